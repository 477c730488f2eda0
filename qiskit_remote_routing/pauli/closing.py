"""Undoing any Clifford on a tree, up to a permutation and one-qubit gates, in about n^2 moves.

One qubit's X and Z strings are swept, edge by edge, onto a leaf. ``codes[pair, qubit]`` holds what such a
pair of strings has on one qubit. Invariant: the qubits above ``leaf`` are done, and no pair that is left has
anything on them, since it commutes with both strings of each pair that is done.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jit.intrinsics import copy_row
from ..jit.kernels import inlined, kernel
from .paulis import anticommute, rotations

# What a pair of strings has on one qubit is a code, the first Pauli plus four times the second. Up to
# one-qubit gates there are five shapes: nothing; one Pauli, in the first string, the second or both; and two
# that differ.
_CODES = np.arange(16)
_FIRST, _SECOND = _CODES & 3, _CODES >> 2
SHAPE = np.where(anticommute(_FIRST, _SECOND), 4, (_FIRST > 0) + 2 * (_SECOND > 0))
_NEVER = 10_000.0
_HORIZON = 6  # How many qubits ahead a clearing weighs what it leaves.
_MOST_MOVES = 8
_SURE_SHARE = 0.3  # Each later leaf is taken to need at least this share of the moves, in proportion.


@cache
def moved_codes() -> NDArray[np.uint8]:
    """What each of the nine moves makes of its two qubits' codes, as 16 times the one plus the other."""
    p, q, one, other = np.ix_(_CODES[1:4], _CODES[1:4], _CODES, _CODES)
    turned = sum(
        (anticommute(p, one >> shift & 3) ^ anticommute(q, other >> shift & 3)) << shift for shift in (0, 2)
    )
    return (16 * (one ^ turned * p) + (other ^ turned * q)).astype(np.uint8).reshape(9, 256)


class _Clearings(NamedTuple):
    """How to clear the first qubit of a path, for paths of one edge and then for paths of two.

    It takes the fewest moves, counting those that the shapes left behind are expected to need.
    """

    moves: np.ndarray
    """By the path's three codes, as digits in base 16: nine times the next move's edge, plus the move."""
    lengths: np.ndarray
    leaves: np.ndarray
    """By the three shapes, as digits in base 5: how many moves it takes, and the shapes that are left."""


@cache
def _clearings() -> _Clearings:
    return _Clearings(*map(np.array, zip(_clearing(1), _clearing(2), strict=True)))


def _clearing(edges: int) -> tuple[np.ndarray, ...]:
    codes, moved = np.arange(16**3), moved_codes().astype(np.int64)
    steps = [moved[:, codes >> 4] << 4 | codes & 15, codes & 0xF00 | moved[:, codes & 255]]
    shapes = 25 * SHAPE[codes >> 8] + 5 * SHAPE[codes >> 4 & 15] + SHAPE[codes & 15]
    after = shapes[np.concatenate(steps[:edges]).T]
    neighbours, values = after[np.unique(shapes, return_index=True)[1]], np.zeros(125)
    for _ in range(_HORIZON if edges > 1 else 1):
        values = np.append(values.reshape(25, 5) @ np.bincount(SHAPE) / 16, np.full(100, _NEVER))
        for _ in range(_MOST_MOVES):
            values[25:] = np.minimum(values, values[neighbours].min(axis=1) + 1)[25:]
    lengths, leaves = np.zeros(125, np.int64), np.arange(125)
    best = neighbours[leaves, values[neighbours].argmin(axis=1)]
    for _ in range(_MOST_MOVES):
        lengths += leaves >= 25
        leaves = np.where(leaves >= 25, best[leaves], leaves)
    return values[after].argmin(axis=1), lengths, leaves


def peel(paulis: NDArray[np.uint8], parents: ArrayLike, most_moves: int) -> np.ndarray | None:
    """Moves that bring a pair of strings to each qubit; None once they look set to be too many.

    ``paulis`` has the X, Z and Y of each qubit as strings, and each qubit's parent has a lower number.
    """
    codes, size = np.ascontiguousarray(paulis[::3] + 4 * paulis[1::3]), paulis.shape[1]
    moves, work = np.empty((_MOST_MOVES * size**2 // 2, 4), np.int64), np.empty((3, size), np.int64)
    count = _peel(codes, np.array(parents, np.int64), most_moves, moved_codes(), _clearings(), work, moves)
    return None if count < 0 else rotations(*moves[:count].T)


@kernel
def _peel(
    codes: np.ndarray,
    parents: np.ndarray,
    most_moves: int,
    moved: np.ndarray,
    clearings: _Clearings,
    work: np.ndarray,
    moves: np.ndarray,
) -> int:
    """``codes`` is by pair of strings and qubit. Returns the number of ``moves``, or -1."""
    onward, order, shapes = work[0], work[1], work[2]
    count = 0
    for leaf in range(len(parents) - 1, 0, -1):
        _towards(leaf, parents, onward, order)
        pair, least = 0, 1 << 60
        for one in range(leaf + 1):
            for qubit in range(leaf + 1):
                shapes[qubit] = SHAPE[codes[one, qubit]]
            length = 0
            for turn in range(leaf):
                via = onward[order[turn]]
                edges = int(via != leaf)
                found = 25 * shapes[order[turn]] + 5 * shapes[via] + shapes[onward[via]]
                length += clearings.lengths[edges, found]
                shapes[onward[via]] = clearings.leaves[edges, found] % 5
                shapes[via] = clearings.leaves[edges, found] // 5
            if length < least:
                pair, least = one, length
        if count + _SURE_SHARE * least * leaf / 2 > most_moves:
            return -1
        for turn in range(leaf):
            qubit = order[turn]
            via = onward[qubit]
            while codes[pair, qubit]:
                path = 256 * codes[pair, qubit] + 16 * codes[pair, via] + codes[pair, onward[via]]
                move = clearings.moves[int(via != leaf), path]
                a = qubit if move < 9 else via
                b = onward[a]
                for one in range(leaf + 1):
                    both = moved[move % 9, 16 * codes[one, a] + codes[one, b]]
                    codes[one, a], codes[one, b] = both >> 4, both & 15
                moves[count, 0], moves[count, 1] = a, move // 3 % 3 + 1
                moves[count, 2], moves[count, 3] = b, move % 3 + 1
                count += 1
        for one in range(pair, leaf):
            copy_row(codes, one + 1, one)
    return count


@inlined
def _towards(leaf: int, parents: np.ndarray, onward: np.ndarray, order: np.ndarray) -> None:
    """Each lower qubit's neighbour on the way to ``leaf``, and an order with each after those behind it."""
    for qubit in range(leaf):
        onward[qubit] = parents[qubit]
    onward[leaf] = qubit = last = leaf
    while qubit:
        last -= 1
        order[last] = parents[qubit]
        onward[parents[qubit]] = qubit
        qubit = parents[qubit]
    for qubit in range(leaf):
        if onward[qubit] < qubit:
            last -= 1
            order[last] = qubit
