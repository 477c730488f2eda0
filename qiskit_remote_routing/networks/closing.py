"""Undoing any Clifford on a tree, up to a permutation and one-qubit gates, in about n^2 moves.

One qubit's X and Z are swept, edge by edge, onto a leaf. The leaf is then done, and the rest follow in turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .paulis import anticommute, rotations

# What a pair of rows has on one qubit is a code, the first Pauli plus four times the second. Up to one-qubit
# gates there are five shapes: nothing; one Pauli, in the first row, the second or both; and two that differ.
_CODES = np.arange(16)
_FIRST, _SECOND = _CODES & 3, _CODES >> 2
_SHAPE = np.where(anticommute(_FIRST, _SECOND), 4, (_FIRST > 0) + 2 * (_SECOND > 0))
_NEVER = 10_000.0
_HORIZON = 6  # How many qubits ahead a clearing weighs what it leaves.
_MOST_MOVES = 8
_SURE_SHARE = 0.3  # Each later leaf is taken to need at least this share of the moves, in proportion.


@cache
def _moved() -> NDArray[np.uint8]:
    """What a move's two Paulis make of the codes on its two qubits, as 16 times the one plus the other."""
    p, q, one, other = np.ix_(_CODES[:4], _CODES[:4], _CODES, _CODES)
    turned = sum(
        (anticommute(p, one >> shift & 3) ^ anticommute(q, other >> shift & 3)) << shift for shift in (0, 2)
    )
    return (16 * (one ^ turned * p) + (other ^ turned * q)).astype(np.uint8).reshape(4, 4, 256)


class _Clearing:
    """The moves that clear the first qubit of a path of three, given their codes as digits in base 16.

    It takes the fewest, counting those that the shapes left behind are expected to need.
    """

    def __init__(self, edges: int) -> None:
        codes, moved = np.arange(16**3), _moved()[1:, 1:].reshape(9, 256).astype(np.int64)
        steps = [moved[:, codes >> 4] << 4 | codes & 15, codes & 0xF00 | moved[:, codes & 255]]
        self._after = np.concatenate(steps[:edges]).T
        self._shapes = 25 * _SHAPE[codes >> 8] + 5 * _SHAPE[codes >> 4 & 15] + _SHAPE[codes & 15]
        examples = np.unique(self._shapes, return_index=True)[1]
        neighbours, values = self._shapes[self._after[examples]], np.zeros(125)
        for _ in range(_HORIZON if edges > 1 else 1):
            values = np.append(values.reshape(25, 5) @ np.bincount(_SHAPE) / 16, np.full(100, _NEVER))
            for _ in range(_MOST_MOVES):
                values[25:] = np.minimum(values, values[neighbours].min(axis=1) + 1)[25:]
        self._values = values
        self._plans: dict[int, list[tuple[int, int, int]]] = {}
        self.lengths, self.leaves = np.zeros(125, np.int64), np.arange(125)
        """By the three shapes: how many moves it takes, and the two shapes that are left."""
        for _ in range(_MOST_MOVES):
            best = neighbours[np.arange(125), values[neighbours].argmin(axis=1)]
            self.lengths += self.leaves >= 25
            self.leaves = np.where(self.leaves >= 25, best[self.leaves], self.leaves)

    def plan(self, codes: int) -> list[tuple[int, int, int]]:
        """Moves as (which edge, p, q)."""
        if codes >= 256 and codes not in self._plans:
            move = int(self._values[self._shapes[self._after[codes]]].argmin())
            rest = self.plan(int(self._after[codes, move]))
            self._plans[codes] = [(move // 9, move // 3 % 3 + 1, move % 3 + 1), *rest]
        return self._plans.get(codes, [])


_clearing = cache(_Clearing)


def peel(paulis: NDArray[np.uint8], parents: Sequence[int], most_moves: int) -> np.ndarray | None:
    """Moves that bring a pair of rows to each qubit; None once they look set to be too many.

    ``paulis`` has the X, Z and Y of each qubit as rows, and each qubit's parent has a lower number.
    """
    codes = np.ascontiguousarray((paulis[::3] + 4 * paulis[1::3]).T)
    moved, moves = _moved(), list[tuple[int, int, int, int]]()
    for leaf in range(len(parents) - 1, 0, -1):
        onward = _towards(leaf, parents)
        paths = [
            (qubit, via, onward.get(via, qubit), _clearing(1 + (via != leaf)))
            for qubit, via in onward.items()
        ]
        shapes, lengths = _SHAPE[codes[: leaf + 1]], np.zeros(codes.shape[1], np.int64)
        for qubit, via, beyond, clearing in paths:
            found = 25 * shapes[qubit] + 5 * shapes[via] + shapes[beyond]
            lengths += clearing.lengths[found]
            shapes[via], shapes[beyond] = np.divmod(clearing.leaves[found] % 25, 5)
        pair = int(lengths.argmin())
        if len(moves) + _SURE_SHARE * lengths[pair] * leaf / 2 > most_moves:
            return None
        for *path, clearing in paths:
            first, second, third = (codes.item(qubit, pair) for qubit in path)
            for edge, p, q in clearing.plan(256 * first + 16 * second + third):
                a, b = path[edge : edge + 2]
                both = moved[p, q].take(16 * codes[a] + codes[b])
                codes[a], codes[b] = both >> 4, both & 15
                moves.append((a, p, b, q))
        codes = np.delete(codes, pair, axis=1)
    return rotations(*np.array(moves, dtype=np.int64).reshape(-1, 4).T)


def _towards(leaf: int, parents: Sequence[int]) -> dict[int, int]:
    """Each lower qubit's neighbour on the way to ``leaf``, listed after the qubits behind it."""
    spine = [leaf]
    while spine[-1]:
        spine.append(parents[spine[-1]])
    side = sorted(set(range(leaf)) - set(spine), reverse=True)
    return {qubit: parents[qubit] for qubit in side} | dict(zip(spine[:0:-1], spine[-2::-1], strict=True))
