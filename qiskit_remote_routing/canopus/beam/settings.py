"""The knobs of one pass of the search, and how trials vary them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Settings(NamedTuple):
    """States are ranked by their cost, their depth, and the distances that they have yet to cover.

    ``front_weight`` weighs the distance of the item in hand, and ``lookahead_weight`` those of the next ones.
    """

    width: int = 1
    front_weight: float = 0.95
    lookahead_weight: float = 0.45
    window: int = 24
    """How many items to look at beyond the ready ones."""
    decay: float = 0.65
    """The weight of each layer of items against the one before."""
    fresh_weight: float = 0.55
    """The discount for items on a virtual qubit whose starting physical qubit is still free to choose."""
    averaged: bool = False
    """Weigh as in Eq. 2 of the paper instead: the ready items' mean distance, and half that of the rest."""
    depth_weight: float = 0.35
    softness: float = 3.0
    """Depth is a soft maximum over the qubits' expected ends; those this close to the last still count."""
    lengthening: float = 1.1
    """How much routing is expected to lengthen what is left of a wire."""
    closeness: float = 0.5
    """In choosing the next item, the preference for one whose virtual qubits are close."""
    early: float = 0.3
    """For one that can start early."""
    haste: float = 0.06
    """And for one with a long chain after it."""
    reach: int = 2
    """A block with qubits further apart than this gets one SWAP at a time, in turn with the others."""
    free_start: bool = False
    seed: int = 0


# No one setting suits every circuit. Ladders and fans do best short-sighted, taking the closest item next;
# circuits in layers do best far-sighted, taking items in time order. Each knob has its value at either
# extreme, and a factor by which it strays.
_KNOBS = {
    "lookahead_weight": (0.33, 0.8, 1.25),
    "window": (12, 48, 1.0),
    "decay": (0.47, 0.58, 1.15),
    "fresh_weight": (0.45, 0.75, 1.3),
    "depth_weight": (0.45, 0.45, 2.0),
    "lengthening": (1.1, 1.0, 1.3),
    "closeness": (1.6, 0.09, 1.5),
    "early": (0.14, 0.7, 1.6),
    "haste": (0.04, 0.12, 2.0),
}


def drawn_settings(horizon: float, depth_factor: float, rng: np.random.Generator) -> Settings:
    """Random settings with a ``horizon`` from 0 to 1, and that many times the usual care for depth."""
    strays = rng.uniform(-1, 1, len(_KNOBS)).tolist()
    knobs: dict[str, Any] = {
        name: near * (far / near) ** horizon * factor**stray
        for (name, (near, far, factor)), stray in zip(_KNOBS.items(), strays, strict=True)
    }
    knobs["window"] = round(knobs["window"])
    knobs["depth_weight"] *= depth_factor
    return Settings(seed=int(rng.integers(2**31)), **knobs)


def paper_settings(mean_degree: float, rng: np.random.Generator) -> Settings:
    """Eq. 2 of the paper, times two: w_g = w_d = k_E = 0.5, with 20 gates of lookahead."""
    return Settings(
        front_weight=2.0,
        lookahead_weight=2.0,
        window=20,
        averaged=True,
        fresh_weight=1.0,
        depth_weight=mean_degree / (2 + mean_degree),
        softness=0.25,
        lengthening=0.0,
        reach=1,
        seed=int(rng.integers(2**31)),
    )
