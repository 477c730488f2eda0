"""A list is compiled by groups, and each result is still its own circuit."""

import io
import logging
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from math import inf, pi
from unittest.mock import patch

import batches
import dill
import numpy as np
import pytest
from from_zero_support import assert_same_job, random_job, with_ending
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qpy
from qiskit.circuit import Gate, Parameter, library, pauli_twirl_2q_gates
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, SparsePauliOp, random_clifford, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    Layout,
    PassManager,
    Target,
    TransformationPass,
    TranspilerError,
)
from qiskit.transpiler.passes import BasicSwap
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, progress
from qiskit_remote_routing.batches import sharing
from qiskit_remote_routing.batches.manager import for_batches

LINE = CouplingMap.from_line(5)
HERON = ["rz", "sx", "x", "cz"]
BACKEND = GenericBackendV2(5, HERON, coupling_map=LINE, seed=1, control_flow=True)
BASES = [[], [library.HGate()], [library.SdgGate(), library.HGate()], [library.XGate()], [library.TGate()]]


def bounded_rzz():
    target = Target.from_configuration(HERON, 5, LINE)
    target.add_instruction(
        library.RZZGate(Parameter("a")), dict.fromkeys(LINE.get_edges()), angle_bounds=[(0, pi / 2)]
    )
    return target


DEVICES = {
    "calibrated": (BACKEND.target, {}),
    "ecr": (Target.from_configuration(["rz", "sx", "x", "ecr"], 5, CouplingMap.from_line(5, False)), {}),
    "bounded rzz": (bounded_rzz(), {}),
    "bounded rzz by Qiskit": (bounded_rzz(), {"translation_method": "translator"}),
    "couplers only": (LINE, {}),
    "all pairs": (None, {"basis_gates": ["rx", "ry", "rz", "rzz"]}),
    "sabre": (BACKEND.target, {"layout_method": "sabre", "routing_method": "sabre"}),
}


def varied(circuit, seed, slots=(), clifford_t=False, changes_all=False):
    """``circuit`` with other angles and another phase, and with other one-qubit gates at the ``slots``."""
    rng, other = np.random.default_rng(seed), circuit.copy_empty_like()
    other.global_phase = 0 if clifford_t else rng.uniform(0, 6)
    bases = BASES if clifford_t else [*BASES, [library.UnitaryGate(random_unitary(2, seed=rng))]]
    for place, step in enumerate(circuit.data):
        if place in slots:
            for gate in bases[rng.integers(len(bases))]:
                other.append(gate, step.qubits[:1])
        op = step.operation
        has_angles = step.is_standard_gate() and op.params and not step.is_parameterized()
        if has_angles and (changes_all or place % 3):
            op = op.base_class(*(rng.choice([0, pi, *rng.uniform(-7, 7, 6)]) for _ in op.params))
        other.append(op, step.qubits, step.clbits)
    return other


