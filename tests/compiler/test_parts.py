"""A program is cut where its character changes, and the joined routes are the same operator."""

import numpy as np
import pytest
from common.circuits import bound
from common.programs import PARTS, program, qaoa_on, salesman_graph, swap_layer_graph
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap
from steering import NAMES, steered, steering
from support import assert_equivalent, assert_on_device, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, verify
from qiskit_remote_routing.gates.inverses import inverse_of
from qiskit_remote_routing.gates.reading import read_table
from qiskit_remote_routing.gates.rules import Rules
from qiskit_remote_routing.gates.writing import followed_by
from qiskit_remote_routing.layout.swap_layers import line_order

HERON, HEX = ["rz", "sx", "x", "cz"], CouplingMap.from_heavy_hex(5)
SMALL_TOO = {"parts.small": 0, "parts.dense_groups": 7, "parts.fewest_blocks": 5}


def compiled_with(circuit, device=HEX, level=2, without=(), tuning=None, **options):
    """The circuit, and the report's line for each strategy."""
    options |= {"coupling_map": device, "basis_gates": HERON, "qubits_initially_zero": False}
    with steered(steering(without, tuning)):
        manager = generate_preset_pass_manager(level, routing_method="canopus", seed_transpiler=1, **options)
    compiled = manager.run(circuit)
    return compiled, {one.strategy: one for one in manager.property_set["canopus_report"].attempts}


def size_of(circuit, **options):
    return np.prod(two_qubit_size(compiled_with(circuit, **options)[0]))


@settings(max_examples=12)
@given(
    names=st.lists(st.sampled_from(sorted(PARTS.keys() - {"UCCSD on 8"})), min_size=1, max_size=3),
    place=st.integers(0, 3),
    level=st.integers(0, 3),
    device=st.sampled_from([CouplingMap.from_line(8), CouplingMap.from_grid(2, 4)]),
    layout=st.none() | st.permutations(range(8)),
)
def test_a_random_composition_keeps_its_operator(names, place, level, device, layout):
    circuit = program(8, *names[:place], "QFT", *names[place:])
    compiled, _ = compiled_with(circuit, device, level, tuning=SMALL_TOO, initial_layout=layout)
    values = {parameter: 0.3 + 0.1 * k for k, parameter in enumerate(circuit.parameters)}
    assert_on_device(compiled, device)
    assert_equivalent(circuit.assign_parameters(values), compiled.assign_parameters(values, strict=False))


def test_the_report_names_each_part_and_its_winner():
    remark = compiled_with(program(16, "Clifford", "QFT", "Heisenberg"))[1]["parts"].remark
    clifford, dense, general = remark.split(", then ")
    assert clifford.endswith("clifford blocks on 16 qubits by clifford_moves")
    assert dense.endswith("dense blocks on 16 qubits by parity")
    assert general == "45 general blocks on 16 qubits by swaps"


def as_plain_gates(circuit):
    return transpile(bound(circuit), basis_gates=["u", "cx"], optimization_level=0)


def with_barriers(circuit):
    fenced = circuit.copy_empty_like()
    fenced.barrier(), fenced.compose(circuit, inplace=True), fenced.measure_all()
    return fenced


@pytest.mark.parametrize("spelled", [lambda circuit: circuit, as_plain_gates, with_barriers])
@pytest.mark.parametrize(
    "names",
    [("Clifford", "QFT"), ("ansatz", "feature map", "ansatz"), ("QFT", "adder"), ("Clifford", "ansatz")],
)
def test_cutting_gains_however_the_program_is_written(names, spelled):
    circuit = spelled(program(16, *names))
    assert size_of(circuit) < 0.8 * size_of(circuit, without=["parts"])


@pytest.mark.parametrize("names", [["QFT"], ["Clifford"] * 2, ["adder"] * 2, ["Heisenberg"] * 2])
def test_a_circuit_of_one_part_is_not_cut(names):
    attempt = compiled_with(program(20, *names))[1].get("parts")
    assert attempt is None or attempt.estimate is None


@pytest.mark.parametrize(
    "names", [("Clifford", "UCCSD on 8"), ("adder", "UCCSD on 8"), ("UCCSD on 8", "Heisenberg")]
)
def test_chemistry_is_cut_whole_from_its_neighbour(names):
    compiled, attempts = compiled_with(circuit := program(20, *names), without=NAMES - {"parts"})
    sizes = [int(part.split()[0]) for part in attempts["parts"].remark.split(", then ")]
    assert len(sizes) == 2
    assert sizes[names.index("UCCSD on 8")] == pytest.approx(808, abs=30)
    assert verify(circuit, compiled)


def test_rotations_are_not_taken_through_a_large_clifford_circuit():
    circuit = program(20, "Clifford", "UCCSD on 8")
    assert size_of(circuit) < 0.85 * size_of(circuit, without=["parts"])


def test_a_clifford_circuit_with_few_rotations_is_not_cut():
    circuit = QuantumCircuit(16)
    for _ in range(3):
        circuit.compose(program(16, "Clifford"), inplace=True), circuit.t(range(8))
    attempt = compiled_with(circuit)[1].get("parts")
    assert attempt is None or attempt.estimate is None


def fenced(size, *names):
    circuit = program(size, names[0])
    for name in names[1:]:
        circuit.barrier(), circuit.compose(bound(program(size, name)), inplace=True)
    return bound(circuit)


@pytest.mark.parametrize(("level", "count", "parts"), [(3, 2, 2), (3, 3, 3), (3, 6, 0), (2, 2, 0)])
def test_level_3_cuts_at_a_few_barriers(level, count, parts):
    circuit = fenced(12, *(["adder", "Heisenberg"] * 3)[:count])
    _, attempts = compiled_with(circuit, level=level, without=NAMES - {"parts", "swaps"})
    assert (attempts["parts"].remark.count("blocks") if "parts" in attempts else 0) == parts


