"""Writing a table back as a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from itertools import repeat
from math import pi

import numpy as np
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.dagcircuit import DAGCircuit

from .internals import extended, standard_instructions
from .one_qubit import ROUND_OFF, u_angles
from .repeated import first_of_each
from .runs import by_wire, occurring, opens
from .standard import ANGLE_COUNTS, CZ, KINDS, MATRIX, RZ, U
from .symbolic import Phase
from .table import Floats, GateTable, Indices, Mask


def followed_by(dag: DAGCircuit, table: GateTable, names: Set[str] = frozenset()) -> DAGCircuit:
    """A copy of ``dag``, whose k-th qubit is qubit k, that ends in the rows and the phase of ``table``.

    A row with a source is written as that. Of the others, a matrix on two qubits becomes a ``unitary``, and
    one on one qubit standard gates that suit the target's ``names``.
    """
    table = _as_standard_gates(table, names)
    result = extended(dag, _instructions(table, dag.qubits))
    result.global_phase = Phase.of(table.phase).added_to(dag.global_phase)
    return result


def _instructions(table: GateTable, qubits: Sequence[Qubit]) -> list[CircuitInstruction]:
    """No Python code runs for a standard gate, and one without an angle is made once for each place."""
    plain, counts = (table.kind < MATRIX) & (table.source < 0), ANGLE_COUNTS[table.kind]
    firsts, which = first_of_each(np.column_stack([table.kind, table.qubits, table.further]))
    places = _places(table.take(firsts), qubits)

    def made(rows: Indices, angles: Iterable[Sequence]) -> np.ndarray:
        gates = standard_instructions(table.kind[rows].tolist(), places[which[rows]].tolist(), angles)
        return np.fromiter(gates, object, len(rows))

    instructions = np.empty(len(table), object)
    fixed = firsts[(table.kind[firsts] < MATRIX) & (counts[firsts] == 0)]
    instructions[fixed] = made(fixed, repeat(()))
    instructions = instructions[firsts[which]]
    for count in occurring(counts[plain & (counts > 0)]).tolist():
        rows = np.flatnonzero(plain & (counts == count))
        instructions[rows] = made(rows, _angles(table, rows, count))
    for row in np.flatnonzero(~plain).tolist():
        clbits = table.sources[table.source[row]].clbits if table.source[row] >= 0 else ()
        instructions[row] = CircuitInstruction(table.operation(row), places[which[row]], clbits)
    return instructions.tolist()


def _places(table: GateTable, qubits: Sequence[Qubit]) -> np.ndarray:
    """The tuple of qubits of each row."""
    places = np.empty(len(table), object)
    for row, (a, b) in enumerate(table.qubits.tolist()):
        places[row] = (qubits[a], qubits[b]) if b >= 0 else (qubits[a],) if a >= 0 else ()
    for row in np.flatnonzero(table.further >= 0).tolist():
        places[row] = tuple([qubits[k] for k in table.qubits_of(row)])
    return places


def _angles(table: GateTable, rows: Indices, count: int) -> list[list]:
    angles, symbols = table.angles[rows, :count].tolist(), table.symbol[rows, :count]
    unbound = np.nonzero(symbols >= 0)
    for row, k, symbol in zip(*(part.tolist() for part in (*unbound, symbols[unbound])), strict=True):
        factor, expression = angles[row][k], table.expressions[symbol]
        angles[row][k] = expression if factor == 1 else factor * expression
    return angles


def _as_standard_gates(table: GateTable, names: Set[str]) -> GateTable:
    """``table`` with its one-qubit matrices as ``rz`` and ``sx`` or ``ry`` if these are named, else as ``u``.

    Standard gates cost Qiskit's later stages far less than a ``unitary``. But it makes two ``sx`` of any
    ``u``, and its optimization takes those for a reason to resynthesise.
    """
    rows = np.flatnonzero((table.kind == MATRIX) & (table.source < 0) & table.is_single)
    if not len(rows):
        return table
    euler, phases = u_angles(table.matrices[table.matrix[rows], :2, :2])
    if names >= {"rz", "sx"}:
        kinds, angles, used, phase = _pulses(euler, "x" in names)
    else:
        kinds, angles, used, phase = _about_z_and_y(euler) if names >= {"rz", "ry"} else _one_gate(euler)
    copies = np.ones(len(table), np.intp)
    copies[rows] = used.sum(axis=1)
    first_copy, rank = np.cumsum(copies) - copies, np.cumsum(used, axis=1) - 1
    places = (first_copy[rows, None] + rank)[used]
    table = table.take(np.arange(len(table)).repeat(copies))
    table.kind[places], table.angles[places, : angles.shape[2]] = kinds[used], angles[used]
    table = table.with_phase(table.phase + float((phases.sum() + phase) % (2 * pi)))
    return _with_rz_merged(table, places[kinds[used] == RZ]) if names >= {"rz", "cz"} else table


def _with_rz_merged(table: GateTable, made: Indices) -> GateTable:
    """Of the RZ rows ``made``, those with only CZ between them become one. This changes ``table``."""
    rows, wires = by_wire(*table.operands())
    is_made = np.zeros(len(table), bool)
    is_made[made] = True
    passable = is_made | (table.kind == CZ) & table.openable & (table.source < 0)
    stretches = np.cumsum(opens(wires) | ~passable[rows])
    stretches, rows = stretches[is_made[rows]], rows[is_made[rows]]
    if not len(rows):
        return table
    starts = np.flatnonzero(opens(stretches))
    totals = np.add.reduceat(table.angles[rows, 0], starts)
    laps = np.round(totals / (2 * pi))
    table.angles[rows[starts], 0] = totals = totals - 2 * pi * laps
    is_made[rows[starts]] = np.abs(totals) <= ROUND_OFF
    return table.take(~is_made).with_phase(table.phase + pi * (laps.sum() % 2))


def _one_gate(euler: Floats) -> tuple[Indices, Floats, Mask, float]:
    """For each U gate, kinds of gate, their angles and which are used; and the phase that all these lack."""
    diagonal = euler[:, 0] == 0
    euler[diagonal, 0] = euler[diagonal, 1] + euler[diagonal, 2]
    kinds = np.where(diagonal, RZ, U)[:, None]
    return kinds, euler[:, None], np.ones(kinds.shape, bool), euler[diagonal, 0].sum() / 2


def _about_z_and_y(euler: Floats) -> tuple[Indices, Floats, Mask, float]:
    """The same in ``rz`` and ``ry``, into which Qiskit has no rule to translate ``u``."""
    turns = euler[:, [2, 0, 1]]
    kinds = np.tile([RZ, KINDS["ry"], RZ], (len(euler), 1))
    return kinds, turns[:, :, None], turns != 0, euler[:, 1:].sum() / 2


def _pulses(euler: Floats, has_x: bool) -> tuple[Indices, Floats, Mask, float]:
    """The same, with the fewest pulses between Z rotations."""
    theta, phi, lam = euler.T
    none, half, whole = theta == 0, theta == pi / 2, (theta == pi) & has_x
    both = ~(none | half | whole)
    turns = np.zeros((len(euler), 5))
    turns[:, 0] = lam + none * phi - half * pi / 2 - whole * (phi + pi)
    turns[:, 2] = half * (phi + pi / 2) + both * (theta - pi)
    turns[:, 4] = both * (phi + pi)
    laps = np.round(turns / (2 * pi))
    turns -= 2 * pi * laps
    kinds = np.tile([RZ, KINDS["sx"], RZ, KINDS["sx"], RZ], (len(euler), 1))
    kinds[whole, 1] = KINDS["x"]
    used = np.abs(turns) > ROUND_OFF
    used[:, 1], used[:, 3] = ~none, both
    phase = (phi + lam).sum() / 2 + pi * (laps.sum() - half.sum() / 4 - (whole | both).sum() / 2)
    return kinds, turns[:, :, None], used, phase
