"""Product formulas with ``preserve_order=False``: in Qiskit's order, and in one chosen for the chip."""

import numpy as np
import rustworkx as rx
from common.fermions import hubbard, molecule_like
from common.measuring import BASIS, print_head, print_row, two_qubit_size
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, random_statevector
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap
from scipy.sparse.linalg import expm_multiply

from qiskit_remote_routing import verify
from qiskit_remote_routing.verification.formulas import in_claimed_order

STEPS, TIME, MOST_SIMULATED = 4, 0.8, 16
DEVICES = {"heavy-hex": CouplingMap.from_heavy_hex(7), "grid": CouplingMap.from_grid(10, 10)}
ROUTER = {"layout_method": "canopus", "routing_method": "canopus"}


def spins(graph, pairs=("XX", "YY", "ZZ"), field=""):
    """With its qubits shuffled, so that their numbers say nothing of the lattice."""
    number = np.random.default_rng(0).permutation(len(graph))
    terms = [(pair, number[list(edge)], 0.25) for pair in pairs for edge in graph.edge_list()]
    return SparsePauliOp.from_sparse_list(terms + [(field, [k], 0.5) for k in number if field], len(graph))


def triangular(size):
    graph = rx.generators.grid_graph(size, size)
    graph.add_edges_from_no_data([(k, k + size + 1) for k in range(size * (size - 1)) if (k + 1) % size])
    return graph


HAMILTONIANS = {
    "Heisenberg, square 4 x 4": lambda: spins(rx.generators.grid_graph(4, 4)),
    "Heisenberg, triangular 4 x 4": lambda: spins(triangular(4)),
    "Heisenberg, honeycomb of 30": lambda: spins(rx.generators.hexagonal_lattice_graph(3, 3)),
    "Heisenberg, random graph of 30": lambda: spins(rx.undirected_gnm_random_graph(30, 50, seed=1)),
    "Ising, triangular 4 x 4": lambda: spins(triangular(4), ["ZZ"], "X"),
    "Hubbard, 2 x 4": lambda: hubbard(2, 4),
    "Fermions on 10 qubits": lambda: molecule_like(10),
}


def evolution(hamiltonian, preserve_order):
    formula = LieTrotter(reps=STEPS, preserve_order=preserve_order)
    circuit = QuantumCircuit(hamiltonian.num_qubits)
    circuit.append(PauliEvolutionGate(hamiltonian, TIME, synthesis=formula), circuit.qubits)
    return circuit


def errors(hamiltonian, circuits):
    """Each formula's distance from the exact evolution of a random state, over that of the order given."""
    if hamiltonian.num_qubits > MOST_SIMULATED:
        return "-"
    start = random_statevector(2**hamiltonian.num_qubits, seed=1)
    exact = expm_multiply(-1j * TIME * hamiltonian.to_matrix(sparse=True), start.data)
    given, *others = (
        np.linalg.norm(start.evolve(circuit.decompose()).data - exact)
        for circuit in (evolution(hamiltonian, True), *circuits)
    )
    return " / ".join(f"{error / given:.2f}" for error in others)


def compare(name, hamiltonian, device):
    circuit = evolution(hamiltonian, False)
    results = [
        transpile(circuit, coupling_map=DEVICES[device], basis_gates=BASIS, seed_transpiler=1, **stages)
        for stages in ({}, ROUTER, ROUTER | {"init_method": "canopus"})
    ]
    assert verify(circuit, results[-1])
    sizes = ("{:,} / {:,}".format(*two_qubit_size(result)) for result in results)
    print_row(name, device, *sizes, errors(hamiltonian, [circuit, in_claimed_order(circuit, results[-1])[0]]))


def main():
    print_head("count / depth", "Device", "Qiskit", "Its order, our router", "Our order", "Error: its / ours")
    for name, make in HAMILTONIANS.items():
        for device in DEVICES:
            compare(name, make(), device)


if __name__ == "__main__":
    main()
