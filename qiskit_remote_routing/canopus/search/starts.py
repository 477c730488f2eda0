"""Layouts for the search to start from."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...core.device import UNREACHABLE
from ...core.islands import Share
from ...placement.assignment import Problem as Placement
from ...placement.grow_and_anneal import anneal
from ..model.problem import Problem
from ..model.records import Chip

Layout = NDArray[np.int64]

_ANNEALING_STEPS = 400  # For each token.
_WALKING_STEPS = 300  # Walks are tried until their lengths would add up to this.
_FINENESS = 4  # The annealer takes whole distances, so gaps are counted in quarters.


class Starts:
    """Makes layouts of a problem's tokens, each on the island that ``shares`` gives it."""

    def __init__(self, problem: Problem, shares: list[Share], chip: Chip) -> None:
        pairs, in_order = problem.pairs, problem.graphs[-1][0]
        self._shares, self._chip = shares, chip
        tokens = int(pairs.max()) + 1
        meetings = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (tokens, tokens))
        meetings = meetings + meetings.T
        # By the chain of blocks still ahead, since the order of independent blocks is arbitrary.
        ahead = in_order.groups["tail"][in_order.first_groups[:tokens]]
        self._first_use = np.argsort(np.lexsort((np.unique(pairs.ravel(), return_index=True)[1], -ahead)))
        self._banded = np.argsort(reverse_cuthill_mckee(meetings, symmetric_mode=True))
        self._neighbours = [row.tolist() for row in np.split(chip.neighbours, chip.first_neighbour[1:-1])]
        # A pair that meets often is brought together once for several blocks, so weight grows slowly.
        weights = (meetings.data / meetings.data.max()) ** 0.7
        self._placement = Placement(
            meetings.indptr.astype(np.int32),
            meetings.indices.astype(np.int32),
            weights,
            chip.first_neighbour.astype(np.int32),
            chip.neighbours.astype(np.int32),
            np.minimum(np.rint((chip.gap + 1) * _FINENESS), UNREACHABLE).astype(np.int16),
        )
        self._pairs = pairs
        self._force = _FINENESS * float(np.sqrt(np.add.reduceat(weights**2, meetings.indptr[:-1])).mean())

    def chain(self, rng: np.random.Generator) -> Layout:
        """Tokens in order of first use, along a long path."""
        return self._along_paths(self._first_use, rng)

    def band(self, rng: np.random.Generator) -> Layout:
        """Tokens in an order that keeps partners close, along a long path."""
        return self._along_paths(self._banded, rng)

    def cluster(self, rng: np.random.Generator) -> Layout:
        """Tokens packed around a centre, then annealed to shorten all the distances between partners."""
        layout = np.empty(len(self._banded), np.int64)
        for virtual, physical in self._shares:
            gaps = self._chip.gap[rng.choice(physical, 3)][:, physical]
            tightest = np.sort(gaps, axis=1)[:, : len(virtual)].sum(axis=1).argmin()
            sites = np.take(physical, np.argsort(gaps[tightest], kind="stable")[: len(virtual)])
            layout[sorted(virtual, key=self._first_use.__getitem__)] = sites
        cells, best = layout.astype(np.int32), layout.astype(np.int32)
        steps, seed = _ANNEALING_STEPS * len(layout), int(rng.integers(2**62))
        occupants, never = self._placement.occupants(cells), np.zeros(1, dtype=bool)
        anneal(self._placement, cells, occupants, best, steps, self._force, 0.06 * self._force, seed, never)
        joined = (self._chip.hops[tuple(best[self._pairs].T)] < UNREACHABLE).all()
        return best.astype(np.int64) if joined else layout

    def _along_paths(self, rank: NDArray[np.intp], rng: np.random.Generator) -> Layout:
        layout = np.empty(len(rank), np.int64)
        for virtual, physical in self._shares:
            layout[sorted(virtual, key=rank.__getitem__)] = self._path(np.array(physical), len(virtual), rng)
        return layout

    def _path(self, island: Layout, size: int, rng: np.random.Generator) -> Layout:
        """A long path of good couplers, with the sites beside it filled in if it falls short."""
        longest: list[int] = []
        for _ in range(1 + _WALKING_STEPS // size):
            longest = max(longest, self._walk(island, size, rng), key=len)
            if len(longest) == size:
                return np.array(longest)
        rest = np.setdiff1d(island, longest)
        gaps = self._chip.gap[rest][:, longest]
        closest = np.argsort(gaps.min(axis=1), kind="stable")[: size - len(longest)]
        beside = np.concatenate([np.arange(len(longest)), gaps[closest].argmin(axis=1)])
        return np.concatenate([longest, rest[closest]])[np.argsort(beside, kind="stable")]

    def _walk(self, island: Layout, size: int, rng: np.random.Generator) -> list[int]:
        """The longest path, of up to ``size`` sites, that a short depth-first search finds."""
        chip, neighbours = self._chip, self._neighbours
        root = int(rng.choice(island))
        if size > len(island) // 2:
            root = int(island[chip.hops[root, island].argmax()])
        luck = rng.random(len(neighbours)).tolist()
        path, longest, used = [root], [root], {root}

        def onward(site: int) -> list[int]:
            # Best last. Sites with few free neighbours come first, which leaves the most room for the rest.
            def dislike(other: int) -> float:
                return (
                    sum(n not in used for n in neighbours[other]) / 2
                    + 2 * chip.gap.item(site, other)
                    + luck[other]
                )

            return sorted(
                (other for other in neighbours[site] if other not in used), key=dislike, reverse=True
            )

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
