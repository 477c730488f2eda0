"""How large an input may be. Every size is checked before the work that it would cause."""

from __future__ import annotations

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from ..jit.machine import usable_memory
from .definitions import own_definition

# Lengths are limited for 4 GB, and a machine that has room for more is not refused it.
_ROOM = max(1, round(usable_memory() / (4 << 30)))
LIMITS = {
    "qubits": 10_000,
    "classical bits": 100_000,
    "gates": 200_000 * _ROOM,
    "OpenQASM 3 statements": 100_000 * _ROOM,
}
MAX_BYTES = (64 << 20) * _ROOM

_TOFFOLI_GATES = 15
# Operations whose circuits grow faster than their width.
_GATES_BY_WIDTH = {
    "unitary": lambda width: 4**width,
    "isometry": lambda width: 4**width,
    "hamiltonian": lambda width: 4**width,
    "initialize": lambda width: 2 << width,
    "state_preparation": lambda width: 2 << width,
    "diagonal": lambda width: 2 << width,
    "qft": lambda width: width * (width + 1) // 2,
}


def require_within(where: object, count: int, unit: str) -> None:
    """Refuse a ``count`` of one of the units in ``LIMITS`` that is over its limit."""
    if count > LIMITS[unit]:
        amount = f"{count:,}" if count < 10**15 else "far too many"
        how = " or more, once expanded," if unit == "gates" else ""
        raise ValueError(
            f"{where}: {amount} {unit}{how} is too large, over the limit of {LIMITS[unit]:,}. "
            "Use a part of it."
        )


def gates_in(width: int) -> int:
    """What one built-in gate on so many qubits counts as."""
    return max(1, _TOFFOLI_GATES * (width - 2))


def require_routable_size(circuit: QuantumCircuit, where: object) -> None:
    require_within(where, circuit.num_qubits, "qubits")
    require_within(where, circuit.num_clbits, "classical bits")
    _count_gates(circuit, where)


def _count_gates(circuit: QuantumCircuit, where: object) -> int:
    total = 0
    for step in circuit.data:
        total += _gates_of(step, where)
        require_within(where, total, "gates")
    return total


def _gates_of(step: CircuitInstruction, where: object) -> int:
    width = len(step.qubits)
    if step.is_standard_gate():
        return gates_in(width)
    if step.is_control_flow():
        return sum(_count_gates(block, where) for block in step.operation.blocks)
    if step.is_directive():
        return 1
    if (definition := own_definition(step)) is not None:
        return _count_gates(definition, where)
    return _GATES_BY_WIDTH.get(step.name, gates_in)(width) if width > 2 else 1
