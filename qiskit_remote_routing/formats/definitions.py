"""The gates that a file defines, as against those of Qiskit's library."""

from __future__ import annotations

from collections.abc import Iterator

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.exceptions import QiskitError


def own_definition(step: CircuitInstruction) -> QuantumCircuit | None:
    """What the file says that the gate does.

    Raises:
        ArithmeticError: if an angle has no value. OpenQASM 2 works out a definition on its first use.
    """
    if not _is_own(step):
        return None
    try:
        return step.operation.definition
    except (ArithmeticError, ValueError, TypeError, QiskitError) as error:
        raise ArithmeticError(f"an angle in the definition of {step.name} has no value ({error})") from None


def opaque_gates(circuit: QuantumCircuit) -> Iterator[str]:
    """The name of each gate in use that the file declares without saying what it does."""
    for step in circuit.data:
        if step.is_control_flow():
            for block in step.operation.blocks:
                yield from opaque_gates(block)
        elif (definition := own_definition(step)) is not None:
            yield from opaque_gates(definition)
        elif _is_own(step):
            yield step.name


def _is_own(step: CircuitInstruction) -> bool:
    if step.is_standard_gate():
        return False
    kind = type(step.operation)
    return kind in (Gate, Instruction) or str(kind.__module__).startswith("qiskit.qasm2")
