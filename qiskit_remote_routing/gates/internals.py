"""Qiskit's private names, which spare a Python gate object for each instruction. Only this file uses them."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qiskit._accelerate.circuit import StandardGate
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

# The name "mcx" is shared by gates of every width.
_GATES = [gate for gate in StandardGate.all_gates() if gate.name != "mcx"]
STANDARD_NAMES: tuple[str, ...] = tuple(gate.name for gate in _GATES)


def standard_instructions(
    kinds: Iterable[int], qubits: Iterable[Sequence[Qubit]], angles: Iterable[Sequence[Any]]
) -> Iterator[CircuitInstruction]:
    """An instruction for each standard gate, given by its place in ``STANDARD_NAMES``."""
    return map(CircuitInstruction.from_standard, map(_GATES.__getitem__, kinds), qubits, angles)


def append_all(dag: DAGCircuit, instructions: Iterable[CircuitInstruction]) -> None:
    """Append instructions on the bits of ``dag``, unchecked."""
    deque(map(dag._apply_op_node_back, map(DAGOpNode.from_instruction, instructions)), maxlen=0)
