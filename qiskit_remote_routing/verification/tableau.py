"""Comparing Clifford circuits of any width by the stabilizers of their Choi states.

Synthesis writes a Clifford in rotations whose one-qubit parts need not be Cliffords themselves. So each wire
carries a frame, a rotation that is still owed to it, and only the blocks between frames must be Cliffords.
"""

from __future__ import annotations

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from .paulis import X, Z
from .question import PAULIS, ROUNDING, Agreement, Different, Matrix, Problem, Side, Undecided, kron

_NO_FRAME = np.eye(4)

Real = NDArray[np.float64]
Pauli = tuple[int, int]
"""``(bits, k)`` for i**k X^x Z^z, where ``bits`` holds x above z."""


def _transfer(matrix: Matrix) -> Real:
    """Column p holds the Pauli coefficients of Pauli p after the gate."""
    paulis = PAULIS[len(matrix)]
    images = (matrix @ paulis @ matrix.conj().T).reshape(len(paulis), -1)
    return (paulis.reshape(len(paulis), -1).conj() @ images.T).real / len(matrix)


def _frame(images: Real) -> Real:
    """The rotation onto the Bloch axes along which the columns of a (4, k) array lie."""
    frame, vectors = np.eye(4), images[1:]
    for k in (1, 2):
        squares = (vectors * vectors).sum(axis=0)
        axis = frame[1:, k] = vectors[:, squares.argmax()] / sqrt(squares.max())
        vectors = vectors - axis[:, None] * (axis @ vectors)
    (a, d), (b, e), (c, f) = frame[1:, 1:3].tolist()
    frame[1:, 3] = b * f - c * e, c * d - a * f, a * e - b * d
    return frame


class Frames:
    """The rotation still owed to each wire. Gates come back as Pauli transfer matrices."""

    def __init__(self) -> None:
        self._owed: dict[int, Real] = {}

    def turn(self, wire: int, matrix: Matrix) -> None:
        self._owed[wire] = _transfer(matrix) @ self.settle(wire)

    def pass_through(self, wires: tuple[int, ...], matrix: Matrix) -> Real:
        """What a two-qubit gate does between the old frames and new ones: a Clifford, if any frames allow."""
        transfer = _transfer(matrix) @ kron(*map(self.settle, wires))
        high = self._owed[wires[0]] = _frame(transfer.reshape(4, -1))
        low = self._owed[wires[1]] = _frame(transfer.reshape(4, 4, -1).swapaxes(0, 1).reshape(4, -1))
        return kron(high, low).T @ transfer

    def settle(self, wire: int) -> Real:
        """Take the wire's frame."""
        return self._owed.pop(wire, _NO_FRAME)


class _Tableau:
    """Stabilizers of one side. Row ``r`` has the Pauli ``paulis[column, r]`` on each column."""

    def __init__(self, side: Side, problem: Problem) -> None:
        self.column = {wire: k for k, wire in enumerate(sorted(side.wires()))}
        free = [wire for k, wire in enumerate(side.inputs) if k not in problem.zeros]
        self.references = range(len(self.column), len(self.column) + len(free))
        self.paulis = np.diag(np.full(self.references.stop, Z, dtype=np.uint8))
        for reference, wire in zip(self.references, free, strict=True):
            self.paulis[[reference, self.column[wire]], reference] = X
            self.paulis[reference, self.column[wire]] = Z
        self.negative = np.zeros(self.references.stop, dtype=bool)
        self._slack = problem.tolerance

    def apply(self, wires: tuple[int, ...], transfer: Real) -> None:
        image = np.abs(transfer).argmax(axis=0)
        signs = transfer[image, np.arange(len(image))]
        self._slack -= (error := np.abs(transfer - np.rint(transfer)).max())
        if not (self._slack >= 0 and error <= 2 * ROUNDING):
            raise Undecided("the circuits are not Cliffords")
        columns = [self.column[wire] for wire in wires]
        index = self.paulis[columns[0]]
        if len(wires) == 2:
            index = 4 * index + self.paulis[columns[1]]
        self.negative ^= signs[index] < 0
        self.paulis[columns] = divmod(image[index], 4)[-len(wires) :]

    def rows(self, columns: list[int], size: int) -> list[Pauli]:
        """The stabilizers on ``size`` qubits. The first of ``columns`` is the most significant."""
        chosen = self.paulis[columns[::-1]].T
        xs, zs = (np.packbits(chosen & part, axis=1, bitorder="little") for part in (X, Z))
        pad, rows = size - len(columns), []
        for x_bytes, z_bytes, negative in zip(xs, zs, self.negative.tolist(), strict=True):
            x, z = (int.from_bytes(part.tobytes(), "little") << pad for part in (x_bytes, z_bytes))
            rows.append((x << size | z, (2 * negative + (x & z).bit_count()) % 4))
        return rows + [(1 << unused, 0) for unused in range(pad)]


def _stabilizers(side: Side, problem: Problem, size: int) -> list[Pauli]:
    """On the measured outputs, the other outputs, the references and the ancillas, in that order."""
    tableau, frames = _Tableau(side, problem), Frames()
    for wires, matrix in side.blocks:
        if len(wires) == 1:
            frames.turn(wires[0], matrix)
        else:
            tableau.apply(wires, frames.pass_through(wires, matrix))
    for wire in tableau.column:
        tableau.apply((wire,), frames.settle(wire))
    outputs = [side.outputs[k] for k in sorted(range(problem.width), key=lambda k: k not in problem.measured)]
    ancillas = sorted(side.wires() - set(outputs))
    columns = [*map(tableau.column.__getitem__, outputs), *tableau.references]
    return tableau.rows(columns + [tableau.column[wire] for wire in ancillas], size)


def _reduce(row: Pauli, basis: dict[int, Pauli], size: int) -> Pauli:
    """Multiply ``row`` by members of ``basis`` until its leading bit leads none of them."""
    bits, power = row
    while bits.bit_length() in basis:
        other, other_power = basis[bits.bit_length()]
        power = (power + other_power + 2 * (bits & other >> size).bit_count()) % 4
        bits ^= other
    return bits, power


def _surviving(rows: list[Pauli], size: int, measured: int) -> dict[int, Pauli]:
    """Generators, by leading bit, of the stabilizers that measuring the first qubits leaves."""
    basis: dict[int, Pauli] = {}
    for row in rows:
        reduced = _reduce(row, basis, size)
        basis[reduced[0].bit_length()] = reduced
    return {lead: row for lead, row in basis.items() if lead <= 2 * size - measured}


def compare_tableaux(problem: Problem) -> Agreement:
    """Compare the two channels exactly. A tableau holds no global phase."""
    sides = problem.original, problem.compiled
    size = max(len(side.wires()) for side in sides) + problem.width - len(problem.zeros)
    expected, found = (
        _surviving(_stabilizers(side, problem, size), size, len(problem.measured)) for side in sides
    )
    if len(expected) != len(found) or any(_reduce(row, expected, size) != (0, 0) for row in found.values()):
        raise Different("they are Cliffords with different tableaux")
    return Agreement("tableau", None)
