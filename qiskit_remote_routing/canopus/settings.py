"""The knobs of one pass of the search."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Settings(NamedTuple):
    """States are ranked by ``cost + depth_weight * depth + swap_price * (urge * gap + pull * tension)``.

    ``gap`` is that of the item in hand, and ``tension`` the weighted sum of the gaps of those to come.
    """

    width: int = 8
    margin: float = 3.0
    """States this many SWAPs behind the best are dropped."""
    urge: float = 1.0
    pull: float = 0.5
    window: int = 40
    """How many items to look at beyond the ready ones."""
    decay: float = 0.7
    """The weight of each layer of items against the one before."""
    follow: float = 1.0
    """The same for the layer after the item in hand."""
    serial: float = 0.7
    """How much of a layer apart two commuting items on one wire count."""
    repeat: float = 1.0
    """What a further item on the same pair adds, as a share of its weight."""
    fresh_weight: float = 0.5
    """The discount for items on a token whose starting site is still free to choose."""
    triple_pull: float = 0.9
    triple_decay: float = 0.6
    averaged: bool = False
    """Weigh as in Eq. 2 of the paper instead: the mean gap of the ready items, and half that of the rest."""
    depth_weight: float = 0.4
    softness: float = 1.5
    """Depth is a soft maximum over the tokens' expected ends; those this close to the last still count."""
    stretch: float = 1.5
    """How much routing is expected to lengthen what is left of a wire."""
    early: float = 0.2
    """In choosing the next item, the preference for one that can start early."""
    haste: float = 0.05
    """And for one with a long chain after it."""
    noise: float = 0.01
    free_start: bool = True
    bridges: bool = True
    seed: int = 0


# How far each knob is varied: a factor either way, and the bounds that it stays within.
_SPREAD = {
    "pull": (1.5, 0.1, 1.5),
    "decay": (1.15, 0.4, 0.92),
    "serial": (1.8, 0.05, 1.2),
    "fresh_weight": (2.0, 0.05, 1.0),
    "depth_weight": (2.0, 0.001, 20.0),
    "stretch": (1.5, 0.8, 6.0),
    "early": (2.0, 0.01, 1.0),
    "haste": (2.0, 0.01, 1.0),
}


def drawn_settings(centre: Settings, rng: np.random.Generator, reach: float) -> Settings:
    """Random settings around ``centre``, with a new seed. No one setting suits every circuit."""
    draws = rng.uniform(-reach, reach, len(_SPREAD)).tolist()
    knobs: dict[str, Any] = {
        name: min(max(getattr(centre, name) * factor**draw, low), high)
        for (name, (factor, low, high)), draw in zip(_SPREAD.items(), draws, strict=True)
    }
    return centre._replace(seed=int(rng.integers(2**31)), **knobs)


def paper_settings(mean_degree: float, rng: np.random.Generator) -> Settings:
    """Eq. 2 of the paper, times two: w_g = w_d = k_E = 0.5, with 20 gates of lookahead."""
    return Settings(
        urge=2.0,
        pull=2.0,
        window=20,
        averaged=True,
        depth_weight=mean_degree / (2 + mean_degree),
        softness=0.25,
        stretch=0.0,
        bridges=False,
        seed=int(rng.integers(2**31)),
    )
