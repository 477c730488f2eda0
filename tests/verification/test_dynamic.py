"""Dynamic circuits, stretch by stretch and body by body."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import BreakLoopOp, ContinueLoopOp
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from support import LEVELS, random_circuit

from qiskit_remote_routing import verify

FAULTS = [
    "condition", "clbit", "qubit", "branch", "else", "case", "count", "counter", "jump", "skipped", "store",
    "reset", "order", "between",
]  # fmt: skip


def program(fault=None):
    circuit = QuantumCircuit(5, 3)
    flag = circuit.add_var("flag", False)
    circuit.compose(random_circuit(5, 12, seed=1), inplace=True)
    circuit.t(0)
    circuit.measure(1 if fault == "qubit" else 0, 0)
    if fault != "order":
        circuit.measure(3, 1)
    circuit.reset(3 if fault == "reset" else 0)
    with circuit.if_test((0 if fault == "clbit" else 1, fault != "condition")) as otherwise:
        circuit.cx(0, 4)
        circuit.crx(0.301 if fault == "branch" else 0.3, 4, 2)
        circuit.cx(2, 0)
    with otherwise:
        circuit.h(2 if fault == "else" else 4)
    if fault == "order":
        circuit.measure(3, 1)
    circuit.rzz(0.401 if fault == "between" else 0.4, 1, 4)
    circuit.store(flag, expr.logic_or(flag, circuit.clbits[fault == "store"]))
    with circuit.switch(circuit.cregs[0]) as case:
        with case(2 if fault == "case" else 1):
            circuit.cz(1, 3)
        with case(case.DEFAULT):
            circuit.cy(0, 3)
    with circuit.for_loop(range(4 if fault == "count" else 3)) as index:
        circuit.rx(index * (2 if fault == "counter" else 1), 1)
        circuit.cx([1, 2, 4], [2, 4, 1])
    with circuit.while_loop(expr.logic_not(flag)):
        circuit.h(2)
        circuit.cx([2, 0, 3], [0, 3, 2])
        circuit.measure(2, 2)
        if fault == "skipped":
            circuit.x(0)
        with circuit.if_test((2, True)):
            circuit.continue_loop() if fault == "jump" else circuit.break_loop()
        if fault != "skipped":
            circuit.x(0)
    circuit.cx(0, 4)
    circuit.measure([0, 4], [0, 1])
    return circuit


def route(circuit, method, level):
    basis, line = ["rz", "sx", "x", "cz"], CouplingMap.from_line(7)
    target = GenericBackendV2(7, basis, coupling_map=line, control_flow=True, seed=1).target
    for name, jump in (("break_loop", BreakLoopOp), ("continue_loop", ContinueLoopOp)):
        target.add_instruction(jump, name=name)
    return transpile(
        circuit,
        target=target,
        routing_method=method,
        optimization_level=level,
        seed_transpiler=1,
    )


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("method", ["canopus", "bridge"])
def test_a_routed_program_is_verified(method, level):
    result = verify(program(), route(program(), method, level), max_qubits=0)
    assert result, result.reason


@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_in_a_program_passes(fault):
    assert not verify(program(), program(fault))
    assert not verify(program(), route(program(fault), "canopus", 1))


def test_a_body_must_put_back_the_qubits_that_it_moves():
    def branching(*gates):
        circuit = QuantumCircuit(3, 1)
        with circuit.if_test((0, True)):
            for name, *qubits in gates:
                getattr(circuit, name)(*qubits)
        return circuit

    there = ("swap", 0, 1), ("cx", 1, 2)
    assert verify(branching(("cx", 0, 2)), branching(*there, ("swap", 0, 1)))
    assert not verify(branching(("cx", 0, 2)), branching(*there))
    assert not verify(branching(("cx", 0, 2)), branching(("cx", 0, 2), ("z", 1)))


def test_wires_that_a_body_leaves_idle_do_not_count():
    wide, narrow, body = QuantumCircuit(2, 1), QuantumCircuit(2, 1), QuantumCircuit(2, 1)
    body.x(0)
    wide.h(1)
    wide.if_test((0, True), body, [0, 1], [0])
    wide.h(1)
    with narrow.if_test((0, True)):
        narrow.x(0)
    assert verify(wide, narrow)


def test_a_diagonal_block_may_go_only_before_measurements_of_both_its_qubits():
    def measuring(gate, qubits):
        circuit = QuantumCircuit(3, 3)
        if gate:
            getattr(circuit, gate)(0, 1)
        circuit.swap(1, 2)
        circuit.measure(qubits, qubits)
        circuit.h(range(3))
        return circuit

    assert verify(measuring("cz", [0, 2]), measuring(None, [0, 2]), max_qubits=0)
    for gate, qubits in (("cz", [0, 1]), ("cx", [0, 2])):
        assert verify(measuring(gate, qubits), measuring(None, qubits)).equivalent is False


def test_a_difference_that_can_never_show_is_not_a_refutation():
    plain, extra = QuantumCircuit(2, 1), QuantumCircuit(2, 1)
    for circuit in (plain, extra):
        circuit.h(0)
        circuit.reset(0)
    extra.cx(0, 1)
    assert verify(plain, extra).equivalent is True


def test_the_phase_of_a_loop_counts_once_for_each_turn():
    def looped(inner, outer):
        circuit, body = QuantumCircuit(1, global_phase=outer), QuantumCircuit(1, global_phase=inner)
        body.h(0)
        circuit.for_loop(range(3), None, body, [0], [])
        return circuit

    assert verify(looped(0.1, 0), looped(0, 0.3))
    assert verify(looped(0.1, 0), looped(0, 0.1)).equivalent is False


def test_a_phase_that_follows_the_counter_is_seen():
    def looped(name):
        circuit = QuantumCircuit(1)
        with circuit.for_loop(range(3)) as index:
            getattr(circuit, name)(index, 0)
        return circuit

    assert verify(looped("p"), looped("rz")).equivalent is False
    assert verify(looped("p"), looped("rz"), ignore_global_phase=True)
