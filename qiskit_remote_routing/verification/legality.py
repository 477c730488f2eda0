"""Whether a device can run a circuit as it stands."""

from collections.abc import Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.transpiler import CouplingMap, Target

from ..gates.standard import JUMPS, is_unbound
from .question import flipped

_DIRECTIVES = frozenset({"barrier", "store"})
_SYMMETRIC = frozenset({"cp", "cu1", "rxx", "ryy", "rzz"})


def placed_instructions(
    circuit: QuantumCircuit, qubits: Sequence[int] | None = None
) -> Iterator[tuple[CircuitInstruction, tuple[int, ...]]]:
    """Each instruction with its physical qubits, inside control flow too."""
    number = dict(zip(circuit.qubits, range(circuit.num_qubits) if qubits is None else qubits, strict=True))
    for instruction in circuit.data:
        place = tuple(number[q] for q in instruction.qubits)
        yield instruction, place
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from placed_instructions(block, place)


def first_violation(circuit: QuantumCircuit, hardware: Target | CouplingMap) -> str | None:
    """What the device cannot run, or None."""
    size = hardware.num_qubits if isinstance(hardware, Target) else hardware.size()
    if size and circuit.num_qubits > size:
        return f"the circuit has {circuit.num_qubits} qubits and the device {size}"
    arcs = set() if isinstance(hardware, Target) else set(hardware.get_edges())
    for instruction, place in placed_instructions(circuit):
        if instruction.name in _DIRECTIVES:
            continue
        if isinstance(hardware, Target):
            fault = _off_target(instruction, place, hardware)
        else:
            fault = _off_couplers(instruction, place, arcs)
        if fault:
            return f"{instruction.name} on qubits {place} {fault}"
    return None


def _off_target(instruction: CircuitInstruction, place: tuple[int, ...], target: Target) -> str | None:
    name, values = instruction.name, instruction.params
    if name not in target:
        return "is not among the device's instructions"
    if instruction.is_control_flow() or name in JUMPS:
        return None
    if not target.instruction_supported(name, place):
        return "is not offered on those qubits"
    for value, offered in zip(values, getattr(target.operation_from_name(name), "params", ()), strict=False):
        is_fixed = isinstance(offered, float | np.ndarray) and name != "delay"
        if is_fixed and not (isinstance(value, float | np.ndarray) and np.allclose(value, offered, 0, 1e-9)):
            return "differs from the fixed gate of that name on the device"
    is_bounded = target.gate_has_angle_bounds(name) and not is_unbound(instruction)
    if is_bounded and not target.supported_angle_bound(name, [float(value) for value in values]):
        return "has an angle outside the device's bounds"
    return None


def _off_couplers(instruction: CircuitInstruction, place: tuple[int, ...], arcs: set) -> str | None:
    if len(place) < 2 or place in arcs or instruction.is_control_flow() or instruction.name in JUMPS:
        return None
    if place[::-1] not in arcs:
        return "is not on a coupler"
    matrix = instruction.matrix
    if instruction.name in _SYMMETRIC or (matrix is not None and np.allclose(matrix, flipped(matrix))):
        return None
    return "runs against a one-way coupler"
