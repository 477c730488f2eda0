"""Jobs from all zeros: each verdict is held against a plain simulation of the contract."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Parameter, ParameterVector
from qiskit.circuit.library import HGate, RYGate, SGate, XGate, efficient_su2
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector, random_pauli
from qiskit.transpiler import CouplingMap
from support import random_circuit

from qiskit_remote_routing import generate_pass_manager, verify

SEEDS = st.integers(0, 10**6)
WIDTH = 4
READS = ["state", "observables", "all", "some"]
FAULTS = ["angle", "drop", "add", "exchange", "ancilla"]


def check(original, compiled, max_qubits=22, **options):
    return verify(original, compiled, qubits_initially_zero=True, max_qubits=max_qubits, **options)


def compile_job(circuit, size, level=2, **options):
    basis = ["rz", "sx", "x", "cz", "if_else", "reset"]
    options = {"init_method": "from_zero", "optimization_level": level, "seed_transpiler": 1} | options
    return transpile(circuit, coupling_map=CouplingMap.from_line(size), basis_gates=basis, **options)


def histories(circuit, states=None, qubits=None, clbits=None):
    """Each value of the clbits that a run may end with, beside its state, whose norm is its chance."""
    if states is None:
        states = [((0,) * circuit.num_clbits, Statevector.from_int(0, 2**circuit.num_qubits))]
    qubit_of = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
    clbit_of = dict(zip(circuit.clbits, clbits or range(circuit.num_clbits), strict=True))
    for step in circuit.data:
        on, into, later = [qubit_of[q] for q in step.qubits], [clbit_of[c] for c in step.clbits], []
        for bits, state in states:
            if step.name in ("measure", "reset"):
                for value in (0, 1):
                    jump = np.outer(np.eye(2)[value * len(into)], np.eye(2)[value])
                    written = tuple(value if k in into else bit for k, bit in enumerate(bits))
                    later.append((written, state.evolve(Operator(jump), on)))
            elif step.name == "if_else":
                subject, value = step.operation.condition
                subject = [subject] if subject in clbit_of else subject
                fails = sum(bits[clbit_of[c]] << k for k, c in enumerate(subject)) != value
                body = step.operation.params[fails]
                later += histories(body, [(bits, state)], on, into) if body else [(bits, state)]
            else:
                later.append((bits, state.evolve(step.operation, on)))
        states = [(bits, state) for bits, state in later if np.linalg.norm(state.data) > 1e-9]
    return states


def seen(circuit, reads, observable, size):
    """All that the contract keeps, in numbers that move as far as the state does."""
    ends = circuit.layout.final_index_layout() if circuit.layout else list(range(WIDTH))
    order = ends + [q for q in range(size) if q not in ends]
    wide = QuantumCircuit(size, circuit.num_clbits).compose(circuit)
    values = {p: np.random.default_rng(list(p.name.encode())).uniform(0, 6) for p in wide.parameters}
    states = defaultdict(lambda: np.zeros((2**size, 2**size), dtype=complex))
    for bits, state in histories(wide.assign_parameters(values)):
        vector = state.data.reshape([2] * size).T.transpose(order).T.ravel()
        states[bits] += np.outer(vector, vector.conj())
    each = np.array([states[bits] for bits in np.ndindex(*[2] * circuit.num_clbits)])
    if reads == "state":
        return each.ravel()
    chances = np.sqrt(np.einsum("kii->k", each).real)
    if reads != "observables":
        return chances
    matrix = observable.apply_layout(range(WIDTH), size).to_matrix()
    return np.append(chances, np.trace(each.sum(axis=0) @ matrix))


def job(seed, reads, dynamic):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(WIDTH, 4 if reads == "all" else 2)
    circuit.compose(random_circuit(WIDTH, 8, seed), inplace=True)
    a, b, c, _ = rng.permutation(WIDTH).tolist()
    circuit.rxx(Parameter("a") if seed % 2 else 0.7, a, b)
    if dynamic and seed % 3:
        circuit.measure(a, 1)
        with circuit.if_test((1, True) if seed % 3 == 1 else (circuit.cregs[0], 2)) as otherwise:
            circuit.ry(0.5, b)
            circuit.cy(b, c)
        with otherwise:
            circuit.h(c)
        circuit.ry(0.9, a)
    if dynamic and seed % 3 != 1:
        circuit.reset(b)
    circuit.compose(random_circuit(WIDTH, 6, seed + 1), inplace=True)
    if reads in ("all", "some"):
        circuit.measure(rng.permutation(WIDTH)[: circuit.num_clbits].tolist(), circuit.clbits)
    return circuit


def mutated(compiled, fault, seed):
    rng, wrong = np.random.default_rng(seed), compiled.copy()
    places = [k for k, step in enumerate(wrong.data) if step.name != "measure"]
    if fault == "angle":
        places = [k for k in places if wrong.data[k].name == "rz"]
    reading = [k for k, step in enumerate(wrong.data) if step.name == "measure"][-2:]
    ends = wrong.layout.final_index_layout()
    if fault == "exchange" and len(reading) == 2:
        first, second = (wrong.data[k] for k in reading)
        wrong.data[reading[0]] = first.replace(clbits=second.clbits)
        wrong.data[reading[1]] = second.replace(clbits=first.clbits)
    elif fault == "exchange":
        wrong.swap(*ends[:2])
    elif fault == "ancilla":
        wrong.cry(0.3, ends[seed % WIDTH], next(q for q in range(wrong.num_qubits) if q not in ends))
    elif fault == "add" or not places:
        gate = (HGate(), SGate(), XGate(), RYGate(0.05))[seed % 4]
        wrong.data.insert(
            rng.integers(len(wrong.data) + 1), CircuitInstruction(gate, [wrong.qubits[seed % 5]])
        )
    elif fault == "drop":
        del wrong.data[rng.choice(places)]
    else:
        step = wrong.data[place := rng.choice(places)]
        wrong.data[place] = step.replace(step.operation.base_class(step.params[0] + 0.05))
    return wrong


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("reads", READS)
@settings(max_examples=2)
@given(seed=SEEDS)
def test_verdicts_agree_with_simulation(reads, fault, seed):
    seed += READS.index(reads) + len(READS) * FAULTS.index(fault)  # The first draw is always zero.
    circuit, size = job(seed, reads, dynamic=seed % 7 < 3), WIDTH + 1
    strings = [random_pauli(WIDTH, seed=seed + k) for k in range(3)]
    observable = SparsePauliOp([*strings, "IIZI"], [0.5, -0.3, 0.2, 0.4])
    options = {"observables": observable} if reads == "observables" else {}
    compiled = compile_job(circuit, size, seed % 4)
    assert check(circuit, compiled, **options)
    wrong = mutated(compiled, fault, seed)
    gap = np.linalg.norm(seen(circuit, reads, observable, size) - seen(wrong, reads, observable, size))
    assert check(circuit, compiled, 2, **options).equivalent is not False
    for max_qubits in (2, 22):
        verdict = check(circuit, wrong, max_qubits, **options).equivalent
        assert not (verdict is True and gap > 2e-3) and not (verdict is False and gap < 1e-5)
    assert verdict is not None or 1e-5 < gap < 2e-2


def rotations(strings, angles, width):
    circuit = QuantumCircuit(width)
    for (x, z), angle in zip(strings, angles, strict=True):
        support = np.flatnonzero(x | z).tolist()
        ladder = QuantumCircuit(width)
        for qubit in support:
            if x[qubit]:
                ladder.sx(qubit) if z[qubit] else ladder.h(qubit)
        for qubit in support[:-1]:
            ladder.cx(qubit, support[-1])
        circuit.compose(ladder, inplace=True)
        circuit.rz(angle, support[-1])
        circuit.compose(ladder.inverse(), inplace=True)
    return circuit


@settings(max_examples=4)
@given(SEEDS, st.booleans())
def test_a_rebuilt_circuit_is_decided_without_simulation(seed, measured):
    """The strings change by stabilizers and by a Clifford in front, and the end keeps only outcomes."""
    width, rng, angles = 20, np.random.default_rng(seed), ParameterVector("t", 24)
    xs, zs = rng.random((2, len(angles), width)) < 0.15
    xs[np.arange(len(angles)), np.arange(len(angles)) % width] = True
    unflipped = ~np.logical_or.accumulate(xs)
    circuit = rotations(zip(xs, zs, strict=True), angles, width)

    def rebuilt(angles):
        other = QuantumCircuit(width)
        for _ in range(30):
            (other.cx if rng.random() < 0.5 else other.cz)(*rng.permutation(width)[:2].tolist())
        changed = zs ^ unflipped & (rng.random(zs.shape) < 0.5)
        other.compose(rotations(zip(xs, changed, strict=True), angles, width), inplace=True)
        if measured:
            other.cz(range(10), range(10, 20))
            other.measure_all()
        return other

    if measured:
        circuit.measure_all()
    assert check(circuit, rebuilt(angles), max_qubits=0)
    assert not check(circuit, rebuilt([angles[0] + 0.01, *angles[1:]]), max_qubits=6)


def chain(width, steps, ones):
    circuit = QuantumCircuit(width, 2)
    circuit.x(ones)
    for _ in range(steps):
        for first in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
            for gate, angle in ((circuit.rxx, 0.5), (circuit.ryy, 0.5), (circuit.rzz, 0.2)):
                gate(angle, first, first + 1)
    return circuit


def test_only_the_light_cone_of_a_wide_circuit_counts():
    circuit = chain(40, 2, range(0, 40, 2))
    pair = SparsePauliOp.from_sparse_list([("ZZ", [20, 21], 1.0)], 40)
    far, near = circuit.copy(), circuit.copy()
    far.data.insert(0, CircuitInstruction(HGate(), [far.qubits[3]]))
    near.data.insert(0, CircuitInstruction(HGate(), [near.qubits[19]]))
    assert check(circuit, far, 10, observables=pair)
    assert check(circuit, near, 10, observables=pair).equivalent is False
    assert check(circuit, far, 10).equivalent is False
    for each in (circuit, far, near):
        each.measure([20, 21], [0, 1])
    assert check(circuit, compile_job(far, 40), 10)
    assert check(circuit, compile_job(near, 40), 10).equivalent is False


def test_a_wide_state_whose_first_blocks_were_replaced():
    circuit = QuantumCircuit(40)
    for qubit in range(40):
        circuit.u(0.3 + qubit / 20, 0.2, 0.1, qubit)
    circuit.compose(chain(40, 2, [0]).remove_final_measurements(inplace=False), inplace=True)
    compiled = compile_job(circuit, 42)
    assert compiled.count_ops()["cz"] < 2 * 39 * 3
    assert check(circuit, compiled, 8)


@pytest.mark.parametrize("measured", [False, True])
def test_wide_logic_on_constants_is_its_result(measured):
    circuit, result = QuantumCircuit(70), QuantumCircuit(70)
    circuit.x([0, 1])
    for first in range(68):
        circuit.ccx(first, first + 1, first + 2)
    result.x(range(70))
    wrong = result.copy()
    wrong.x(69)
    for each in (circuit, result, wrong) if measured else ():
        each.measure_all()
    assert check(circuit, result, 4)
    assert check(circuit, wrong, 4).equivalent is False


def test_a_wide_measured_ansatz():
    circuit = efficient_su2(24, reps=2)
    circuit.measure_all()
    assert check(circuit, compile_job(circuit, 24), 0)


def test_a_borrowed_qubit_must_be_clean_only_if_the_state_counts():
    circuit, dirty = QuantumCircuit(1, 1), QuantumCircuit(2, 1, global_phase=Parameter("unused"))
    circuit.h(0)
    dirty.h(0)
    assert "up to a global phase" in check(circuit, dirty).reason
    dirty.x(1)
    assert check(circuit, dirty).equivalent is False
    assert check(circuit, dirty, observables="X")
    for each in (circuit, dirty):
        each.measure(0, 0)
    assert check(circuit, dirty)


def test_observables_count_as_sums_in_any_form_of_an_estimator():
    left, right = QuantumCircuit(2), QuantumCircuit(2)
    left.x(0)
    right.x(1)
    for same in ("ZZ", {"ZI": 1, "IZ": 1}, [["XX"], ["II"]], SparseObservable("11")):
        assert check(left, right, observables=same)
    for other in ("IZ", ["ZZ", {"ZI": 1, "IZ": -1}], SparseObservable("01")):
        assert check(left, right, observables=other).equivalent is False


def test_bad_observables_are_refused_by_name():
    circuit = QuantumCircuit(2)
    with pytest.raises(ValueError, match="observables act on 3 qubits, but the original circuit has 2"):
        check(circuit, circuit, observables="ZZZ")
    with pytest.raises(ValueError, match="Give qubits_initially_zero=True"):
        verify(circuit, circuit, observables="ZZ")
    for bad in (3, "QQ", [], SparsePauliOp("ZZ", 1j)):
        with pytest.raises((TypeError, ValueError), match="Invalid observables"):
            check(circuit, circuit, observables=bad)


def test_observables_and_final_measurements_are_both_compared():
    original = QuantumCircuit(3, 1)
    original.ry(0.4, range(3)), original.cx(0, 1), original.cx(1, 2), original.measure(0, 0)
    job = {"qubits_initially_zero": True, "observables": "IZI"}
    for flipped, is_seen in ((0, True), (1, True), (2, False)):
        other = QuantumCircuit(3, 1)
        other.ry(0.4, range(3)), other.cx(0, 1), other.cx(1, 2), other.x(flipped), other.measure(0, 0)
        assert verify(original, other, **job).equivalent == (not is_seen)
    manager = generate_pass_manager(CouplingMap.from_line(4), seed=1, from_zero=True, observables="IZI")
    assert verify(original, manager.run(original), **job)


def test_a_weight_that_is_not_finite_is_named():
    with pytest.raises(ValueError, match="weight of ZZ is not finite"):
        verify(
            QuantumCircuit(2), QuantumCircuit(2), qubits_initially_zero=True, observables={"ZZ": float("nan")}
        )
