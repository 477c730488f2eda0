"""Layouts that all but a few of a circuit's blocks fit."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..device.cycles import shortest_cycles
from ..device.device import UNREACHABLE
from .embedding import embed
from .tuning import TUNING

Layout = NDArray[np.int64]
Weights = NDArray[np.float64]


MOST_DISTANT = TUNING.most_distant


def near_fit(
    pairs: NDArray[np.int64], costs: Weights, chip: Chip, lattice: Chip, steps: int
) -> Layout | None:
    """A layout on ``chip`` for the pairs that recur. ``lattice`` is the chip with its dead couplers.

    That all of them fit ``chip`` is not tried, since the SWAP search has begun with that.
    """
    meetings, thinned = meetings_of(pairs, len(costs)), []
    for weights in _thinned(meetings, lattice):
        thinned.append(weights)
        for on in (chip,) if lattice is chip else (chip, lattice):
            if on is chip and np.array_equal(weights, meetings):
                continue
            if (layout := _laid(weights, meetings, costs, on, chip, steps, 0)) is not None:
                return layout
    # A graph whose cycles are all like the chip's own may still not fit, if the chip has a gap.
    for weights in thinned:
        cycles = _cycles(weights)
        if np.isfinite(cycles).any() and np.isin(cycles, _faces(lattice)).all():
            steps *= TUNING.patience
            layouts = (_laid(weights, meetings, costs, lattice, chip, steps, flaws) for flaws in TUNING.flaws)
            return next((layout for layout in layouts if layout is not None), None)
    return None


def meetings_of(pairs: NDArray[np.int64], size: int) -> Weights:
    """How often each two of ``size`` qubits are among ``pairs``."""
    meetings = np.zeros((size, size))
    np.add.at(meetings, tuple(pairs.T), 1)
    return meetings + meetings.T


def _cycles(weights: Weights) -> Weights:
    return shortest_cycles(np.argwhere(np.triu(weights)))


def _faces(chip: Chip) -> Weights:
    return _cycle_lengths(chip.ends.tobytes())


@lru_cache(maxsize=4)
def _cycle_lengths(couplers: bytes) -> Weights:
    return np.unique(np.append(shortest_cycles(np.frombuffer(couplers, np.intp).reshape(-1, 2)), np.inf))


def _thinned(meetings: Weights, chip: Chip) -> Iterator[Weights]:
    """The graph without ever more of its rare pairs, then without those on cycles of a wrong length."""
    offered = np.sort(chip.degrees)[::-1][: len(meetings)]
    least, kept = (1 - MOST_DISTANT) * meetings.sum(), []
    for count in np.unique(meetings[meetings > 0]):
        weights = np.where(meetings >= count, meetings, 0)
        if weights.sum() < least:
            break
        needed = np.sort(np.count_nonzero(weights, axis=1))[::-1]
        if np.maximum(needed - offered, 0).sum() <= TUNING.spare_degree * needed.sum():
            kept.append(weights)
    if not kept:
        return
    *fuller, plausible = kept
    yield from (*fuller[: TUNING.thresholds - 1], plausible)
    # In a lattice every coupler on a cycle lies on a face, which a pair that cuts across it does not.
    a, b = np.nonzero(np.triu(plausible))
    across = ~np.isin(_cycles(plausible), _faces(chip))
    weights = plausible.copy()
    weights[a[across], b[across]] = weights[b[across], a[across]] = 0
    if across.any() and weights.sum() >= least:
        yield weights


def _laid(
    weights: Weights, meetings: Weights, costs: Weights, on: Chip, chip: Chip, steps: int, flaws: int
) -> Layout | None:
    """``weights`` embedded ``on`` a chip, and the other qubits near their partners on ``chip``."""
    nodes = np.flatnonzero(weights.any(axis=1))
    found = embed(weights[np.ix_(nodes, nodes)], costs[nodes], on, steps, None, flaws)
    if found is None:
        return None
    layout = np.full(len(meetings), -1)
    layout[nodes] = np.where(chip.degrees[found] > 0, found, -1)
    return beside_partners(layout, meetings, costs, chip)


def beside_partners(layout: Layout, meetings: Weights, costs: Weights, chip: Chip) -> Layout | None:
    """Fills in the places of ``layout`` that are -1. None if two partners then lie on two islands."""
    while (layout < 0).any():
        placed = np.flatnonzero(layout >= 0)
        node = np.where(layout < 0, meetings[:, placed].sum(axis=1), -1).argmax()
        price = meetings[node, placed] @ chip.distance[layout[placed]] + costs[node]
        price[layout[placed]] = np.inf
        layout[node] = price.argmin()
    a, b = np.nonzero(meetings)
    return layout if (chip.hops[layout[a], layout[b]] < UNREACHABLE).all() else None
