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
    compiled = transpile(
        circuit, basis_gates=["rz", "sx", "x", "cz"], optimization_method="canopus", seed_transpiler=1
    )
    assert compiled.layout is not None
    assert verify(circuit, compiled)
