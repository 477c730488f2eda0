"""The ``identities`` stage, through ``transpile``."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, get_clifford_gate_names
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import named_device

DEVICES = {"qx2": named_device("qx2"), "qx4": named_device("qx4"), "line": CouplingMap.from_line(5)}
BASES = [
    ["h", "s", "t", "cx"],
    ["h", "t", "tdg", "cx"],
    ["h", "s", "sdg", "t", "tdg", "x", "z", "cz"],
    ["sx", "s", "sdg", "t", "tdg", "x", "ecr"],
    [*get_clifford_gate_names(), "t", "tdg"],
]


def reduced(circuit, **options):
    options = {"basis_gates": CLIFFORD_T, "optimization_level": 2, "seed_transpiler": 1} | options
    return transpile(circuit, optimization_method="identities", **options)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("router", ["sabre", "remote", "bridge"])
@pytest.mark.parametrize("device", DEVICES)
def test_legal_and_equivalent(device, router, level):
    circuit = random_circuit(5, 30, seed=level, clifford_t=True)
    result = reduced(circuit, coupling_map=DEVICES[device], routing_method=router, optimization_level=level)
    assert set(result.count_ops()) <= set(CLIFFORD_T)
    assert_on_device(result, DEVICES[device], directed=True)
    assert_equivalent(circuit, result)


@given(st.integers(0, 10**6), st.integers(2, 5), st.sampled_from(sorted(DEVICES)))
def test_outputs_end_where_the_layout_says(seed, width, device):
    circuit = random_circuit(width, 12, seed, clifford_t=True)
    result = reduced(circuit, coupling_map=DEVICES[device])
    assert_on_device(result, DEVICES[device], directed=True)
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("basis", BASES, ids=lambda basis: " ".join(basis[:8]))
def test_other_clifford_t_bases(basis, level):
    circuit = random_circuit(4, 40, seed=3, clifford_t=True)
    options = {"basis_gates": basis, "coupling_map": DEVICES["qx4"], "optimization_level": level}
    result = reduced(circuit, **options)
    assert set(result.count_ops()) <= set(basis)
    assert_on_device(result, DEVICES["qx4"], directed=True)
    assert_equivalent(circuit, result)
    assert result.size() < transpile(circuit, seed_transpiler=1, **options).size()


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("basis", [None, ["rz", "sx", "x", "cx"], ["u", "cz"], [*CLIFFORD_T, "rz"]], ids=str)
def test_bases_with_rotations(basis, level):
    circuit = random_circuit(4, 30, seed=5).decompose("ccx")
    result = reduced(circuit, basis_gates=basis, coupling_map=DEVICES["line"], optimization_level=level)
    assert basis is None or set(result.count_ops()) <= set(basis)
    assert_on_device(result, DEVICES["line"])
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("level", [1, 2, 3])
def test_without_a_device_no_output_moves(level):
    circuit = random_circuit(4, 40, seed=7, clifford_t=True)
    result = reduced(circuit, optimization_level=level)
    assert_equivalent(circuit, result)
    assert result.size() < transpile(circuit, basis_gates=CLIFFORD_T, optimization_level=level).size()


def test_a_backend_with_unbound_parameters():
    backend = GenericBackendV2(5, coupling_map=DEVICES["qx4"], seed=1)
    circuit = random_circuit(4, 20, seed=2, clifford_t=True)
    circuit.rzz(Parameter("angle"), 0, 3)
    result = transpile(circuit, backend, optimization_method="identities", seed_transpiler=1)
    assert_on_device(result, DEVICES["qx4"], directed=True)
    assert_equivalent(circuit.assign_parameters([0.4]), result.assign_parameters([0.4]))


def opposed_pair():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.cx(1, 0)
    circuit.t(0)
    return circuit


def test_a_cnot_is_traded_for_relabelled_outputs():
    result = reduced(opposed_pair(), coupling_map=CouplingMap.from_line(2), initial_layout=[0, 1])
    assert result.count_ops() == {"cx": 1, "t": 1}
    assert result.layout.final_index_layout() == [1, 0]
    assert_equivalent(opposed_pair(), result)


@pytest.mark.parametrize("options", [{"optimization_level": 1}, {"routing_method": "none"}], ids=str)
def test_outputs_stay_where_qiskit_would_keep_them(options):
    result = reduced(opposed_pair(), coupling_map=CouplingMap.from_line(2), initial_layout=[0, 1], **options)
    np.testing.assert_allclose(Operator(result).data, Operator(opposed_pair()).data, atol=1e-9)


def test_measurements_follow_relabelled_outputs():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.barrier()
    circuit.compose(opposed_pair(), inplace=True)
    circuit.measure_all()
    result = reduced(circuit, coupling_map=CouplingMap.from_line(2), initial_layout=[0, 1])
    assert result.count_ops()["cx"] == 1
    assert AerSimulator().run(result, shots=4).result().get_counts() == {"10": 4}


@pytest.mark.parametrize("level", LEVELS)
def test_control_flow_on_one_way_edges(level):
    circuit = QuantumCircuit(4, 4)
    circuit.x([0, 3])
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.ccx(3, 0, 1)
        with circuit.for_loop(range(3)):
            circuit.cx(1, 2)
    circuit.cx(2, 0)
    circuit.measure(range(4), range(4))
    result = reduced(circuit, coupling_map=DEVICES["qx4"], routing_method="remote", optimization_level=level)
    assert_on_device(result, DEVICES["qx4"], directed=True)
    assert AerSimulator().run(result, shots=4).result().get_counts() == {"1110": 4}


@pytest.mark.parametrize("width", [0, 1, 3])
def test_an_empty_circuit(width):
    assert reduced(QuantumCircuit(width), coupling_map=DEVICES["qx2"]).size() == 0