def star(seed=0):
    """A circuit that needs routing on a line, read in a random basis."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4, global_phase=seed)
    for a, b in [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (1, 3)]:
        circuit.ry(rng.uniform(0.2, 3), [a, b])
        circuit.cx(a, b)
    for qubit in range(4):
        for gate in BASES[rng.integers(3)]:
            circuit.append(gate, [qubit])
    return circuit


def stars(size=6):
    return [star(seed) for seed in range(size)]


def shadows(size):
    """One state, read in random bases."""
    circuits = [star() for _ in range(size)]
    for seed, circuit in enumerate(circuits):
        for qubit, basis in enumerate(np.random.default_rng(seed).integers(3, size=4)):
            for gate in BASES[basis]:
                circuit.append(gate, [qubit])
        circuit.measure_all()
    return circuits


def shape_of(compiled):
    pairs = [(step.name, step.qubits) for step in compiled.data if len(step.qubits) == 2]
    by_qubit = tuple(tuple(pair for pair in pairs if qubit in pair[1]) for qubit in compiled.qubits)
    return (
        tuple(compiled.layout.initial_index_layout()),
        tuple(compiled.layout.final_index_layout()),
        by_qubit,
    )


def assert_legal(compiled, target):
    for step in compiled.data:
        qubits = tuple(compiled.find_bit(qubit).index for qubit in step.qubits)
        angles = step.params if step.is_standard_gate() else None
        assert step.name == "barrier" or target.instruction_supported(step.name, qubits, parameters=angles)


def assert_all_equivalent(circuits, results):
    for circuit, compiled in zip(circuits, results, strict=True):
        assert_equivalent(circuit, compiled)


@pytest.fixture
def routes(caplog):
    """Tells how many circuits have been routed, from the reports in the log."""
    caplog.set_level(logging.INFO, "qiskit_remote_routing")
    return lambda: sum("batches" not in record.name for record in caplog.records)


def by_templates(manager, circuits):
    """The results if no template is refused for its size, as those of small random circuits often are."""
    with patch.object(sharing, "TUNING", sharing.TUNING._replace(tolerance=inf)):
        return manager.run(circuits)


@pytest.mark.parametrize("level", LEVELS)
@settings(max_examples=7)
@given(device=st.sampled_from(list(DEVICES)), seed=st.integers(0, 10**6))
def test_each_circuit_of_a_mixed_batch_is_its_original(device, level, seed):
    hardware, options = DEVICES[device]
    rng, circuits = np.random.default_rng(seed), [random_circuit(3, 6, seed)]
    for width in (4, 5):
        base, slots = random_circuit(width, 12, rng), rng.integers(12, size=rng.integers(4))
        circuits += [varied(base, rng, slots) for _ in range(3)]
    circuits = [circuits[k] for k in rng.permutation(len(circuits))]
    results = by_templates(generate_pass_manager(hardware, level, seed=1, **options), circuits)
    assert_all_equivalent(circuits, results)
    for compiled in results:
        if isinstance(hardware, Target):
            assert_legal(compiled, hardware)
        elif hardware is None:
            assert set(compiled.count_ops()) <= set(options["basis_gates"])
        else:
            assert_on_device(compiled, LINE)


@pytest.mark.parametrize("level", LEVELS)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6), dynamic=st.booleans(), from_zero=st.booleans())
def test_each_job_gives_its_own_outcomes(level, seed, dynamic, from_zero):
    base = random_job(4, 12, seed, dynamic=dynamic, unbound=True)
    circuits = [with_ending(varied(base, seed + k, slots=(2, 9)), "measured", seed)[0] for k in range(3)]
    results = by_templates(generate_pass_manager(BACKEND, level, seed=1, from_zero=from_zero), circuits)
    for circuit, compiled in zip(circuits, results, strict=True):
        assert set(compiled.parameters) <= set(circuit.parameters)
        assert_legal(compiled, BACKEND.target)
        assert_same_job(circuit, compiled)


@pytest.mark.parametrize("level", LEVELS)
def test_clifford_t_circuits_stay_exact(level):
    base = random_circuit(4, 12, 1, clifford_t=True)
    circuits = [varied(base, seed, slots=(1, 5, 11), clifford_t=True) for seed in range(3)]
    results = generate_pass_manager(LINE, level, basis_gates=CLIFFORD_T, seed=1).run(circuits)
    assert_all_equivalent(circuits, results)
    assert all(set(compiled.count_ops()) <= set(CLIFFORD_T) for compiled in results)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("options", [{}, {"from_zero": True}, {"avoid": [4]}, {"scheduling_method": "alap"}])
def test_a_group_is_routed_once_onto_the_same_qubits(level, options, routes):
    circuits = shadows(8)
    results = generate_pass_manager(BACKEND, level, seed=1, **options).run(circuits)
    assert 1 <= routes() <= 3
    assert len(set(map(shape_of, results))) == 1
    for circuit, compiled in zip(circuits[::4], results[::4], strict=True):
        assert_same_job(circuit, compiled)
        assert "avoid" not in options or 4 not in compiled.layout.final_index_layout()
        assert "scheduling_method" not in options or len(compiled.op_start_times) == len(compiled)


@pytest.mark.parametrize("device", [LINE, None])
def test_each_result_keeps_what_is_its_own(device):
    circuits = []
    for k, name in enumerate(["a", "b", "q", "ancilla", "a"]):
        circuit = QuantumCircuit(QuantumRegister(4, name), name=f"job{k}", metadata={"k": k})
        circuit.compose(star(k), inplace=True)
        circuit.rx(2 * (angle := Parameter("angle")), 0)
        circuit.swap(0, 3)
        circuit.global_phase += angle
        circuit.add_register(ClassicalRegister(1 + k % 2, f"c{k}"), ClassicalRegister(2 - k % 2, f"d{k}"))
        circuits.append(circuit)
    before = [circuit.copy() for circuit in circuits]
    results = by_templates(generate_pass_manager(device, seed=1, basis_gates=HERON), circuits)
    assert circuits == before
    for circuit, compiled in zip(circuits, results, strict=True):
        assert (compiled.name, compiled.metadata) == (circuit.name, circuit.metadata)
        assert (compiled.cregs, list(compiled.parameters)) == (circuit.cregs, list(circuit.parameters))
        assert list(compiled.layout.input_qubit_mapping)[:4] == circuit.qubits
        assert_equivalent(circuit.assign_parameters([0.4]), compiled.assign_parameters([0.4]))
        qpy.dump(compiled, io.BytesIO())
    assert results[0].layout.initial_layout is not results[4].layout.initial_layout


def test_a_layout_that_names_qubits_holds_in_any_order_of_the_registers():
    a, b = QuantumRegister(2, "a"), QuantumRegister(2, "b")
    circuits = [QuantumCircuit(*order).compose(star(k)) for k, order in enumerate([(a, b), (b, a)] * 2)]
    manager = generate_pass_manager(BACKEND, seed=1, initial_layout=Layout.from_intlist([3, 2, 1, 0], a, b))
    for compiled in manager.run(circuits):
        assert [compiled.layout.initial_layout[qubit] for qubit in (*a, *b)] == [3, 2, 1, 0]


def inside(op):
    circuit = star()
    circuit.append(op, range(op.num_qubits))
    return circuit


@pytest.mark.parametrize(
    "make",
    [
        lambda k: star(k).to_gate(),
        lambda k: star(k).to_instruction(),
        lambda k: library.PauliEvolutionGate(SparsePauliOp(["XZY", "ZXI"]), 0.3 + k),
    ],
)
def test_composite_gates_share_a_template(make, routes):
    circuits = [inside(make(k)) for k in range(6)]
    assert_all_equivalent(circuits, generate_pass_manager(BACKEND, seed=1).run(circuits))
    assert routes() <= 3


def test_the_angles_of_every_standard_gate_are_bound():
    gates = [gate for gate in library.get_standard_gate_name_mapping().values() if isinstance(gate, Gate)]
    base = QuantumCircuit(4)
    for gate in gates:
        base.append(gate.base_class(*[0.3] * len(gate.params)), range(gate.num_qubits))
    circuits = [varied(base, seed, changes_all=True) for seed in range(2)]
    assert_all_equivalent(circuits, by_templates(generate_pass_manager(BACKEND, 1, seed=1), circuits))


def if_else(k):
    body = QuantumCircuit(1)
    body.rx(0.3 * (k // 2), 0)
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    circuit.if_test((0, k % 2), body, [1], [])
    circuit.measure(1, 1)
    return circuit


def test_operations_that_differ_inside_are_not_mixed_up():
    manager = generate_pass_manager(BACKEND, seed=1)
    states = [library.StatePreparation(random_unitary(4, seed=k % 2).data[0]) for k in range(3)]
    matrices = [library.UnitaryGate(random_unitary(4, seed=k % 2)) for k in range(3)]
    controlled = [library.RYGate(k % 2 + 1).control(2, annotated=True) for k in range(3)]
    open_controls = [library.CXGate(ctrl_state=k % 2) for k in range(3)]
    circuits = list(map(inside, states + matrices + controlled + open_controls))
    assert_all_equivalent(circuits, manager.run(circuits))
    circuits = [if_else(k % 4) for k in range(6)]
    for circuit, compiled in zip(circuits, manager.run(circuits), strict=True):
        assert_same_job(circuit, compiled)


def test_labelled_gates_and_the_gates_of_level_0_stay():
    circuits = [inside(library.XGate(label=f"echo{k % 2}")) for k in range(4)]
    for k, compiled in enumerate(generate_pass_manager(BACKEND, seed=1).run(circuits)):
        assert [step.label for step in compiled.data if step.label] == [f"echo{k % 2}"]
    circuits = [QuantumCircuit(2) for _ in range(4)]
    for k, circuit in enumerate(circuits):
        circuit.sx([0] * (k + 1))
        circuit.cz([0, 0], [1, 1])
    results = generate_pass_manager(BACKEND, 0, initial_layout=[1, 2]).run(circuits)
    assert [one.count_ops() for one in results] == [one.count_ops() for one in circuits]


def test_clifford_circuits_stay_clifford_and_a_flag_keeps_its_gates(routes):
    circuits = []
    for k in range(6):
        circuits.append(circuit := QuantumCircuit(3, 2))
        circuit.append(random_clifford(1, seed=k), [0])
        circuit.h(0)
        circuit.cx([0, 0, 0], [1, 2, 1])
        circuit.measure(1, 0)
        circuit.cx(0, 2)
    for compiled in generate_pass_manager(BACKEND, seed=1).run(circuits):
        assert compiled.count_ops()["cz"] == 4
        for step in compiled.data:
            assert step.name == "measure" or Clifford(step.operation).num_qubits
    assert routes() <= 3


def test_a_template_that_is_clearly_worse_is_refused():
    # The Paulis of a twirl hide that each two CX gates make a controlled phase, which commutes with others.
    circuits = pauli_twirl_2q_gates(synth_qft_full(5).decompose("cp"), seed=1, num_twirls=3)
    manager = generate_pass_manager(BACKEND, seed=1)
    results = manager.run(circuits)
    assert results == [manager.run(one) for one in circuits]
    assert two_qubit_size(results[0]) < two_qubit_size(by_templates(manager, circuits)[0])


def test_angles_are_folded_into_their_bounds_on_a_shared_route(routes):
    circuits = [QuantumCircuit(4) for _ in range(8)]
    for k, circuit in enumerate(circuits):
        for a in range(3):
            circuit.rzz(k - 3.5 + a, a, a + 1)
    results = generate_pass_manager(target := bounded_rzz(), seed=1).run(circuits)
    assert_all_equivalent(circuits, results)
    for compiled in results:
        assert_legal(compiled, target)
        assert two_qubit_size(compiled)[0] == 3
    assert routes() <= 3


class Tagging(TransformationPass):
    """Adds the phase that the metadata gives, and notes the circuits that it sees."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def run(self, dag):
        self.seen.append(dag.name)
        dag.global_phase += dag.metadata["phase"]
        return dag


