"""Layouts for the search to start from."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..core.islands import Share
from .records import Chip

Layout = NDArray[np.int64]


def starting_layouts(
    pairs: NDArray[np.int64], shares: list[Share], chip: Chip, rng: np.random.Generator
) -> Iterator[Layout]:
    """Layouts without end: tokens in a telling order, laid along a long path or packed around a centre."""
    tokens = int(pairs.max()) + 1
    first_use = np.unique(pairs.ravel(), return_index=True)[1]
    graph = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (tokens, tokens))
    banded = np.argsort(reverse_cuthill_mckee(graph + graph.T, symmetric_mode=True))
    bounds = chip.first_neighbour.tolist()
    neighbours = [chip.neighbours["site"][a:b].tolist() for a, b in zip(bounds, bounds[1:])]
    for turn in count():
        rank = (first_use, first_use, banded, banded)[turn % 4]
        layout = np.empty(tokens, np.int64)
        for share in shares:
            size, island = len(share.virtual), np.array(share.physical)
            if turn % 2:
                sites = _cluster(chip, island, size, rng)
            else:
                sites = _path(chip, neighbours, island, size, rng)
            layout[sorted(share.virtual, key=rank.__getitem__)] = sites
        yield layout


def _cluster(chip: Chip, island: Layout, size: int, rng: np.random.Generator) -> Layout:
    """The sites closest to a centre; of a few centres, the one with the tightest set."""
    gaps = chip.gap[np.ix_(rng.choice(island, 3), island)]
    spread = np.sort(gaps, axis=1)[:, :size].sum(axis=1)
    return island[np.argsort(gaps[spread.argmin()], kind="stable")[:size]]


def _path(
    chip: Chip, neighbours: list[list[int]], island: Layout, size: int, rng: np.random.Generator
) -> list[int]:
    """A long path of good couplers, with the sites beside it filled in if it falls short."""
    root = int(rng.choice(island))
    if size > len(island) // 2:
        root = int(island[chip.hops[root, island].argmax()])
    luck = rng.random(len(neighbours)).tolist()
    path, longest, used = [root], [root], {root}

    def onward(site: int) -> list[int]:
        # Taken from the end. Hugging the path's own side leaves the most room for the rest.
        free = [other for other in neighbours[site] if other not in used]
        return sorted(
            free,
            key=lambda n: -sum(m not in used for m in neighbours[n]) / 2 - chip.gap[site, n] * 2 - luck[n],
        )

    choices = [onward(root)]
    for _ in range(8 * size):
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
    rest = np.setdiff1d(island, longest)
    gaps = chip.gap[np.ix_(rest, longest)]
    closest = np.argsort(gaps.min(axis=1), kind="stable")[: size - len(longest)]
    beside = np.concatenate([np.arange(len(longest)), gaps[closest].argmin(axis=1)])
    return np.concatenate([longest, rest[closest]])[np.argsort(beside, kind="stable")].tolist()
