"""The main plugins with only Qiskit and Numba installed. ``.ci/run`` repeats this on the oldest versions."""

import pytest
from qiskit import transpile
from qiskit.transpiler import CouplingMap
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import verify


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
