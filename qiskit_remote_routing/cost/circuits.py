"""What a circuit costs in a gate set."""

from __future__ import annotations

from typing import NamedTuple

from qiskit.circuit import ControlFlowOp, Gate, Instruction, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import Target, TranspilerError

from ..gates.reading import read_table, substituted
from ..gates.rules import Rules
from ..gates.runs import find_runs
from ..gates.standard import is_unbound
from ..gates.table import GateTable
from ..isa.blocks import block_matrices
from ..isa.gate_set import ISA, as_isa
from ..isa.reader import circuit_of
from ..isa.weyl import weyl_coordinates
from .timing import start_times

_NOTHING_NATIVE = Rules(Target())


class Cost(NamedTuple):
    """The sum of the blocks' costs, and the dearest chain of blocks that follow one another."""

    count: float  # type: ignore[assignment]
    depth: float


def circuit_cost(circuit: QuantumCircuit, isa: ISA | str = "cx") -> Cost:
    """``(count, depth)`` of ``circuit`` when each of its blocks is made from ``isa`` at least cost.

    A block is a maximal run of gates on one pair of qubits. One-qubit gates are free; a barrier, a
    measurement or a gate with an unbound parameter ends a block. Wider gates, and two-qubit gates with
    unbound parameters, count as their definitions. Each body of control flow counts once.

    Raises:
        TranspilerError: if a gate on several qubits has neither a matrix nor a definition.
    """
    if not isinstance(circuit, QuantumCircuit):
        raise TranspilerError(f"Expected one QuantumCircuit, not {type(circuit).__name__}.")
    isa = as_isa(isa)
    table = _flattened(read_table(circuit_to_dag(circuit, copy_operations=False), _NOTHING_NATIVE))
    joinable = table.openable & ~table.is_unbound
    runs = find_runs(table, joinable)
    chosen = (joinable & table.is_pair)[runs.heads]
    matrices, kinds = block_matrices(table, runs, chosen)
    prices = isa.prices(weyl_coordinates(matrices))[kinds]
    # A block that costs nothing is no gate, and so joins no chains.
    paid, prices = table.take(runs.heads[chosen][prices > 0]), prices[prices > 0]
    ends = start_times(*paid.operands(), prices) + prices
    return Cost(float(sum(prices.tolist())), float(ends.max(initial=0)))


def _flattened(table: GateTable) -> GateTable:
    """``table`` with every gate opened as far as it needs to have a matrix, and control flow inlined."""
    opened: list[tuple[int, QuantumCircuit]] = []
    for row, op in table.operations((table.qubits[:, 0] >= 0) & (~table.openable | table.is_unbound)):
        qubits = table.qubits_of(row)
        if isinstance(op, ControlFlowOp):
            fence = QuantumCircuit(len(qubits))
            fence.barrier()
            opened += [(row, fence), *((row, part) for body in op.blocks for part in (body, fence))]
        elif len(qubits) == 1 and (not isinstance(op, Gate) or is_unbound(op)):
            continue
        elif (circuit := circuit_of(op)) is not None:
            opened.append((row, circuit))
        elif len(qubits) > 1 and (isinstance(op, Gate) or not isinstance(op, Instruction)):
            raise TranspilerError(
                f"Cannot price '{op.name}' on qubits {list(qubits)}: it has neither a matrix nor a "
                "definition. Give it one, or run HighLevelSynthesis first."
            )
    return _flattened(substituted(table, opened, _NOTHING_NATIVE)[0]) if opened else table
