"""Qiskit's private names, which spare a Python gate object for each instruction. Only this file uses them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from qiskit._accelerate import converters
from qiskit._accelerate.circuit import StandardGate
from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

# The name "mcx" is shared by gates of every width.
_GATES = [gate for gate in StandardGate.all_gates() if gate.name != "mcx"]
STANDARD_NAMES: tuple[str, ...] = tuple(gate.name for gate in _GATES)


def standard_instructions(
    kinds: Iterable[int], qubits: Iterable[Sequence[Qubit]], angles: Iterable[Sequence[Any]]
) -> Iterator[CircuitInstruction]:
    """An instruction for each standard gate, given by its place in ``STANDARD_NAMES``."""
    return map(CircuitInstruction.from_standard, map(_GATES.__getitem__, kinds), qubits, angles)


def extended(dag: DAGCircuit, instructions: Iterable[CircuitInstruction]) -> DAGCircuit:
    """A copy of ``dag`` that ends in instructions on its bits, which are unchecked."""
    # A DAG takes its nodes one by one from Python, which is twice as slow as the way through a circuit.
    gates = converters.dag_to_circuit(dag, False)
    gates.extend(instructions)
    longer = circuit_to_dag(QuantumCircuit._from_circuit_data(gates), copy_operations=False)
    longer.name, longer.metadata = dag.name, dag.metadata
    longer._duration, longer._unit = dag._duration, dag._unit
    return longer
