"""Dense stretches of the original, which a compiler may have made anew from their matrices.

Such a stretch goes on the stack as one matrix, its *box*. Each compiled rotation on the box's qubits is
multiplied into it. Once all have come, what is left is one-qubit gates and a Clifford, and the box dissolves.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import groupby
from math import cos, pi, sin
from typing import Any

import numpy as np

from .paulis import Clifford, Pauli, X, Z, ones
from .question import PAULIS, Block, Matrix, Problem, kron
from .rotations import Rotations
from .small_gates import Rotation, compare, spell


class Box:
    """A matrix on the stack, between pins on the X and Z of each of its qubits.

    Qubit k is bit k of the matrix, and has the bits 2k and 2k + 1 in the box's own strings.
    """

    def __init__(self, stack: Rotations, matrix: Matrix, strings: list[list[Pauli]]) -> None:
        """``strings`` has each qubit's I, X, Z and Y as the stack sees them."""
        self._stack, self._matrix, self._strings = stack, matrix, strings
        self._marks = [own[pauli][0] for own in strings for pauli in (X, Z)]
        self._pins = [stack.pin(bits) for bits in self._marks]
        self.mask = sum(1 << pin for pin in self._pins)

    def absorb(self, place: int) -> bool:
        """Take in the rotation at ``place``, after those in its way, if all are on the box's qubits."""
        stack = self._stack
        if place not in stack.angles or (own := self._own(stack.axes[place])) is None:
            return False
        between = (1 << place) - (2 << self._pins[-1])
        for lower in reversed(list(ones(stack.anticommuting(stack.axes[place]) & between))):
            if not self.absorb(lower) and not stack.drop_if_slight(lower):
                return False
        sign = stack.clifford.sign(self._on_stack(own))
        self._matrix = _turned(self._matrix, own, sign * stack.remove(place))
        return True

    def dissolve(self) -> bool:
        """Put rotations in the box's place, if few will do."""
        stack = self._stack
        if (above := self._above()) is None or (found := _as_rotations(self._matrix, stack.slack)) is None:
            return False
        own, phase, error = found
        stack.phase += phase
        stack.rounded += error
        rotations = [(self._on_stack(pauli), angle) for pauli, angle in own]
        rotations += [(stack.clifford.hermitian(stack.axes[place]), stack.remove(place)) for place in above]
        for pin in self._pins:
            stack.remove(pin)
        stack.replay(rotations, refit=True)
        return True

    def _own(self, axis: int) -> int | None:
        """A string of the stack as one of the box's, if it is."""
        clash = self._stack.clifford.clash
        own = sum(clash(axis, mark) << (bit ^ 1) for bit, mark in enumerate(self._marks))
        return own if self._on_stack(own)[0] == axis else None

    def _on_stack(self, own: int) -> Pauli:
        return self._stack.clifford.product(one[own >> 2 * k & 3] for k, one in enumerate(self._strings))

    def _above(self) -> list[int] | None:
        """The rotations that keep the box from the top of the stack, lowest first. None if a pin does."""
        stack, found = self._stack, list[int]()
        waiting = (
            reduce(int.__or__, map(stack.anticommuting, self._marks))
            >> self._pins[-1] + 1
            << self._pins[-1] + 1
        )
        while waiting:
            found.append(place := (waiting & -waiting).bit_length() - 1)
            if place not in stack.angles:
                return None
            waiting = (waiting | stack.anticommuting(stack.axes[place])) >> place + 1 << place + 1
        return found


def with_boxes(problem: Problem) -> Problem | None:
    """The problem with wide blocks in the original, if that has any dense stretch."""
    steps: list[Any] = []
    for is_gate, group in groupby(problem.original.steps, lambda step: isinstance(step, Block)):
        run: list[Any] = list(group)
        steps += with_wide_blocks(run, from_zero=False) if is_gate else run
    if len(steps) == len(problem.original.steps):
        return None
    return replace(problem, original=replace(problem.original, steps=steps))


def with_wide_blocks(gates: list[Block], from_zero: bool) -> list[Block]:
    """The same circuit with one block for each dense stretch, but for those that begin with known zeros.

    The compiler's code proposes the stretches, which are only taken if they can be brought together.
    """
    from ..fitting.choosing import dense_stretches
    from ..fitting.tuning import TUNINGS
    from ..gates.table import GateTable

    matrices, qubits = np.zeros((len(gates), 4, 4), complex), np.full((2, len(gates)), -1)
    for row, (wires, matrix) in enumerate(gates):
        matrices[row, : len(matrix), : len(matrix)], qubits[: len(wires), row] = matrix, wires[::-1]
    joined = dict(enumerate(gates))
    found = dense_stretches(
        GateTable.of_matrices(matrices, *qubits), from_zero, TUNINGS[-1].most_gates, False
    )
    for rows, place, members, _ in (stretch for stretch in found if stretch.is_input.all()):
        own = {row: joined.pop(row) for row in rows.tolist()}
        # Each gate moves to the place, past only such gates as share no wire with it.
        last = dict.fromkeys(members.tolist(), place)
        first = dict(last)
        for row, (wires, _) in own.items():
            for wire in wires:
                first[wire], last[wire] = min(first[wire], row), max(last[wire], row)
        passed = (
            (row, wire) for row in range(min(own), max(own)) if row in joined for wire in joined[row].wires
        )
        if any(first.get(wire, row) < row < last.get(wire, row) for row, wire in passed):
            return gates
        joined[place] = _product(list(own.values()), tuple(last))
    return [joined[row] for row in sorted(joined)]


