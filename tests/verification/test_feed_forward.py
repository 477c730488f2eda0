"""Dynamic jobs from all zeros. What they read is settled by the original circuit alone."""

from contextlib import nullcontext

import numpy as np
import pytest
from from_zero_support import random_job, run, with_ending
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Instruction, Measure, Reset
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CZGate, HGate, RYGate, XGate, ZGate
from qiskit.converters import circuit_to_dag

from qiskit_remote_routing import verify
from qiskit_remote_routing.gates.measuring import ends_in_measurement


def verdict(original, compiled, **options):
    return verify(original, compiled, qubits_initially_zero=True, **options).equivalent


def teleport(angle, correction="x"):
    circuit = QuantumCircuit(3, 2)
    circuit.ry(angle, 0)
    circuit.h(1)
    circuit.cx([1, 0], [2, 1])
    circuit.h(0)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test((1, 1)):
        getattr(circuit, correction)(2)
    with circuit.if_test((0, 1)):
        circuit.z(2)
    return circuit


def test_a_measurement_that_feeds_a_condition_is_not_final():
    assert verdict(teleport(1.0), transpile(teleport(1.0), basis_gates=["rz", "sx", "cz"]))
    for wrong in (teleport(2.5), teleport(1.0, "h")):
        assert verdict(teleport(1.0), wrong) is False
        assert verdict(teleport(1.0), wrong, observables="ZII") is False
        assert verdict(teleport(1.0), wrong, observables="IIZ")


def test_a_measurement_that_dropped_gates_leave_last_does_not_become_final():
    lost = QuantumCircuit(3, 1)
    lost.measure(2, 0)
    kept = lost.copy()
    kept.h(0)
    kept.cx(0, 1)
    original = kept.copy()
    original.cz(1, 2)
    assert verdict(original, kept) and verdict(original, lost) is False
    assert verdict(kept, lost)


def seen(circuit, is_sampled, observables):
    """What the job must keep, from the oracle that follows every branch."""
    states = np.zeros((2**circuit.num_clbits, *[2**circuit.num_qubits] * 2), complex)
    for bits, state in run(circuit):
        states[bits] += np.outer(state.data, state.data.conj())
    if not is_sampled and observables is None:
        return states.ravel()
    values = [np.trace(states.sum(axis=0) @ each.to_matrix()) for each in observables or ()]
    return np.append(np.sqrt(np.einsum("kii->k", states).real), values)


def mutated(circuit, rng):
    """The circuit with one instruction dropped, moved or added, perhaps inside a branch."""
    steps, extra, draw = list(circuit.data), circuit.copy_empty_like(), rng.random()
    op = (XGate(), ZGate(), HGate(), RYGate(0.2), CZGate(), Reset(), Measure())[rng.integers(7)]
    qubits, (written, read) = rng.permutation(3)[: op.num_qubits].tolist(), rng.integers(3, 5, 2).tolist()
    if draw < 0.4:
        taken = steps.pop(rng.integers(len(steps)))
    with extra.if_test((read, int(rng.integers(2)))) if draw > 0.7 else nullcontext():
        extra.append(op, qubits, [written] * op.num_clbits)
    if draw > 0.2:
        steps.insert(rng.integers(len(steps) + 1), taken if draw < 0.4 else extra.data[0])
    wrong = circuit.copy_empty_like()
    for step in steps:
        wrong.append(step)
    return wrong


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(["state", "state", "measured", "observed"]))
def test_verdicts_on_mutated_jobs_agree_with_the_oracle(seed, ending):
    rng, circuit = np.random.default_rng(seed), random_job(3, 4, seed, dynamic=True)
    circuit.compose(teleport(rng.uniform(0, 3)), rng.permutation(3).tolist(), [3, 4], inplace=True)
    circuit, observables = with_ending(mutated(circuit, rng), ending, seed)
    other, is_sampled = mutated(circuit, rng), ends_in_measurement(circuit_to_dag(circuit))
    gap = np.linalg.norm(seen(circuit, is_sampled, observables) - seen(other, is_sampled, observables))
    if not 1e-6 < gap < 1e-2:
        assert verdict(circuit, other, observables=observables) == (gap < 1e-4)


def coins():
    circuit = QuantumCircuit(3, 2)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    return circuit


def flipping_on(values):
    circuit = coins()
    for value in values:
        with circuit.if_test((circuit.cregs[0], value)):
            circuit.x(2)
    return circuit


@pytest.mark.parametrize(
    ("condition", "values"),
    [
        (lambda c: expr.bit_xor(c[0], c[1]), [1, 2]),
        (lambda c: expr.logic_and(c[0], expr.logic_not(c[1])), [1]),
        (lambda c: expr.greater(expr.bit_not(c), 1), [0, 1]),
        (lambda c: expr.logic_or(expr.logic_not(c), expr.index(c, 1)), [0, 2, 3]),
    ],
)
def test_a_condition_may_be_an_expression(condition, values):
    circuit = coins()
    with circuit.if_test(condition(circuit.cregs[0])):
        circuit.x(2)
    assert verdict(circuit, flipping_on(values))
    assert verdict(circuit, flipping_on(values[1:])) is False


def test_a_switch_runs_one_case_even_if_that_changes_its_clbits():
    circuit, expected = coins(), flipping_on([0, 3])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(1, 2):
            circuit.reset(0)
            circuit.measure(0, 0)
        with case(case.DEFAULT):
            circuit.x(2)
    assert verdict(circuit, expected) is False
    with expected.if_test((expected.cregs[0], 1)):
        expected.x(0)
    expected.measure(0, 0)
    assert verdict(circuit, expected)


def test_ibm_s_own_measurements_and_resets_are_the_plain_ones():
    ibm = pytest.importorskip("qiskit_ibm_runtime.circuit")

    def job(*ops):
        circuit = QuantumCircuit(2, 1)
        circuit.h(0)
        circuit.cx(0, 1)
        for op in ops:
            circuit.append(op, [0], [0] * op.num_clbits)
        circuit.ry(0.3, 0)
        return circuit

    spellings = [
        ([Measure()], [ibm.MidCircuitMeasure("measure_fast"), Instruction("measure_2", 1, 1, [])]),
        ([Reset()], [Instruction("reset_2", 1, 0, [])]),
        ([Measure(), Reset()], [Instruction("measure_reset", 1, 1, [])]),
    ]
    for plain, own in spellings:
        for op in own:
            assert verify(job(*plain), job(op)) and verdict(job(op), job(*plain))
            assert verdict(job(op), job(*plain, XGate())) is False
    # Anyone else's instruction may measure in any basis, whatever its name.
    assert verdict(job(Measure()), job(Instruction("measure_x", 1, 1, []))) is None
    borrowed = QuantumCircuit(1, 1, name="measure_2")
    borrowed.data.append(CircuitInstruction(HGate(), borrowed.qubits))
    assert verdict(job(Measure()), job(borrowed.to_instruction())) is False
