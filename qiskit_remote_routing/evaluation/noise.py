"""The errors of a circuit's instructions, from a device's calibration or from an ISA's costs.

A *channel* is a superoperator with one index of size 4 for each wire, so that channels fuse as gates do.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import inf, isfinite
from numbers import Real
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.providers import BackendV2
from qiskit.quantum_info import Kraus
from qiskit.transpiler import InstructionProperties, Target

from ..cost.circuits import circuit_cost
from ..formats.limits import require_finite
from ..isa.gate_set import ISA, as_isa
from ..verification.legality import first_violation
from ..verification.question import Block, Matrix, fuse, kron

if TYPE_CHECKING:
    from qiskit_aer.noise import QuantumError

NoiseSource: TypeAlias = BackendV2 | Target | ISA | str
Place = tuple[int, ...]

ERROR_PER_COST = 0.005
_SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_NEGLIGIBLE_WEIGHT = 1e-14


def is_calibrated(target: Target) -> bool:
    """Whether any instruction has an error rate."""
    return any(getattr(entry, "error", None) is not None for row in target.values() for entry in row.values())


class CalibratedNoise:
    """Aer's device model: relaxation during each gate, topped up with depolarizing to its error rate."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._channels: dict[tuple[str, Place], Matrix | None] = {}

    def _properties(self, instruction: CircuitInstruction, place: Place) -> InstructionProperties:
        row = self._target.get(instruction.name, {})
        properties = row.get(place, row.get(None)) or InstructionProperties()
        for name, value in (("error", properties.error), ("duration", properties.duration)):
            if not isfinite(value or 0.0):
                raise ValueError(
                    f"The device gives {instruction.name} on qubits {place} the {name} {value}. "
                    "Give finite numbers, or None."
                )
        return properties

    def error(self, instruction: CircuitInstruction, place: Place) -> float:
        return self._properties(instruction, place).error or 0.0

    def duration(self, instruction: CircuitInstruction, place: Place) -> float:
        if instruction.name != "delay":
            return self._properties(instruction, place).duration or 0.0
        delay = instruction.operation
        seconds = self._target.dt if delay.unit == "dt" else _SECONDS.get(delay.unit)
        if seconds is None:
            raise ValueError(
                f"Cannot tell how long a delay of {delay.duration} {delay.unit} is. Give it in ns."
            )
        return delay.duration * seconds

    def channel(self, instruction: CircuitInstruction, place: Place) -> Matrix | None:
        from qiskit_aer.noise.device import basic_device_gate_errors

        key = instruction.name, place
        if key not in self._channels:
            # Aer prices a whole target at once, which on a large device takes longer than the simulation.
            qubits = self._target.qubit_properties
            alone = Target(num_qubits=len(place), qubit_properties=qubits and [qubits[q] for q in place])
            entry = {tuple(range(len(place))): self._properties(instruction, place)}
            alone.add_instruction(Gate("gate", len(place), []), entry)
            errors = basic_device_gate_errors(target=alone, thermal_relaxation=bool(qubits))
            self._channels[key] = _from_error(errors[0][2]) if errors else None
        return self._channels[key]

    def idling(self, qubit: int, seconds: float) -> Matrix | None:
        from qiskit_aer.noise import thermal_relaxation_error

        if not self._target.qubit_properties or seconds < 1e-12:
            return None
        properties = self._target.qubit_properties[qubit]
        t1 = properties.t1 or inf
        return _from_error(thermal_relaxation_error(t1, min(properties.t2 or inf, 2 * t1), seconds))


