"""States, isometries and dense gates through ``transpile``."""

import numpy as np
import pytest
from common.programs import amplitudes, dense_program, loading, program
from from_zero_support import assert_same_job
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import Isometry, PermutationGate, StatePreparation
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector, process_fidelity, random_unitary, state_fidelity
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator
from steering import won_by
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, verify
from qiskit_remote_routing.fitting.fitter import Fitter
from qiskit_remote_routing.jit import threads

LINE, GRID, HEX = CouplingMap.from_line(6), CouplingMap.from_grid(2, 3), CouplingMap.from_heavy_hex(5)
HERON = ["rz", "sx", "x", "cz"]


def compiled(circuit, device=LINE, entangler="cz", **options):
    stages = {"layout_method": "canopus", "routing_method": "canopus", "seed_transpiler": 1}
    result = transpile(circuit, None, [*HERON[:3], entangler], device, **stages | options)
    assert_on_device(result, device)
    return result


def unitary(size, seed=1):
    circuit = QuantumCircuit(size)
    circuit.unitary(random_unitary(2**size, seed=seed), circuit.qubits)
    return circuit


@pytest.mark.parametrize("level", LEVELS)
@settings(max_examples=4)
@given(st.integers(0, 2**31))
def test_dense_gates_among_others_keep_the_operator(level, seed):
    circuit, rng = random_circuit(5, 6, seed), np.random.default_rng(seed)
    for turn in range(2):
        circuit.compose(unitary(3, seed + turn), rng.permutation(5)[:3].tolist(), inplace=True)
        circuit.compose(random_circuit(5, 4, seed + turn), inplace=True)
    assert_equivalent(circuit, compiled(circuit, optimization_level=level, seed_transpiler=seed))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("kind", ["random", "W", "Gaussian"])
def test_a_state_is_loaded_at_every_level(level, kind):
    circuit = loading(amplitudes(kind, 5))
    result = compiled(circuit, optimization_level=level, init_method="from_zero")
    assert_same_job(circuit, result)
    assert two_qubit_size(result)[0] <= (7 if kind == "W" else 16 if level else 30)


@pytest.mark.parametrize(
    ("device", "entangler", "most_depth"), [(LINE, "cz", 42), (LINE, "ecr", 42), (GRID, "iswap", 32)]
)
def test_a_unitary_on_four_qubits_comes_within_one_gate_of_the_bound(device, entangler, most_depth):
    result = compiled(circuit := unitary(4), device, entangler, translation_method="canopus")
    assert_equivalent(circuit, result)
    count, depth = two_qubit_size(result)
    assert count <= 62
    assert depth <= most_depth


@pytest.mark.parametrize("entangler", ["cz", "iswap"])
def test_a_prefix_of_plain_gates_is_a_state_from_zero(entangler):
    circuit = transpile(loading(amplitudes("real", 6)), basis_gates=["u", "cx"], optimization_level=0)
    result = compiled(circuit, entangler=entangler, init_method="from_zero", translation_method="canopus")
    assert_same_job(circuit, result)
    assert two_qubit_size(result)[0] <= 32


def test_an_isometry_needs_no_gates_for_the_columns_that_it_lacks():
    circuit = QuantumCircuit(4)
    circuit.ry(0.4, [1, 3]), circuit.cx(1, 3), circuit.barrier(1, 3)
    circuit.append(Isometry(random_unitary(16, seed=2).data[:, :4], 0, 0), [1, 3, 0, 2])
    result = compiled(circuit, init_method="from_zero")
    assert_same_job(circuit, result)
    assert two_qubit_size(result)[0] <= 30


def test_a_pinned_layout_is_kept():
    result = compiled(circuit := unitary(3), initial_layout=[3, 1, 2])
    assert_equivalent(circuit, result)
    assert result.layout.initial_index_layout(True) == [3, 1, 2]
    assert two_qubit_size(result)[0] <= 14


@pytest.mark.parametrize("init", [None, "canopus"])
def test_a_state_preparation_is_an_operator_unless_the_user_says_otherwise(init):
    circuit = loading(amplitudes("random", 4))
    assert_equivalent(circuit, compiled(circuit, init_method=init))


@pytest.mark.parametrize("is_entered_in_zero", [True, False])
def test_a_block_encoding_undoes_its_state(is_entered_in_zero):
    prepare, circuit = StatePreparation(amplitudes("real", 3)), QuantumCircuit(4)
    circuit.h(3 if is_entered_in_zero else [0, 3])
    circuit.append(prepare, range(3))
    circuit.cry(0.7, 0, 3), circuit.cz(2, 3)
    circuit.append(prepare.inverse(), range(3))
    assert_same_job(circuit, compiled(circuit, init_method="from_zero"))