@pytest.mark.parametrize(
    "stage", ["pre_init", "post_init", "post_routing", "optimization", "post_optimization", "scheduling"]
)
def test_a_stage_of_the_users_sees_each_circuit_once(stage, routes):
    manager, circuits, tagging = generate_pass_manager(BACKEND, seed=1), stars(), Tagging()
    for k, circuit in enumerate(circuits):
        circuit.metadata = {"phase": k / 7}
    if (built := getattr(manager, stage)) is None:
        setattr(manager, stage, PassManager(tagging))
    else:
        built.append(tagging)
    results = manager.run(circuits)
    assert tagging.seen == [circuit.name for circuit in circuits]
    for circuit in circuits:
        circuit.global_phase += circuit.metadata["phase"]
    assert_all_equivalent(circuits, results)
    assert (routes() <= 3) == (stage != "post_init")


class FromMetadata(AnalysisPass):
    def run(self, dag):
        self.property_set["layout"] = Layout(dict(zip(dag.qubits, dag.metadata["qubits"], strict=True)))


@pytest.mark.parametrize("stage", ["pre_init", "layout"])
def test_a_users_layout_and_router_are_followed(stage):
    manager, circuits = generate_pass_manager(BACKEND, seed=1), stars(4)
    for k, circuit in enumerate(circuits):
        circuit.metadata = {"qubits": [[0, 1, 2, 3], [4, 3, 2, 1]][k % 2]}
    manager.routing = PassManager(BasicSwap(LINE))
    manager.layout = PassManager(list(manager.layout.to_flow_controller().tasks[1:]))
    setattr(
        manager, stage, PassManager([FromMetadata(), *getattr(manager, stage).to_flow_controller().tasks])
    )
    results = manager.run(circuits)
    assert_all_equivalent(circuits, results)
    for circuit, compiled in zip(circuits, results, strict=True):
        assert compiled.layout.initial_index_layout(filter_ancillas=True) == circuit.metadata["qubits"]


