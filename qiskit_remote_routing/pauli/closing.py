"""Undoing any Clifford on a connected graph, up to a permutation and one-qubit gates, in about n^2 moves.

One qubit's X and Z strings are swept, edge by edge, onto the qubit with the highest number, the ``leaf``.
Each pair of strings is swept along a tree of its own. ``codes[pair, qubit]`` holds what such a pair has on
one qubit. Invariant: the qubits above ``leaf`` are done, and no pair that is left has anything on them, since
it commutes with both strings of each pair that is done.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jit.intrinsics import copy_row
from ..jit.kernels import inlined, kernel
from .paulis import anticommute, rotations
from .tuning import FIXED

# What a pair of strings has on one qubit is a code, the first Pauli plus four times the second. Up to
# one-qubit gates there are five shapes: nothing; one Pauli, in the first string, the second or both; and two
# that differ.
_CODES = np.arange(16)
_FIRST, _SECOND = _CODES & 3, _CODES >> 2
SHAPE = np.where(anticommute(_FIRST, _SECOND), 4, (_FIRST > 0) + 2 * (_SECOND > 0))
_NEVER = 10_000.0
_MOST_MOVES = 8
_COSTS = np.array([0, 1, 1, 1, 1.5], np.float32)[SHAPE]  # The moves that it takes to clear a qubit, by code.
_DONE = _COSTS.max()


@cache
def moved_codes() -> NDArray[np.uint8]:
    """What each of the nine moves makes of its two qubits' codes, as 16 times the one plus the other."""
    p, q, one, other = np.ix_(_CODES[1:4], _CODES[1:4], _CODES, _CODES)
    first, second = (anticommute(p, part[one]) ^ anticommute(q, part[other]) for part in (_FIRST, _SECOND))
    turned = first + 4 * second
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
    for _ in range(FIXED.horizon if edges > 1 else 1):
        values = np.append(values.reshape(25, 5) @ np.bincount(SHAPE) / 16, np.full(100, _NEVER))
        for _ in range(_MOST_MOVES):
            values[25:] = np.minimum(values, values[neighbours].min(axis=1) + 1)[25:]
    lengths, leaves = np.zeros(125, np.int64), np.arange(125)
    best = neighbours[leaves, values[neighbours].argmin(axis=1)]
    for _ in range(_MOST_MOVES):
        lengths += leaves >= 25
        leaves = np.where(leaves >= 25, best[leaves], leaves)
    return values[after].argmin(axis=1), lengths, leaves


