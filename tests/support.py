"""The oracle and the random circuits that the tests share. It uses nothing from the package."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, random_unitary

LEVELS = (0, 1, 2, 3)
CLIFFORD_T = ["h", "s", "sdg", "t", "tdg", "x", "z", "cx"]


def assert_on_device(circuit, coupling_map, directed=False, qubits=None):
    """Every gate on several qubits lies on an edge, inside control flow too."""
    edges = set(coupling_map.get_edges())
    if not directed:
        edges |= {edge[::-1] for edge in edges}
    number = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
    for instruction in circuit.data:
        place = tuple(number[q] for q in instruction.qubits)
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                assert_on_device(block, coupling_map, directed, place)
        elif len(place) > 1 and instruction.name not in ("barrier", "break_loop", "continue_loop"):
            assert place in edges, f"{instruction.name} on {place} is off the device"


def assert_equivalent(original, compiled):
    """The same operator under the layouts, global phase included. For devices of up to 8 qubits or so."""
    padded = QuantumCircuit(compiled.num_qubits).compose(original, range(original.num_qubits))
    # Qiskit's own two-qubit synthesis rounds at about 1e-5.
    np.testing.assert_allclose(Operator.from_circuit(compiled).data, Operator(padded).data, atol=1e-4)


def two_qubit_size(circuit):
    """(count, depth) of the two-qubit gates."""

    def counted(instruction):
        return len(instruction.qubits) == 2 and instruction.name != "barrier"

    return circuit.size(counted), circuit.depth(counted)


def random_circuit(width, size, seed, clifford_t=False):
    """Gates of many kinds, rich in commuting pairs, with a global phase."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(width, global_phase=0 if clifford_t else rng.uniform(0, 6))
    fixed = [library.HGate(), library.TGate(), library.TdgGate(), library.SGate(), library.XGate()]
    fixed += [library.ZGate(), library.CXGate(), library.CXGate(), library.CXGate(), library.CZGate()]
    fixed += [library.SwapGate(), library.CCXGate()]
    rotations = [library.RZGate, library.RXGate, library.RYGate, library.RZZGate, library.RXXGate]
    rotations += [library.CPhaseGate, library.CRYGate]
    for _ in range(size):
        draw = 0 if clifford_t else rng.random()
        if draw < 0.6:
            gate = fixed[rng.integers(len(fixed))]
        elif draw < 0.95:
            gate = rotations[rng.integers(len(rotations))](rng.uniform(0.1, 3) * rng.choice([-1, 1]))
        else:
            gate = library.UnitaryGate(random_unitary(4, seed=rng))
        if gate.num_qubits <= width:
            circuit.append(gate, rng.permutation(width)[: gate.num_qubits].tolist())
    return circuit


def pauli_ladders(width, terms, seed, angle=None):
    """Rotations about random Pauli strings as plain gates. ``angle`` maps a term's number to its angle."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(width)
    for term in range(terms):
        qubits = rng.permutation(width)[: rng.integers(max(2, width // 2), width + 1)].tolist()
        ladder = QuantumCircuit(width)
        for qubit in qubits:
            (ladder.h, ladder.sx, ladder.s)[rng.integers(3)](qubit)
        ladder.cx(qubits[:-1], qubits[1:])
        circuit.compose(ladder, inplace=True)
        circuit.rz(rng.uniform(0.1, 3) if angle is None else angle(term), qubits[-1])
        circuit.compose(ladder.inverse(), inplace=True)
    return circuit
