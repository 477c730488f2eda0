"""An error budget holds, is reported truly, and buys gates."""

import pickle
from itertools import combinations, pairwise

import numpy as np
import pytest
from common import fermions
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import DiagonalGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, TranspilerError
from support import LEVELS, assert_equivalent, assert_on_device, pauli_ladders, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, verify
from qiskit_remote_routing.compiler import init_stage
from qiskit_remote_routing.compiler.rounding.ledger import ledger_of
from qiskit_remote_routing.compiler.rounding.simulation import Simulation

BASIS = ["rz", "sx", "x", "cz"]
QISKITS_ROUNDING = 1e-6
seeds, levels = st.integers(0, 2**32 - 1), st.sampled_from(LEVELS)
budgets = st.sampled_from([0.001, 0.01, 0.05])
quick = settings(max_examples=8, deadline=None, derandomize=True)


def compiled(circuit, budget, level=2, **options):
    """The result on a line, and its report."""
    line = CouplingMap.from_line(circuit.num_qubits)
    options = {"basis_gates": BASIS, "seed": 1} | options
    manager = generate_pass_manager(line, level, error_budget=budget, **options)
    assert_on_device(result := manager.run(circuit), line)
    return result, manager.property_set["canopus_report"]


def process_infidelity(circuit, result):
    exact = Operator(circuit.decompose("PauliEvolution")).data
    return 1 - abs(np.vdot(exact, Operator.from_circuit(result).data) / len(exact)) ** 2


def state_infidelity(circuit, result):
    exact = QuantumCircuit(result.num_qubits)
    exact.compose(circuit.decompose("PauliEvolution"), result.layout.final_index_layout(), inplace=True)
    return 1 - abs(Statevector(exact).inner(Statevector(result))) ** 2


def assert_within(budget, report, lost, slack=1.0):
    assert report.infidelity <= budget
    assert lost <= slack * report.infidelity + QISKITS_ROUNDING


def equal_steps(size, count, kick=(0.3, 0, 0), strength=0.3):
    """An Ising chain with couplings that fall with distance, and a one-qubit gate on all in each step."""
    circuit = QuantumCircuit(size)
    for _ in range(count):
        circuit.u(*kick, range(size))
        for a, b in combinations(range(size), 2):
            circuit.rzz(strength / (b - a) ** 4, a, b)
    return circuit


def random_steps(seed):
    rng = np.random.default_rng(seed)
    kick = rng.uniform(0, 3, 3) * rng.choice([0, 0.05, 1])
    return equal_steps(5, rng.integers(5, 25), kick, strength=0.1)


def from_hartree_fock(seed):
    rng, terms = np.random.default_rng(seed), fermions.molecule_like(6)
    uneven = SparsePauliOp(terms.paulis, np.sign(terms.coeffs) * np.abs(2 * terms.coeffs) ** 2 / 4)
    circuit = QuantumCircuit(6)
    circuit.x(rng.permutation(6)[: rng.integers(2, 5)].tolist())
    return circuit.compose(fermions.trotter(uneven, int(rng.integers(1, 4))))


@pytest.fixture
def unsimulated(monkeypatch):
    """Narrow circuits are treated as wide ones are, so that the estimates themselves can be checked."""
    monkeypatch.setattr(Simulation, "is_affordable", staticmethod(lambda *_: False))


@quick
@given(seeds, levels, budgets)
def test_the_budget_holds_on_many_equal_steps(seed, level, budget):
    result, report = compiled(circuit := random_steps(seed), budget, level, effort=min(level, 1))
    assert report.infidelity > 0
    assert_within(budget, report, process_infidelity(circuit, result))


@quick
@given(seeds, levels, budgets)
def test_the_budget_holds_from_a_hartree_fock_state(seed, level, budget):
    result, report = compiled(circuit := from_hartree_fock(seed), budget, level, from_zero=True)
    assert report.infidelity > 0
    assert_within(budget, report, state_infidelity(circuit, result))


@settings(quick, max_examples=16)
@given(seeds, levels, budgets, st.booleans())
def test_the_budget_holds_on_plain_gates(seed, level, budget, from_zero):
    rng, circuit = np.random.default_rng(seed), random_circuit(4, 12, seed)
    near_cliffords = rng.choice([0, 0, np.pi / 2, np.pi], 6) + rng.choice([-1, 1], 6) * 10 ** rng.uniform(
        -3, -1, 6
    )
    circuit.compose(pauli_ladders(4, 4, seed, near_cliffords.__getitem__), inplace=True)
    circuit.cp(near_cliffords[4], 3, 0)
    circuit.cry(near_cliffords[5], 1, 2)
    circuit = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    result, report = compiled(circuit, budget, level, from_zero=from_zero)
    assert_within(budget, report, (state_infidelity if from_zero else process_infidelity)(circuit, result))
    assert verify(circuit, result, qubits_initially_zero=from_zero, error_budget=budget)


