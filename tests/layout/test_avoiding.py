"""``avoid=`` keeps every gate off some qubits and couplers, and changes nothing else."""

from math import pi

import dill
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, RZZGate, XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Pauli, Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target, TranspilerError
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDynamicalDecoupling
from support import LEVELS, assert_equivalent, random_circuit

from qiskit_remote_routing import generate_pass_manager, verify
from qiskit_remote_routing.verification.legality import placed_instructions

GRID = CouplingMap.from_grid(3, 3)
BASIS = ["rz", "sx", "x", "cz"]


def backend():
    return GenericBackendV2(9, coupling_map=GRID, control_flow=True, seed=1)


def assert_avoids(compiled, avoid):
    places = {
        frozenset(place)
        for instruction, place in placed_instructions(compiled)
        if instruction.name not in ("barrier", "delay") and not instruction.is_control_flow()
    }
    assert places
    for part in avoid:
        assert not any(set(np.ravel(part).tolist()) <= place for place in places)
    # An Estimator reads the user's qubits, even idle ones.
    assert set(avoid).isdisjoint(compiled.layout.final_index_layout())


def pairs_of(compiled):
    return [place for _, place in placed_instructions(compiled) if len(place) == 2]


@pytest.mark.parametrize("level", LEVELS)
@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.sampled_from([0, 2, 4, 8]), st.sampled_from([(0, 1), (5, 2), (7, 8)]), st.integers(0, 99))
def test_the_operator_is_kept(level, qubit, coupler, seed):
    circuit, device = random_circuit(5, 25, seed), backend()
    compiled = generate_pass_manager(device, level, seed=seed, avoid=[qubit, coupler]).run(circuit)
    assert compiled.num_qubits == 9
    assert_avoids(compiled, [qubit, coupler])
    assert_equivalent(circuit, compiled)
    assert verify(circuit, compiled, device)


@pytest.mark.parametrize(
    ("device", "options"),
    [
        (GRID, {}),
        (GRID, {"basis_gates": BASIS}),
        (backend(), {"basis_gates": BASIS}),
        (backend().target, {"scheduling_method": "alap"}),
        (backend(), {"routing_method": "sabre", "layout_method": "sabre"}),
        (backend(), {"routing_method": "remote", "layout_method": "trivial"}),
        (backend(), {"layout_method": "dense"}),
        (backend(), {"layout_method": "hex_ga"}),
        (backend(), {"initial_layout": [0, 2, 6, 8]}),
        (Target.from_configuration(BASIS, 9), {}),
    ],
)
def test_on_any_device_and_with_other_options(device, options):
    circuit, avoid = random_circuit(4, 25, 1), [1, (4, 5)]
    circuit.swap(0, 3)
    compiled = generate_pass_manager(device, seed=1, avoid=avoid, **options).run(circuit)
    assert_avoids(compiled, avoid)
    assert verify(circuit, compiled, GRID if device is GRID else None)
    if "initial_layout" in options:
        assert compiled.layout.initial_index_layout(filter_ancillas=True) == options["initial_layout"]


