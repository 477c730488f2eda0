"""Giving each rotation a slot, in passes that run over the same slots forwards and backwards in turn.

The rotations about one string form a linked list: ``heads[string]`` is the first that has not run, and
``later[rotation]`` the next. Invariant: a rotation runs only when it comes before the head of every string
that it anticommutes with, so the operator is kept.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..gates.table import Indices
from ..jit.bounds import all_below
from ..jit.kernels import kernel
from .paulis import X


class Filling(NamedTuple):
    """The rotations in the order in which they run."""

    rotations: Indices
    passes: Indices
    places: Indices
    """The pass of each, and how many slots that has gone by."""
    counts: Indices
    """How many passes there have been at the end of each part."""


def clashes_among(paulis: NDArray[np.uint8]) -> tuple[Indices, Indices]:
    """The strings that anticommute with string k are ``others[bounds[k]:bounds[k + 1]]``. Returns both."""
    x, z = (csr_array(bits.astype(np.int16)) for bits in (paulis & X, paulis >> 1))
    crossings = csr_array(x @ z.T + z @ x.T)
    crossings.data &= 1
    crossings.eliminate_zeros()
    return crossings.indptr.astype(np.intp), crossings.indices.astype(np.intp)


def fill(
    strings: Indices, clashes: tuple[Indices, Indices], slots: Indices, ends: Indices, most: int
) -> Filling | None:
    """``strings`` is by rotation, and each part ends before a rotation of ``ends``. No pass spans two parts.

    None if it takes more than ``most`` passes.
    """
    count = len(strings)
    filling = Filling(*(np.empty(size, np.intp) for size in (count, count, count, len(ends))))
    heads, later = np.full(len(clashes[0]) - 1, count), np.empty(count, np.intp)
    return filling if _fill(strings, *clashes, slots, ends, most, heads, later, filling) else None


@kernel
def _fill(
    strings: np.ndarray,
    bounds: np.ndarray,
    others: np.ndarray,
    slots: np.ndarray,
    ends: np.ndarray,
    most: int,
    heads: np.ndarray,
    later: np.ndarray,
    filling: Filling,
) -> bool:
    count = len(heads)
    if not (all_below(strings, count) and all_below(slots, count) and all_below(others, count)):
        raise IndexError("A rotation, a slot or a clash names a string that does not exist.")
    if not (all_below(bounds, len(others) + 1) and all_below(ends, len(strings) + 1)):
        raise IndexError("A list of clashes or a part ends beyond the last.")
    for rotation in range(len(strings) - 1, -1, -1):
        later[rotation], heads[strings[rotation]] = heads[strings[rotation]], rotation
    done = turn = 0
    for part in range(len(ends)):
        while done < ends[part]:
            if turn == most:
                return False
            for place in range(len(slots)):
                string, ready = slots[len(slots) - 1 - place if turn & 1 else place], ends[part]
                for other in range(bounds[string], bounds[string + 1] if heads[string] < ready else 0):
                    ready = min(ready, heads[others[other]])
                while heads[string] < ready:
                    filling.rotations[done] = heads[string]
                    filling.passes[done] = turn
                    filling.places[done] = place
                    heads[string], done = later[heads[string]], done + 1
            turn += 1
        filling.counts[part] = turn
    return True