def test_the_arguments_of_run_work_as_in_qiskit():
    manager, seen = generate_pass_manager(BACKEND, seed=1), set()
    circuits = [star(0), random_circuit(3, 9, 1), star(1), random_circuit(5, 9, 2), star(2)]
    for chosen in (circuits, circuits[:-1]):
        results = manager.run(circuits=chosen, output_name="same", num_processes=1)
        assert {compiled.name for compiled in results} == {"same"}
        assert manager.property_set["layout"] == results[-1].layout.initial_layout
        assert manager.property_set["canopus_report"] is not None
    manager.run(circuits, callback=lambda dag, **_: seen.add(dag.name))
    assert seen == {circuit.name for circuit in circuits}
    assert manager.run([]) == []


def test_threads_and_a_pickled_copy_give_the_same_batch(routes):
    manager, circuits = generate_pass_manager(BACKEND, seed=1, avoid=[4]), stars()
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(manager.run, [circuits] * 2)
    assert one == other == dill.loads(dill.dumps(manager)).run(circuits)
    assert routes() <= 9


def test_a_manager_that_shares_no_routes_compiles_one_by_one(routes):
    manager = for_batches(
        generate_pass_manager(BACKEND, seed=1), 2, {"backend": BACKEND}, shares_routes=False
    )
    assert_all_equivalent(stars(5), manager.run(stars(5)))
    assert routes() == 5


