"""Writing a table back as a circuit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set

import numpy as np
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit

from .internals import append_all, standard_instructions
from .narrow_matrices import as_standard_gates
from .standard import ANGLE_COUNTS, MATRIX
from .symbolic import sum_of
from .table import GateTable, Indices


def write_table(dag: DAGCircuit, table: GateTable, names: Set[str] = frozenset()) -> None:
    """Append the rows and the phase of ``table`` to ``dag``, whose k-th qubit is qubit k.

    A row with a source is written as that. Of the others, a matrix on two qubits becomes a ``unitary``, and
    one on one qubit standard gates that suit the target's ``names``.
    """
    table = as_standard_gates(table, names)
    append_all(dag, _instructions(table, dag.qubits))
    dag.global_phase = sum_of(dag.global_phase, table.phase)


def _instructions(table: GateTable, qubits: Sequence[Qubit]) -> Iterator[CircuitInstruction]:
    places = _places(table, qubits)
    plain = (table.kind < MATRIX) & (table.source < 0)
    rows = np.flatnonzero(plain)
    standard = standard_instructions(table.kind[rows].tolist(), places[rows].tolist(), _angles(table, rows))

    def others() -> Iterator[CircuitInstruction]:
        for row in np.flatnonzero(~plain).tolist():
            if table.source[row] >= 0:
                source = table.sources[table.source[row]]
                yield CircuitInstruction(source.op, places[row], source.clbits)
            else:
                gate = UnitaryGate(table.matrices[table.matrix[row]], check_input=False, num_qubits=2)
                yield CircuitInstruction(gate, places[row])

    # Each row draws from one of the two streams, with no Python code for a standard gate.
    streams = map((others(), standard).__getitem__, plain.tolist())
    return map(next, streams)


def _places(table: GateTable, qubits: Sequence[Qubit]) -> np.ndarray:
    """The tuple of qubits of each row. Equal ones are made once."""
    base = len(qubits) + 1
    keys, which = np.unique((table.qubits[:, 0] + 1) * base + table.qubits[:, 1] + 1, return_inverse=True)
    tuples = (tuple(qubits[k - 1] for k in divmod(key, base) if k) for key in keys.tolist())
    places = np.fromiter(tuples, object, len(keys))[which]
    for row in np.flatnonzero(table.further >= 0).tolist():
        places[row] = tuple(qubits[k] for k in table.qubits_of(row))
    return places


def _angles(table: GateTable, rows: Indices) -> list:
    counts, angles = ANGLE_COUNTS[table.kind[rows]], np.empty(len(rows), object)
    for count in np.flatnonzero(np.bincount(counts)).tolist():
        chosen = np.flatnonzero(counts == count)
        angles[chosen] = np.fromiter(table.angles[rows[chosen], :count].tolist(), object, len(chosen))
    symbols = table.symbol[rows]
    unbound = np.nonzero(symbols >= 0)
    for row, k, symbol in zip(*(part.tolist() for part in (*unbound, symbols[unbound])), strict=True):
        factor, expression = angles[row][k], table.expressions[symbol]
        angles[row][k] = expression if factor == 1 else factor * expression
    return angles.tolist()
