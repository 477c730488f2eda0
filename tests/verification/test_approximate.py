"""``verify`` with an error budget, on circuits that were approximated here and not by the compiler."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import SparsePauliOp, random_statevector
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from qiskit_remote_routing import verify


def routed(circuit):
    line = CouplingMap.from_line(circuit.num_qubits + 1)
    return transpile(circuit, coupling_map=line, basis_gates=["rz", "sx", "cz"], seed_transpiler=1)


def steps(size, weak):
    """Four steps with a ``weak`` coupling, which loses (2 weak)**2 if it is left out."""
    circuit = QuantumCircuit(size)
    for _ in range(4):
        circuit.rz(0.4, range(size))
        circuit.rx(0.5, range(1, size - 1))
        circuit.rzz(0.3, range(size - 1), range(1, size))
        if weak:
            circuit.rzz(weak, 0, size - 1)
    return circuit


@pytest.mark.parametrize(("size", "method"), [(4, "simulation"), (10, "simulation"), (30, "cancellation")])
def test_a_missing_term_is_weighed_over_all_steps(size, method):
    original, compiled = steps(size, 0.05), routed(steps(size, 0))
    accepted = verify(original, compiled, error_budget=0.0102)
    assert accepted and f"by {method}" in accepted.reason
    assert verify(original, compiled, error_budget=0.0085).equivalent is None
    assert verify(original, compiled, error_budget=0.0005).equivalent is False
    assert not verify(original, compiled)


@pytest.mark.parametrize("size", [6, 26])
@pytest.mark.parametrize("measured", [False, True])
def test_a_wrong_gate_is_refuted_beside_what_was_rounded(size, measured):
    original, banded = synth_qft_full(size), synth_qft_full(size, approximation_degree=max(size - 8, 1))
    wrong = banded.copy()
    wrong.x(2)
    for circuit in (original, banded, wrong) if measured else ():
        circuit.measure_all()
    assert verify(original, routed(banded), error_budget=0.01)
    assert verify(original, routed(wrong), error_budget=0.01).equivalent is False


@pytest.mark.parametrize("read", ["state", "outcomes", "observables"])
def test_a_state_may_be_prepared_in_any_way(read):
    state, other = (random_statevector(16, seed=seed).data.real for seed in (1, 2))
    state /= np.linalg.norm(state)
    other -= state * (state @ other)
    other /= np.linalg.norm(other)

    def preparing(infidelity):
        circuit = QuantumCircuit(4)
        circuit.prepare_state(np.sqrt(1 - infidelity) * state + np.sqrt(infidelity) * other)
        return circuit.measure_all(inplace=False) if read == "outcomes" else circuit

    projector = SparsePauliOp.from_operator(np.outer(state, other) + np.outer(other, state))
    options = {"qubits_initially_zero": True, "observables": projector if read == "observables" else None}
    assert verify(preparing(0), routed(preparing(0.00099)), error_budget=0.001, **options)
    assert verify(preparing(0), routed(preparing(0.3)), error_budget=0.001, **options).equivalent is False


def test_from_zero_the_errors_of_different_strings_may_add():
    exact = QuantumCircuit(30)
    exact.h(0)
    exact.cx(range(29), range(1, 30))
    original = exact.copy()
    original.rz(0.02, range(30))
    assert verify(original, exact, error_budget=0.004)
    assert verify(original, exact, error_budget=0.004, qubits_initially_zero=True).equivalent is False
    assert verify(original, exact, error_budget=0.095, qubits_initially_zero=True)


@pytest.mark.parametrize("budget", ["auto", -0.1, 2, float("nan")])
def test_a_budget_that_is_no_infidelity_is_refused(budget):
    with pytest.raises(ValueError, match="Invalid error_budget"):
        verify(QuantumCircuit(1), QuantumCircuit(1), error_budget=budget)