@pytest.mark.parametrize("level", LEVELS)
def test_a_circuit_that_fits_as_numbered_moves_too(level):
    circuit = QuantumCircuit(3, 3)
    circuit.x(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.cx(1, 0)
    circuit.measure(range(3), range(3))
    compiled = generate_pass_manager(backend(), level, avoid=[0, 2]).run(circuit)
    assert_avoids(compiled, [0, 2])
    assert verify(circuit, compiled, backend())


@pytest.mark.parametrize("width", [4, 8])
@pytest.mark.parametrize(
    "stages",
    [["layout"], ["routing"], ["layout", "routing"], ["init", "translation", "optimization", "scheduling"]],
)
@pytest.mark.parametrize("hook", ["{}", "post_{}"])
def test_it_holds_with_stages_for_the_whole_device(stages, width, hook):
    circuit, device, avoid = random_circuit(width, 20, 2), backend(), [4, (0, 1)]
    manager = generate_pass_manager(device, seed=1, avoid=avoid)
    stock = generate_preset_pass_manager(3, device, seed_transpiler=1)
    for stage in stages:
        setattr(manager, stage if stage == "layout" else hook.format(stage), getattr(stock, stage))
    compiled = manager.run(circuit)
    assert_avoids(compiled, avoid)
    assert compiled.num_qubits == 9 and verify(circuit, compiled, device)


def test_a_route_that_a_stage_has_moved_onto_avoided_qubits_is_moved_back():
    circuit, device = QuantumCircuit(3), backend()
    circuit.cx([0, 1], [1, 2])
    circuit.measure_all()
    stock = generate_preset_pass_manager(3, device, seed_transpiler=1)
    best = stock.run(circuit).layout.final_index_layout()[1]
    manager = generate_pass_manager(device, seed=1, avoid=[best])
    manager.optimization = stock.optimization
    compiled = manager.run(circuit)
    assert_avoids(compiled, [best])
    assert compiled.count_ops()["cx"] == 2 and verify(circuit, compiled, device)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("avoid", [[0], [8], [(0, 1)]])
def test_a_circuit_that_runs_as_numbered_keeps_its_qubits(level, avoid):
    circuit = QuantumCircuit(6, 1)
    circuit.cx(2, 5)
    circuit.measure(3, 0)
    compiled = generate_pass_manager(backend(), level, seed=1, avoid=avoid).run(circuit)
    assert_avoids(compiled, avoid)
    assert pairs_of(compiled) == [(2, 5)] and compiled.layout.final_index_layout()[1:] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("coupling", [GRID, None])
@pytest.mark.parametrize("router", ["canopus", "sabre"])
def test_lone_qubits_find_room_on_a_full_device(coupling, router):
    circuit, device = QuantumCircuit(8), Target.from_configuration(BASIS, 9, coupling)
    circuit.compose(random_circuit(6, 40, 3), range(2, 8), inplace=True)
    circuit.h(1)
    compiled = generate_pass_manager(device, seed=1, avoid=[0], routing_method=router).run(circuit)
    assert_avoids(compiled, [0])
    assert verify(circuit, compiled, device)


def test_a_gate_that_scheduling_puts_on_an_avoided_qubit_is_named():
    target, circuit = backend().target, random_circuit(4, 20, 1)
    manager = generate_pass_manager(target, seed=1, avoid=[4])
    decoupling = PadDynamicalDecoupling(target=target, dd_sequence=[XGate()] * 2, skip_reset_qubits=False)
    manager.post_scheduling = PassManager([ALAPScheduleAnalysis(target=target), decoupling])
    with pytest.raises(TranspilerError, match=r"has put x on qubits \(4,\)"):
        manager.run(circuit)


def test_changes_to_the_target_are_seen_between_runs():
    target, circuit = backend().target, QuantumCircuit(2)
    circuit.cz(0, 1)
    manager = generate_pass_manager(
        target,
        seed=1,
        avoid=[4],
        layout_method="default",
        routing_method="sabre",
        translation_method="translator",
        optimization_method="default",
    )
    (dead,) = pairs_of(manager.run(circuit))
    for pair in (dead, dead[::-1]):
        target.update_instruction_properties("cx", pair, InstructionProperties(error=1.0))
    assert set(*pairs_of(manager.run(circuit))) != set(dead)
    target.add_instruction(CZGate(), {pair: InstructionProperties(error=1e-4) for pair in target["cx"]})
    assert_avoids(compiled := manager.run(circuit), [4])
    assert compiled.count_ops() == {"cz": 1}


def test_an_observable_follows_its_qubits_and_none_avoided_is_borrowed():
    circuit, avoid, observable = QuantumCircuit(5), [0, 8], Pauli("ZXIZI")
    circuit.ry(0.9, range(4))
    circuit.mcx([0, 1, 2, 3], 4)
    compiled = generate_pass_manager(backend(), seed=1, from_zero=True, avoid=avoid).run(circuit)
    assert_avoids(compiled, avoid)
    found = Statevector(compiled).expectation_value(observable.apply_layout(compiled.layout))
    assert found == pytest.approx(Statevector(circuit).expectation_value(observable))


def test_bounds_on_angles_still_hold():
    target, circuit = backend().target, QuantumCircuit(2)
    target.add_instruction(RZZGate(Parameter("t")), dict(target["cx"]), angle_bounds=[(0, pi / 2)])
    circuit.rzz(-0.4, 0, 1)
    compiled = generate_pass_manager(target, avoid=[4]).run(circuit)
    assert [gate.params[0] for gate in compiled.get_instructions("rzz")] == pytest.approx([0.4])


def test_the_pass_manager_can_go_to_a_worker():
    manager, circuit = generate_pass_manager(GRID, seed=1, avoid=[4]), random_circuit(4, 20, 1)
    assert dill.loads(dill.dumps(manager)).run(circuit) == manager.run(circuit)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"avoid": [9]}, "qubit 9"),
        ({"avoid": [-1]}, "qubit -1"),
        ({"avoid": [(0, 8)]}, r"coupler \(0, 8\)"),
        ({"avoid": [(0, 1, 2)]}, "Invalid entry"),
        ({"avoid": [1.5]}, "Invalid entry 1.5"),
        ({"avoid": 4}, "Invalid avoid 4"),
        ({"avoid": range(9)}, "all 9 qubits"),
        ({"avoid": [4], "initial_layout": range(6)}, "initial_layout uses qubit 4"),
        ({"avoid": [0, 1, 2, 3]}, r"avoid=\[0, 1, 2, 3\], which leaves 5"),
        ({"avoid": [1, 4, 7]}, r"islands.*avoid=\[1, 4, 7\]"),
    ],
)
def test_an_impossible_wish_is_refused_by_name(options, words):
    chain = QuantumCircuit(6)
    chain.cx(range(5), range(1, 6))
    with pytest.raises(TranspilerError, match=words):
        generate_pass_manager(backend(), **options).run(chain)
