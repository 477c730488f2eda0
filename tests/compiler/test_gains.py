"""The router as a whole saves what it should."""

import math

import pytest
from canopus_support import route
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap
from support import two_qubit_size

from qiskit_remote_routing import generate_pass_manager, isa_target
from qiskit_remote_routing.formats.generators import GENERATORS


@pytest.mark.parametrize("size", (5, 9, 14))
def test_the_qft_comes_out_as_a_butterfly(size):
    circuit = QuantumCircuit(size)
    for a in range(size):
        circuit.h(a)
        for b in range(a + 1, size):
            circuit.cp(math.pi / 2 ** (b - a), b, a)
    count, depth = two_qubit_size(route(circuit, CouplingMap.from_line(size), 3))
    assert count <= 3 * size * (size - 1) // 2 - 2
    assert depth <= 3 * (2 * size - 3)


@pytest.mark.parametrize("family", ["adder", "multiplier", "qaoa", "qft", "qv"])
def test_it_beats_qiskit(family):
    circuit, coupling = GENERATORS[family](14), CouplingMap.from_heavy_hex(3)
    ours = two_qubit_size(route(circuit, coupling, 2))
    stock = two_qubit_size(route(circuit, coupling, 2, routing_method="sabre"))
    assert ours[0] < stock[0]
    assert ours[1] < stock[1]


def test_the_objective_trades_count_for_depth():
    target, circuit = isa_target("cx", CouplingMap.from_grid(4, 4)), GENERATORS["qv"](16)
    by_count, by_depth = (
        two_qubit_size(generate_pass_manager(target, objective=objective, seed=1).run(circuit))
        for objective in ("count", "depth")
    )
    assert by_count[0] < by_depth[0]
    assert by_depth[1] < by_count[1]
