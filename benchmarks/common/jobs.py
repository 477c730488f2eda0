"""Jobs that start from all zeros, each at any size."""

from qiskit import QuantumCircuit
from qiskit.circuit.library import grover_operator, phase_estimation
from qiskit.quantum_info import random_clifford

from .fermions import uccsd


def ghz(size):
    circuit = QuantumCircuit(size)
    circuit.h(0)
    circuit.cx(range(size - 1), range(1, size))
    return circuit


def stabilizer_state(size):
    return random_clifford(size, seed=size).to_circuit()


def heisenberg_steps(start, steps):
    """Trotter steps of the XXZ chain, after the gates of ``start``."""
    circuit, size = start.copy(), start.num_qubits
    for _ in range(steps):
        for k in (*range(0, size - 1, 2), *range(1, size - 1, 2)):
            circuit.rxx(0.3, k, k + 1), circuit.ryy(0.3, k, k + 1), circuit.rzz(0.5, k, k + 1)
    return circuit


def domain_wall(size, steps=5):
    start = QuantumCircuit(size)
    start.x(range(size // 2))
    return heisenberg_steps(start, steps)


def one_spin_read(size, steps=4):
    start = QuantumCircuit(size, 1)
    start.x(range(0, size, 2))
    circuit = heisenberg_steps(start, steps)
    circuit.measure(size // 2, 0)
    return circuit


def coupled_cluster(size):
    """UCCSD on the Hartree-Fock state, with up to half of the modes filled."""
    circuit, per_spin = QuantumCircuit(size), size // 4
    circuit.x([mode for mode in range(size) if mode % (size // 2) < per_spin])
    return circuit.compose(uccsd(size, 2 * per_spin))


def grover(size):
    oracle, circuit = QuantumCircuit(size), QuantumCircuit(size)
    oracle.h(0), oracle.mcx(list(range(1, size)), 0), oracle.h(0)
    circuit.h(range(size))
    circuit.compose(grover_operator(oracle).repeat(2), inplace=True)
    return circuit.measure_all(inplace=False)


def estimated_phase(size):
    turn, circuit = QuantumCircuit(1), QuantumCircuit(size, size - 1)
    turn.p(0.7, 0)
    circuit.x(size - 1)
    circuit.compose(phase_estimation(size - 1, turn), inplace=True)
    circuit.measure(range(size - 1), range(size - 1))
    return circuit


JOBS = {
    "GHZ state": (ghz, (24, 45)),
    "Stabilizer state": (stabilizer_state, (12, 22)),
    "Domain wall": (domain_wall, (14, 30)),
    "One spin read": (one_spin_read, (24, 44)),
    "UCCSD": (coupled_cluster, (6, 10)),
    "Grover search": (grover, (5, 8)),
    "Phase estimation": (estimated_phase, (7, 11)),
}
"""Each with the two sizes at which it is measured."""
