"""The gates that a file defines, as against those of Qiskit's library."""

from __future__ import annotations

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.exceptions import QiskitError


def own_definition(step: CircuitInstruction) -> QuantumCircuit | None:
    """What the file says that the gate does.

    Raises:
        ArithmeticError: if an angle has no value. OpenQASM 2 works out a definition on its first use.
    """
    if step.is_standard_gate():
        return None
    kind = type(step.operation)
    if kind not in (Gate, Instruction) and not str(kind.__module__).startswith("qiskit.qasm2"):
        return None
    try:
        return step.operation.definition
    except (ArithmeticError, ValueError, TypeError, QiskitError) as error:
        raise ArithmeticError(f"an angle in the definition of {step.name} has no value ({error})") from None
