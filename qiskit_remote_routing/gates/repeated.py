"""Finding the equal ones among many matrices. Most gates of a circuit repeat."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..jit.intrinsics import signed
from ..jit.kernels import kernel
from .table import NONE, Indices, Matrices


def distinct(matrices: Matrices) -> tuple[Matrices, Indices]:
    """Each different matrix once, and the place of each given one among those."""
    firsts, which = first_of_each(matrices)
    return matrices.take(firsts, axis=0), which


def first_of_each(arrays: np.ndarray) -> tuple[Indices, Indices]:
    """Where each different one of some ``arrays`` first occurs, and the place of each among those.

    Their entries must be numbers of 64 bits, or pairs of such.
    """
    # Adding zero gives every zero the same sign, and so the same bits.
    words = np.add(arrays, 0, order="C").reshape(len(arrays), math.prod(arrays.shape[1:])).view(np.uint64)
    slots, (firsts, which) = np.full(2 << len(words).bit_length(), NONE), np.empty((2, len(words)), np.intp)
    return firsts[: _number_rows(words, slots, firsts, which)], which


@kernel
def _number_rows(words: NDArray[np.uint64], slots: Indices, firsts: Indices, which: Indices) -> int:
    """Returns how many rows differ. ``slots`` is an empty hash table, whose size is a power of two."""
    count = 0
    for row in range(len(words)):
        mixed = np.uint64(0)
        for word in words[row]:
            mixed = (mixed ^ word) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        slot, is_equal = signed(mixed), False
        while not is_equal:
            slot = (slot + 1) & (len(slots) - 1)
            if slots[slot] == NONE:
                slots[slot], firsts[count], count = count, row, count + 1
            is_equal, known = True, firsts[slots[slot]]
            for k in range(words.shape[1]):
                is_equal &= words[row, k] == words[known, k]
        which[row] = slots[slot]
    return count
