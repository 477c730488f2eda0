"""How well a compiled circuit would run."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ClassicalRegister, Gate, Measure
from qiskit.circuit.library import UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from ..arguments import require_seed
from ..formats.writing import layouts
from ..verification.legality import placed_instructions
from ..verification.question import Block, Matrix, fuse
from .noise import ERROR_PER_COST, Noise, NoiseSource, Place, from_kraus, fused_circuit, read_noise

_DENSITY_MATRIX_QUBITS = 12
_RESAMPLES = 200

Step = tuple[CircuitInstruction, Place]


class NotSimulable(ValueError):
    """The circuit is too wide or too dynamic for ``noisy_fidelity``."""

    def __str__(self) -> str:
        return f"Cannot simulate the circuit: {self.args[0]}. Use success_probability instead."


@dataclass(frozen=True)
class Fidelity:
    """What ``noisy_fidelity`` found."""

    value: float
    error: float
    """The sampling error of ``value``: one standard deviation, by bootstrap."""
    baseline: float
    """What uniformly random outcomes would score. Near 1, ``value`` says little."""

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"{self.value:.3f} +/- {self.error:.3f}"


def success_probability(
    compiled: QuantumCircuit, noise: NoiseSource, *, error_per_cost: float = ERROR_PER_COST
) -> float:
    """The product of ``1 - error`` over the gates and measurements of a circuit of any size.

    Idle time is not counted, and each body of control flow counts once. ``noise`` and ``error_per_cost``
    are as for ``noisy_fidelity``.
    """
    model = read_noise(noise, compiled, error_per_cost)
    return float(prod(1 - model.error(*step) for step in placed_instructions(compiled)))


def noisy_fidelity(
    compiled: QuantumCircuit,
    noise: NoiseSource,
    *,
    shots: int = 4096,
    seed: int | None = None,
    error_per_cost: float = ERROR_PER_COST,
    max_qubits: int = 16,
) -> Fidelity:
    """The Hellinger fidelity between the circuit's outcomes under noise, in Aer, and its exact ideal ones.

    The circuit runs from all zeros, on the qubits that it uses, with each gate as late as possible. If it
    measures nothing, every virtual qubit is measured where it ends. Noise does little to an outcome
    distribution that is flat to begin with, and the value is biased low unless there are many more shots
    than likely outcomes.

    Args:
        noise: a calibrated backend or ``Target``, for gate errors, relaxation in gates and in idle time, and
            readout errors; or an ``ISA`` or its name, for two-qubit depolarizing alone.
        error_per_cost: under an ISA, the average error of a gate of cost 1.
        max_qubits: the most qubits to simulate.

    Raises:
        ValueError: if the circuit does not fit the device, uses more than ``max_qubits``, or has unbound
            parameters, control flow, or measurements or resets in mid-circuit.
    """
    model = read_noise(noise, compiled, error_per_cost)
    require_seed(seed)
    for name, value in (("shots", shots), ("max_qubits", max_qubits)):
        if not isinstance(value, Integral) or value < 1:
            raise ValueError(f"Invalid {name} {value!r}. Give a positive integer.")
    steps, readouts = _split(compiled)
    used = {q for instruction, place in steps if isinstance(instruction.operation, Gate) for q in place}
    slot = {qubit: k for k, qubit in enumerate(sorted(used.union(readouts)))}
    if len(slot) > max_qubits:
        raise NotSimulable(f"it uses {len(slot)} qubits, over the limit of {max_qubits}")
    rng = np.random.default_rng(seed)
    ideal, noisy = _circuits(steps, slot, model)
    measured = [slot[qubit] for qubit in readouts]
    outcomes = _sample(noisy, measured, int(shots), rng)
    for bit, qubit in enumerate(readouts):
        flips = rng.random(shots) < model.error(CircuitInstruction(Measure(), compiled.qubits[:1]), (qubit,))
        outcomes ^= flips.astype(np.int64) << bit
    return _hellinger(_probabilities(ideal, measured, "statevector"), outcomes, rng)


def _split(compiled: QuantumCircuit) -> tuple[list[Step], list[int]]:
    """All that comes before the measurements, and the qubits that they read."""
    if compiled.parameters:
        raise NotSimulable(f"parameter {compiled.parameters[0].name} is unbound")
    steps, reader, done, touched = [], {}, set[int](), set[int]()
    for instruction, place in placed_instructions(compiled):
        name = instruction.name
        if name == "measure":
            reader[instruction.clbits[0]] = place[0]
            done.add(place[0])
        elif name in ("barrier", "delay"):
            steps.append((instruction, place))
        elif name == "reset" and place[0] not in touched | done:
            continue
        elif not isinstance(instruction.operation, Gate):
            raise NotSimulable(f"it has {name} in mid-circuit")
        elif done.intersection(place):
            raise NotSimulable("it measures in mid-circuit")
        elif place:
            steps.append((instruction, place))
            touched.update(place)
    if not compiled.num_qubits:
        raise NotSimulable("it has no qubits")
    return steps, sorted(set(reader.values())) or layouts(compiled)[1]


def _latest_starts(steps: list[Step], model: Noise) -> list[float]:
    """When each step starts if it runs as late as it can. The measurements start together, at time 0."""
    starts, needed_at = [], dict[int, float]()
    for instruction, place in reversed(steps):
        end = min((needed_at.get(q, 0.0) for q in place), default=0.0)
        starts.append(end - model.duration(instruction, place))
        needed_at.update(dict.fromkeys(place, starts[-1]))
    return starts[::-1]


def _circuits(steps: list[Step], slot: dict[int, int], model: Noise) -> tuple[QuantumCircuit, QuantumCircuit]:
    """The ideal and the noisy circuit. Until its first gate a qubit is in |0>, and so does not decay."""
    gates: list[Block] = []
    channels: list[Block] = []
    rested_since: dict[int, float] = {}

    def wires(place: Place) -> tuple[int, ...]:
        return tuple(slot[q] for q in reversed(place))

    def disturb(error: Matrix | None, place: Place) -> None:
        if error is not None:
            channels.append(Block(wires(place), error))

    for (instruction, place), start in zip(steps, _latest_starts(steps, model), strict=True):
        if not isinstance(instruction.operation, Gate):
            continue
        for q in place:
            disturb(model.idling(q, start - rested_since.get(q, start)), (q,))
            rested_since[q] = start + model.duration(instruction, place)
        gates.append(Block(wires(place), _matrix(instruction)))
        channels.append(Block(wires(place), from_kraus([gates[-1].matrix])))
        disturb(model.channel(instruction, place), place)
    for q, since in rested_since.items():
        disturb(model.idling(q, -since), (q,))
    ideal = QuantumCircuit(len(slot))
    for block in fuse(gates):
        ideal.append(UnitaryGate(block.matrix, check_input=False), block.wires[::-1])
    return ideal, fused_circuit(channels, len(slot))


def _matrix(instruction: CircuitInstruction) -> Matrix:
    if len(instruction.qubits) > 2:
        raise NotSimulable(f"{instruction.name} acts on more than two qubits")
    try:
        return Operator(instruction.operation).data
    except QiskitError:
        raise NotSimulable(f"{instruction.name} has no matrix") from None


def _sample(
    noisy: QuantumCircuit, measured: list[int], shots: int, rng: np.random.Generator
) -> NDArray[np.int64]:
    """The outcome of each shot, before readout errors."""
    # One pass over a density matrix is about as much work as 2**n trajectories.
    if noisy.num_qubits <= _DENSITY_MATRIX_QUBITS and 1 << noisy.num_qubits <= shots:
        chances = _probabilities(noisy, measured, "density_matrix").clip(0)
        return rng.choice(len(chances), shots, p=chances / chances.sum())
    noisy.add_register(register := ClassicalRegister(len(measured)))
    noisy.measure(measured, register)
    counts = _run(noisy, method="statevector", shots=shots, seed_simulator=int(rng.integers(2**31)))["counts"]
    outcomes = sorted(counts)
    return np.repeat([int(outcome, 16) for outcome in outcomes], [counts[outcome] for outcome in outcomes])


def _probabilities(circuit: QuantumCircuit, measured: list[int], method: str) -> NDArray[np.float64]:
    from qiskit_aer.library import SaveProbabilities

    circuit.append(SaveProbabilities(len(measured)), measured)
    return _run(circuit, method=method, shots=1)["probabilities"]


def _run(circuit: QuantumCircuit, **options: Any) -> dict[str, Any]:
    from qiskit_aer import AerSimulator

    result = AerSimulator(**options).run(circuit).result()
    if not result.success:
        raise NotSimulable(result.status)
    return result.data()


def _hellinger(ideal: NDArray[np.float64], outcomes: NDArray[np.int64], rng: np.random.Generator) -> Fidelity:
    seen, counts = np.unique(outcomes, return_counts=True)
    shots, roots = len(outcomes), np.sqrt(ideal[seen].clip(0))
    frequencies = counts / shots
    value = min(float(np.sqrt(frequencies) @ roots) ** 2, 1.0)
    resampled_frequencies = rng.multinomial(shots, frequencies, _RESAMPLES) / shots
    resampled_values = (np.sqrt(resampled_frequencies) @ roots) ** 2
    # Measured from the value, not from their own mean, resamples show much of the bias as well.
    spread = float(np.sqrt(np.mean((resampled_values - value) ** 2)))
    baseline = float(np.sqrt(ideal.clip(0)).sum() ** 2 / len(ideal))
    return Fidelity(value, max(spread, 1 / shots), min(baseline, 1.0))
