"""Cancellation alone (``max_qubits=0`` simulates nothing), against operators and against seeded faults."""

from functools import cache
from math import pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import CZGate, PauliEvolutionGate, RXGate, RZGate, RZZGate, quantum_volume
from qiskit.quantum_info import Clifford, Operator, Pauli, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap
from support import LEVELS, random_circuit

from qiskit_remote_routing import verify
from qiskit_remote_routing.formats.generators import GENERATORS

HERON = ["rz", "sx", "x", "cz"]
SEEDS = st.integers(0, 10**6)


def cancels(original, compiled):
    return verify(original, compiled, max_qubits=0).equivalent


def strings(width, count, angles):
    rng, circuit = np.random.default_rng(1), QuantumCircuit(width)
    for angle in angles[:count]:
        first, label = int(rng.integers(width - 4)), "".join(rng.choice(list("XYZ"), 5))
        circuit.append(PauliEvolutionGate(Pauli(label), angle), range(first, first + 5))
    return circuit


WIDE = {
    "adder": lambda: GENERATORS["adder"](24),
    "qft": lambda: GENERATORS["qft"](24),
    "clifford": lambda: GENERATORS["clifford"](24),
    "volume": lambda: quantum_volume(24, 3, seed=1),
    "strings": lambda: strings(24, 40, np.random.default_rng(2).uniform(-1, 1, 40)),
    "unbound": lambda: strings(24, 20, ParameterVector("t", 20)),
}


@cache
def routed(family):
    circuit, grid = WIDE[family](), CouplingMap.from_grid(4, 6)
    return circuit, transpile(
        circuit, coupling_map=grid, basis_gates=HERON, routing_method="canopus", seed_transpiler=1
    )


def mutants(circuit, rng):
    """Copies with one fault each. With no ancillas about, each of them changes the operator."""

    def inserted(gate):
        copy = circuit.copy()
        place = rng.choice([k for k, i in enumerate(circuit.data) if i.name == "cz"])
        copy.data.insert(
            place, circuit.data[place].replace(gate, circuit.data[place].qubits[: gate.num_qubits])
        )
        return copy

    yield from map(
        inserted, (RXGate(1e-3), RZGate(1e-3), RZZGate(1e-3), RZGate(pi / 2), RXGate(pi), CZGate())
    )
    shifted = circuit.copy()
    shifted.global_phase += pi / 4
    yield shifted


@pytest.mark.parametrize("family", WIDE)
def test_wide_results_cancel_and_none_of_their_mutants_does(family):
    circuit, compiled = routed(family)
    assert cancels(circuit, compiled) is True
    for mutant in mutants(compiled, np.random.default_rng(len(family))):
        assert cancels(circuit, mutant) is not True


@pytest.mark.parametrize("family", ["adder", "strings"])
def test_a_wrong_angle_in_a_wide_circuit_is_refuted(family):
    circuit, compiled = routed(family)
    wrong = compiled.copy()
    wrong.rx(0.01, compiled.layout.final_index_layout()[3])
    assert cancels(circuit, wrong) is False


@given(SEEDS, st.sampled_from(LEVELS))
def test_cancellation_never_contradicts_the_operators(seed, level):
    rng, circuit = np.random.default_rng(seed), random_circuit(4, 14, seed)
    line = CouplingMap.from_line(4)
    compiled = transpile(
        circuit, coupling_map=line, basis_gates=HERON, optimization_level=level, seed_transpiler=1
    )
    for _ in range(3):
        same = np.allclose(Operator.from_circuit(compiled).data, Operator(circuit).data, atol=1e-4)
        assert cancels(circuit, compiled) in (same, None)
        gate = compiled.data.pop(rng.integers(len(compiled.data)))
        compiled.data.insert(rng.integers(len(compiled.data) + 1), gate)


@given(SEEDS)
def test_two_spellings_of_a_clifford_differ_by_the_phase_of_their_operators(seed):
    rng, circuit = np.random.default_rng(seed), random_clifford(4, seed=seed).to_circuit()
    circuit.compose(random_clifford(4, seed=seed + 1).to_circuit(), rng.permutation(4).tolist(), inplace=True)
    other = Clifford(circuit).to_circuit()
    other.global_phase += np.angle(np.vdot(Operator(other).data, Operator(circuit).data))
    assert cancels(circuit, other) is True
    other.global_phase += pi / 4 * rng.integers(1, 8)
    assert cancels(circuit, other) is False


def test_a_symmetry_of_a_block_may_turn_its_kak_form():
    def hopping(gauge):
        """XX + YY between turns about ZI + IZ, in a basis that spreads them over four wires."""
        circuit, basis = QuantumCircuit(4), random_clifford(4, seed=1)
        terms = {"ZI": gauge, "IZ": gauge, "XX": 0.4, "YY": 0.4}
        for label, angle in [*terms.items(), ("ZI", -gauge), ("IZ", -gauge)]:
            circuit.append(PauliEvolutionGate(Pauli("II" + label).evolve(basis), angle), range(4))
        return circuit

    assert cancels(hopping(0), hopping(0.3)) is True


def test_small_angles_that_are_spelled_exactly_are_not_taken_for_rounding():
    circuit, device = GENERATORS["qft"](16), CouplingMap.from_heavy_hex(3)
    compiled = transpile(
        circuit,
        coupling_map=device,
        basis_gates=HERON,
        routing_method="bridge",
        optimization_level=1,
        seed_transpiler=1,
    )
    assert cancels(circuit, compiled) is True


def test_a_rotation_of_a_clean_ancilla_is_a_phase():
    turned = QuantumCircuit(2)
    turned.rzz(0.3, 0, 1)
    turned.rz(0.4, 1)
    circuit = QuantumCircuit(1, global_phase=-0.2)
    circuit.rz(0.3, 0)
    assert cancels(circuit, turned) is True
    circuit.global_phase = 0
    assert cancels(circuit, turned) is False


@given(SEEDS)
def test_blocks_cancel_however_they_are_spelled(seed):
    circuit = QuantumCircuit(3)
    for k, pair in enumerate([(0, 1), (2, 1), (0, 2), (1, 0)]):
        circuit.unitary(random_unitary(4, seed=seed + k), pair)
    spelled = transpile(circuit, basis_gates=HERON, optimization_level=1)
    assert cancels(circuit, spelled) is True
    assert cancels(spelled, circuit) is True
