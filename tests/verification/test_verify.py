from math import pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate, PermutationGate, RZZGate, SGate, UGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford
from qiskit.transpiler import CouplingMap, Target
from support import LEVELS, random_circuit

from qiskit_remote_routing import verify
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.verification.posing import pose
from qiskit_remote_routing.verification.question import Budget, Different, angle_of
from qiskit_remote_routing.verification.reading import Reader
from qiskit_remote_routing.verification.simulation import simulate
from qiskit_remote_routing.verification.tableau import compare_tableaux

HERON = ["rz", "sx", "x", "cz"]
SEEDS = st.integers(0, 10**6)


def route(circuit, size, level=2, **options):
    line = CouplingMap.from_line(size)
    return transpile(
        circuit, coupling_map=line, basis_gates=HERON, optimization_level=level, seed_transpiler=1, **options
    )


def spoiled(circuit, seed):
    """A copy with one gate dropped, or moved to another place in the order."""
    rng, copy = np.random.default_rng(seed), circuit.copy()
    gate = copy.data.pop(rng.integers(len(copy.data)))
    if rng.random() < 0.5:
        copy.data.insert(rng.integers(len(copy.data) + 1), gate)
    return copy


def read_problem(original, compiled, all_zero):
    return pose(original, compiled, Reader({}, Budget(), unroll=True), all_zero)


def agrees(check, original, compiled, all_zero=False):
    try:
        return bool(check(read_problem(original, compiled, all_zero)[0]))
    except Different:
        return False


@given(SEEDS, st.sampled_from(LEVELS))
def test_routed_circuits_pass_and_spoiled_ones_are_judged_as_their_operators_are(seed, level):
    circuit = random_circuit(4, 12, seed)
    routed = route(circuit, 4, level)
    assert verify(circuit, routed, CouplingMap.from_line(4))
    wrong = spoiled(routed, seed)
    same = np.allclose(Operator.from_circuit(wrong).data, Operator(circuit).data, atol=1e-4)
    assert verify(circuit, wrong).equivalent is same


def test_a_bridge_cancels_without_simulation():
    circuit, bridged = QuantumCircuit(3), QuantumCircuit(3)
    circuit.cx(0, 2)
    bridged.cx([0, 1, 0, 1], [1, 2, 1, 2])
    assert verify(circuit, bridged, max_qubits=1)


@given(SEEDS, st.integers(0, 3), st.booleans())
def test_the_tableau_agrees_with_simulation(seed, measured, all_zero):
    circuit = QuantumCircuit(3, 3).compose(random_clifford(3, seed=seed).to_circuit())
    circuit.cx(0, 2)
    wrong = spoiled(circuit, seed)
    for each in (circuit, wrong):
        for qubit in range(measured):
            each.measure(qubit, qubit)
    assert agrees(compare_tableaux, circuit, route(circuit, 5, 3, initial_layout=[0, 4, 2]), all_zero)
    wrong = route(wrong, 5, 3, initial_layout=[0, 4, 2])
    expected = agrees(lambda problem: simulate(problem, 12), circuit, wrong, all_zero)
    assert agrees(compare_tableaux, circuit, wrong, all_zero) is expected


