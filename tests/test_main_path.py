"""The main plugins with only Qiskit and Numba installed. ``.ci/run`` repeats this on the oldest versions."""

import pytest
from qiskit import transpile
from qiskit.transpiler import CouplingMap, Target
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import generate_pass_manager, verify


@pytest.mark.parametrize("level", LEVELS)
def test_canopus_routes_correctly(level):
    circuit, line = random_circuit(5, 30, seed=level), CouplingMap.from_line(5)
    compiled = transpile(
        circuit,
        None,
        ["cz", "rz", "sx"],
        line,
        routing_method="canopus",
        optimization_level=level,
        seed_transpiler=1,
    )
    assert_on_device(compiled, line)
    assert_equivalent(circuit, compiled)
    assert verify(circuit, compiled)


def test_a_job_from_zero_with_an_observable():
    circuit, line = random_circuit(5, 30, seed=1), CouplingMap.from_line(5)
    target = Target.from_configuration(["rz", "sx", "x", "cz"], coupling_map=line)
    compiled = generate_pass_manager(target, seed=1, from_zero=True, observables="IIIXZ").run(circuit)
    assert verify(circuit, compiled, target, qubits_initially_zero=True, observables="IIIXZ")


def test_a_circuit_is_rebuilt_with_no_coupling_map():
    circuit = random_circuit(5, 40, seed=1)
    stock, compiled = (
        transpile(circuit, basis_gates=["rz", "sx", "x", "cz"], optimization_method=method, seed_transpiler=1)
        for method in (None, "canopus")
    )
    assert compiled.count_ops()["cz"] < stock.count_ops()["cz"]
    assert verify(circuit, compiled)


def test_an_avoided_qubit_stays_idle():
    circuit, ring = random_circuit(5, 30, seed=1), CouplingMap.from_ring(7)
    compiled = generate_pass_manager(ring, basis_gates=["rz", "sx", "cz"], seed=1, avoid=[2]).run(circuit)
    assert all(compiled.qubits[2] not in instruction.qubits for instruction in compiled.data)
    assert verify(circuit, compiled, ring)
