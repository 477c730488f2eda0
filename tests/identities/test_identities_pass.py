"""``CliffordTIdentities`` by itself."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from support import CLIFFORD_T, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import CliffordTIdentities, named_device

ONE_WAY = CouplingMap([(0, 1)])


def parse(text, width=None):
    """A circuit from words such as ``"h0 cx01"``."""
    gates = [(word.rstrip("0123456789"), [int(c) for c in word if c.isdigit()]) for word in text.split()]
    circuit = QuantumCircuit(width or 1 + max(max(qubits) for _, qubits in gates))
    for name, qubits in gates:
        getattr(circuit, name)(*qubits)
    return circuit


def assert_same_operator(first, second):
    np.testing.assert_allclose(Operator(first).data, Operator(second).data, atol=1e-9)


def t_count(circuit):
    return sum(circuit.count_ops().get(name, 0) for name in ("t", "tdg"))


def assert_no_larger(result, circuit):
    assert result.size() <= circuit.size()
    assert two_qubit_size(result)[0] <= two_qubit_size(circuit)[0]
    assert t_count(result) <= t_count(circuit)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("h0 h0 x0 x0 z0 z0 cx01 cx01 cz01 cz10 t0 tdg0 s1 sdg1", ""),
        ("t0 t0", "s0"),
        ("s0 s0", "z0"),
        ("tdg0 tdg0", "sdg0"),
        ("sdg0 sdg0", "z0"),
        ("t0 s0 z0", "tdg0"),
        ("t0 cx01 t0", "s0 cx01"),
        ("x1 cx01 x1", "cx01"),
        ("cx01 cx02 cx31 cx01", "cx02 cx31"),
        ("x0 t0 x0", "tdg0"),
        ("h0 z0 h0", "x0"),
        ("h0 s0 h0 s0 h0 s0", ""),
        ("h0 h1 cx01 h0 h1", "cx10"),
        ("t0 h0 h1 cx10 h0 h1 tdg0", "cx01"),
        ("cx01 t1 cx01 cx10 tdg0 cx10", ""),
        ("cx01 cx12 cx01 cx12", "cx02"),
    ],
)
def test_identity(before, after):
    circuit = parse(before)
    result = CliffordTIdentities()(circuit)
    assert result.count_ops() == parse(after, circuit.num_qubits).count_ops()
    assert_same_operator(result, circuit)


@pytest.mark.parametrize("phase", ["t", "tdg"])
def test_a_phase_between_two_cnots_turns_round_for_free(phase):
    against_the_edge = "h0 h1 cx01 h0 h1"
    circuit = parse(f"{against_the_edge} {phase}0 {against_the_edge}")
    result = CliffordTIdentities(ONE_WAY)(circuit)
    assert result == parse(f"cx01 {phase}1 cx01")


def test_a_cnot_is_not_turned_against_its_edge():
    circuit = parse("h0 h1 cx01 h0 h1")
    assert CliffordTIdentities(ONE_WAY)(circuit) == circuit


def test_phases_merge_across_more_wires_than_a_window_has():
    ladder = "cx01 cx12 cx23 cx34"
    circuit = parse(f"{ladder} t4 cx34 cx23 cx12 cx01 cx43 cx32 cx21 cx10 t0")
    result = CliffordTIdentities(CouplingMap.from_line(5))(circuit)
    assert t_count(result) == 0
    assert_same_operator(result, circuit)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 5), st.booleans())
def test_random_gates_known_and_unknown(seed, width, clifford_t):
    circuit = random_circuit(width, 50, seed, clifford_t)
    result = CliffordTIdentities(optimization_level=1)(circuit)
    assert_same_operator(result, circuit)
    assert_no_larger(result, circuit)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sets(st.sampled_from([*CLIFFORD_T[:-1], "y", "sx", "sxdg"]), min_size=1))
def test_random_devices_and_bases(seed, names):
    rng = np.random.default_rng(seed)
    arcs = [(0, 1), *((a, b) for a in range(4) for b in range(4) if a != b and rng.random() < 0.4)]
    coupling_map = CouplingMap(sorted(set(arcs)))
    words = [f"cx{a}{b}" for a, b in arcs] * 2
    words += [f"{name}{q}" for name in sorted(names) for q in range(coupling_map.size())]
    circuit = parse(" ".join(rng.choice(words, 60)), coupling_map.size())
    target = Target.from_configuration([*names, "cx"], coupling_map=coupling_map)
    result = CliffordTIdentities(target, optimization_level=1)(circuit)
    assert set(result.count_ops()) <= {*names, "cx"}
    assert_on_device(result, coupling_map, directed=True)
    assert_same_operator(result, circuit)
    assert result.size() <= circuit.size()
    assert two_qubit_size(result)[0] <= two_qubit_size(circuit)[0]
    assert not names & {"s", "sdg"} or t_count(result) <= t_count(circuit)


def test_a_long_circuit_and_its_inverse_vanish():
    half = transpile(
        random_circuit(12, 1500, 1, clifford_t=True), basis_gates=CLIFFORD_T, optimization_level=0
    )
    result = CliffordTIdentities(optimization_level=1)(half.compose(half.inverse()))
    assert result.size() == 0
    assert np.exp(1j * result.global_phase) == pytest.approx(1)


def test_gates_slide_past_rotations_that_they_commute_with():
    angle = Parameter("angle")
    circuit = parse("t0 cx01")
    circuit.rz(angle, 0)
    circuit.rx(angle, 1)
    circuit.compose(parse("cx01 tdg0"), inplace=True)
    assert CliffordTIdentities()(circuit).count_ops() == {"rz": 1, "rx": 1}


@pytest.mark.parametrize(
    "between",
    [
        library.Barrier(3),
        library.Reset(),
        library.Measure(),
        library.CCXGate(),
        library.CXGate(ctrl_state=0),
        library.HGate(label="mine"),
        Gate("h", 1, []),
        Gate("rz", 1, [0.1]),
        Gate("opaque", 4, []),
    ],
    ids=lambda op: op.name,
)
def test_nothing_crosses_an_unknown_operation(between):
    circuit = QuantumCircuit(4, 1)
    for wire in range(between.num_qubits):
        circuit.h(wire)
    circuit.append(between, range(between.num_qubits), range(between.num_clbits))
    for wire in range(between.num_qubits):
        circuit.h(wire)
    assert CliffordTIdentities()(circuit) == circuit


def test_classical_order_is_kept():
    circuit = QuantumCircuit(3, 1)
    flag = circuit.add_var(expr.Var.new("flag", types.Bool()), False)
    circuit.append(library.GlobalPhaseGate(0.3))
    circuit.t(0)  # Without it the circuit would be taken for an error-detecting one, and left as it is.
    circuit.measure(2, 0)
    circuit.store(flag, circuit.clbits[0])
    circuit.measure(1, 0)
    with circuit.if_test(flag):
        circuit.x(0)
    circuit.store(flag, True)
    padded = circuit.copy()
    padded.cx(1, 2)
    padded.cx(1, 2)
    assert CliffordTIdentities()(padded) == circuit


def test_a_body_keeps_its_phase_and_its_physical_qubits():
    body = parse("h0 h1 cx10 h0 h1 x0 t0 x0")
    circuit = QuantumCircuit(2, 1)
    circuit.if_test((0, 1), body, [1, 0], [])
    (block,) = CliffordTIdentities(ONE_WAY)(circuit).data[0].operation.blocks
    assert block.size() < body.size()
    assert_on_device(block, ONE_WAY, directed=True, qubits=[1, 0])
    assert_same_operator(block, body)


def test_a_gate_that_some_qubit_lacks_is_not_written():
    target = Target(num_qubits=2)
    target.add_instruction(library.TGate(), {(0,): None, (1,): None})
    target.add_instruction(library.SGate(), {(0,): None})
    assert CliffordTIdentities(target)(parse("t1 t1")) == parse("t1 t1")


def test_no_output_moves_without_a_layout_to_record_it():
    circuit = parse("cx01 cx10")
    assert CliffordTIdentities(relabel_outputs=True)(circuit) == circuit


def test_one_result_every_time_and_after_pickling():
    device = named_device("qx4")
    circuit = transpile(
        random_circuit(5, 40, 4, True), basis_gates=CLIFFORD_T, coupling_map=device, seed_transpiler=1
    )
    reduction = CliffordTIdentities(device)
    assert reduction(circuit) == reduction(circuit) == pickle.loads(pickle.dumps(reduction))(circuit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"optimization_level": 4}, "optimization_level 4"),
        ({"relabel_outputs": "yes"}, "relabel_outputs 'yes'"),
        ({"coupling_map": [(0, 1)]}, "CouplingMap or a Target"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(TranspilerError, match=message):
        CliffordTIdentities(**options)
