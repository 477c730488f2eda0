"""Layouts for the search to start from."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...cost.chip import Chip
from ...device.device import UNREACHABLE
from ...device.islands import Share
from ...placement.assignment import Assignment
from ...placement.grow_and_anneal import anneal
from ..model.model import Model

Layout = NDArray[np.int64]

_ANNEALING_STEPS = 400  # For each virtual qubit.
_WALKING_STEPS = 150  # Walks are tried until their lengths would add up to this.
_FINENESS = 4  # The annealer takes whole distances, so distances are counted in quarters.


class Starts:
    """Makes layouts of a model's virtual qubits, each on the island that ``shares`` gives it."""

    def __init__(self, model: Model, shares: list[Share], chip: Chip) -> None:
        pairs, in_order = model.pairs, model.graphs[-1][0]
        self._shares, self._chip = shares, chip
        virtuals = int(pairs.max()) + 1
        keys, counts = np.unique(pairs @ [[virtuals, 1], [1, virtuals]], return_counts=True)
        rows = np.searchsorted(keys, virtuals * np.arange(virtuals + 1))
        meetings = csr_array((counts, keys % virtuals, rows), (virtuals, virtuals))
        # By the chain of blocks still ahead, since the order of independent blocks is arbitrary.
        ahead = in_order.groups["tail"][in_order.first_groups[:virtuals]]
        self._first_use = np.argsort(np.lexsort((np.unique(pairs.ravel(), return_index=True)[1], -ahead)))
        self._banded = np.argsort(reverse_cuthill_mckee(meetings, symmetric_mode=True))
        neighbours = chip.neighbours.tolist()
        self._neighbours = [neighbours[low:high] for low, high in pairwise(chip.first_neighbour.tolist())]
        # A pair that meets often is brought together once for several blocks, so weight grows slowly.
        weights = (meetings.data / meetings.data.max()) ** 0.7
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
            distances = self._chip.distance[rng.choice(island, 3)][:, island]
            tightest = np.sort(distances, axis=1)[:, : len(members)].sum(axis=1).argmin()
            physicals = np.take(island, np.argsort(distances[tightest], kind="stable")[: len(members)])
            layout[sorted(members, key=self._first_use.__getitem__)] = physicals
        cells, best = layout.astype(np.int32), layout.astype(np.int32)
        steps, seed = _ANNEALING_STEPS * len(layout), int(rng.integers(2**62))
        occupants, never = self._placement.occupants(cells), np.zeros(1, dtype=bool)
        anneal(self._placement, cells, occupants, best, steps, self._force, 0.06 * self._force, seed, never)
        joined = (self._chip.hops[tuple(best[self._pairs].T)] < UNREACHABLE).all()
        return best.astype(np.int64) if joined else layout

    def _along_paths(self, rank: NDArray[np.intp], rng: np.random.Generator) -> Layout:
        layout = np.empty(len(rank), np.int64)
        for members, island in self._shares:
            layout[sorted(members, key=rank.__getitem__)] = self._path(np.array(island), len(members), rng)
        return layout

    def _path(self, island: Layout, size: int, rng: np.random.Generator) -> Layout:
        """A long path of good couplers, with the physical qubits beside it filled in if it falls short."""
        longest: list[int] = []
        for _ in range(1 + _WALKING_STEPS // size):
            longest = max(longest, self._walk(island, size, rng), key=len)
            if len(longest) == size:
                return np.array(longest)
        rest = np.setdiff1d(island, longest)
        distances = self._chip.distance[rest][:, longest]
        closest = np.argsort(distances.min(axis=1), kind="stable")[: size - len(longest)]
        beside = np.concatenate([np.arange(len(longest)), distances[closest].argmin(axis=1)])
        return np.concatenate([longest, rest[closest]])[np.argsort(beside, kind="stable")]

    def _walk(self, island: Layout, size: int, rng: np.random.Generator) -> list[int]:
        """The longest path, of up to ``size`` physical qubits, that a short depth-first search finds."""
        chip, neighbours = self._chip, self._neighbours
        root = int(rng.choice(island))
        if size > len(island) // 2:
            root = int(island[chip.hops[root, island].argmax()])
        luck = rng.random(len(neighbours)).tolist()
        path, longest, used = [root], [root], {root}

        def onward(physical: int) -> list[int]:
            # Best last. Qubits with few free neighbours come first, which leaves most room for the rest.
            def dislike(other: int) -> float:
                return (
                    sum(n not in used for n in neighbours[other]) / 2
                    + 2 * chip.distance.item(physical, other)
                    + luck[other]
                )

            free = [other for other in neighbours[physical] if other not in used]
            return sorted(free, key=dislike, reverse=True) if len(free) > 1 else free

        choices = [onward(root)]
        for _ in range(5 * size):
            if len(longest) == size or not path:
                break
            if choices[-1]:
                path.append(choices[-1].pop())
                used.add(path[-1])
                choices.append(onward(path[-1]))
                if len(path) > len(longest):
                    longest = list(path)
            else:
                choices.pop()
                used.remove(path.pop())
        return longest
