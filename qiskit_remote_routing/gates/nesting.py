"""Operations that hold others: control flow with its bodies, and wide gates with their definitions."""

from __future__ import annotations

from collections.abc import Callable

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, ControlFlowOp
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError

from ..device.device import Device
from .reading import read_table, substituted
from .rules import Rules
from .table import GateTable, Indices
from .writing import followed_by


def control_flow_of(table: GateTable) -> list[tuple[int, ControlFlowOp]]:
    """The rows that have bodies, each with its operation."""
    return [
        (row, one.op) for row, one in table.sourced(~table.openable) if one.op.name in CONTROL_FLOW_OP_NAMES
    ]


def inline(table: GateTable, rules: Rules | None = None) -> GateTable:
    """A model for counting gates, with each control-flow operation replaced by all its bodies, once each."""
    while nested := control_flow_of(table):
        table = substituted(table, [(row, body) for row, op in nested for body in op.blocks], rules)[0]
    return table


def interactions(table: GateTable) -> Indices:
    """The two qubits of each operation that needs a coupler, in order, control-flow bodies included."""
    flat = inline(table)
    return flat.qubits[flat.is_joint & flat.is_pair]


def with_bodies(
    table: GateTable, change: Callable[[DAGCircuit, ControlFlowOp, list[int]], DAGCircuit]
) -> GateTable:
    """``table`` with each body of control flow changed. ``change`` is told its operation and qubits too."""
    changes = {}
    for row, op in control_flow_of(table):
        qubits = list(table.qubits_of(row))
        changed = (change(circuit_to_dag(block), op, qubits) for block in op.blocks)
        bodies = [dag_to_circuit(body, copy_operations=False) for body in changed]
        changes[row] = op.replace_blocks(bodies), qubits
    return table.with_operations(changes) if changes else table


def narrowed(table: GateTable, device: Device | None, rules: Rules | None = None) -> GateTable:
    """``table`` with all on three or more qubits broken up, in bodies too, unless the device runs them.

    Raises:
        TranspilerError: if such an operation has no definition.
    """
    if (flat := inline(table)) is not table and _broken_up(flat, device, None) is not flat:
        table = with_bodies(table, lambda body, *_: read_narrow(body, device)[0])
    return _broken_up(table, device, rules)


def read_narrow(dag: DAGCircuit, device: Device | None) -> tuple[DAGCircuit, GateTable]:
    """``dag``, or a ``narrowed`` copy of it, and its table as written."""
    table = read_table(dag)
    if (narrow := narrowed(table, device)) is not table:
        dag = followed_by(dag.copy_empty_like(), narrow)
    return dag, narrow


def _broken_up(table: GateTable, device: Device | None, rules: Rules | None) -> GateTable:
    while table.further_qubits:
        wide = table.operations(table.is_joint & ~table.is_pair)
        foreign = [(row, op) for row, op in wide if device is None or not device.runs(op.name)]
        if not foreign:
            break
        for row, op in foreign:
            if getattr(op, "definition", None) is None:
                raise TranspilerError(
                    f"Cannot route '{op.name}' on qubits {list(table.qubits_of(row))}: it does not break up "
                    "into operations on one or two qubits. Give it a definition, or run HighLevelSynthesis "
                    "first."
                )
        table = substituted(table, [(row, op.definition) for row, op in foreign], rules)[0]
    return table
