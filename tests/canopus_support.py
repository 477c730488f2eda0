"""Devices, and ways to call the canopus router, that its tests share."""

import numpy as np
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, UGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target
from support import assert_on_device

from qiskit_remote_routing import CanopusRouting

DEVICES = {
    "line": CouplingMap.from_line(6),
    "grid": CouplingMap.from_grid(2, 3),
    "one-way ring": CouplingMap.from_ring(6, bidirectional=False),
    "tree": CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)]),
    "kite": CouplingMap([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4), (4, 5)]),
}
BASES = [["u", "cx"], ["rz", "sx", "x", "cz"], ["rz", "sx", "x", "ecr"]]
seeds = st.integers(0, 2**32 - 1)


def routed_alone(circuit, coupling, basis=("u", "cx"), **options):
    """The pass by itself, which is exact: no later synthesis rounds anything."""
    target = Target.from_configuration(list(basis), coupling_map=coupling)
    result = PassManager([CanopusRouting(target, **options)]).run(circuit)
    assert_on_device(result, coupling)
    np.testing.assert_allclose(Operator.from_circuit(result).data, Operator(circuit).data, atol=1e-8)
    return result


def route(circuit, coupling, level, basis=("u", "cx"), **options):
    options = {"routing_method": "canopus", "optimization_level": level, "seed_transpiler": 1} | options
    result = transpile(circuit, coupling_map=coupling, basis_gates=basis and list(basis), **options)
    assert_on_device(result, coupling)
    return result


def pinned(circuit, level, **options):
    width = circuit.num_qubits
    return route(circuit, CouplingMap.from_line(width), level, initial_layout=range(width), **options)


def ring(errors, readouts=None):
    """A ring whose k-th coupler, from qubit k to the next, has the k-th error."""
    size = len(errors)
    target = Target(num_qubits=size)
    target.add_instruction(UGate(*map(Parameter, "abc")), {(q,): None for q in range(size)})
    target.add_instruction(
        CZGate(), {(k, (k + 1) % size): InstructionProperties(error=e) for k, e in enumerate(errors)}
    )
    target.add_instruction(
        Measure(), {(q,): InstructionProperties(error=e) for q, e in enumerate(readouts or [0.01] * size)}
    )
    return target