@settings(max_examples=8)
@given(st.lists(st.sampled_from(["Clifford", "adder", "Heisenberg", "UCCSD on 8"]), min_size=2, max_size=3))
def test_parts_between_barriers_keep_their_operator_and_the_barriers(names):
    circuit, line = fenced(8, *names), CouplingMap.from_line(8)
    tuning = {"parts.fewest_without_dense": 5, "parts.clifford_blocks": 2.0}
    compiled, attempts = compiled_with(circuit, line, 3, NAMES - {"parts"}, tuning)
    assert attempts["parts"].reached == 1
    assert compiled.count_ops()["barrier"] == len(names) - 1
    assert_on_device(compiled, line)
    assert_equivalent(circuit, compiled)


def transforms(size, count):
    """Fourier transforms without their SWAPs, so that the same pairs meet again in the same order."""
    circuit = QuantumCircuit(size)
    for turn in range(count):
        circuit.compose(synth_qft_full(size, do_swaps=False), inplace=True)
        circuit.rz(0.1 + turn, range(size))
    return circuit


@pytest.mark.parametrize("count", [2, 4])
def test_transforms_in_a_row_cost_no_more_than_each_alone(count):
    compiled, _ = compiled_with(circuit := transforms(16, count))
    assert two_qubit_size(compiled)[0] <= count * (16**2 - 1)
    assert verify(circuit, compiled)


@settings(max_examples=8)
@given(st.integers(0, 2**31), st.sampled_from([2, 3]))
def test_layers_that_are_cut_apart_keep_their_operator(seed, level):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(8, global_phase=0.4)
    for _ in range(3):
        circuit.compose(transforms(8, 1), rng.permutation(8).tolist(), inplace=True)
        circuit.ry(0.3, range(8))
        if rng.random() < 0.5:
            circuit.barrier(rng.permutation(8)[:3].tolist())
    tuning = SMALL_TOO | {"parts.dense_groups": 4}
    compiled, attempts = compiled_with(circuit, CouplingMap.from_line(8), level, NAMES - {"parts"}, tuning)
    assume(attempts["parts"].remark.count("dense blocks") > 1)
    assert attempts["parts"].reached == 1
    assert_equivalent(circuit, compiled)


def test_a_part_on_few_qubits_gets_the_others_as_neighbours():
    circuit = program(24, "GHZ").compose(program(14, "QFT"), range(14))
    compiled, attempts = compiled_with(circuit, layout_method="canopus")
    assert attempts["parts"].estimate < 1.5
    assert verify(circuit, compiled)


def test_a_part_before_a_measurement_is_not_inverted():
    circuit = QuantumCircuit(16, 1).compose(program(16, "Clifford"))
    circuit.measure(0, 0), circuit.reset(0)
    circuit.compose(program(16, "QFT"), inplace=True)
    compiled, attempts = compiled_with(circuit)
    assert attempts["parts"].reached == 1
    assert verify(circuit, compiled)


@pytest.mark.parametrize("from_zero", [False, True])
def test_a_calibrated_device_gains_too(from_zero):
    backend = GenericBackendV2(HEX.size(), coupling_map=HEX, seed=1)
    circuit = program(14, "random blocks", "QFT", "Clifford", "inverse QFT").measure_all(inplace=False)
    manager = generate_pass_manager(backend, seed=1, from_zero=from_zero)
    compiled = manager.run(circuit)
    assert manager.property_set["canopus_report"].winner == "parts"
    assert verify(circuit, compiled, backend, qubits_initially_zero=True)


def test_a_repeated_step_is_cut_too():
    circuit = program(14, "QFT", "Heisenberg")
    circuit.barrier()
    circuit = circuit.repeat(6).decompose()
    assert size_of(circuit) < 0.9 * size_of(circuit, without=["parts"])


def test_an_inverse_undoes_unbound_gates_and_keeps_barriers():
    circuit, angle = QuantumCircuit(2), Parameter("a")
    circuit.u(angle, 0.2, 2 * angle, 0), circuit.ecr(1, 0), circuit.barrier(), circuit.cp(angle, 0, 1)
    circuit.iswap(0, 1), circuit.t(1)
    dag = circuit_to_dag(circuit)
    dag = followed_by(dag, inverse_of(read_table(dag, Rules(None))))
    undone = dag_to_circuit(dag).assign_parameters([0.7])
    assert undone.count_ops()["barrier"] == 2
    assert Operator(undone) == Operator(np.eye(4))


@given(size=st.integers(12, 40), layers=st.integers(1, 3), seed=st.integers(0, 1000))
def test_the_hidden_line_is_found(size, layers, seed):
    edges = swap_layer_graph(size, layers, np.random.default_rng(seed))
    places, found = line_order(np.array(edges), size)
    assert found == layers
    assert sorted(places) == list(range(size))
    # Two qubits draw nearer by two places with each layer.
    assert np.ptp(places[np.array(edges)], axis=1).max() <= 1 + 2 * layers


def test_a_graph_with_no_such_line_is_refused():
    assert line_order(np.array(list(CouplingMap.from_grid(5, 5, bidirectional=False))), 25) is None


def test_a_parity_network_crosses_only_the_blocks_that_meet():
    circuit = qaoa_on(salesman_graph(7, np.random.default_rng(1)), 1)
    compiled, attempts = compiled_with(circuit, CouplingMap.from_line(49))
    # For all 49 qubits to cross would take 49 squared.
    assert attempts["parity"].reached == 1
    assert two_qubit_size(compiled)[0] < 0.6 * 49**2
    assert verify(circuit, compiled)