@pytest.mark.parametrize(
    ("circuits", "words"),
    [
        ([inside(library.RXGate(angle)) for angle in (0.1, 0.2, np.nan, 0.3)], "finite"),
        ([QuantumCircuit(6)] * 3, "6 qubits"),
        ([inside(Gate("mystery", 2, []))] * 3, "mystery"),
    ],
)
def test_bad_input_gets_the_error_of_a_single_circuit(circuits, words):
    with pytest.raises(TranspilerError, match=words):
        generate_pass_manager(BACKEND, 1, seed=1).run(circuits)


def test_the_benchmark_finds_one_layout():
    gates, depth, layouts, *_ = batches.measure("canopus", "Scan of angles", 3)
    assert gates > depth > 0 and layouts == 1


def test_a_large_group_tries_other_seeds_and_leaves_the_manager_as_it_was(routes, monkeypatch):
    eager = sharing.TUNING._replace(circuits_per_route=1, good_enough=0.1, hopeless=inf)
    monkeypatch.setattr(sharing, "TUNING", eager)
    manager, circuits, other = generate_pass_manager(BACKEND, seed=1), stars(4), random_circuit(5, 30, 1)
    assert_all_equivalent(circuits, results := manager.run(circuits))
    assert routes() == 5 and len(set(map(shape_of, results))) == 1
    assert manager.run(other) == generate_pass_manager(BACKEND, seed=1).run(other)


def test_a_long_batch_shows_progress_on_a_terminal(monkeypatch):
    monkeypatch.setattr(progress, "_TERMINAL_SECONDS", 1e-9)
    monkeypatch.setattr("tqdm.std.time", count().__next__)
    monkeypatch.setattr("sys.stderr", terminal := io.StringIO())
    terminal.isatty = lambda: True
    generate_pass_manager(BACKEND, seed=1).run(stars(3))
    assert "3/3" in terminal.getvalue()