@pytest.mark.parametrize("seed", range(4))
def test_the_estimates_hold_without_simulation(seed, unsimulated):
    result, report = compiled(circuit := random_steps(seed), 0.02, level=1)
    assert_within(0.02, report, process_infidelity(circuit, result), slack=1.05)
    result, report = compiled(circuit := from_hartree_fock(seed), 0.02, level=1, from_zero=True)
    assert report.infidelity > 0
    assert_within(0.02, report, state_infidelity(circuit, result))


def test_errors_that_add_in_step_from_zero_are_bounded(unsimulated):
    circuit = QuantumCircuit(6)
    circuit.ry(0.8, range(6))
    for pair in combinations(range(6), 2):
        circuit.rxx(0.04, *pair)
    result, report = compiled(circuit, 0.01, from_zero=True)
    assert 0.002 < state_infidelity(circuit, result) <= report.infidelity <= 0.01


@pytest.mark.parametrize(
    "circuit", [synth_qft_full(14), equal_steps(8, 3), fermions.trotter_step(fermions.molecule_like(6) / 3)]
)
def test_a_larger_budget_gives_no_worse_result(circuit):
    sizes = [np.prod(two_qubit_size(compiled(circuit, budget)[0])) for budget in (None, 1e-4, 0.003, 0.1)]
    assert all(later <= 1.1 * earlier for earlier, later in pairwise(sizes))
    assert sizes[-1] < 0.6 * sizes[0]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("routed", [True, False])
def test_whole_ladders_go_with_their_rotations(level, routed):
    circuit = fermions.trotter_step(SparsePauliOp(["XYZZX", "ZZIII", "YZXZY"], [0.02, 1.0, 0.01]))
    device = CouplingMap.from_line(5) if routed else None
    manager = generate_pass_manager(device, level, basis_gates=BASIS, error_budget=0.001)
    result, report = manager.run(circuit), manager.property_set["canopus_report"]
    assert two_qubit_size(result)[0] == 2
    assert report.infidelity == pytest.approx(process_infidelity(circuit, result), rel=1e-3)
    assert f"{report.infidelity:.2g} on rounding 2 of 3 rotations" in str(pickle.loads(pickle.dumps(report)))


def test_a_controlled_phase_keeps_its_one_qubit_part():
    circuit = QuantumCircuit(2)
    circuit.cp(0.2, 0, 1)
    result, report = compiled(circuit, 0.003)
    assert two_qubit_size(result)[0] == 0 and report.infidelity == pytest.approx(np.sin(0.05) ** 2)


@pytest.mark.parametrize(
    ("angles", "count"),
    [((1.1, 0.7, 0.02), 2), ((1.55, 0.01, 0.02), 1), ((0.03, 0.02, 0.01), 0), ((1.1, 0.02, 0), 2)],
)
def test_a_block_moves_to_a_cheaper_class_only_if_that_saves_a_gate(angles, count):
    circuit = QuantumCircuit(2)
    for gate, angle in zip((circuit.rxx, circuit.ryy, circuit.rzz), angles, strict=True):
        gate(angle, 0, 1)
    turned = Operator(circuit) @ random_unitary(2, seed=1).tensor(random_unitary(2, seed=2))
    circuit = transpile(QuantumCircuit(2).compose(turned.to_instruction()), basis_gates=["u", "cx"])
    result, report = compiled(circuit, 0.001)
    assert two_qubit_size(result)[0] == count and (report.infidelity > 0) == (angles[2] > 0)
    assert_within(0.001, report, process_infidelity(circuit, result))


def test_a_gray_code_is_rounded_but_not_a_rotation_that_saves_nothing():
    smooth = QuantumCircuit(5).compose(DiagonalGate(np.exp(2j * np.linspace(0, 1, 32) ** 4)))
    assert two_qubit_size(compiled(smooth, 0.01)[0])[0] < two_qubit_size(compiled(smooth, None)[0])[0]
    walls = QuantumCircuit(3)
    for _ in range(2):
        walls.ry(0.01, range(3))
        walls.cx([0, 1], [1, 2])
    result, report = compiled(walls, 0.01)
    assert report.infidelity == 0 and "None of the error budget was spent" in str(report)
    assert_equivalent(walls, result)


