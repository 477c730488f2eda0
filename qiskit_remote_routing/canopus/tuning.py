"""Every tuned number of the SWAP search. ``benchmarks/retune.py --engine swaps`` searches for better ones."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..jit.references import by_reference


@by_reference
class Weights(NamedTuple):
    """States are ranked by their cost, their depth, and the distances that they have yet to cover.

    ``front_weight`` weighs the distance of the item in hand, and ``lookahead_weight`` those of the next ones.
    """

    width: int = 1
    """How many states the beam keeps."""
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
    margin: float = 4.0
    """States this many SWAPs behind the best are dropped."""
    detours: int = 10
    """After this many moves for one item, only shortest paths are allowed."""
    nudges: int = 4
    """Single SWAPs for each waiting item before one must be finished."""
    fresh_nudges: int = 16
    """The most of them in a row, where a qubit of the item may still choose its start."""
    knock_on: float = 2.0
    """In choosing the next item, the weight of what its first SWAP does for the others."""
    jitter: float = 0.08
    """A random term, in SWAPs, which breaks ties and makes trials with other seeds differ."""
    faint: float = 0.02
    """The lookahead ends at items of less weight than this."""
    commuting_layer: float = 0.85
    """Two commuting items on one wire count as this much of a layer apart."""
    free_start: bool = False
    """A qubit may change its start until its first block."""
    seed: int = 0


class Range(NamedTuple):
    """One of the ``Weights`` for the shortest horizon and for the longest, and a factor by which it varies.

    No one value suits every circuit. Ladders and fans do best short-sighted, taking the closest item next.
    Circuits in layers do best far-sighted, taking items in time order.
    """

    near: float
    far: float
    spread: float


class Ranges(NamedTuple):
    lookahead_weight: Range = Range(0.33, 0.8, 1.25)
    window: Range = Range(12, 48, 1.0)
    decay: Range = Range(0.47, 0.58, 1.15)
    fresh_weight: Range = Range(0.45, 0.75, 1.3)
    depth_weight: Range = Range(0.45, 0.45, 2.0)
    lengthening: Range = Range(1.1, 1.0, 1.3)
    closeness: Range = Range(1.6, 0.09, 1.5)
    early: Range = Range(0.14, 0.7, 1.6)
    haste: Range = Range(0.04, 0.12, 2.0)


class Steps(NamedTuple):
    """How much work each part of a pass is. Budgets count these steps, so that no result depends on time."""

    call: int = 30_000
    fixed_width: int = 6
    """Calling a pass takes so many steps, and what its states share is as much work as so many of them."""
    walked: int = 8
    choice: int = 12
    state: int = 10
    """For each item of the lookahead, each item or move to choose from, and each state that is updated."""
    pairs_per_step: int = 3
    """One step scores so many pairs of the lookahead."""


STEPS = Steps()


class SwapTuning(NamedTuple):
    """How trials are drawn, and how the budget is shared among them."""

    weights: Weights = Weights()
    """Those that have no range."""
    ranges: Ranges = Ranges()
    new_variant: float = 0.2
    """The chance that a trial draws its variant anew, and does not take its parent's."""
    free_start: float = 0.7
    """The chance that its qubits may choose where they start."""
    drift: float = 0.35
    """How far its horizon may be from its parent's."""
    few_at_once: float = 5.0
    """A circuit with more blocks side by side gets a longer lookahead and a larger budget."""
    window_growth: float = 0.7
    budget_growth: float = 0.35
    """The powers of that excess by which those two grow."""
    large: float = 4000.0
    """From this many items on, the budget shrinks as the square root."""
    deep: float = 30.0
    """From this many items a qubit, the start matters too little for the least budget to search back."""
    long: int = 16_000
    sample: int = 4000
    """Beyond ``long`` items, the weights are chosen on this many."""
    long_care: float = 0.3
    """A second factor to try on the weight of depth, of which a long circuit often wants less."""
    poor_coupler: float = 3.0
    """From this cost factor on, SWAPs round a coupler may be cheaper than a block on it."""
    widest: int = 2048
    narrowest: int = 4
    """No beam is wider than this, and after the first round none is narrower."""
    first_horizon: float = 0.8
    """The horizons of the first round spread over their range from here."""
    parent_share: float = 2 / 3
    """A later round sets out from this many of the best routes for each of its trials."""
    centres: int = 3
    """A clustered start takes the best of this many random centres."""
    shyness: float = 3.0
    """How many couplers further from the centre a qubit seems for each unit of its own cost."""
    annealing_steps: int = 400
    cooling: float = 0.06
    """A clustered start is annealed for so many steps a qubit, down to this share of its first heat."""
    meeting_power: float = 0.7
    """A pair that meets often is brought together once for several blocks, so its weight grows slowly."""
    merges: bool = True
    commutation: bool = True
    aligns: bool = True
    toffolis: bool = True
    starts: bool = True
    """These five switch a technique off, to measure what it adds."""
    any_order: bool = False
    """The blocks are a set, like the bonds of a formula that may be reordered. That changes the operator."""

    def drawn(self, horizon: float, depth_factor: float, rng: np.random.Generator) -> Weights:
        """Random weights with a ``horizon`` from 0 to 1, and that many times the usual care for depth."""
        draws = rng.uniform(-1, 1, len(self.ranges)).tolist()
        drawn: dict[str, Any] = {
            name: near * (far / near) ** horizon * spread**draw
            for (name, (near, far, spread)), draw in zip(self.ranges._asdict().items(), draws, strict=True)
        }
        drawn["window"] = round(drawn["window"])
        drawn["depth_weight"] *= depth_factor
        return self.weights._replace(seed=int(rng.integers(2**31)), **drawn)


def paper_weights(mean_degree: float, rng: np.random.Generator) -> Weights:
    """Eq. 2 of the paper, times two: w_g = w_d = k_E = 0.5, with 20 gates of lookahead."""
    return Weights(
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
