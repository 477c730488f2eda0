"""Which qubit of a circuit should lie where on a region, so that its strings have small Steiner trees.

``supports[qubit]`` has a bit for each of a sample of strings, and ``holder[place]`` is the qubit on each
place of a tree, whose parents have lower numbers. Annealing exchanges two qubits at a time, or turns a run of
them round. Invariant: ``cost`` counts, for ``holder``, the edges that each string has support on both sides
of.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..gates.table import Indices
from ..jit.bounds import all_below
from ..jit.intrinsics import bit_count
from ..jit.kernels import inlined, kernel
from .paulis import EMPTY, words_for
from .search.columns import mix
from .tuning import FIXED

SAMPLE = 256
"""The most strings that are weighed."""
_LOW_BITS = np.uint64(0xFFFF)


def ordered(supports: NDArray[np.bool_], parents: np.ndarray, holder: Indices, seed: int) -> Indices:
    """A better qubit for each place than ``holder`` has. ``supports`` is by string and qubit."""
    size, bits = len(holder), np.zeros((len(holder), SAMPLE), bool)
    bits[:, : len(supports)] = supports.T
    packed, holder = np.packbits(bits, axis=1).view(np.uint64), holder.astype(np.int64)
    steps = min(FIXED.ordering_steps * size**2, FIXED.most_ordering_steps)
    room = np.empty((3, size), np.uint64)
    words = packed[:, : words_for(len(supports))].copy()
    _anneal(words, parents.astype(np.int64), holder, room, steps, FIXED.heat * len(supports), seed)
    return holder


@kernel
def _anneal(
    supports: np.ndarray,
    parents: np.ndarray,
    holder: np.ndarray,
    room: np.ndarray,
    steps: int,
    heat: float,
    seed: int,
) -> None:
    size = len(holder)
    if len(parents) != size or not all_below(parents, size) or not all_below(holder, size):
        raise IndexError("Each place needs a parent among the places, and one of the qubits.")
    cost = _cost(supports, parents, holder, room)
    for step in range(steps):
        draw = mix(mix(np.uint64((seed << 32) + step + 1)))
        a, b = np.int64(draw & _LOW_BITS) % size, np.int64(draw >> np.uint64(16) & _LOW_BITS) % size
        low, high = int(min(a, b)), int(max(a, b))
        _exchange(holder, low, high, step & 1 == 0)
        found = _cost(supports, parents, holder, room)
        luck = ((draw >> np.uint64(40)) + 1) * 2.0**-24
        if found <= cost - heat * (1 - step / steps) ** 2 * math.log(luck):
            cost = found
        else:
            _exchange(holder, low, high, step & 1 == 0)


@inlined
def _exchange(holder: np.ndarray, low: int, high: int, all_between: bool) -> None:
    for k in range((high - low + 1) // 2 if all_between else 1):
        holder[low + k], holder[high - k] = holder[high - k], holder[low + k]


@inlined
def _cost(supports: np.ndarray, parents: np.ndarray, holder: np.ndarray, room: np.ndarray) -> int:
    below, twice, whole, cost = room[0], room[1], room[2], 0
    for word in range(supports.shape[1]):
        for place in range(len(holder)):
            below[place], twice[place] = supports[holder[place], word], EMPTY
        for place in range(len(holder) - 1, 0, -1):
            twice[parents[place]] |= below[parents[place]] & below[place]
            below[parents[place]] |= below[place]
        # The strings that lie wholly under a place are those under its parent that no other branch has.
        whole[0] = below[0]
        for place in range(1, len(holder)):
            whole[place] = whole[parents[place]] & below[place] & ~twice[parents[place]]
            cost += bit_count(below[place] & ~whole[place])
    return cost
