"""A target is read once for all transpiles, and again as soon as it is changed."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit.library import HGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties
from support import random_circuit

from qiskit_remote_routing.device.device import Device

BOTH = {"layout_method": "canopus", "routing_method": "canopus", "seed_transpiler": 1}


@pytest.fixture
def target():
    return GenericBackendV2(8, coupling_map=CouplingMap.from_ring(8), seed=3).target


def change_t2(target):
    properties = target.qubit_properties
    properties[2].t2 = 1e-6
    target.qubit_properties = properties


CHANGES = {
    "an error, in place": lambda target: setattr(target["measure"][(3,)], "error", 0.4),
    "a duration": lambda target: setattr(target["sx"][(0,)], "duration", 1e-6),
    "a coupler": lambda target: target.update_instruction_properties(
        "cx", (0, 1), InstructionProperties(1e-7, 1)
    ),
    "a gate": lambda target: target.add_instruction(HGate(), {(0,): None}),
    "a coherence time": change_t2,
}


@pytest.mark.parametrize("change", CHANGES)
def test_only_a_change_has_a_target_read_again(target, change):
    before = Device.read(target)
    assert Device.read(target) is before
    CHANGES[change](target)
    assert Device.read(target) is not before


def test_an_equal_target_is_not_taken_for_one_that_may_yet_change(target):
    twin = pickle.loads(pickle.dumps(target))
    assert Device.read(target).target is target and Device.read(twin).target is twin


def test_a_coupler_that_dies_between_two_transpiles_is_avoided(target):
    circuit = QuantumCircuit(2)
    circuit.h(0), circuit.cx(0, 1), circuit.measure_all()

    def pair():
        return sorted(transpile(circuit, target=target, **BOTH).layout.final_index_layout())

    a, b = pair()
    target["cx"][a, b].error = target["cx"][b, a].error = 1.0
    assert pair() != [a, b]


def test_threads_that_share_a_target_get_the_circuits_that_each_gets_alone(target):
    def compiled(seed):
        return generate_preset_pass_manager(2, target=target, **BOTH).run(random_circuit(6, 30, seed=seed))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(compiled, range(8))) == list(map(compiled, range(8)))
