"""Devices that couple all pairs, and lattices too wide for a table of Steiner trees."""

import numpy as np
import pytest
from common.fermions import uccsd
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import Measure, RXGate, RXXGate, RZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector, random_clifford
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from steering import only, won_by
from support import LEVELS, assert_equivalent, assert_on_device, pauli_ladders, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, hex_coupling_map, verify

HERON = ["rz", "sx", "x", "cz"]
SEEDS = st.integers(0, 10**6)
quick = settings(max_examples=8, deadline=None, derandomize=True)


def optimized(circuit, level=2, **options):
    options = options or {"basis_gates": HERON}
    return transpile(
        circuit, optimization_method="canopus", optimization_level=level, seed_transpiler=1, **options
    )


def ion_trap(size, errors=False):
    target, pairs = Target(num_qubits=size), [(a, b) for a in range(size) for b in range(size) if a != b]
    for gate in (RXGate(Parameter("t")), RZGate(Parameter("t")), Measure()):
        target.add_instruction(gate, {(k,): None for k in range(size)} if errors else None)
    listed = {pair: InstructionProperties(error=0.3 if set(pair) == {0, 1} else 0.005) for pair in pairs}
    target.add_instruction(RXXGate(Parameter("t")), listed if errors else None)
    return target


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("gates", [HERON, ["rz", "rx", "rzz"], ["u", "cx"]], ids="-".join)
@settings(quick, max_examples=4)
@given(SEEDS)
def test_the_operator_is_kept_with_no_coupling_map(level, gates, seed):
    circuit = random_circuit(5, 15, seed).compose(pauli_ladders(5, 6, seed))
    circuit.swap(0, 3)
    compiled = optimized(circuit, level, basis_gates=gates)
    assert set(compiled.count_ops()) <= set(gates)
    assert_equivalent(circuit, compiled)


@pytest.mark.parametrize(
    "device",
    [ion_trap(6), ion_trap(8), ion_trap(6, errors=True), GenericBackendV2(6, seed=1).target],
    ids=str.split("open wider calibrated listed"),
)
@pytest.mark.parametrize("whole", [False, True], ids=["optimization", "pass manager"])
def test_an_unbound_ansatz_is_rebuilt_and_its_measurements_follow(device, whole):
    circuit = uccsd(6, 2).measure_all(inplace=False)
    compiled = (
        generate_pass_manager(device, seed=1).run(circuit) if whole else optimized(circuit, target=device)
    )
    assert verify(circuit, compiled, device)
    assert (
        two_qubit_size(compiled)[0]
        < 0.8 * two_qubit_size(transpile(circuit, target=device, seed_transpiler=1))[0]
    )


def test_resynthesis_can_be_switched_off():
    circuit, device = uccsd(6, 2), ion_trap(6)
    plain, rebuilt = (
        generate_pass_manager(device, seed=1, resynthesis=wanted).run(circuit) for wanted in (False, True)
    )
    assert plain.layout is None
    assert two_qubit_size(rebuilt)[0] < 0.8 * two_qubit_size(plain)[0]


def test_a_final_permutation_is_in_the_layout_and_none_is_no_layout():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1), circuit.ry(0.3, 1), circuit.cx(1, 2)
    assert optimized(circuit).layout is None
    circuit.ry(0.4, 0), circuit.cx(0, 2), circuit.cx(2, 0)
    compiled = optimized(circuit)
    assert compiled.count_ops()["cz"] == 3
    assert compiled.layout.final_index_layout() == [2, 1, 0]
    assert_equivalent(circuit, compiled)


def test_control_flow_is_only_translated():
    circuit = QuantumCircuit(3, 1)
    circuit.h(0), circuit.cx(0, 1), circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.cx(1, 2)
    assert verify(circuit, optimized(circuit, basis_gates=[*HERON, "if_else"]))


@pytest.mark.parametrize(
    "device",
    [CouplingMap.from_grid(4, 4), hex_coupling_map(4, 8), CouplingMap.from_full(16)],
    ids=["grid", "hexagonal", "complete"],
)
@settings(quick, max_examples=3)
@given(SEEDS)
def test_the_operator_is_kept_on_cycles_past_15_qubits(device, seed):
    circuit, rng = pauli_ladders(16, 10, seed), np.random.default_rng(seed)
    options = {"coupling_map": device, "basis_gates": HERON, "layout_method": "canopus"}
    compiled = won_by("clifford_moves", circuit, only("clifford_moves"), **options)
    assert_on_device(compiled, device)
    start, angles = [QuantumCircuit(16) for _ in range(2)], rng.uniform(0, 3, (16, 3))
    for qubit, place in enumerate(compiled.layout.initial_index_layout()):
        start[0].u(*angles[qubit], qubit), start[1].u(*angles[qubit], place)
    wanted = QuantumCircuit(16).compose(start[0].compose(circuit), compiled.layout.final_index_layout())
    assert Statevector(wanted).inner(Statevector(start[1].compose(compiled))) == pytest.approx(1, abs=1e-5)


def test_a_grid_beats_a_line_and_all_pairs_beat_a_grid():
    circuit = random_clifford(18, seed=1).to_circuit().compose(pauli_ladders(18, 30, seed=1))
    devices = [CouplingMap.from_line(18), CouplingMap.from_grid(6, 6), CouplingMap.from_full(18)]
    options = {"basis_gates": HERON, "routing_method": "canopus", "seed_transpiler": 1}
    line, grid, complete = (
        two_qubit_size(transpile(circuit, coupling_map=one, **options))[0] for one in devices
    )
    assert complete < 0.7 * grid < 0.7 * 0.9 * line
