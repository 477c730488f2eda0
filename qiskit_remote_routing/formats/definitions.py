"""The gates that a file defines, as against those of Qiskit's library.

Qiskit compiles a gate by its name, so one that borrows the name of another needs care.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from ..gates.standard import is_unbound

_STANDARD = get_standard_gate_name_mapping()
_TAKEN = frozenset({*_STANDARD, "unitary", "clifford", "permutation", "linear_function"})
_TOLERANCE = 1e-10

_Spelling = tuple[tuple[str, tuple[float, ...], tuple[int, ...]], ...]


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


def without_lookalikes(circuit: QuantumCircuit, names: Collection[str] = _TAKEN) -> QuantumCircuit:
    """The same operator, in which no gate of the file's own has one of ``names``.

    One that is the standard gate of its name up to a phase becomes that gate, and any other its definition.
    """
    replacements = [None if step.is_standard_gate() else _replacement(step, names) for step in circuit.data]
    if all(replacement is None for replacement in replacements):
        return circuit
    result = circuit.copy_empty_like()
    for step, replacement in zip(circuit.data, replacements, strict=True):
        if isinstance(replacement, QuantumCircuit):
            _inline(replacement, step, result)
        else:
            result.append(step if replacement is None else replacement, copy=False)
    return result


def _inline(body: QuantumCircuit, step: CircuitInstruction, circuit: QuantumCircuit) -> None:
    """Append ``body`` to ``circuit`` on the bits of ``step``.

    ``compose`` would take time in proportion to the circuit's width for each gate.
    """
    if body.has_control_flow_op():  # Only compose puts a condition on the outer bits.
        circuit.compose(body, step.qubits, step.clbits, inplace=True, copy=False)
        return
    if body.global_phase != 0:
        circuit.global_phase += body.global_phase
    outer = dict(zip([*body.qubits, *body.clbits], [*step.qubits, *step.clbits], strict=True))
    for inner in body.data:
        qubits, clbits = ([outer[bit] for bit in bits] for bits in (inner.qubits, inner.clbits))
        circuit.append(inner.replace(qubits=qubits, clbits=clbits), copy=False)


def _replacement(
    step: CircuitInstruction, names: Collection[str]
) -> QuantumCircuit | CircuitInstruction | None:
    operation = step.operation
    if step.is_control_flow():
        blocks = [without_lookalikes(block, names) for block in operation.blocks]
        is_same = all(new is old for new, old in zip(blocks, operation.blocks, strict=True))
        return None if is_same else step.replace(operation=operation.replace_blocks(blocks))
    if (definition := own_definition(step)) is None:
        return None
    body = without_lookalikes(definition, names)
    if step.name in names:
        return _as_standard(operation, body) or body
    if body is definition:
        return None
    mended = operation.copy()
    mended.definition = body
    return step.replace(operation=mended)


def _as_standard(gate: Gate, body: QuantumCircuit) -> QuantumCircuit | None:
    standard = _STANDARD.get(gate.name)
    if not isinstance(standard, Gate) or is_unbound(gate) or body.parameters:
        return None
    if (standard.num_qubits, len(standard.params)) != (gate.num_qubits, len(gate.params)):
        return None
    if not all(step.is_standard_gate() and step.name in _STANDARD for step in body.data):
        return None
    angles = tuple(map(float, gate.params))
    spelling = tuple(
        (step.name, tuple(map(float, step.params)), tuple(body.find_bit(q).index for q in step.qubits))
        for step in body.data
    )
    if (phase := _phase_over_standard(gate.name, angles, spelling)) is None:
        return None
    circuit = QuantumCircuit(gate.num_qubits, global_phase=body.global_phase + phase)
    circuit.append(standard.base_class(*angles), circuit.qubits)
    return circuit


@lru_cache(maxsize=1024)
def _phase_over_standard(name: str, angles: tuple[float, ...], spelling: _Spelling) -> float | None:
    """The phase by which the spelled gates differ from the standard gate, or None if they differ by more."""
    spelled = QuantumCircuit(_STANDARD[name].num_qubits)
    for inner, inner_angles, qubits in spelling:
        spelled.append(_STANDARD[inner].base_class(*inner_angles), qubits)
    ours, theirs = Operator(spelled).data, Operator(_STANDARD[name].base_class(*angles)).data
    phase = float(np.angle(np.vdot(theirs, ours)))
    return phase if np.allclose(ours, np.exp(1j * phase) * theirs, rtol=0, atol=_TOLERANCE) else None
