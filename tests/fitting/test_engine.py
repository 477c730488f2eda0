"""The fitting engine alone, against Qiskit's ``Operator`` and ``Statevector``."""

import numpy as np
import pytest
from common.programs import amplitudes
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator, Statevector, random_unitary
from scipy.stats import ortho_group
from support import two_qubit_size

from qiskit_remote_routing.fitting.descent import Goal, descend
from qiskit_remote_routing.fitting.fitter import Fitter, reproducibly
from qiskit_remote_routing.fitting.states import state_circuit
from qiskit_remote_routing.fitting.tuning import DescentTuning, FitTuning
from qiskit_remote_routing.gates.writing import followed_by

seeds = st.integers(0, 2**31)


def fitter(seed=0, swaps=False, ring=False, **tuning):
    return Fitter(FitTuning(**tuning), np.random.default_rng(seed), swaps, lambda size: ring)


def circuit_of(table, size):
    return dag_to_circuit(followed_by(circuit_to_dag(QuantumCircuit(size)), table))


def loaded(state, *arguments, **keywords):
    with reproducibly():
        table = state_circuit(state, fitter(*arguments, **keywords))
    circuit = circuit_of(table, len(state).bit_length() - 1)
    assert np.linalg.norm(Statevector(circuit).data - state) ** 2 < 1e-12
    return circuit


def with_schmidt_values(values, size, rng):
    left, right = (random_unitary(2**half, seed=rng).data for half in (size // 2, size - size // 2))
    state = (left[:, : len(values)] * values @ right[: len(values)]).ravel()
    return state / np.linalg.norm(state)


def shuffled_product(rng):
    state = np.kron(np.kron(amplitudes("random", 3), amplitudes("W", 3)), amplitudes("real", 1))
    return state.reshape((2,) * 7).transpose(rng.permutation(7)).ravel()


UNITARIES = {
    "identity": lambda rng: np.eye(8) * np.exp(1j * rng.normal()),
    "permutation": lambda rng: np.eye(8)[rng.permutation(8)],
    "diagonal": lambda rng: np.diag(np.exp(1j * rng.normal(size=8))),
    "signs": lambda rng: np.diag(rng.choice([-1, 1], 8)),
    "near the identity": lambda rng: random_unitary(8, seed=rng).power(10.0 ** -rng.integers(1, 4)).data,
    "real": lambda rng: ortho_group.rvs(8, random_state=rng),
    "product": lambda rng: np.kron(random_unitary(4, seed=rng).data, random_unitary(2, seed=rng).data),
    "general": lambda rng: random_unitary(8, seed=rng).data,
}
STATES = {
    "basis": lambda rng: np.eye(32)[rng.integers(32)] * np.exp(1j * rng.normal()),
    "uniform": lambda rng: np.full(64, 0.125 + 0j),
    "equal Schmidt values": lambda rng: with_schmidt_values([1, 1, 1], 5, rng),
    "nearly equal ones": lambda rng: with_schmidt_values(1 + 10.0 ** -rng.integers(4, 14, 4), 6, rng),
    "tiny ones": lambda rng: with_schmidt_values([1, *10.0 ** -rng.uniform(2, 10, 3)], 6, rng),
    "shuffled product": shuffled_product,
    "any width": lambda rng: amplitudes(rng.choice(["random", "real", "Gaussian", "W"]), rng.integers(1, 7)),
}


@pytest.mark.parametrize("kind", UNITARIES)
@settings(max_examples=6)
@given(seeds, st.booleans(), st.integers(1, 3))
def test_a_fit_is_exact_with_its_phase(kind, seed, swaps, inputs):
    ends = UNITARIES[kind](np.random.default_rng(seed))[:, : 2**inputs] + 0j
    with reproducibly():
        table = fitter(seed, swaps).isometry(np.eye(*ends.shape, dtype=complex), ends)
    circuit = circuit_of(table, 3)
    np.testing.assert_allclose(Operator(circuit).data[:, : 2**inputs], ends, atol=1e-6)
    assert ("cz" if swaps else "iswap") not in circuit.count_ops()
    assert two_qubit_size(circuit)[0] <= 17


@pytest.mark.parametrize("kind", STATES)
@settings(max_examples=8)
@given(seeds, st.booleans(), st.sampled_from([0, 8, 135]))
def test_a_state_is_exact_with_its_phase_however_little_is_fitted(kind, seed, swaps, most_gates):
    loaded(STATES[kind](np.random.default_rng(seed)), seed, swaps, most_gates=most_gates)


@pytest.mark.parametrize(
    ("kind", "size", "most_gates", "most_depth"),
    [("W", 8, 13, 7), ("W", 14, 25, 13), ("random", 6, 31, 13), ("real", 5, 15, 8), ("Gaussian", 12, 90, 45)],
)
def test_states_take_few_gates_on_a_line(kind, size, most_gates, most_depth):
    count, depth = two_qubit_size(loaded(amplitudes(kind, size)))
    assert count <= most_gates
    assert depth <= most_depth


def test_the_factors_of_a_product_are_found_in_any_order():
    assert two_qubit_size(loaded(shuffled_product(np.random.default_rng(1)))) == (6, 3)


def test_a_ring_has_less_depth():
    assert two_qubit_size(loaded(amplitudes("random", 6), ring=True))[1] <= 11


def test_a_fit_that_does_not_converge_is_dropped():
    hasty = fitter(descent=DescentTuning(rounds=2))
    assert hasty.isometry(np.eye(8, dtype=complex), random_unitary(8, seed=1).data) is None


@pytest.mark.parametrize(("wires", "gates", "words"), [([0, 1], 3, "shape"), ([0, 1, 0, 2], 4, "no qubit")])
def test_the_kernel_refuses_gates_that_do_not_fit_the_goal(wires, gates, words):
    goal, start = Goal(np.eye(4), np.eye(4)), np.zeros((gates, 2, 2), complex)
    with pytest.raises(ValueError, match=words):
        descend(goal, np.array(wires), False, start, DescentTuning(), 0, np.zeros(1, int))
