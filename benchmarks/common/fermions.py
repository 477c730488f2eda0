"""Circuits of chemistry and Hamiltonian simulation for the benchmarks."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter


def annihilation(mode: int, size: int) -> SparsePauliOp:
    """Under the Jordan-Wigner mapping."""
    strings = ["I" * (size - mode - 1) + letter + "Z" * mode for letter in "XY"]
    return SparsePauliOp(strings, [0.5, 0.5j])


def transfer(sources, targets, size: int) -> SparsePauliOp:
    """The operator that moves a fermion from each of some modes to each of others."""
    total = SparsePauliOp("I" * size)
    for mode in sources:
        total = annihilation(mode, size) @ total
    for mode in targets:
        total = annihilation(mode, size).adjoint() @ total
    return total.simplify()


def uccsd(size: int, electrons: int) -> QuantumCircuit:
    """An ansatz with one unbound angle for each excitation that keeps the spin. Spin up comes first."""
    filled = [mode for mode in range(size) if mode % (size // 2) < electrons // 2]
    empty = sorted(set(range(size)) - set(filled))
    excitations = [
        (sources, targets)
        for rank in (1, 2)
        for sources in combinations(filled, rank)
        for targets in combinations(empty, rank)
        if sum(2 * mode < size for mode in sources) == sum(2 * mode < size for mode in targets)
    ]
    circuit = QuantumCircuit(size)
    for angle, modes in zip(ParameterVector("t", len(excitations)), excitations, strict=True):
        forth = transfer(*modes, size)
        circuit.append(PauliEvolutionGate((1j * (forth - forth.adjoint())).simplify(), angle), range(size))
    return circuit


def trotter_step(hamiltonian: SparsePauliOp) -> QuantumCircuit:
    circuit = QuantumCircuit(hamiltonian.num_qubits)
    circuit.append(PauliEvolutionGate(hamiltonian, 0.3), circuit.qubits)
    return circuit


def trotter(hamiltonian: SparsePauliOp, steps: int, order: int = 1) -> QuantumCircuit:
    formula = LieTrotter(reps=steps) if order == 1 else SuzukiTrotter(order, reps=steps)
    circuit = QuantumCircuit(hamiltonian.num_qubits)
    circuit.append(PauliEvolutionGate(hamiltonian, 1.0, synthesis=formula), circuit.qubits)
    return circuit


def molecule_like(size: int) -> SparsePauliOp:
    """Random transfers of one and two electrons, as many as there are modes of each kind."""
    rng = np.random.default_rng(size)
    moves = [transfer(*rng.permutation(size)[: 2 * rank].reshape(2, -1), size) for rank in (1, 2) * size]
    return sum(rng.uniform(0.1, 1) * (move + move.adjoint()) for move in moves).simplify()


def hubbard(rows: int, columns: int) -> SparsePauliOp:
    """The Fermi-Hubbard model on a grid, at U = 4t."""
    sites = np.arange(rows * columns).reshape(rows, columns)
    bonds = [
        *zip(sites[:, :-1].flat, sites[:, 1:].flat, strict=True),
        *zip(sites[:-1].flat, sites[1:].flat, strict=True),
    ]
    size = 2 * sites.size
    hops = [transfer([a + spin], [b + spin], size) for spin in (0, sites.size) for a, b in bonds]
    both = [
        4 * transfer([a], [a], size) @ transfer([a + sites.size], [a + sites.size], size) for a in sites.flat
    ]
    return SparsePauliOp.sum([-(hop + hop.adjoint()) for hop in hops] + both).simplify()


def read_pauli_sums(folder: Path) -> dict[str, QuantumCircuit]:
    """A Trotter step for each JSON file with the lists ``paulis`` and ``coeffs``."""
    records = {file.stem: json.loads(file.read_text()) for file in sorted(folder.glob("*.json"))}
    return {
        name: trotter_step(SparsePauliOp(record["paulis"], np.real(record["coeffs"])))
        for name, record in records.items()
    }