class CostNoise:
    """Each two-qubit gate depolarizes in proportion to its cost. Nothing else fails, or takes time."""

    def __init__(self, isa: ISA, error_per_cost: float) -> None:
        self._isa, self._error_per_cost = isa, error_per_cost
        self._costs: dict[tuple[str, str], float] = {}
        self._channels: dict[float, Matrix] = {}

    def error(self, instruction: CircuitInstruction, place: Place) -> float:
        if len(place) < 2 or instruction.is_directive() or instruction.is_control_flow():
            return 0.0
        if len(place) > 2:
            raise ValueError(f"{instruction.name} acts on {len(place)} qubits. Transpile the circuit first.")
        key = instruction.name, repr(instruction.params)
        if key not in self._costs:
            alone = QuantumCircuit(2, len(instruction.clbits))
            alone.append(instruction.operation, alone.qubits, alone.clbits)
            self._costs[key] = circuit_cost(alone, self._isa).count
        return min(self._costs[key] * self._error_per_cost, 0.8)

    def duration(self, instruction: CircuitInstruction, place: Place) -> float:
        return 0.0

    def channel(self, instruction: CircuitInstruction, place: Place) -> Matrix | None:
        from qiskit_aer.noise import depolarizing_error

        error = self.error(instruction, place)
        if error and error not in self._channels:
            self._channels[error] = _from_error(depolarizing_error(error * 4 / 3, 2))
        return self._channels.get(error)

    def idling(self, qubit: int, seconds: float) -> Matrix | None:
        return None


Noise: TypeAlias = CalibratedNoise | CostNoise


def read_noise(source: NoiseSource, compiled: QuantumCircuit, error_per_cost: float) -> Noise:
    """The noise that ``source`` describes, once ``compiled`` is known to fit it."""
    if not isinstance(compiled, QuantumCircuit):
        raise TypeError(f"compiled must be one QuantumCircuit, not {type(compiled).__name__}.")
    if not (isinstance(error_per_cost, Real) and 0 <= error_per_cost <= 1):
        raise ValueError(f"Invalid error_per_cost {error_per_cost!r}. Give a number from 0 to 1.")
    require_finite(compiled, "compiled")
    if isinstance(source, ISA | str):
        return CostNoise(as_isa(source), error_per_cost)
    target = source.target if isinstance(source, BackendV2) else source
    if not isinstance(target, Target):
        raise TypeError(
            f"noise must be a backend, a Target, an ISA or its name, not {type(source).__name__}."
        )
    if not is_calibrated(target):
        raise ValueError("The target has no error rates. Give a calibrated backend, or an ISA or its name.")
    if violation := first_violation(compiled, target):
        raise ValueError(f"The circuit does not fit the device: {violation}. Transpile it for this device.")
    return CalibratedNoise(target)


def _regrouped(matrix: Matrix) -> Matrix:
    """Between indices ordered (kets, bras) and indices ordered by wire. Its own inverse."""
    if len(matrix) == 4:
        return matrix
    return matrix.reshape((2,) * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape(16, 16)


def from_kraus(operators: Iterable[Matrix]) -> Matrix:
    return _regrouped(np.sum([kron(operator, operator.conj()) for operator in operators], axis=0))


def _from_error(error: QuantumError) -> Matrix:
    return from_kraus(Kraus(error.to_quantumchannel()).data)


def _to_kraus(channel: Matrix) -> list[Matrix]:
    """The likeliest operator first: a trajectory tries them in order."""
    size = 2 if len(channel) == 4 else 4
    choi = _regrouped(channel).reshape((size,) * 4).swapaxes(1, 2).reshape(channel.shape)
    weights, vectors = np.linalg.eigh(choi)
    likely = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT)[::-1]
    return [np.sqrt(weights[k]) * vectors[:, k].reshape(size, size) for k in likely]


def fused_circuit(channels: Iterable[Block], width: int) -> QuantumCircuit:
    """One Kraus instruction for each run on a pair of wires: a small share of the gates and errors."""
    circuit = QuantumCircuit(width)
    for wires, channel in fuse(channels, np.eye(4, dtype=complex)):
        circuit.append(Instruction("kraus", len(wires), 0, _to_kraus(channel)), wires[::-1])
    return circuit
