"""Taking a stabilizer state apart on a tree, by moves that lower its entanglement.

A move changes the entanglement across its own edge alone, and by one bit at most. So the sum over the edges
is a lower bound on the moves, and the search is a beam that lowers it. Read backwards, it prepares the state.

``columns[slot, 2 * qubit + k]`` holds the X bits (k = 0) or the Z bits of all stabilizers on one qubit. The
entanglement of some qubits is the rank of their columns, less their number. Edge e joins qubit e to its
parent. Invariant: ``hidden[slot, e]`` has a bit for each of the 16 sums of the edge's four columns, set if
the other qubits of its smaller side span that sum. That tells what each move on it would do.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jit.intrinsics import bit_count, copy_row
from ..jit.kernels import inlined, kernel
from .paulis import EMPTY, ONE, rotations, words_for
from .search.columns import mix
from .tuning import FIXED

_MOST_WIDTH = 64


class _Tree(NamedTuple):
    near: np.ndarray
    far: np.ndarray
    """By edge, its qubit on the smaller side and the other."""
    behind: np.ndarray
    """By edge and qubit: whether it is on the smaller side, and is not ``near``."""
    planes: np.ndarray
    """By move, the three sums that are the near qubit's columns after it. The last entry is for no move."""


class _Beam(NamedTuple):
    columns: np.ndarray
    hidden: np.ndarray
    clocks: np.ndarray
    totals: np.ndarray
    """By slot: the summed entanglement, the latest clock, a hash, and its last move in ``history``."""
    history: np.ndarray
    """Each move's edge, its number, and the move before it."""
    offers: np.ndarray
    scores: np.ndarray
    """The offers are gathered in a heap with the worst score on top. An empty place has an infinite one."""
    reduced: np.ndarray
    """Room for the columns of one side of an edge, by word and column."""


