"""The circuits and devices that the router's benchmarks share."""

import argparse
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import qaoa_ansatz
from qiskit.quantum_info import SparsePauliOp, random_clifford
from qiskit.transpiler import CouplingMap
from rustworkx import graph_greedy_edge_color

from common.fermions import hubbard, read_pauli_sums, trotter_step, uccsd
from qiskit_remote_routing.formats.circuits import load_circuit
from qiskit_remote_routing.formats.devices import load_device

DEVICES = ("line", "grid", "heavy-hex")


def spin_glass(size: int, density: float = 1.0) -> QuantumCircuit:
    """Two unbound rounds of QAOA in which about that share of all pairs meet."""
    rng = np.random.default_rng(1)
    pairs = [pair for pair in combinations(range(size), 2) if rng.random() < density]
    terms = [("ZZ", pair, rng.uniform(-1, 1)) for pair in pairs]
    return qaoa_ansatz(SparsePauliOp.from_sparse_list(terms, size), reps=2)


def ising_with_strays(coupling):
    """Five Ising steps on a device's own graph, renumbered, and two distant gates."""
    graph, size = coupling.graph.to_undirected(multigraph=False), coupling.size()
    name, colours = np.random.default_rng(1).permutation(size).tolist(), graph_greedy_edge_color(graph)
    bonds = [graph.get_edge_endpoints_by_index(edge) for edge in sorted(colours, key=colours.get)]
    circuit = QuantumCircuit(size)
    for step in range(5):
        for a, b in bonds + [(0, size - 1), (size // 4, size // 2)] * (step == 2):
            circuit.rzz(0.3, name[a], name[b])
        circuit.rx(0.4, circuit.qubits)
    return circuit


def kicked_ising(coupling: CouplingMap, steps: int, barriers: bool = False) -> QuantumCircuit:
    graph = coupling.graph.to_undirected(multigraph=False)
    circuit, colours = QuantumCircuit(coupling.size()), graph_greedy_edge_color(graph)
    for _ in range(steps):
        circuit.rx(0.5, circuit.qubits)
        for edge in sorted(colours, key=colours.get):
            circuit.rzz(0.3, *graph.get_edge_endpoints_by_index(edge))
        if barriers:
            circuit.barrier()
    return circuit


def named(*specs: str) -> dict[str, QuantumCircuit]:
    return {spec: load_circuit(spec) for spec in specs}


def generated() -> dict[str, dict[str, QuantumCircuit]]:
    """Circuits by workload and name."""
    lattices = {f"Hubbard {a} x {b}": trotter_step(hubbard(a, b)) for a, b in ((2, 3), (3, 4))}
    cliffords = {f"random Clifford, {size}": random_clifford(size, seed=1).to_circuit() for size in (12, 20)}
    return {
        "chemistry": {f"UCCSD, {size}": uccsd(size, 4) for size in (8, 10, 12, 14)},
        "lattice models": lattices | named("trotter:20", "trotter:42"),
        "QAOA": named("qaoa:20", "qaoa:48") | {f"spin glass, {size}": spin_glass(size) for size in (12, 24)},
        "QFT": named("qft:8", "qft:16", "qft:32", "qft:48"),
        "arithmetic": named("adder:20", "adder:48", "multiplier:16", "multiplier:32"),
        "Clifford": cliffords | named("clifford:32", "ghz:48"),
        "quantum volume": named("qv:8", "qv:12", "qv:16", "qv:24"),
    }


def workloads(folder: Path | None) -> dict[str, dict[str, QuantumCircuit]]:
    """The generated workloads, or the OpenQASM files and Pauli sums of a folder as one."""
    if folder is None:
        return generated()
    files = sorted(folder.glob("*.qasm"))
    found = {file.stem: load_circuit(file).remove_final_measurements(inplace=False) for file in files}
    if not (found := found | read_pauli_sums(folder)):
        sys.exit(f"No .qasm or .json file in {folder}. Name a folder of OpenQASM files or Pauli sums.")
    return {folder.name: found}


def read_circuits(folder: Path | None) -> dict[str, QuantumCircuit]:
    return {name: circuit for group in workloads(folder).values() for name, circuit in group.items()}


def bound(circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit.assign_parameters(np.random.default_rng(1).uniform(-1, 1, circuit.num_parameters))


def coupling_of(spec: str, width: int) -> CouplingMap:
    device = load_device(spec, width)
    return device if isinstance(device, CouplingMap) else device.coupling_map


def parser_for(description: str, devices: tuple[str, ...] = DEVICES) -> argparse.ArgumentParser:
    """The arguments that choose circuits and devices."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="OpenQASM files, or Pauli sums as JSON")
    parser.add_argument("--devices", nargs="+", default=devices, help="as for qiskit-remote-routing --device")
    return parser
