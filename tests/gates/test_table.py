"""A table says what the circuit said, whatever is done with its rows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate, CZGate, PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.transpiler import Target
from support import random_circuit

from qiskit_remote_routing.gates.matrices import commuting_axes
from qiskit_remote_routing.gates.nesting import interactions, narrowed
from qiskit_remote_routing.gates.opening import cx_counts, open_into_cx
from qiskit_remote_routing.gates.reading import read_table
from qiskit_remote_routing.gates.repeated import distinct
from qiskit_remote_routing.gates.row_matrices import matrices_of
from qiskit_remote_routing.gates.rules import Rules
from qiskit_remote_routing.gates.runs import find_runs, join_one_qubit_gates, run_matrices
from qiskit_remote_routing.gates.standard import CX, KINDS, RZ, RZZ, STANDARD, H, U
from qiskit_remote_routing.gates.table import NONE, GateTable, concatenate
from qiskit_remote_routing.gates.writing import followed_by

RULES = Rules.of_device(Target.from_configuration(["rz", "sx", "cz"], 5))
seeds = st.integers(0, 2**32 - 1)


def read(circuit):
    return read_table(circuit_to_dag(circuit), RULES)


def written(table, like, names=frozenset()):
    return dag_to_circuit(followed_by(circuit_to_dag(like).copy_empty_like(), table, names))


def assert_same_operator(one, other):
    np.testing.assert_allclose(Operator(one).data, Operator(other).data, atol=1e-9)


def test_every_kind_of_operation_comes_back_as_it_was():
    theta = Parameter("theta")
    circuit = random_circuit(5, 40, seed=1)
    circuit.measure_all()
    flag = circuit.add_var("flag", False)
    circuit.cu(theta, 0.2, 2 * theta, 0.4, 3, 1), circuit.append(CZGate(label="noisy"), [4, 0])
    circuit.store(flag, expr.lift(circuit.clbits[2])), circuit.append(Gate("cx", 2, []), [0, 2])
    with circuit.if_test(flag):
        circuit.ccx(4, 1, 2)
    circuit.delay(16, 3), circuit.reset(1)
    table = read(circuit)
    result = written(table, circuit)
    assert result == circuit
    assert [step.label for step in result.data if step.label] == ["noisy"]
    dag = circuit_to_dag(circuit)
    assert written(read_table(dag), circuit) == circuit
    nodes = list(dag.topological_op_nodes())
    assert [table.operation(row) for row in range(len(table))] == [node.op for node in nodes]
    assert table.names(np.ones(len(table), bool)) == [node.name for node in nodes]
    rows, wires = table.operands(first_classical=5)
    assert np.bincount(rows).tolist() == [len(list(dag.edges(node))) for node in nodes]
    assert set(wires.tolist()) == set(range(11))


@pytest.mark.parametrize("name", [name for name, gate in STANDARD.items() if gate.num_qubits in (1, 2)])
def test_the_matrices_of_standard_gates(name):
    gate = STANDARD[name].base_class(*[0.3, -1.1, 7.9, 2.0][: len(STANDARD[name].params)])
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    np.testing.assert_allclose(
        matrices_of(read(circuit), np.array([0]), gate.num_qubits)[0], gate.to_matrix(), atol=1e-14
    )


def test_custom_gates_are_read_as_their_definitions():
    theta = Parameter("theta")
    inner = QuantumCircuit(2, global_phase=theta)
    inner.append(CXGate(ctrl_state=0), [1, 0])
    inner.append(CZGate(label="noisy"), [0, 1])
    inner.ry(theta, 1)
    circuit = QuantumCircuit(3)
    circuit.h(0), circuit.append(inner.to_gate(), [2, 0]), circuit.t(2)
    circuit.append(PauliEvolutionGate(SparsePauliOp("XY"), theta), [1, 2])
    table = read(circuit)
    assert [source.op.label for _, source in table.sourced(~table.openable)] == ["noisy"]
    assert_same_operator(
        written(table, circuit).assign_parameters([0.7]), circuit.decompose().assign_parameters([0.7])
    )


def test_a_custom_gate_is_one_row_without_rules_and_opens_at_any_depth_with_them():
    gate = CXGate()
    for _ in range(301):
        definition = QuantumCircuit(2, global_phase=0.01)
        definition.append(gate, [1, 0], copy=False)
        gate = Gate("layer", 2, [])
        gate.definition = definition
    circuit = QuantumCircuit(3)
    circuit.append(gate, [0, 2], copy=False)
    dag = circuit_to_dag(circuit, copy_operations=False)
    assert read_table(dag).operation(0) is gate
    opened = read_table(dag, RULES)
    assert (opened.kind.tolist(), opened.qubits.tolist()) == ([CX], [[2, 0]])
    assert opened.phase == pytest.approx(3.01)


def test_bodies_are_narrowed_and_counted_on_the_outer_qubits():
    inner, circuit = QuantumCircuit(3), QuantumCircuit(4)
    inner.ccx(0, 1, 2), inner.barrier(0, 1)
    circuit.cz(0, 1), circuit.for_loop(range(2), None, inner, [3, 1, 2], [])
    table = narrowed(read(circuit), None)
    assert interactions(table).tolist() == [[0, 1], [1, 2], [3, 2], [1, 2], [3, 2], [3, 1], [3, 1]]
    assert_same_operator(table.operation(1).blocks[0], inner)


def test_a_table_built_from_arrays():
    theta, one, two = Parameter("theta"), random_unitary(2, seed=1).data, random_unitary(4, seed=2).data
    table = concatenate(
        [
            GateTable.of_gates([H, CX], [0, 0], [NONE, 1]).with_phase(0.4),
            GateTable.of_gates([RZ, RZZ], [1, 2], [NONE, 0], [0.3, -1], [NONE, 0], [theta]),
            GateTable.of_matrices(np.array([one, np.diag([1j, -1])]), [2, 1]),
            GateTable.of_matrices(two[None], [1], [0]),
            GateTable.of_gates(U, [1], angles=[[0.1, 0.2, 0.3]]),
            GateTable.of_gates(RZ, [0], angles=1, symbol=0, expressions=[theta + 1]),
        ]
    )
    circuit = QuantumCircuit(3, global_phase=0.4)
    circuit.h(2), circuit.cx(2, 0), circuit.rz(0.3, 0), circuit.rzz(-0.7, 1, 2), circuit.unitary(one, 1)
    circuit.unitary(np.diag([1j, -1]), 0), circuit.unitary(two, [0, 2]), circuit.u(0.1, 0.2, 0.3, 0)
    circuit.rz(1.7, 2)
    result = written(table.renumbered([2, 0, 1]), QuantumCircuit(3))
    assert result.count_ops()["unitary"] == 1
    assert_same_operator(result.assign_parameters([0.7]), circuit)


@given(seeds)
def test_runs_are_longest_and_multiply_to_the_circuit(seed):
    circuit = random_circuit(3, 40, seed)
    table = read(circuit)
    runs = find_runs(table, table.openable)
    heads = table.take(runs.heads)
    singles, pairs = (
        iter(run_matrices(table, runs, of, k)) for k, of in ((1, heads.is_single), (2, heads.is_pair))
    )
    rebuilt = circuit.copy_empty_like()
    for row in range(len(heads)):
        qubits = heads.qubits_of(row)
        op = heads.operation(row) if len(qubits) > 2 else Operator(next((singles, pairs)[len(qubits) - 1]))
        rebuilt.append(op, qubits)
    assert_same_operator(rebuilt, circuit)
    assert find_runs(heads, heads.openable).lengths.max() == 1


@given(seeds)
def test_joined_one_qubit_gates_keep_the_phase(seed):
    circuit = random_circuit(3, 30, seed)
    circuit.x(0), circuit.cx(0, 1), circuit.sx(0), circuit.rx(-np.pi / 2, 0)
    table = read(circuit)
    result = written(join_one_qubit_gates(table, table.is_single)[0], circuit)
    assert_same_operator(result, circuit)
    assert max(map(len, circuit_to_dag(result).collect_1q_runs())) == 1


@pytest.mark.parametrize(("name", "pulses"), [("t", 0), ("h", 1), ("sxdg", 1), ("y", 1), ("u", 2)])
def test_a_one_qubit_matrix_takes_the_fewest_pulses(name, pulses):
    matrix = 1j * STANDARD[name].base_class(*[0.4, -2.0, 3.0][: len(STANDARD[name].params)]).to_matrix()
    result = written(GateTable.of_matrices(matrix[None], [0]), QuantumCircuit(1), {"rz", "sx", "x"})
    assert_same_operator(result, matrix)
    assert result.size(lambda step: step.name != "rz") == pulses


def test_only_what_nothing_follows_is_final():
    circuit = QuantumCircuit(4, 3)
    circuit.measure(0, 0), circuit.measure(1, 1), circuit.barrier(1, 2), circuit.x(2), circuit.measure(3, 2)
    circuit.measure(2, 1)
    body, tail = read(circuit).split_final_measurements(4)
    assert (body.qubits[:, 0].tolist(), sorted(tail.qubits[:, 0].tolist())) == ([1, 1, 2], [0, 2, 3])


@pytest.mark.parametrize("name", [name for name, gate in STANDARD.items() if gate.num_qubits == 2])
def test_standard_gates_open_into_cx(name):
    theta, circuit = Parameter("theta"), QuantumCircuit(2)
    circuit.append(STANDARD[name].base_class(*[theta, 0.3, -1.1, 2.0][: len(STANDARD[name].params)]), [1, 0])
    table, _ = open_into_cx(read(circuit), np.array([True]))
    assert table.kind[table.is_pair].tolist() == [CX] * int(cx_counts()[KINDS[name]])
    assert_same_operator(
        *(one.assign_parameters({theta: 0.7}, strict=False) for one in (written(table, circuit), circuit))
    )


def test_unbound_gates_commute_as_at_every_angle():
    theta, circuit = Parameter("theta"), QuantumCircuit(2)
    circuit.cry(theta, 0, 1), circuit.rzx(theta, 0, 1), circuit.swap(0, 1)
    axes = commuting_axes(matrices_of(read(circuit), np.arange(3), 2))
    assert axes.tolist() == [[2, 1], [2, 0], [NONE, NONE]]


@given(seeds, st.sampled_from([2, 4]), st.integers(0, 200))
def test_equal_matrices_are_kept_once_and_no_others_are_taken_for_equal(seed, size, count):
    rng = np.random.default_rng(seed)
    kinds = np.tile(np.eye(size, dtype=complex), (size * size + 1, 1, 1))
    kinds.reshape(len(kinds), -1)[np.arange(1, len(kinds)), np.arange(size * size)] += 1e-15j
    chosen = rng.integers(len(kinds), size=count)
    matrices = kinds[chosen]
    matrices[(matrices == 0) & (rng.random(matrices.shape) < 0.5)] *= -1
    few, which = distinct(matrices)
    assert len(few) == len(set(chosen))
    np.testing.assert_array_equal(few[which], matrices)
