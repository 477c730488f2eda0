"""Programs that are made of several parts, and layers whose graphs have a hidden order."""

from itertools import pairwise, product

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2, quantum_volume, zz_feature_map
from qiskit.quantum_info import random_clifford, random_statevector, random_unitary

from common.fermions import uccsd
from common.jobs import ghz, heisenberg_steps
from qiskit_remote_routing.formats.generators import GENERATORS

PARTS = {
    "GHZ": ghz,
    "QFT": GENERATORS["qft"],
    "inverse QFT": lambda size: GENERATORS["qft"](size).inverse(),
    "adder": GENERATORS["adder"],
    "Clifford": lambda size: random_clifford(size, seed=size).to_circuit(),
    "Heisenberg": lambda size: heisenberg_steps(QuantumCircuit(size), 3),
    "feature map": lambda size: zz_feature_map(size, reps=1),
    "ansatz": lambda size: efficient_su2(size, reps=2),
    "random blocks": lambda size: quantum_volume(size, 3, seed=size),
    "UCCSD on 8": lambda _: uccsd(8, 4),
}


def program(size, *names):
    """These ``PARTS`` one after another, on qubits with shuffled numbers. Some angles are unbound."""
    circuit, qubits = QuantumCircuit(size), np.random.default_rng(size).permutation(size).tolist()
    for number, name in enumerate(names):
        part = PARTS[name](size).remove_final_measurements(inplace=False)
        part = part.assign_parameters(ParameterVector(f"part{number}", part.num_parameters))
        circuit.compose(part, qubits[: part.num_qubits], inplace=True)
    return circuit


def dense_program(size, width):
    """Two layers of random gates on ``width`` qubits each, on qubits with shuffled numbers."""
    circuit, qubits = QuantumCircuit(size), np.random.default_rng(size).permutation(size).tolist()
    for first in (*range(0, size - width + 1, width), *range(1, size - width + 1, width)):
        circuit.unitary(random_unitary(2**width, seed=first), qubits[first : first + width])
    return circuit


def amplitudes(kind, size):
    """A state: "random", "real", "Gaussian", "W", "Dicke" with three ones, or "sparse" with six entries."""
    rng, numbers = np.random.default_rng(size), np.arange(2**size)
    values = {
        "random": lambda: random_statevector(2**size, seed=rng).data,
        "real": lambda: rng.normal(size=2**size),
        "Gaussian": lambda: np.exp(-(((numbers / 2**size - 0.45) / 0.3) ** 2)),
        "W": lambda: np.bitwise_count(numbers) == 1,
        "Dicke": lambda: np.bitwise_count(numbers) == 3,
        "sparse": lambda: (rng.permutation(numbers) < 6) * rng.uniform(1, 2, 2**size),
    }[kind]() + 0j
    return values / np.linalg.norm(values)


def loading(state):
    circuit = QuantumCircuit(len(state).bit_length() - 1)
    circuit.prepare_state(state)
    return circuit


def swap_layer_graph(size, layers, rng):
    """The pairs that are ever neighbours on a shuffled line, over some layers of SWAPs."""
    line = rng.permutation(size).tolist()
    edges = {frozenset(pair) for pair in pairwise(line)}
    for layer in range(layers):
        for left in range(layer % 2, size - 1, 2):
            line[left], line[left + 1] = line[left + 1], line[left]
        edges |= {frozenset(pair) for pair in pairwise(line)}
    return sorted(tuple(sorted(edge)) for edge in edges)


def salesman_graph(cities, rng):
    """The pairs of a tour in unary code: each city at one time, with each other city at the next."""
    times = rng.permutation(cities**2).reshape(cities, cities).tolist()
    steps = zip(times, times[1:] + times[:1], strict=True)
    return [(now[a], then[b]) for now, then in steps for a, b in product(range(cities), repeat=2) if a != b]


def qaoa_on(edges, rounds):
    circuit, rng = QuantumCircuit(np.max(edges) + 1), np.random.default_rng(1)
    weights = rng.uniform(0.2, 1, len(edges))
    circuit.h(circuit.qubits)
    for cost, mixer in rng.uniform(0.2, 1.2, (rounds, 2)):
        for weight, edge in zip(weights, edges, strict=True):
            circuit.rzz(cost * weight, *edge)
        circuit.rx(mixer, circuit.qubits)
    return circuit