def test_unbound_angles_are_never_rounded():
    circuit, angle = QuantumCircuit(3), Parameter("t")
    circuit.rzz(1e-4 * angle, 0, 1)
    circuit.rzz(0.01, 0, 2)
    result, report = compiled(circuit, 0.5)
    assert two_qubit_size(result)[0] == 2
    assert_within(
        0.5, report, process_infidelity(*(one.assign_parameters([9e3]) for one in (circuit, result)))
    )


def test_a_dynamic_circuit_is_rounded_outside_its_bodies():
    circuit = QuantumCircuit(3, 3).compose(equal_steps(3, 2))
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.rzz(0.01, 1, 2)
    circuit.measure([1, 2], [1, 2])
    result, report = compiled(circuit, 0.01, basis_gates=[*BASIS, "if_else"])
    (branch,) = (step.operation for step in result.data if step.name == "if_else")
    assert (
        report.infidelity == pytest.approx(np.sin(0.3 / 16) ** 2) and branch.blocks[0].count_ops()["cz"] >= 2
    )
    assert verify(circuit, result, error_budget=0.01)


@pytest.mark.parametrize("level", LEVELS)
def test_a_budget_of_zero_changes_nothing(level):
    (result, report), (exact, plain) = (compiled(synth_qft_full(6), budget, level) for budget in (0, None))
    assert result == exact and report.infidelity == plain.infidelity == 0 and "budget" not in str(plain)


def test_rounding_takes_only_what_the_init_stage_has_left(monkeypatch):
    class Spend(AnalysisPass):
        def run(self, dag):
            ledger_of(self.property_set).spend(0.0064, "a state")

    monkeypatch.setattr(init_stage, "_flattening", lambda *_: PassManager(Spend()).to_flow_controller())
    manager = generate_pass_manager(CouplingMap.from_line(6), basis_gates=BASIS, error_budget=0.01)
    for _ in range(2):
        manager.run(equal_steps(6, 2))
        report = manager.property_set["canopus_report"]
        (_, first), (_, second) = report.approximated
        assert first == 0.0064 and 0 < second < 0.021**2
        assert report.infidelity == pytest.approx((first**0.5 + second**0.5) ** 2, rel=0.01)


def test_another_router_gets_the_rounded_circuit_and_a_report():
    circuit = synth_qft_full(6)
    result, report = compiled(circuit, 0.01, routing_method="sabre", layout_method="sabre")
    assert report.infidelity > 0 and "fits the device" not in str(report)
    assert_within(0.01, report, process_infidelity(circuit, result))


def test_auto_rounds_the_more_the_worse_the_gates_are():
    backend, circuit = GenericBackendV2(6, coupling_map=CouplingMap.from_line(6), seed=1), synth_qft_full(6)
    manager, counts = generate_pass_manager(backend, seed=1, error_budget="auto"), []
    for error in (1e-6, 1e-3, 1e-2):
        for properties in backend.target["cx"].values():
            properties.error = error
        for name in ("id", "sx", "x"):
            for properties in backend.target[name].values():
                properties.error = error / 20
        counts.append(two_qubit_size(result := manager.run(circuit))[0])
        lost = process_infidelity(circuit, result)
        assert_within(1, manager.property_set["canopus_report"], lost)
        assert lost <= 3 * error * (counts[0] - counts[-1]) + QISKITS_ROUNDING
    assert counts[0] > counts[1] > counts[2]


@pytest.mark.parametrize("budget", [-0.01, 1.5, float("nan"), True, "0.01", "Auto", [0.01], 1j])
def test_a_budget_that_is_no_infidelity_is_refused(budget):
    with pytest.raises(TranspilerError, match=r"Invalid error_budget .* from 0 to 1"):
        generate_pass_manager(CouplingMap.from_line(2), error_budget=budget)


@pytest.mark.parametrize(
    ("device", "options", "words"),
    [
        (CouplingMap.from_line(3), {"error_budget": "auto"}, "'auto'.*calibrated"),
        (None, {"error_budget": "auto", "basis_gates": BASIS}, "'auto'.*calibrated"),
        (GenericBackendV2(3, noise_info=False), {"error_budget": "auto"}, "'auto'.*calibrated"),
        (
            CouplingMap.from_line(3),
            {"error_budget": 0.1, "init_method": "default"},
            "error_budget.*init_method",
        ),
    ],
)
def test_a_budget_that_cannot_be_spent_is_refused(device, options, words):
    with pytest.raises(TranspilerError, match=words):
        generate_pass_manager(device, **options)
