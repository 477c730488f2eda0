"""The logical error rate of a bivariate-bicycle memory whose syndrome rounds are routed onto a lattice.

    python benchmarks/case_studies/qldpc.py [--code 18] [--error 0.001] [--plot FILE]

This follows section 5.2 of the CANOPUS paper (Yang et al.). The family of codes and the seven-step
schedule are due to Bravyi et al. Needs the qec extra.
"""

import argparse
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from qiskit import QuantumCircuit
from scipy.stats import binomtest

from qiskit_remote_routing.evaluation.methods import Setup
from qiskit_remote_routing.extras import import_extra
from qiskit_remote_routing.formats.devices import load_device
from qiskit_remote_routing.verification.legality import placed_instructions
from qiskit_remote_routing.verification.tableau import Frames

stim = import_extra("stim", "qec")
ldpc = import_extra("ldpc", "qec")
mod2 = import_extra("ldpc.mod2", "qec")
dem_matrices = import_extra("ldpc.ckt_noise.dem_matrices", "qec")

TOPOLOGIES, ISAS, METHODS = ("grid", "heavy-hex"), ("cx", "stab"), ("qiskit", "canopus")
UNROUTED = ("all-to-all", "cx", "none")
IDLE_SHARE = 0.1
# For each step, which of its six neighbours an X check and a Z check meets.
SCHEDULE = ((None, 3), (1, 5), (4, 0), (3, 1), (5, 2), (0, 4), (2, None))


@dataclass(frozen=True)
class BicycleCode:
    """H_X = [A | B] and H_Z = [B^T | A^T], where A and B are sums of three monomials x^i y^j on a torus."""

    torus: tuple[int, int]
    a: tuple[tuple[int, int], ...]
    b: tuple[tuple[int, int], ...]

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """The six data qubits of each X check, and of each Z check."""
        cells = np.arange(np.prod(self.torus)).reshape(self.torus)

        def half(monomials: tuple, sign: int) -> np.ndarray:
            return np.transpose(
                [np.roll(cells, (-sign * i, -sign * j), (0, 1)).ravel() for i, j in monomials]
            )

        return (
            np.hstack([half(self.a, 1), cells.size + half(self.b, 1)]),
            np.hstack([half(self.b, -1), cells.size + half(self.a, -1)]),
        )

    @property
    def length(self) -> int:
        return 2 * self.torus[0] * self.torus[1]

    @cached_property
    def logical_zs(self) -> list[np.ndarray]:
        """Supports that commute with the X checks and are independent of the Z checks."""
        h_x, h_z = (np.eye(self.length, dtype=np.uint8)[side].sum(1, np.uint8) for side in self.neighbours)
        rows = np.vstack([h_z, mod2.kernel(h_x).toarray()])
        return [np.flatnonzero(rows[k]) for k in mod2.pivot_rows(rows) if k >= len(h_z)]


CODES = {
    18: BicycleCode((3, 3), ((0, 0), (1, 0), (0, 1)), ((0, 0), (2, 0), (0, 2))),
    72: BicycleCode((6, 6), ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0))),
}


