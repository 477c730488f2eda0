"""What an error budget saves on ibm_fez, and what that does to the fidelity in Aer.

    python benchmarks/error_budget.py [--seeds 3] [--plot FILE]

Needs the devices extra.
"""

import argparse
from itertools import combinations

import numpy as np
from common.measuring import BASIS, print_head, print_row, two_qubit_size
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate
from qiskit.synthesis import adder_qft_d00, synth_qft_full
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeFez

from qiskit_remote_routing import generate_pass_manager
from qiskit_remote_routing.extras import import_extra

BUDGETS = (None, 0.001, 0.01, 0.1)
PLOTTED = (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4)


def long_range_ising(size, steps):
    """A chain whose couplings fall with the cube of the distance."""
    circuit = QuantumCircuit(size)
    for _ in range(steps):
        circuit.rx(0.3, range(size))
        for a, b in combinations(range(size), 2):
            circuit.rzz(0.3 / (b - a) ** 3, a, b)
    return circuit


def smooth_phases(size):
    circuit = QuantumCircuit(size)
    circuit.append(DiagonalGate(np.exp(3j * np.sin(np.linspace(0, 2, 1 << size)) ** 2)), circuit.qubits)
    return circuit


def print_savings(circuits, coupling, seeds):
    print_head("mean count / depth", "Exact", *BUDGETS[1:])
    for name, circuit in circuits.items():
        cells = []
        for budget in BUDGETS:
            options = {"basis_gates": BASIS, "error_budget": budget}
            managers = (generate_pass_manager(coupling, seed=seed, **options) for seed in range(seeds))
            sizes = [two_qubit_size(manager.run(circuit)) for manager in managers]
            cells.append("{:,.0f} / {:,.0f}".format(*np.mean(sizes, axis=0)))
        print_row(name, *cells)


def right_outcomes(compiled, simulator, inputs=16, shots=125):
    """How often a Fourier transform reads the frequency of a plane wave, over random frequencies."""
    start, end = compiled.layout.initial_index_layout(True), compiled.layout.final_index_layout()
    size, jobs = len(start), []
    frequencies = np.random.default_rng(1).integers(1 << size, size=inputs).tolist()
    for frequency in frequencies:
        wave = QuantumCircuit(size)
        for qubit in range(size):
            wave.u(np.pi / 2, -2 * np.pi * frequency * 2.0 ** (qubit - size), 0, qubit)
        job = QuantumCircuit(compiled.num_qubits, size).compose(transpile(wave, basis_gates=BASIS), start)
        job.compose(compiled, inplace=True)
        job.measure(end, range(size))
        jobs.append(job)
    counts = simulator.run(jobs, shots=shots, seed_simulator=1).result().get_counts()
    hits = [
        each.int_outcomes().get(frequency, 0) for each, frequency in zip(counts, frequencies, strict=True)
    ]
    return np.mean(hits) / shots


def fidelities(backend, size):
    """For each budget: the infidelity reported, and the share of right outcomes with and without noise."""
    simulators, found = (AerSimulator.from_backend(backend), AerSimulator()), {}
    print_head("Budget", "CZ gates", "Reported", "With noise", "Without")
    for budget in (*PLOTTED, "auto"):
        manager = generate_pass_manager(backend, seed=1, error_budget=budget)
        compiled = manager.run(synth_qft_full(size))
        shares = [right_outcomes(compiled, simulator) for simulator in simulators]
        found[budget] = manager.property_set["canopus_report"].infidelity, *shares
        print_row(budget, two_qubit_size(compiled)[0], *(f"{figure:.3f}" for figure in found[budget]))
    return found


def plot(found, size, path):
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure, axes = pyplot.subplots(figsize=(5.5, 3.4), layout="constrained")
    _, noisy, ideal = np.array([found[budget] for budget in PLOTTED]).T
    axes.plot(PLOTTED, ideal, marker="o", color="#777777", label="without noise")
    axes.plot(PLOTTED, noisy, marker="o", color="#0072B2", label="with the noise of ibm_fez")
    axes.plot(*found["auto"][:2], "*", markersize=13, color="#D55E00", label='"auto", at what it spent')
    axes.set_xscale("symlog", linthresh=PLOTTED[1], linscale=0.5)
    axes.set(xlabel="error budget", ylabel="share of right outcomes", xlim=(-2e-4, 0.6), ylim=(0, 1.05))
    axes.set_title(f"QFT on {size} qubits, simulated")
    axes.legend(frameon=False, loc="lower left")
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--width", type=int, default=12, help="of the simulated Fourier transform")
    parser.add_argument("--plot", metavar="FILE")
    options = parser.parse_args()
    backend = FakeFez()
    circuits = {
        "QFT on 40 qubits": synth_qft_full(40),
        "Draper adder on 20": adder_qft_d00(10, "fixed"),
        "Long-range Ising on 20, 4 steps": long_range_ising(20, 4),
        "Smooth diagonal gate on 8": smooth_phases(8),
    }
    print_savings(circuits, backend.coupling_map, options.seeds)
    found = fidelities(backend, options.width)
    if options.plot:
        plot(found, options.width, options.plot)


if __name__ == "__main__":
    main()
