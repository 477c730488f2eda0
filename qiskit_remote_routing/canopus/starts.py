"""Layouts for the search to start from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..cost.chip import Chip
from ..device.device import UNREACHABLE
from ..device.islands import Share
from ..layout.paths import path_layout
from ..placement.assignment import Assignment
from ..placement.grow_and_anneal import anneal
from .model.model import Model
from .tuning import SwapTuning

Layout = NDArray[np.int64]

_FINENESS = 4  # The annealer takes whole distances, so distances are counted in quarters.


class FreeLayout(NamedTuple):
    """What the search needs in order to choose the layout as well."""

    shares: list[Share]
    costs: NDArray[np.float64]
    """What the instructions of each virtual qubit cost on each physical qubit."""
    typical: NDArray[np.float64]
    """The same for a typical one, with its waiting, as a share of what its gates cost on typical couplers."""


class Starts:
    """Makes layouts of a model's virtual qubits, each on the island that ``shares`` gives it."""

    def __init__(self, model: Model, free: FreeLayout, chip: Chip, tuning: SwapTuning) -> None:
        pairs = model.pairs
        self._shares, self._chip, self._tuning = free.shares, chip, tuning
        self._costs = free.typical
        virtuals = int(pairs.max()) + 1
        keys, counts = np.unique(pairs @ [[virtuals, 1], [1, virtuals]], return_counts=True)
        rows = np.searchsorted(keys, virtuals * np.arange(virtuals + 1))
        meetings = csr_array((counts, keys % virtuals, rows), (virtuals, virtuals))
        self._first_use = model.first_use
        self._banded = np.argsort(reverse_cuthill_mckee(meetings, symmetric_mode=True))
        weights = (meetings.data / meetings.data.max()) ** tuning.meeting_power
        self._placement = Assignment(
            meetings.indptr.astype(np.int32),
            meetings.indices.astype(np.int32),
            weights,
            chip.first_neighbour.astype(np.int32),
            chip.neighbours.astype(np.int32),
            np.minimum(np.rint((chip.distance + 1) * _FINENESS), UNREACHABLE).astype(np.int16),
        )
        self._pairs = pairs
        self._force = _FINENESS * float(np.sqrt(np.add.reduceat(weights**2, meetings.indptr[:-1])).mean())

    def chain(self, rng: np.random.Generator) -> Layout:
        """Virtual qubits in order of first use, along a long path."""
        return self._along_paths(self._first_use, rng)

    def band(self, rng: np.random.Generator) -> Layout:
        """Virtual qubits in an order that keeps partners close, along a long path."""
        return self._along_paths(self._banded, rng)

    def cluster(self, rng: np.random.Generator) -> Layout:
        """Qubits packed around a centre, then annealed to shorten the distances between partners."""
        layout = np.empty(len(self._banded), np.int64)
        for members, island in self._shares:
            distances = self._chip.distance[rng.choice(island, self._tuning.centres)][:, island]
            distances = distances + self._tuning.shyness * self._costs[island]
            nearest = np.argsort(distances, axis=1, kind="stable")[:, : len(members)]
            tightest = np.take_along_axis(distances, nearest, 1).sum(axis=1).argmin()
            layout[sorted(members, key=self._first_use.__getitem__)] = np.take(island, nearest[tightest])
        cells, best = layout.astype(np.int32), layout.astype(np.int32)
        steps, seed = self._tuning.annealing_steps * len(layout), int(rng.integers(2**62))
        occupants, never = self._placement.occupants(cells), np.zeros(1, dtype=bool)
        hot, cold = self._force, self._tuning.cooling * self._force
        anneal(self._placement, cells, occupants, best, steps, hot, cold, seed, never)
        joined = (self._chip.hops[tuple(best[self._pairs].T)] < UNREACHABLE).all()
        return best.astype(np.int64) if joined else layout

    def _along_paths(self, rank: NDArray[np.intp], rng: np.random.Generator) -> Layout:
        layout = np.empty(len(rank), np.int64)
        for members, island in self._shares:
            path = path_layout(self._chip, np.array(island), len(members), self._costs, rng)
            layout[sorted(members, key=rank.__getitem__)] = path
        return layout