def memory_circuit(code: BicycleCode, rounds: int) -> QuantumCircuit:
    """Syndrome rounds from all zeros, then the data. Each round fills ``length`` clbits, Z checks first."""
    n = code.length
    z_checks, x_checks = range(n, n + n // 2), range(n + n // 2, 2 * n)
    circuit = QuantumCircuit(2 * n, (rounds + 1) * n)
    for turn in range(rounds):
        if turn:
            circuit.reset(range(n, 2 * n))
        circuit.h(x_checks)
        for x_step, z_step in SCHEDULE:
            if x_step is not None:
                circuit.cx(x_checks, code.neighbours[0][:, x_step].tolist())
            if z_step is not None:
                circuit.cx(code.neighbours[1][:, z_step].tolist(), z_checks)
        circuit.h(x_checks)
        circuit.measure(range(n, 2 * n), range(turn * n, (turn + 1) * n))
    circuit.measure(range(n), range(rounds * n, (rounds + 1) * n))
    return circuit


def clifford(qubits: tuple[int, ...], transfer: np.ndarray) -> "stim.Circuit":
    """The gate with this Pauli transfer matrix."""

    def image(index: int) -> "stim.PauliString":
        row = int(np.abs(transfer[:, index]).argmax())
        if abs(transfer[row, index]) < 1 - 1e-9:
            raise SystemExit(f"The compiled circuit is not a Clifford on qubits {qubits}.")
        letters = "".join("IXZY"[digit] for digit in divmod(row, 4)[-len(qubits) :])
        return stim.PauliString(letters) * round(transfer[row, index])

    places = (4, 1)[-len(qubits) :]
    tableau = stim.Tableau.from_conjugated_generators(
        xs=[image(place) for place in places], zs=[image(2 * place) for place in places]
    )
    placed = stim.Circuit()
    for gate in tableau.to_circuit():
        placed.append(gate.name, [qubits[target.value] for target in gate.targets_copy()])
    return placed


def noisy_circuit(compiled: QuantumCircuit, error: float) -> tuple["stim.Circuit", dict[int, int]]:
    """The circuit in stim, and for each clbit its place in the measurement record.

    Two-qubit gates, measurements and resets each take one step and fail with probability ``error``.
    A waiting qubit depolarizes by a tenth of that in each step. One-qubit gates are free.
    """
    noisy, frames, record = stim.Circuit(), Frames(), {}
    clock: dict[int, int] = {}
    for instruction, place in placed_instructions(compiled):
        if instruction.name in ("measure", "reset"):
            noisy += clifford(place, frames.settle(place[0]))
        elif len(place) == 1:
            frames.turn(place[0], instruction.matrix)
            continue
        start = max(clock.get(q, 0) for q in place)
        for q in place:
            if wait := start - clock.get(q, start):
                noisy.append("DEPOLARIZE1", q, 0.75 * (1 - (1 - IDLE_SHARE * error / 0.75) ** wait))
            clock[q] = start + 1
        if instruction.name == "measure":
            record[compiled.find_bit(instruction.clbits[0]).index] = len(record)
            noisy.append("M", place, error)
        elif instruction.name == "reset":
            noisy.append("R", place)
            noisy.append("X_ERROR", place, error)
        else:
            noisy += clifford(place[::-1], frames.pass_through(place[::-1], instruction.matrix))
            noisy.append("DEPOLARIZE2", place, error)
    return noisy, record


def experiment(code: BicycleCode, compiled: QuantumCircuit, error: float) -> "stim.Circuit":
    """The noisy circuit with its Z detectors and logical observables."""
    noisy, record = noisy_circuit(compiled, error)
    n, data = code.length, compiled.num_clbits - code.length

    def targets(clbits: list[int]) -> list:
        return [stim.target_rec(record[clbit] - len(record)) for clbit in clbits if clbit >= 0]

    for check, support in enumerate(code.neighbours[1]):
        for clbit in range(check, data, n):
            noisy.append("DETECTOR", targets([clbit, clbit - n]))
        noisy.append("DETECTOR", targets([data - n + check, *(data + support)]))
    for index, support in enumerate(code.logical_zs):
        noisy.append("OBSERVABLE_INCLUDE", targets(list(data + support)), index)
    return noisy


def failures(noisy: "stim.Circuit", shots: int, seed: int) -> int:
    """The shots in which BP-OSD gets some logical qubit wrong."""
    # Building the model also proves that, without noise, every detector and observable is deterministic.
    model = dem_matrices.detector_error_model_to_check_matrices(
        noisy.detector_error_model(), allow_undecomposed_hyperedges=True
    )
    decoder = ldpc.BpOsdDecoder(
        model.check_matrix,
        error_channel=list(model.priors),
        max_iter=30,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        osd_method="osd_cs",
        osd_order=4,
    )
    syndromes, flips = noisy.compile_detector_sampler(seed=seed).sample(shots, separate_observables=True)
    distinct, which = np.unique(syndromes.astype(np.uint8), axis=0, return_inverse=True)
    guesses = np.array([model.observables_matrix @ decoder.decode(syndrome) % 2 for syndrome in distinct])
    return int((guesses[which] != flips).any(axis=1).sum())


def plot(rates: dict[tuple[str, str, str], tuple[float, float, float]], floor: float, path: str) -> None:
    figure, axes = import_extra("matplotlib.pyplot", "plot").subplots(
        figsize=(6.5, 3.4), layout="constrained"
    )
    cells = list(product(TOPOLOGIES, ISAS))
    for method, shift, colour in zip(METHODS, (-0.2, 0.2), ("#999999", "#0072B2"), strict=True):
        rate, low, high = 100 * np.transpose([rates[(*cell, method)] for cell in cells])
        spread = [rate - low, high - rate]
        axes.bar(np.arange(len(cells)) + shift, rate, 0.4, yerr=spread, capsize=3, color=colour, label=method)
    axes.axhline(100 * floor, color="black", linestyle="--", linewidth=1, label="all-to-all")
    axes.set_xticks(range(len(cells)), ["\n".join(cell) for cell in cells])
    axes.set(ylabel="logical error rate (%)", title="A routed bivariate-bicycle memory")
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--code", type=int, choices=CODES, default=18, help="the number of data qubits")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--error", type=float, default=1e-3, help="the physical error rate")
    parser.add_argument("--seeds", type=int, default=3, help="routings whose shots are pooled")
    parser.add_argument("--shots", type=int, default=1500, help="for each routing")
    parser.add_argument("--level", type=int, choices=range(4), default=3)
    parser.add_argument("--plot", metavar="FILE")
    options = parser.parse_args()

    code = CODES[options.code]
    circuit, rates = memory_circuit(code, options.rounds), {}
    print(f"[[{code.length}, {len(code.logical_zs)}]], {options.rounds} rounds, error rate {options.error}\n")
    print("| Device | Gate set | Router | 2q gates | 2q depth | Logical error rate | 95% interval |")
    print("|---|---|---|---|---|---|---|")
    for cell in [UNROUTED, *product(TOPOLOGIES, ISAS, METHODS)]:
        topology, isa, method = cell
        failed, sizes = 0, []
        for seed in range(options.seeds):
            compiled = circuit
            if cell != UNROUTED:
                device = load_device(topology, circuit.num_qubits)
                compiled, *_ = Setup(device, isa, method, level=options.level, seed=seed).compile(circuit)
            failed += failures(experiment(code, compiled, options.error), options.shots, seed)
            sizes.append(
                [size(lambda step: len(step.qubits) == 2) for size in (compiled.size, compiled.depth)]
            )
        trial = binomtest(failed, options.seeds * options.shots)
        rate, low, high = rates[cell] = (trial.statistic, *trial.proportion_ci(method="wilson"))
        count, depth = np.mean(sizes, axis=0)
        print(
            f"| {' | '.join(cell)} | {count:.0f} | {depth:.0f} | {rate:.2%} | {low:.2%} to {high:.2%} |",
            flush=True,
        )
    if options.plot:
        plot(rates, rates[UNROUTED][0], options.plot)


if __name__ == "__main__":
    main()
