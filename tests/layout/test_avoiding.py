"""``avoid=`` keeps every gate off some qubits and couplers, and changes nothing else."""

from math import pi

import dill
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Pauli, Statevector
from qiskit.transpiler import CouplingMap, Target, TranspilerError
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