def disentangle(
    paulis: NDArray[np.uint8],
    parents: ArrayLike,
    clocks: np.ndarray,
    layer_price: float,
    width: int,
    most_moves: int,
) -> np.ndarray | None:
    """Moves after which the stabilizers ``paulis`` are those of a product state, unless they are too many.

    Each qubit's parent has a lower number, and it is free from its entry of ``clocks``.
    """
    size, tree = paulis.shape[1], _tree(np.array(parents, np.int64))
    if len(tree.near) != size:
        raise IndexError("The tree and the stabilizers differ in their number of qubits.")
    words, most_moves = words_for(len(paulis)), min(most_moves, size**2 // 2 + 2 * size)
    width = int(np.clip(min(width, FIXED.state_work * width // size**3), 1, _MOST_WIDTH))
    bits = np.zeros((2 * size, 64 * words), np.uint8)
    bits[::2, : len(paulis)], bits[1::2, : len(paulis)] = paulis.T & 1, paulis.T >> 1
    beam = _Beam(
        np.zeros((2 * width, 2 * size, words), np.uint64),
        np.zeros((2 * width, size), np.int64),
        np.zeros((2 * width, size), np.int64),
        np.zeros((2 * width, 4), np.int64),
        np.empty((width * (most_moves + 1), 3), np.int64),
        np.empty(4 * width, np.int64),
        np.empty(4 * width),
        np.empty((words, 2 * size + 4), np.uint64),
    )
    beam.columns[0], beam.clocks[0] = np.packbits(bits, axis=1, bitorder="little").view("<u8"), clocks[:size]
    last, found = _search(tree, beam, layer_price, most_moves), []
    if last < -1:
        return None
    while last >= 0:
        found.append(beam.history[last, :2])
        last = beam.history[last, 2]
    edges, moves = np.reshape(found[::-1], (-1, 2)).T.astype(np.intp)
    return rotations(tree.near[edges], moves // 3 + 1, tree.far[edges], moves % 3 + 1)


def _tree(parents: np.ndarray) -> _Tree:
    size, qubits = len(parents), np.arange(len(parents))
    below = np.eye(size, dtype=bool)
    for qubit in range(size - 1, 0, -1):
        if not 0 <= parents[qubit] < qubit:
            raise IndexError(f"The parent of qubit {qubit} does not come before it.")
        below[parents[qubit]] |= below[qubit]
    is_small = 2 * below.sum(axis=1) <= size
    near = np.where(is_small, qubits, parents)
    far = np.where(is_small, parents, qubits)
    behind = below == is_small[:, None]
    behind[qubits, near] = False
    return _Tree(near, far, behind, _planes())


@cache
def _planes() -> np.ndarray:
    masks = []
    for p, q in [(move // 3 + 1, move % 3 + 1) for move in range(9)] + [(0, 0)]:
        # A string is turned if it anticommutes with the move: a sum of the columns, X and Z exchanged.
        turned = (p >> 1 | p << 1 & 2) | (q >> 1 | q << 1 & 2) << 2
        x, z = 1 ^ turned * (p & 1), 2 ^ turned * (p >> 1)
        masks.append(1 << x | 1 << z | 1 << (x ^ z))
    return np.array(masks)


@kernel
def _search(tree: _Tree, beam: _Beam, layer_price: float, most_moves: int) -> int:
    """Returns the last move in the history, -1 if none is needed, or -2 if no way is found."""
    size, width, totals = len(tree.near), len(beam.totals) // 2, beam.totals
    for edge in range(1, size):
        totals[0, 0] += _examine(tree, beam, 0, edge)
        totals[0, 1] = max(totals[0, 1], beam.clocks[0, edge])
    totals[0, 3], first, alive, recorded = -1, 0, 1, 0
    for step in range(most_moves + 1):
        done, least = -1, most_moves + 1
        for slot in range(first, first + alive):
            least = min(least, totals[slot, 0])
            if totals[slot, 0] == 0 and (done < 0 or totals[slot, 1] < totals[done, 1]):
                done = slot
        if done >= 0:
            return totals[done, 3]
        if step + least > most_moves:
            break
        for number in range(len(beam.scores)):
            beam.scores[number] = math.inf
        for slot in range(first, first + alive):
            _offer(tree, beam, slot, layer_price, step)
        _sort_offers(beam)
        first, alive = width - first, 0
        for number in range(len(beam.scores)):
            if alive == width or beam.scores[number] == math.inf:
                break
            if _make(tree, beam, beam.offers[number], first, first + alive, recorded):
                alive, recorded = alive + 1, recorded + 1
    return -2


@inlined
def _plane_rank(hidden: int, plane: int) -> int:
    """What two columns add to the rank."""
    return 2 - (bit_count(np.uint64(hidden & plane)) + 1) // 2


@inlined
def _examine(tree: _Tree, beam: _Beam, slot: int, edge: int) -> int:
    """Work out ``hidden`` for an edge. Returns the entanglement across it."""
    columns, reduced, size = beam.columns[slot], beam.reduced, len(tree.near)
    others = 0
    for qubit in range(size):
        if tree.behind[edge, qubit]:
            _copy_columns(columns, qubit, reduced, others)
            others += 2
    _copy_columns(columns, tree.near[edge], reduced, others)
    _copy_columns(columns, tree.far[edge], reduced, others + 2)
    rank, hidden = _eliminate(reduced, others, others + 4), 0
    for chosen in range(1, 16):
        left = EMPTY
        for word in range(len(reduced)):
            total = EMPTY
            for k in range(4):
                total ^= reduced[word, others + k] if chosen >> k & 1 else EMPTY
            left |= total
        hidden |= 0 if left else 1 << chosen
    beam.hidden[slot, edge] = hidden
    return rank + _plane_rank(hidden, tree.planes[9]) - others // 2 - 1


@inlined
def _copy_columns(columns: np.ndarray, qubit: int, reduced: np.ndarray, place: int) -> None:
    for word in range(len(reduced)):
        reduced[word, place] = columns[2 * qubit, word]
        reduced[word, place + 1] = columns[2 * qubit + 1, word]


@inlined
def _eliminate(reduced: np.ndarray, leading: int, count: int) -> int:
    """Gaussian elimination of ``count`` columns by the ``leading`` ones. Returns the rank of those."""
    rank = 0
    for column in range(leading):
        for first in range(len(reduced)):
            if not reduced[first, column]:
                continue
            pivot, rank = reduced[first, column] & EMPTY - reduced[first, column], rank + 1
            # The pivot's word tells which columns change, so it changes last.
            for word in range(len(reduced) - 1, first - 1, -1):
                bits, row, marks = reduced[word, column], reduced[word], reduced[first]
                for later in range(np.uint32(column + 1), np.uint32(count)):
                    row[later] ^= bits if marks[later] & pivot else EMPTY
            break
    return rank


@inlined
def _offer(tree: _Tree, beam: _Beam, slot: int, layer_price: float, step: int) -> None:
    """Put each of the state's moves that beats the worst offer in its place."""
    for edge in range(1, len(tree.near)):
        hidden = beam.hidden[slot, edge]
        finish = max(beam.clocks[slot, tree.near[edge]], beam.clocks[slot, tree.far[edge]]) + 1
        base = beam.totals[slot, 0] - _plane_rank(hidden, tree.planes[9])
        depth = layer_price * (finish + max(finish, beam.totals[slot, 1])) / 2
        for move in range(9):
            left = base + _plane_rank(hidden, tree.planes[move])
            if left + depth >= beam.scores[0]:
                continue
            offer = (slot * len(tree.near) + edge) * 9 + move
            luck = (mix(mix(np.uint64((step << 32) + offer + 1))) >> np.uint64(40)) * 2.0**-24
            # A move that gains nothing is worse than one that does, however early it could run.
            score = left + depth + FIXED.noise * luck * (layer_price if left < beam.totals[slot, 0] else 1.0)
            if score < beam.scores[0]:
                _replace_worst(beam, len(beam.scores), score, offer)


@inlined
def _replace_worst(beam: _Beam, count: int, score: float, offer: int) -> None:
    """In the heap of the first ``count`` offers."""
    scores, offers, place = beam.scores, beam.offers, 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        child += scores[min(child + 1, count - 1)] > scores[child]
        if scores[child] <= score:
            break
        scores[place], offers[place], place = scores[child], offers[child], child
    scores[place], offers[place] = score, offer


@inlined
def _sort_offers(beam: _Beam) -> None:
    """Turn the heap into a list with the best first."""
    for last in range(len(beam.scores) - 1, 0, -1):
        score, offer = beam.scores[last], beam.offers[last]
        beam.scores[last], beam.offers[last] = beam.scores[0], beam.offers[0]
        _replace_worst(beam, last, score, offer)


@inlined
def _make(tree: _Tree, beam: _Beam, offer: int, first: int, slot: int, recorded: int) -> bool:
    """Put the state after a move in ``slot``, unless it is one from ``first`` on, up to local gates."""
    size, totals = len(tree.near), beam.totals
    parent, edge, move = offer // 9 // size, offer // 9 % size, offer % 9
    a, b, p, q = tree.near[edge], tree.far[edge], move // 3 + 1, move % 3 + 1
    for array in (beam.hidden, beam.clocks, totals):
        copy_row(array, parent, slot)
    copy_row(beam.columns, parent, slot)
    columns, hidden = beam.columns[slot], beam.hidden[slot, edge]
    for word in range(columns.shape[1]):
        turned = EMPTY
        for qubit, pauli in ((a, p), (b, q)):
            turned ^= columns[2 * qubit + 1, word] if pauli & 1 else EMPTY
            turned ^= columns[2 * qubit, word] if pauli & 2 else EMPTY
        for qubit, pauli in ((a, p), (b, q)):
            columns[2 * qubit, word] ^= turned if pauli & 1 else EMPTY
            columns[2 * qubit + 1, word] ^= turned if pauli & 2 else EMPTY
    key = EMPTY
    for qubit in range(size):
        for word in range(columns.shape[1]):
            x, z = columns[2 * qubit, word], columns[2 * qubit + 1, word]
            key = mix(mix(key + min(min(x, z), x ^ z)) + max(max(x, z), x ^ z))
    totals[slot, 2] = key >> ONE
    for other in range(first, slot):
        if totals[other, 2] == totals[slot, 2]:
            return False
    totals[slot, 0] += _plane_rank(hidden, tree.planes[move]) - _plane_rank(hidden, tree.planes[9])
    beam.clocks[slot, a] = beam.clocks[slot, b] = max(beam.clocks[slot, a], beam.clocks[slot, b]) + 1
    totals[slot, 1] = max(totals[slot, 1], beam.clocks[slot, a])
    beam.history[recorded, 0] = edge
    beam.history[recorded, 1] = move
    beam.history[recorded, 2] = totals[slot, 3]
    totals[slot, 3] = recorded
    for other in range(1, size):
        if tree.near[other] == a or tree.near[other] == b or tree.far[other] == a or tree.far[other] == b:
            _examine(tree, beam, slot, other)
    return True