@pytest.mark.parametrize("init", [None, "canopus"])
def test_initialize_is_a_state_even_in_the_middle_of_a_circuit(init):
    circuit = QuantumCircuit(5)
    circuit.h(0), circuit.cx(0, 4)
    circuit.initialize(amplitudes("random", 4), [2, 0, 3, 1])
    result = compiled(circuit, init_method=init)
    assert_same_job(circuit.decompose("initialize"), result)
    assert result.count_ops()["reset"] == 4
    assert two_qubit_size(result)[0] <= 10


@pytest.mark.parametrize("state", ["01+", 5])
def test_labels_and_numbers_are_left_to_qiskit(state):
    circuit = QuantumCircuit(3)
    circuit.prepare_state(state, circuit.qubits)
    assert_same_job(circuit, compiled(circuit, init_method="from_zero"))


def test_a_simulator_keeps_its_own_initialize():
    circuit = QuantumCircuit(3)
    circuit.initialize(amplitudes("random", 3))
    assert "initialize" in transpile(circuit, AerSimulator(), init_method="canopus").count_ops()


def test_a_state_on_which_qiskits_synthesis_fails_is_loaded_and_verified():
    points = (np.arange(256) + 0.5) / 256
    state = np.exp(-9 * (points - 0.5) ** 2)
    circuit = loading(state := state / np.linalg.norm(state))
    result = compiled(circuit, CouplingMap.from_line(8), init_method="from_zero")
    found = Statevector(result).probabilities(result.layout.final_index_layout())
    np.testing.assert_allclose(found, state**2, atol=1e-7)
    assert verify(circuit, result, qubits_initially_zero=True)
    result.ry(0.05, 3)
    assert verify(circuit, result, qubits_initially_zero=True).equivalent is False


def test_without_a_fit_the_ordinary_route_stands(monkeypatch):
    monkeypatch.setattr(Fitter, "wall", lambda *_: None)
    result = compiled(circuit := unitary(3))
    assert_equivalent(circuit, result)
    assert two_qubit_size(result)[0] > 17


def test_a_clifford_circuit_is_not_fitted():
    circuit = random_circuit(3, 150, 1, clifford_t=True)
    circuit.data = [one for one in circuit.data if one.name not in ("t", "tdg", "ccx")]
    result = compiled(circuit, translation_method="canopus", optimization_method="canopus")
    angles = [one.params[0] for one in result.data if one.name == "rz"]
    np.testing.assert_allclose(np.sin(2 * np.array(angles)), 0, atol=1e-9)


def test_one_seed_gives_one_circuit_on_any_number_of_threads(monkeypatch):
    def on(count):
        monkeypatch.setattr(threads, "thread_count", lambda: count)
        return compiled(unitary(4))

    assert on(1) == on(3)


def test_equal_stretches_get_equal_gates():
    circuit = QuantumCircuit(3)
    for _ in range(2):
        circuit.compose(unitary(3), inplace=True)
        circuit.barrier()
    angles = sorted(abs(one.params[0]) for one in compiled(circuit).data if one.name == "rz")
    assert np.isclose(np.diff(angles), 0).sum() > len(angles) / 3


WIDE = {
    "layers of gates": lambda: dense_program(30, 3),
    "inside a program": lambda: (
        program(26, "GHZ").compose(unitary(4), [7, 2, 20, 11]).compose(program(26, "QFT"))
    ),
}


@pytest.mark.parametrize("name", WIDE)
def test_verify_decides_fits_in_a_circuit_too_wide_to_simulate(name):
    circuit = WIDE[name]()
    result = won_by("dense", circuit, coupling_map=HEX, basis_gates=HERON, layout_method="canopus")
    verdict = verify(circuit, result, max_qubits=8)
    assert verdict
    assert "global phase included" in verdict.reason
    result.global_phase += 0.3
    assert verify(circuit, result, max_qubits=8).equivalent is False


@settings(max_examples=6)
@given(st.integers(0, 2**31))
def test_verify_accepts_no_fit_with_a_wrong_angle(seed):
    circuit = dense_program(6, 3)
    result, rng = compiled(circuit), np.random.default_rng(seed)
    place = rng.choice([k for k, one in enumerate(result.data) if one.name == "rz"])
    gate = result.data[place].operation
    result.data[place] = result.data[place].replace(
        operation=type(gate)(gate.params[0] + rng.choice([0.01, np.pi / 2]))
    )
    assert not Operator.from_circuit(result).equiv(circuit)
    assert not verify(circuit, result, max_qubits=0)