def _product(gates: list[Block], wires: tuple[int, ...]) -> Block:
    size = 1 << len(wires)
    tensor = np.eye(size, dtype=complex).reshape(*(2,) * len(wires), size)
    for own, matrix in gates:
        axes, front = [wires.index(wire) for wire in own], range(len(own))
        tensor = np.moveaxis(tensor, axes, front)
        tensor = np.moveaxis((matrix @ tensor.reshape(len(matrix), -1)).reshape(tensor.shape), front, axes)
    return Block(wires, tensor.reshape(size, size))


def _pauli(string: int, matrix: Matrix) -> Matrix:
    """The matrix of a string, as large as another."""
    size = len(matrix).bit_length() - 1
    return reduce(kron, [PAULIS[2][string >> 2 * k & 3] for k in reversed(range(size))])


def _turned(matrix: Matrix, string: int, angle: float) -> Matrix:
    return cos(angle / 2) * matrix - 1j * sin(angle / 2) * _pauli(string, matrix) @ matrix


def _by_qubit(matrix: Matrix) -> Matrix:
    """The entries with an axis of four for each qubit, the highest first."""
    size = len(matrix).bit_length() - 1
    return (
        matrix.reshape((2,) * 2 * size)
        .transpose(np.arange(2 * size).reshape(2, size).T.ravel())
        .reshape((4,) * size)
    )


def _image(matrix: Matrix, string: int, slack: float) -> list[int]:
    """The strings of which a string's image is a sum, the weightiest first."""
    weights = _by_qubit(matrix @ _pauli(string, matrix) @ matrix.conj().T)
    for _ in range(weights.ndim):
        weights = np.tensordot(weights, PAULIS[2].reshape(4, 4).conj() / 2, (0, 1))
    sizes = np.abs(weights.ravel())
    return np.argsort(-sizes)[: np.count_nonzero(sizes > slack)].tolist()


def _as_rotations(matrix: Matrix, slack: float) -> tuple[list[Rotation], float, float] | None:
    """Rotations, a phase and an error, if the matrix is a gate on each qubit and then a Clifford."""
    size, images = len(matrix).bit_length() - 1, list[int]()
    for bit in range(2 * size):
        if len(terms := _image(matrix, 1 << bit, 10 * slack)) > 3:
            return None
        # Whichever two of a qubit's three strings are taken for its X and Z, its gate makes up for that.
        images.append(next((term for term in terms if term not in images), 0))
    turns = list(_turns_undoing(images))
    for turn in turns:
        matrix = _turned(matrix, turn, pi / 2)
    entries, gates = _by_qubit(matrix), []
    for axis in range(size):
        rows = np.moveaxis(entries, axis, 0).reshape(4, -1)
        left, _, right = np.linalg.svd(rows[:, np.linalg.norm(rows, axis=0).argmax()].reshape(2, 2))
        gates.append(left @ right)
    phase, error = compare(matrix, reduce(kron, gates))
    rotations = []
    for qubit, spelling in enumerate(map(spell, reversed(gates))):
        rotations += [(pauli << 2 * qubit, angle) for pauli, angle in spelling.rotations]
        phase, error = phase + spelling.phase, error + spelling.error
    return (
        (rotations + [(turn, -pi / 2) for turn in reversed(turns)], phase, error) if error <= slack else None
    )


def _turns_undoing(images: list[int]) -> Iterator[int]:
    """Quarter turns that take each of the ``images`` back to the X or Z with that bit, but for its sign."""
    clash = Clifford(len(images) // 2).clash
    for bit in range(len(images)):
        image, goal = images[bit], 1 << bit
        # A turn adds its own string to those that it clashes with, and must leave the earlier ones alone.
        allowed = [
            turn for turn in range(1 << len(images)) if not any(clash(turn, 1 << k) for k in range(bit))
        ]
        ways = ((turn, image ^ turn ^ goal) for turn in allowed if clash(image, turn) or not turn)
        way = next((way for way in ways if clash(way[1], goal) or not way[1]), ())
        for turn in filter(None, way):
            images = [one ^ turn * clash(one, turn) for one in images]
            yield turn
