"""Whatever the search does, the circuit stays the same and lands on the device."""

import numpy as np
import pytest
from canopus_support import BASES, DEVICES, routed_alone, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, PermutationGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, random_clifford
from qiskit.transpiler import CouplingMap, PassManager
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import CanopusRouting, isa_target


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("layout", [None, "canopus", "trivial"])
@pytest.mark.parametrize("device", DEVICES)
def test_every_level_device_and_layout(device, layout, level):
    circuit = random_circuit(5, 40, seed=level + len(device))
    options = {"layout_method": layout, "routing_method": "canopus", "optimization_level": level}
    result = transpile(circuit, None, BASES[level % 3], DEVICES[device], seed_transpiler=1, **options)
    assert_on_device(result, DEVICES[device], directed=True)
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
def test_the_layout_plugin_serves_other_routers(level):
    circuit = random_circuit(5, 30, seed=level)
    options = {"layout_method": "canopus", "routing_method": "sabre", "optimization_level": level}
    result = transpile(circuit, None, ["u", "cx"], DEVICES["tree"], seed_transpiler=1, **options)
    assert_on_device(result, DEVICES["tree"], directed=True)
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
def test_a_calibrated_backend(level):
    backend = GenericBackendV2(7, coupling_map=CouplingMap.from_ring(7), seed=level)
    circuit = random_circuit(4, 30, seed=level)
    result = transpile(
        circuit, backend, routing_method="canopus", optimization_level=level, seed_transpiler=1
    )
    assert_on_device(result, backend.coupling_map)
    assert_equivalent(circuit, result)


@settings(max_examples=60)
@given(
    seeds,
    st.sampled_from(list(DEVICES)),
    st.integers(0, 1),
    st.booleans(),
    st.sampled_from(["count", "depth"]),
)
def test_random_circuits_are_routed_exactly(seed, device, effort, free, objective):
    options = {"effort": effort, "seed": seed, "choose_layout": free, "objective": objective}
    routed_alone(random_circuit(6, 50, seed), DEVICES[device], **options)


@given(seeds, st.sampled_from(["line", "grid"]))
def test_unbound_circuits_are_right_for_any_value(seed, device):
    theta = Parameter("theta")
    circuit = QuantumCircuit(6)
    for step in random_circuit(6, 40, seed).data:
        op = step.operation
        op = op.base_class(theta * op.params[0]) if op.params and op.name != "unitary" else op
        circuit.append(op, step.qubits)
    circuit.rz(theta, 0)
    result = transpile(
        circuit,
        None,
        ["u", "cx"],
        DEVICES[device],
        routing_method="canopus",
        optimization_level=1,
        seed_transpiler=1,
    )
    assert_on_device(result, DEVICES[device])
    for value in (0.0, 1.0, -2.5):
        assert_equivalent(circuit.assign_parameters([value]), result.assign_parameters([value]))


@pytest.mark.parametrize("basis", [("u", "cx"), ("h", "s", "t", "cx")])
def test_custom_and_open_controlled_gates(basis):
    inner = QuantumCircuit(2, global_phase=0.3)
    inner.h(1), inner.cx(1, 0), inner.t(0)
    circuit = QuantumCircuit(6)
    for a, b in [(0, 5), (0, 3), (5, 1), (2, 0), (4, 0), (1, 3)]:
        circuit.append(inner.to_gate(), [a, b])
        circuit.append(CXGate(ctrl_state=0), [b, (a + 2) % 6 if (a + 2) % 6 != b else a])
    routed_alone(circuit, DEVICES["line"], basis, effort=1, seed=1)


@pytest.mark.parametrize("level", LEVELS)
def test_clifford_t_gains_no_rotation_and_no_t(level):
    circuit = random_circuit(6, 60, seed=level, clifford_t=True).decompose("ccx")
    alone = routed_alone(circuit, DEVICES["line"], CLIFFORD_T, effort=level, seed=1, choose_layout=True)
    before, after = circuit.count_ops(), alone.count_ops()
    assert set(after) <= {*CLIFFORD_T, "cz", "swap"}
    assert (after["t"], after["tdg"]) == (before["t"], before["tdg"])
    result = transpile(
        circuit, None, CLIFFORD_T, DEVICES["one-way ring"], routing_method="canopus", optimization_level=level
    )
    assert_on_device(result, DEVICES["one-way ring"], directed=True)
    assert_equivalent(circuit, result)


def test_a_wide_clifford_circuit_on_a_large_device():
    coupling = CouplingMap.from_heavy_hex(5)
    circuit = QuantumCircuit(coupling.size()).compose(random_clifford(24, seed=1).to_circuit(), range(24))
    result = PassManager(
        [CanopusRouting(isa_target("stab", coupling), effort=1, seed=1, choose_layout=True)]
    ).run(circuit)
    assert_on_device(result, coupling)
    start, end = result.layout.initial_index_layout(), result.layout.final_index_layout()
    expected = QuantumCircuit(coupling.size()).compose(circuit, start)
    expected.append(PermutationGate(np.array(start)[np.argsort(end)]), expected.qubits)
    assert Clifford(result) == Clifford(expected)