def test_verify_decides_a_state_in_a_wide_job():
    circuit = QuantumCircuit(30).compose(loading(amplitudes("random", 5)), range(5))
    circuit.cx(range(29), range(1, 30)), circuit.ry(0.3, range(30))
    result = compiled(circuit, HEX, init_method="from_zero")
    assert verify(circuit, result, qubits_initially_zero=True, max_qubits=10)


def within(budget, circuit, device=LINE, **options):
    manager = generate_pass_manager(
        Target.from_configuration(HERON, coupling_map=device), seed=1, error_budget=budget, **options
    )
    return manager.run(circuit), manager.property_set["canopus_report"].infidelity


@pytest.mark.parametrize(("kind", "most_gates"), [("Gaussian", 9), ("random", 26)])
def test_an_error_budget_shortens_a_state(kind, most_gates):
    result, reported = within(0.01, loading(state := amplitudes(kind, 6)), from_zero=True)
    wanted = Statevector(state).evolve(PermutationGate(np.argsort(result.layout.final_index_layout())))
    assert 1 - state_fidelity(Statevector(result), wanted) <= reported + 1e-9 <= 0.0101
    assert two_qubit_size(result)[0] <= most_gates


def test_dense_gates_share_an_error_budget():
    result, reported = within(0.05, circuit := dense_program(6, 3))
    assert 1 - process_fidelity(Operator.from_circuit(result), Operator(circuit)) <= reported <= 0.05
    assert two_qubit_size(result)[0] < two_qubit_size(within(None, circuit)[0])[0]


def test_a_noisy_device_gets_a_shorter_state_by_itself():
    backend = GenericBackendV2(6, coupling_map=LINE, seed=1)
    circuit = loading(amplitudes("Gaussian", 6))
    exact, rough = (
        generate_pass_manager(backend, seed=1, from_zero=True, error_budget=budget).run(circuit)
        for budget in (None, "auto")
    )
    assert 2 * two_qubit_size(rough)[0] < two_qubit_size(exact)[0]


@pytest.mark.parametrize(("size", "is_first"), [(5, False), (30, True)])
def test_verify_decides_an_operator_with_initialize(size, is_first):
    circuit = QuantumCircuit(size) if is_first else random_circuit(size, 10, 1)
    circuit.initialize(amplitudes("random", 3), [2, 0, 1])
    circuit.cx(range(size - 1), range(1, size)), circuit.ry(0.3, range(size))
    result = compiled(circuit, HEX, init_method="canopus")
    assert verify(circuit, result)
    result.rz(0.02, result.layout.final_index_layout()[4])
    assert not verify(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("resets", [False, True])
def test_a_state_inside_composite_gates_is_loaded_as_it_is_outside(resets, level):
    bell_curve = np.exp(-(np.linspace(-4, 4, 64) ** 2))
    plain, middle, outer = (QuantumCircuit(6, global_phase=0.2) for _ in range(3))
    (plain.initialize if resets else plain.prepare_state)(bell_curve, normalize=True)
    middle.append(plain, middle.qubits)
    outer.append(middle, outer.qubits)
    options = {"init_method": "canopus" if resets else "from_zero", "optimization_level": level}
    result = compiled(outer, **options)
    assert two_qubit_size(result) == two_qubit_size(compiled(plain, **options))
    assert verify(outer, result, LINE, qubits_initially_zero=True)


def test_a_composite_gate_that_the_device_runs_keeps_the_state_inside_it():
    inner, outer = QuantumCircuit(2, name="load"), QuantumCircuit(2)
    inner.prepare_state([0.5, 0.1, 0.3, 0.7], normalize=True)
    outer.append(gate := inner.to_gate(), [0, 1])
    target = Target.from_configuration(HERON, 2, CouplingMap.from_line(2))
    target.add_instruction(gate, {(0, 1): None, (1, 0): None})
    assert generate_pass_manager(target, seed=1).run(outer).count_ops() == {"load": 1}


def test_a_composite_gate_that_is_later_inverted_stays_right():
    inner, outer = QuantumCircuit(3, name="load"), QuantumCircuit(3)
    inner.prepare_state(np.sqrt(np.arange(1, 9) / 36))
    outer.append(inner.to_gate(), range(3))
    outer.rzz(0.7, 0, 2)
    outer.append(inner.to_gate().inverse(), range(3))
    outer.append(inner.to_gate(), range(3))
    assert_equivalent(outer, compiled(outer, init_method="canopus"))
    assert_same_job(outer, compiled(outer, init_method="from_zero"))
