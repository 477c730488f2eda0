"""What a circuit costs in a gate set."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from qiskit.circuit import Gate, Instruction, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import TranspilerError

from ..core.program import Step, read_steps
from .blocks import Block, Collector, locate
from .gate_set import ISA, as_isa
from .natives import matrix_of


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
    collector = Collector(cancel=False)
    _collect(read_steps(circuit_to_dag(circuit, copy_operations=False)), collector)
    blocks = [item for item in collector.items if isinstance(item, Block)]
    prices = isa.prices(locate(blocks)).tolist()
    clocks: dict[int, float] = defaultdict(float)
    for block, price in zip(blocks, prices, strict=True):
        if price:
            a, b = block.pair
            clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + price
    return Cost(float(sum(prices)), max(clocks.values(), default=0.0))


def _collect(steps: Iterable[Step], collector: Collector) -> None:
    for op, qubits, _, _ in steps:
        matrix = matrix_of(op) if len(qubits) in (1, 2) else None
        if matrix is not None and len(qubits) == 1:
            collector.add_one(qubits[0], matrix)
        elif matrix is not None:
            collector.add_two(qubits[0], qubits[1], op, matrix, inf)
        elif len(qubits) > 1 and getattr(op, "definition", None) is not None:
            _collect(read_steps(circuit_to_dag(op.definition), qubits), collector)
        elif len(qubits) > 1 and (isinstance(op, Gate) or not isinstance(op, Instruction)):
            raise TranspilerError(
                f"Cannot price '{op.name}' on qubits {list(qubits)}: it has neither a matrix nor a "
                "definition. Give it one, or run HighLevelSynthesis first."
            )
        else:
            collector.add_fence(op, qubits)
            for body in getattr(op, "blocks", ()):
                _collect(read_steps(circuit_to_dag(body), qubits), collector)
                collector.add_fence(op, qubits)