def peel(paulis: NDArray[np.uint8], edges: ArrayLike, most_moves: int) -> np.ndarray | None:
    """Moves that bring a pair of strings to each qubit; None once they look set to be too many.

    ``paulis`` has the X, Z and Y of each qubit as strings. Each qubit but the first has an edge to a lower
    one.
    """
    codes, size = np.ascontiguousarray(paulis[::3] + 4 * paulis[1::3]), paulis.shape[1]
    if len(paulis) != 3 * size:
        raise IndexError("Peeling needs three strings for each qubit.")
    a, b = np.array(edges, np.int64).reshape(-1, 2).T
    ends, others = np.divmod(np.sort(np.append(a * size + b, b * size + a)), size)
    graph = _Graph(np.searchsorted(ends, np.arange(size + 1)), others)
    moves, work = np.empty((_MOST_MOVES * size**2 // 2, 4), np.int64), np.empty((4, size), np.int64)
    count = _peel(codes, graph, most_moves, moved_codes(), _clearings(), work, moves)
    return None if count < 0 else rotations(*moves[:count].T)


class _Graph(NamedTuple):
    """The neighbours of qubit k are ``neighbours[first[k]:first[k + 1]]``, in ascending order."""

    first: np.ndarray
    neighbours: np.ndarray


@kernel
def _peel(
    codes: np.ndarray,
    graph: _Graph,
    most_moves: int,
    moved: np.ndarray,
    clearings: _Clearings,
    work: np.ndarray,
    moves: np.ndarray,
) -> int:
    """``codes`` is by pair of strings and qubit. Returns the number of ``moves``, or -1."""
    onward, order, shapes, waiting = work[0], work[1], work[2], work[3]
    if graph.first[0] != 0 or graph.first[-1] != len(graph.neighbours):
        raise IndexError("An edge leaves the qubits that are peeled.")
    for leaf in range(1, len(codes)):
        if graph.first[leaf] == graph.first[leaf + 1] or graph.neighbours[graph.first[leaf]] >= leaf:
            raise IndexError("A qubit has no edge to a lower one.")
    count = 0
    for leaf in range(len(codes) - 1, 0, -1):
        pair, least = 0, 1 << 60
        for one in range(leaf + 1):
            for qubit in range(leaf + 1):
                shapes[qubit] = SHAPE[codes[one, qubit]]
            _grow_tree(leaf, graph, codes[one], onward, order, waiting)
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
        if count + FIXED.sure_share * least * leaf / 2 > most_moves:
            return -1
        _grow_tree(leaf, graph, codes[pair], onward, order, waiting)
        for turn in range(leaf):
            qubit = order[turn]
            via = onward[qubit]
            while codes[pair, qubit]:
                if count == len(moves):
                    raise IndexError("The strings are those of no Clifford gate.")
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
def _grow_tree(
    leaf: int, graph: _Graph, codes: np.ndarray, onward: np.ndarray, order: np.ndarray, waiting: np.ndarray
) -> None:
    """Each lower qubit's neighbour on the way to ``leaf``, and an order with each after those behind it.

    The tree grows through the qubits that have a code, and through any other only when none of those is left.
    """
    for qubit in range(leaf):
        onward[qubit] = -1
    # Only the last clearing may be on a path of one edge, so the leaf has just one neighbour in the tree.
    root = graph.neighbours[graph.first[leaf]]
    for number in range(graph.first[leaf], graph.first[leaf + 1]):
        other = graph.neighbours[number]
        root = other if other < leaf and SHAPE[codes[other]] >= SHAPE[codes[root]] else root
    onward[leaf] = onward[root] = leaf
    place = filled = leaf - 1
    order[place], first_waiting, last_waiting = root, 0, 0
    while place >= 0:
        if place < filled:
            filled -= 1
            order[filled], first_waiting = waiting[first_waiting], first_waiting + 1
        here = order[place]
        for number in range(graph.first[here], graph.first[here + 1]):
            other = graph.neighbours[number]
            if other < leaf and onward[other] < 0:
                onward[other] = here
                if codes[other]:
                    filled -= 1
                    order[filled] = other
                else:
                    waiting[last_waiting], last_waiting = other, last_waiting + 1
        place -= 1


def peel_on_all_pairs(paulis: NDArray[np.uint8], most_moves: int) -> np.ndarray | None:
    """Moves that bring a pair of strings to each qubit; None if they are too many.

    This is ``peel`` for a device that couples all pairs. Each move shortens the cheapest pair of strings
    that is left, and is the one that does most for all the others.
    """
    codes, moved, both = paulis[::3] + 4 * paulis[1::3], moved_codes(), np.arange(256)
    changes = (_COSTS[moved >> 4] + _COSTS[moved & 15] - _COSTS[both >> 4] - _COSTS[both & 15]).T
    clocks, found = np.zeros(paulis.shape[1]), list[tuple[int, ...]]()
    while (left := (costs := _COSTS[codes].sum(axis=1)) > _DONE).any():
        if len(found) >= most_moves:
            return None
        codes, costs = codes[left], costs[left]
        target = costs.argmin()
        # A qubit on which the two strings differ comes first, as it can clear any other.
        support = np.flatnonzero(codes[target])
        support = support[np.argsort(clocks[support], kind="stable")]
        support = np.roll(support, -_COSTS[codes[target, support]].argmax())
        a, b = (support[ends[: FIXED.weighed_pairs]] for ends in np.tril_indices(len(support), -1))
        options = changes[16 * codes[:, a] + codes[:, b]]
        scores = np.einsum("r,rpm->pm", (costs[target] / costs) ** FIXED.focus, options)
        scores += FIXED.peeling_layer_price * np.maximum(clocks[a], clocks[b])[:, None]
        pair, move = divmod(int(np.where(options[target] < 0, scores, np.inf).argmin()), 9)
        one, other = int(a[pair]), int(b[pair])
        after = moved[move, 16 * codes[:, one] + codes[:, other]]
        codes[:, one], codes[:, other] = after >> 4, after & 15
        clocks[[one, other]] = max(clocks[one], clocks[other]) + 1
        found.append((one, move // 3 + 1, other, move % 3 + 1))
    return rotations(*np.array(found, np.intp).reshape(-1, 4).T)
