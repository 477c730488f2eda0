"""Gates under ``inv``, ``pow``, ``ctrl`` and ``negctrl``.

The standard's ``U``, ``u2`` and ``u3`` differ from Qiskit's by a phase. Exporters mean Qiskit's, and where
the phase is global it is left so. A control or a power makes it matter, and then it is the standard's.
"""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, ParameterExpression
from qiskit.circuit.library import PhaseGate, U2Gate, U3Gate, UGate

from ..arithmetic import Angle, NeedsValue


def modified(gate: Gate, exponents: Sequence[float], controls: str) -> Gate:
    """``gate`` raised to each exponent in turn, then with a control for each digit, the last digit first.

    Controls commute with powers, so they all come outermost. One by one, each would multiply the work.
    """
    for exponent in exponents:
        gate = gate.inverse() if exponent == -1 else _raised(gate, exponent)
    return _controlled(gate, controls) if controls else gate


def own_gate(name: str, body: QuantumCircuit, angles: Sequence[Angle] = ()) -> Gate:
    gate = Gate(name, body.num_qubits, list(angles))
    gate.definition = body
    return gate


def _parts(gate: Gate, qubits: Sequence[int]) -> Iterator[tuple[Gate, Sequence[int]] | Angle]:
    """The gates of Qiskit's library within ``gate``, and the phases that the standard adds to them."""
    if type(gate) is Gate:
        body = gate.definition
        yield body.global_phase
        for step in body.data:
            yield from _parts(step.operation, [qubits[body.find_bit(qubit).index] for qubit in step.qubits])
    elif gate.name != "barrier":
        yield gate, qubits
        if isinstance(gate, UGate):
            yield gate.params[0] / 2
        elif isinstance(gate, U2Gate | U3Gate):
            yield -(gate.params[-2] + gate.params[-1]) / 2


def _spelled_out(gate: Gate) -> tuple[list[tuple[Gate, Sequence[int]]], Angle]:
    parts = list(_parts(gate, range(gate.num_qubits)))
    steps = [part for part in parts if isinstance(part, tuple)]
    return steps, sum(part for part in parts if not isinstance(part, tuple))


def _raised(gate: Gate, exponent: float) -> Gate:
    steps, angle = _spelled_out(gate)
    is_unbound = any(isinstance(value, ParameterExpression) for value in gate.params)
    if not steps:  # A fraction of a phase is taken of its value between -pi and pi.
        principal = angle if is_unbound else phase(rect(1, angle))
        return own_gate("power", QuantumCircuit(gate.num_qubits, global_phase=principal * exponent))
    has_own_rule = type(gate).power is not Gate.power
    if has_own_rule and (is_unbound or exponent % 1 == 0):
        return gate.power(exponent)
    if is_unbound:
        raise NeedsValue("power of a gate")
    body = QuantumCircuit(gate.num_qubits, global_phase=angle)
    for step, qubits in steps:
        body.append(step, qubits, copy=False)
    return own_gate("power", body).power(exponent)


def _controlled(gate: Gate, controls: str) -> Gate:
    """A file's own gate is controlled piece by piece, since Qiskit would go by its name."""
    count, (steps, angle) = len(controls), _spelled_out(gate)
    if type(gate) is not Gate and angle == 0:
        return gate.control(count, ctrl_state=controls, annotated=False)
    body = QuantumCircuit(count + gate.num_qubits)
    for step, qubits in steps:
        operands = [*body.qubits[:count], *(body.qubits[count + qubit] for qubit in qubits)]
        body.append(CircuitInstruction(step.control(count, annotated=False), operands), copy=False)
    if angle != 0:
        turn = PhaseGate(angle).control(count - 1, annotated=False) if count > 1 else PhaseGate(angle)
        body.append(turn, range(count))
    if negated := [qubit for qubit, digit in enumerate(reversed(controls)) if digit == "0"]:
        flips = body.copy_empty_like()
        flips.x(negated)
        body = flips.compose(body).compose(flips)
    return own_gate(f"ctrl_{gate.name}", body, list(body.parameters))
