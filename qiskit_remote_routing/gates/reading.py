"""Reading a circuit into a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, compress, repeat
from operator import attrgetter, is_not
from typing import Any

import numpy as np
from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    CircuitInstruction,
    Operation,
    ParameterExpression,
    QuantumCircuit,
    Qubit,
)
from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError

from .matrices import matrix_of
from .rules import Rules
from .standard import ANGLE_COUNTS, KINDS, MATRIX, MOST_ANGLES, OTHER
from .symbolic import total_phase
from .table import NONE, GateTable, Indices, Source, spliced

Circuits = Sequence[tuple[int, QuantumCircuit]]
"""Rows of a table, in ascending order, each with a circuit that stands for it. A row may have several."""

_READ_EXPRESSIONS = CONTROL_FLOW_OP_NAMES | {"store"}


def read_table(dag: DAGCircuit, rules: Rules | None = None) -> GateTable:
    """The operations of ``dag`` in order, with its k-th qubit called k.

    A gate on one or two qubits that is neither standard nor a ``unitary`` is replaced by its definition, if
    ``rules`` let it be opened. Without rules, all but standard gates without a label are kept as written.

    Raises:
        TranspilerError: if an angle is not finite.
    """
    nodes = list(dag.topological_op_nodes())
    places = list(map(attrgetter("qargs"), nodes))
    number = {qubit: k for k, qubit in enumerate(dag.qubits)}
    qubits = np.fromiter(map(number.__getitem__, chain.from_iterable(places)), np.intp)

    def source_of(row: int) -> Source:
        node = nodes[row]
        if node.name not in _READ_EXPRESSIONS:
            return Source(node.op, node.cargs, node.cargs)
        wires = tuple(wire for _, _, wire in dag.edges(node) if not isinstance(wire, Qubit))
        return Source(node.op, node.cargs, wires)

    table, definitions = _tabulate(nodes, list(map(len, places)), qubits, source_of, rules)
    return substituted(table, definitions, rules)[0] if definitions else table


def table_of_operations(ops: Sequence[Operation], rules: Rules | None = None) -> GateTable:
    """A row for each operation, on the lowest qubits and no classical bit. Callers take and place these."""
    widths = [op.num_qubits for op in ops]
    qubits = np.fromiter(chain.from_iterable(map(range, widths)), np.intp)
    instructions = list(map(CircuitInstruction, ops))
    return _tabulate(instructions, widths, qubits, lambda row: Source(ops[row]), rules)[0]


def on_each(op: Operation, qubits: Sequence[int] | Indices) -> GateTable:
    """A one-qubit operation that is no gate, on each of ``qubits``."""
    table = GateTable.of_gates(OTHER, qubits)
    table.source[:], table.openable[:] = 0, False
    return replace(table, sources=[Source(op)])


def substituted(
    table: GateTable, circuits: Circuits, rules: Rules | None, more: Sequence[tuple[GateTable, Indices]] = ()
) -> tuple[GateTable, Indices]:
    """``table`` with circuits in place of some rows, and the old row that each new one stands for.

    The circuits are read as by :func:`read_table`. ``more`` has tables for other rows, as ``spliced`` does.
    """
    parents = np.arange(len(table))
    if not circuits:
        return spliced(table, np.concatenate([rows for _, rows in more]), more) if more else (table, parents)
    while circuits:
        rows = np.array([row for row, _ in circuits], np.intp)
        inner, definitions = _read_circuits(table, circuits, rules)
        owners = rows.repeat([len(circuit.data) for _, circuit in circuits])
        gone = np.concatenate([rows, *(others for _, others in more)])
        table, old_rows = spliced(table, gone, [(inner, owners), *more])
        inner_rows = np.flatnonzero(np.isin(old_rows, rows)).tolist()
        circuits = [(inner_rows[row], definition) for row, definition in definitions]
        parents, more = parents[old_rows], ()
    return table, parents


def _read_circuits(table: GateTable, circuits: Circuits, rules: Rules | None) -> tuple[GateTable, Circuits]:
    """The circuits end to end, each on the bits of its row; and the definitions that are yet to be opened."""
    nodes: list[CircuitInstruction] = []
    qubits: list[int] = []
    bits_of_node: list[dict] = []
    for row, circuit in circuits:
        bits = dict(zip(circuit.qubits, table.qubits_of(row), strict=True))
        if circuit.num_clbits:
            bits.update(zip(circuit.clbits, table.sources[table.source[row]].clbits, strict=True))
        own = list(circuit.data)
        nodes += own
        qubits += [bits[qubit] for node in own for qubit in node.qubits]
        bits_of_node += [bits] * len(own)

    def source_of(row: int) -> Source:
        clbits = tuple([bits_of_node[row][bit] for bit in nodes[row].clbits])
        return Source(nodes[row].operation, clbits, clbits)

    widths = [len(node.qubits) for node in nodes]
    inner, definitions = _tabulate(nodes, widths, np.array(qubits, np.intp), source_of, rules)
    return inner.with_phase(total_phase(circuit.global_phase for _, circuit in circuits)), definitions


def _tabulate(
    nodes: Sequence[Any],
    qubit_counts: list[int],
    qubits: Indices,
    source_of: Callable[[int], Source],
    rules: Rules | None,
) -> tuple[GateTable, Circuits]:
    """A row for each DAG node or instruction, whose ``qubits`` lie end to end; and definitions to open."""
    size = len(nodes)
    standard = np.fromiter(map(type(nodes[0]).is_standard_gate, nodes) if nodes else (), bool, size)
    labelled = np.fromiter(map(is_not, map(attrgetter("label"), nodes), repeat(None)), bool, size)
    kind = np.fromiter(map(KINDS.get, map(attrgetter("name"), nodes), repeat(OTHER)), np.uint8, size)
    kind[~standard] = OTHER
    standard = kind != OTHER
    widths = np.array(qubit_counts, np.intp)
    starts, qubits = np.cumsum(widths) - widths, np.append(qubits, [NONE, NONE])
    first, second = (np.where(widths > k, qubits[starts + k], NONE) for k in range(2))
    table = GateTable.of_gates(kind, first, second)
    wide = np.flatnonzero(widths > 2)
    table.further[wide] = np.arange(len(wide))
    further = [tuple(qubits[starts[row] + 2 : starts[row] + widths[row]].tolist()) for row in wide]
    table.openable[(widths == 0) | (widths > 2)] = False
    for name in rules.synthesised & KINDS.keys() if rules else ():
        table.openable[kind == KINDS[name]] = False
    expressions = _read_angles(nodes, table)

    sources: list[Source] = []
    matrices: list[np.ndarray] = []
    definitions: list[tuple[int, QuantumCircuit]] = []
    for row in np.flatnonzero(labelled | ~standard).tolist():
        source = source_of(row)
        op = source.op
        table.source[row] = len(sources)
        sources.append(source)
        if not (rules and table.openable[row] and rules.may_open(op)):
            table.openable[row] = False
        elif standard[row]:
            continue
        elif not isinstance(op, UnitaryGate) and op.definition is not None:
            definitions.append((row, op.definition))
        elif (matrix := matrix_of(op)) is not None:
            table.kind[row], table.matrix[row] = MATRIX, len(matrices)
            matrices.append(np.zeros((4, 4), complex))
            matrices[-1][: len(matrix), : len(matrix)] = matrix
        else:
            table.openable[row] = False
    table = replace(table, expressions=expressions, sources=sources, further_qubits=further)
    if matrices:
        table = replace(table, matrices=np.array(matrices))
    return table, definitions


def _read_angles(nodes: Sequence[Any], table: GateTable) -> list[ParameterExpression]:
    """Fill in the angles of the standard gates, and return the expressions of the unbound ones."""
    counts = ANGLE_COUNTS[table.kind]
    values = list(chain.from_iterable(map(attrgetter("params"), compress(nodes, counts.tolist()))))
    slots = np.flatnonzero(np.arange(MOST_ANGLES) < counts[:, None])
    expressions: list[ParameterExpression] = []
    if set(map(type, values)) - {float}:
        for k, value in enumerate(values):
            if isinstance(value, ParameterExpression) and value.parameters:
                table.symbol.flat[slots[k]], values[k] = len(expressions), 1.0
                expressions.append(value)
    table.angles.put(slots, numbers := np.array(values, float))
    if not np.isfinite(numbers).all():
        node = nodes[int(np.isfinite(table.angles).all(axis=1).argmin())]
        raise TranspilerError(f"Gate '{node.name}' has the angles {node.params}. Give it finite ones.")
    return expressions