@pytest.mark.parametrize("family", ["qft", "adder", "qaoa", "trotter"])
def test_wide_circuits_cancel_and_wrong_ones_never_pass(family):
    circuit = GENERATORS[family](24)
    routed = route(circuit, 30)
    result = verify(circuit, routed, max_qubits=4)
    assert result and "cancellation, global phase included" in str(result)
    routed.data.remove(next(i for i in routed.data[len(routed.data) // 2 :] if i.name == "cz"))
    assert not verify(circuit, routed, max_qubits=4)


def test_a_wide_clifford_in_rotations_is_decided():
    circuit = GENERATORS["clifford"](16)
    routed = route(circuit, 17, 1, routing_method="remote_w")
    result = verify(circuit, routed)
    assert result and "cancellation, global phase included" in str(result)
    routed.data.insert(len(routed.data) // 2, routed.data[0].replace(SGate(), [routed.qubits[8]], []))
    assert verify(circuit, routed).equivalent is False


def test_ancillas_on_the_way_are_not_all_simulated():
    circuit = random_circuit(4, 15, seed=3)
    routed = route(circuit, 40, 1, initial_layout=[0, 13, 26, 39])
    assert simulate(read_problem(circuit, routed, False)[0], max_qubits=6)


def test_an_ancilla_must_come_back_clean():
    circuit, leaky = QuantumCircuit(1), QuantumCircuit(2)
    leaky.cry(0.01, 0, 1)
    assert "ancilla" in str(verify(circuit, leaky))
    leaky.cry(-0.01, 0, 1)
    assert verify(circuit, leaky)


def test_a_fault_on_one_basis_state_of_many_is_seen():
    wrong = QuantumCircuit(10)
    wrong.mcp(0.02, list(range(9)), 9)
    assert verify(QuantumCircuit(10), wrong).equivalent is False


def test_a_wrong_layout_is_seen():
    circuit = GENERATORS["qft"](5)
    routed = route(circuit, 5)
    routed.swap(0, 1)
    assert verify(circuit, routed).equivalent is False


def test_global_phase():
    circuit = random_circuit(3, 10, seed=1)
    routed = route(circuit, 4)
    routed.global_phase += 0.01
    assert "only the global phase differs, by 0.01" in str(verify(circuit, routed))
    assert verify(circuit, routed, ignore_global_phase=True)


def test_rounding_passes_and_a_small_error_does_not():
    def turned(angle):
        circuit = QuantumCircuit(2)
        circuit.rzz(0.3 + angle, 0, 1)
        return circuit

    assert verify(turned(0), turned(3e-5))
    assert verify(turned(0), turned(2e-3)).equivalent is False


def test_many_roundings_do_not_add_up_to_a_pass():
    drift = QuantumCircuit(3)
    for _ in range(200):
        drift.rzz(6e-5, 0, 1)
        drift.rzz(6e-5, 1, 2)
    assert verify(QuantumCircuit(3), drift).equivalent is False


def test_diagonal_gates_may_go_only_before_measurements():
    def ending(diagonal, measured):
        circuit = QuantumCircuit(3, 3).compose(random_circuit(3, 10, seed=2))
        if diagonal:
            circuit.cp(0.7, 0, 1)
            circuit.t(0)
        circuit.measure(measured, measured)
        return circuit

    assert verify(ending(True, [0, 1]), ending(False, [0, 1]))
    assert verify(ending(True, [0, 2]), ending(False, [0, 2])).equivalent is False


def test_measurements_must_fill_the_same_clbits():
    def reading(qubits, clbits):
        circuit = QuantumCircuit(2, 2)
        circuit.measure(qubits, clbits)
        return circuit

    assert "clbit 0 reads physical qubit 1" in str(verify(reading([0, 1], [0, 1]), reading([1, 0], [0, 1])))
    assert "clbit 1 takes 1" in str(verify(reading([0, 1], [0, 1]), reading([0], [0])))
    assert verify(reading([0, 1], [0, 0]), reading([1, 0], [0, 0])).equivalent is False


def test_measurements_in_mid_circuit():
    def measuring(early):
        circuit = QuantumCircuit(3, 1)
        circuit.reset(2)
        for step in range(2):
            circuit.ry(0.4, 0)
            circuit.cx(0, 2)
            if step == early:
                circuit.measure(0, 0)
        return circuit

    assert verify(measuring(0), route(measuring(0), 4, initial_layout=[0, 1, 3]))
    assert verify(measuring(0), measuring(1)).equivalent is False


def test_unbound_parameters():
    a, b = Parameter("a"), Parameter("b")
    circuit = QuantumCircuit(3)
    circuit.rzz(a, 0, 2)
    circuit.cry(2 * b, 1, 2)
    routed = route(circuit, 3)
    assert "random settings" in str(verify(circuit, routed)) and verify(circuit, routed)
    assert verify(circuit, routed.assign_parameters({a: b, b: a})).equivalent is False
    assert verify(circuit, routed.assign_parameters({a: 0})).equivalent is False


def test_operations_without_a_plain_matrix():
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XZ", "ZI"]), 0.4), [0, 2])
    circuit.append(PermutationGate([2, 0, 1]), range(3))
    circuit.append(SGate().control(2, annotated=True), range(3))
    assert verify(circuit, route(circuit, 3))


def test_loops_and_boxes_are_opened():
    looped, plain = QuantumCircuit(1), QuantumCircuit(1)
    with looped.box(), looped.for_loop(range(3)) as index:
        looped.rx(index, 0)
    plain.rx(3, 0)
    assert verify(looped, plain)


def test_borrowed_qubits_agree_on_zeros_only():
    circuit = QuantumCircuit(7)
    circuit.h(range(4))
    circuit.mcx([0, 1, 2, 3], 4)
    assert "qubits_initially_zero" in str(verify(circuit, route(circuit, 7)))
    assert verify(circuit, route(circuit, 7), qubits_initially_zero=True)
    assert verify(circuit, route(circuit, 7, qubits_initially_zero=False))
    assert verify(circuit, QuantumCircuit(7), qubits_initially_zero=True).equivalent is False


def test_a_wide_clifford_on_zeros_goes_by_tableau():
    chain, fan = QuantumCircuit(30), QuantumCircuit(30)
    for circuit, controls in ((chain, range(29)), (fan, 0)):
        circuit.h(0)
        circuit.cx(controls, range(1, 30))
    assert verify(chain, fan).equivalent is False
    assert "Equivalent by tableau" in str(verify(chain, fan, qubits_initially_zero=True))
    fan.rx(1e-3, 7)
    assert not verify(chain, fan, qubits_initially_zero=True)


def test_the_circuits_are_left_as_they_were():
    layer, circuit = QuantumCircuit(2), QuantumCircuit(2)
    layer.rzz(angle := Parameter("t"), 0, 1)
    with circuit.for_loop(range(2)):
        circuit.append(layer.to_gate(), [0, 1])
    compiled = transpile(circuit, basis_gates=[*HERON, "for_loop"], optimization_level=0)
    assert verify(circuit, compiled) and verify(compiled, circuit)
    assert circuit.data[0].operation.blocks[0].data[0].operation.definition.data[0].params == [angle]


def test_past_the_budget_the_answer_is_unknown():
    looped = QuantumCircuit(1)
    with looped.for_loop(range(10**9)):
        looped.x(0)
    assert verify(looped, looped)
    result = verify(looped, QuantumCircuit(1))
    assert result.equivalent is None and "unknown: the budget" in result.reason


def test_what_cannot_be_checked_is_not_a_yes():
    opaque, undefined = QuantumCircuit(2), QuantumCircuit(2)
    opaque.append(Gate("mystery", 2, []), [0, 1])
    undefined.rx(float("nan"), 0)
    for circuit, cause in ((opaque, "mystery"), (undefined, "not a real number")):
        result = verify(circuit, circuit)
        assert not result and result.equivalent is None and cause in result.reason
    result = verify(GENERATORS["qft"](8), GENERATORS["adder"](8), max_qubits=5)
    assert result.equivalent is None and "max_qubits=5" in result.reason


def test_legality_on_a_coupling_map():
    one_way = CouplingMap([(0, 1), (1, 2)])
    for name, qubits, legal in (("cx", (0, 1), True), ("cx", (1, 0), False), ("cz", (1, 0), True),
                                ("cz", (0, 2), False), ("ccx", (0, 1, 2), False)):  # fmt: skip
        circuit = QuantumCircuit(3)
        with circuit.box():
            getattr(circuit, name)(*qubits)
        result = verify(circuit, circuit, one_way)
        assert (result.equivalent, result.legal, bool(result)) == (True, legal, legal)
    assert verify(circuit, circuit).legal is None


def test_legality_on_a_target():
    backend = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=1)
    circuit = GENERATORS["ghz"](3)
    assert verify(circuit, transpile(circuit, backend, seed_transpiler=1), backend)
    assert "h on qubits (0,) is not among" in str(verify(circuit, circuit, backend))
    fixed, bounded = Target(num_qubits=2), Target(num_qubits=2)
    fixed.add_instruction(RZZGate(pi / 4), {(0, 1): None})
    bounded.add_instruction(RZZGate(Parameter("t")), {(0, 1): None}, angle_bounds=[(0, pi / 2)])
    bounded.add_instruction(UGate(*map(Parameter, "abc")))
    for target in (fixed, bounded):
        for angle, qubits, legal in ((pi / 4, (0, 1), True), (-1, (0, 1), False), (pi / 4, (1, 0), False)):
            circuit = QuantumCircuit(2)
            circuit.rzz(angle, *qubits)
            assert verify(circuit, circuit, target).legal is legal


def test_bad_arguments():
    circuit = QuantumCircuit(2)
    assert verify(circuit, QuantumCircuit(1)).equivalent is False
    with pytest.raises(TypeError, match="compiled must be one QuantumCircuit"):
        verify(circuit, [circuit])
    with pytest.raises(TypeError, match="device must be"):
        verify(circuit, circuit, [(0, 1)])
    with pytest.raises(ValueError, match="max_qubits"):
        verify(circuit, circuit, max_qubits=-1)


@pytest.mark.parametrize("name", ["crx", "cry", "crz", "cp"])
def test_an_open_control_with_an_unbound_angle(name):
    angle, circuit, closed = Parameter("a"), QuantumCircuit(2), QuantumCircuit(2)
    getattr(circuit, name)(angle, 0, 1, ctrl_state=0)
    getattr(closed, name)(angle, 0, 1)
    assert verify(circuit, transpile(circuit, basis_gates=["cx", "rz", "sx"]))
    assert verify(circuit, closed).equivalent is False and circuit[0].params == [angle]
    target = Target(num_qubits=2)
    target.add_instruction(circuit[0].operation, angle_bounds=[(0, 1)])
    assert verify(circuit, circuit, target).legal


def test_a_phase_too_small_for_a_float():
    assert angle_of(complex(4, 5e-324)) == 0 and angle_of(2j) == pytest.approx(np.pi / 2)
