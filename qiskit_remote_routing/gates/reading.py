"""Reading a circuit into a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, compress, repeat
from operator import attrgetter, is_not
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ParameterExpression
from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError

from .matrices import matrix_of
from .rules import Rules
from .standard import ANGLE_COUNTS, KINDS, MATRIX, MOST_ANGLES, OTHER
from .steps import Step, classical_wires, definition_steps
from .table import NONE, GateTable, Indices, Source, interleave


def read_table(dag: DAGCircuit, rules: Rules) -> GateTable:
    """The operations of ``dag`` in order, with its k-th qubit called k.

    A gate on one or two qubits that is neither standard nor a ``unitary`` is replaced by its definition, if
    ``rules`` let it be opened.

    Raises:
        TranspilerError: if an angle is not finite.
    """
    nodes = list(dag.topological_op_nodes())
    places = list(map(attrgetter("qargs"), nodes))
    number = {qubit: k for k, qubit in enumerate(dag.qubits)}
    qubits = np.fromiter(map(number.__getitem__, chain.from_iterable(places)), np.intp)

    def source_of(row: int) -> Source:
        return Source(nodes[row].op, nodes[row].cargs, classical_wires(dag, nodes[row]))

    return _tabulate(nodes, places, qubits, source_of, rules)


def table_of_steps(steps: Sequence[Step], rules: Rules) -> GateTable:
    """As :func:`read_table`, for a circuit that is held as steps."""
    places = [step.qubits for step in steps]
    return _tabulate(
        [CircuitInstruction(step.op) for step in steps],
        places,
        np.fromiter(chain.from_iterable(places), np.intp),
        lambda row: Source(steps[row].op, steps[row].clbits, steps[row].classical),
        rules,
    )


def _tabulate(
    nodes: Sequence[Any],
    places: Sequence[tuple],
    qubits: Indices,
    source_of: Callable[[int], Source],
    rules: Rules,
) -> GateTable:
    """``nodes`` are DAG nodes or instructions, and ``qubits`` the numbers of all their ``places`` in turn."""
    size = len(nodes)
    standard = np.fromiter(map(type(nodes[0]).is_standard_gate, nodes) if nodes else (), bool, size)
    labelled = np.fromiter(map(is_not, map(attrgetter("label"), nodes), repeat(None)), bool, size)
    kind = np.fromiter(map(KINDS.get, map(attrgetter("name"), nodes), repeat(OTHER)), np.uint8, size)
    kind[~standard] = OTHER
    standard = kind != OTHER
    widths = np.fromiter(map(len, places), np.intp, size)
    starts, qubits = np.cumsum(widths) - widths, np.append(qubits, [NONE, NONE])
    first, second = (np.where(widths > k, qubits[starts + k], NONE) for k in range(2))
    table = GateTable.of_gates(kind, first, second)
    wide = np.flatnonzero(widths > 2)
    table.further[wide] = np.arange(len(wide))
    further = [tuple(qubits[starts[row] + 2 : starts[row] + widths[row]].tolist()) for row in wide]
    table.openable[(widths == 0) | (widths > 2)] = False
    for name in rules.synthesised & KINDS.keys():
        table.openable[kind == KINDS[name]] = False
    expressions = _read_angles(nodes, table)

    sources: list[Source] = []
    matrices: list[np.ndarray] = []
    opened: dict[int, tuple[list[Step], Any]] = {}
    for row in np.flatnonzero(labelled | ~standard).tolist():
        source = source_of(row)
        op = source.op
        table.source[row] = len(sources)
        sources.append(source)
        if not (table.openable[row] and rules.may_open(op)):
            table.openable[row] = False
        elif standard[row]:
            continue
        elif not isinstance(op, UnitaryGate) and op.definition is not None:
            opened[row] = definition_steps(Step(op, table.qubits_of(row)))
        elif (matrix := matrix_of(op)) is not None:
            table.kind[row], table.matrix[row] = MATRIX, len(matrices)
            matrices.append(np.zeros((4, 4), complex))
            matrices[-1][: len(matrix), : len(matrix)] = matrix
        else:
            table.openable[row] = False
    table = replace(table, expressions=expressions, sources=sources, further_qubits=further)
    if matrices:
        table = replace(table, matrices=np.array(matrices))
    return _with_definitions(table, opened, rules) if opened else table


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
    table.angles.flat[slots] = np.array(values, float)
    if not np.isfinite(table.angles).all():
        node = nodes[int(np.isfinite(table.angles).all(axis=1).argmin())]
        raise TranspilerError(f"Gate '{node.name}' has the angles {node.params}. Give it finite ones.")
    return expressions


def _with_definitions(table: GateTable, opened: dict[int, tuple[list[Step], Any]], rules: Rules) -> GateTable:
    """``table`` with some rows replaced by steps and their global phase."""
    steps: list[Step] = []
    rows: list[int] = []
    phase = 0.0
    for row, (waiting, lacking) in opened.items():
        phase += lacking
        waiting.reverse()
        while waiting:
            step = waiting.pop()
            op = step.op
            nested = not (CircuitInstruction(op).is_standard_gate() or isinstance(op, UnitaryGate))
            if nested and step.qubits and rules.may_open(op) and op.definition is not None:
                inner, lacking = definition_steps(step)
                waiting += reversed(inner)
                phase += lacking
            else:
                steps.append(step)
                rows.append(row)
    rest = np.setdiff1d(np.arange(len(table)), list(opened))
    inner_table = table_of_steps(steps, rules).with_phase(phase)
    return interleave([(table.take(rest), rest), (inner_table, np.array(rows, np.intp))])[0]
