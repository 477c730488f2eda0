"""Where the search puts a circuit: on a layout that fits, and on the device's good parts."""

import numpy as np
import pytest
from canopus_support import ring, route
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Instruction, Reset
from qiskit.transpiler import CouplingMap, InstructionProperties
from support import LEVELS, random_circuit, two_qubit_size

from qiskit_remote_routing.formats.generators import GENERATORS


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("layout", [None, "canopus"])
def test_a_perfect_layout_is_found(level, layout):
    circuit = QuantumCircuit(12)
    for k in range(12):
        circuit.h(5 * k % 12), circuit.cx(5 * k % 12, 5 * (k + 1) % 12)
    assert two_qubit_size(route(circuit, CouplingMap.from_heavy_hex(5), level, layout_method=layout))[0] == 12


def couplers_used(circuit):
    return {
        frozenset(circuit.find_bit(q).index for q in step.qubits)
        for step in circuit.data
        if step.name == "cz"
    }


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("options", [{}, {"layout_method": "canopus"}, {"initial_layout": range(6)}])
def test_a_dead_coupler_is_never_used_while_another_way_exists(level, options):
    target = ring([0.01, 0.01, 1.0, 0.01, 0.01, 0.01])
    circuit = QuantumCircuit(6)
    for k in range(6):
        circuit.h(k), circuit.cx(k, (k + 1) % 6)
    result = transpile(circuit, target=target, routing_method="canopus", optimization_level=level, **options)
    assert frozenset((2, 3)) not in couplers_used(result)


@pytest.mark.parametrize("options", [{"layout_method": "canopus"}, {"initial_layout": range(6)}])
def test_a_dead_coupler_serves_when_it_is_the_only_way(options):
    target = ring([0.01, 0.01, 1.0, 0.01, 0.01, 1.0])
    result = transpile(GENERATORS["qft"](6), target=target, routing_method="canopus", **options)
    assert len(couplers_used(result) & {frozenset((2, 3)), frozenset((5, 0))}) == 1


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("layout", [None, "canopus"])
def test_good_couplers_and_readouts_draw_the_circuit(level, layout):
    errors = [0.02, 0.02, 0.004, 0.004, 0.004, 0.02, 0.02, 0.005, 0.005, 0.005, 0.02, 0.02]
    circuit = random_circuit(4, 15, seed=1)
    circuit.measure_all()
    for readouts, expected in (([0.01] * 12, {2, 3, 4, 5}), ([0.3] * 6 + [0.01] * 6, {7, 8, 9, 10})):
        options = {"layout_method": layout, "routing_method": "canopus", "optimization_level": level}
        result = transpile(circuit, target=ring(errors, readouts), seed_transpiler=1, **options)
        assert set(result.layout.final_index_layout()) == expected


@pytest.mark.parametrize("router", ["canopus", "sabre"])
def test_a_fit_that_qiskit_finds_is_found(router):
    coupling, circuit = CouplingMap.from_heavy_hex(7), QuantumCircuit(100)
    name = np.random.default_rng(1).permutation(100).tolist()
    reached = np.argsort(coupling.distance_matrix[0], kind="stable")[:100].tolist()
    edges = [edge for edge in coupling.get_edges() if edge[0] < edge[1] and set(edge) <= set(reached)]
    for a, b in edges:
        circuit.cx(name[reached.index(a)], name[reached.index(b)])
    assert two_qubit_size(route(circuit, coupling, 2, routing_method="sabre"))[0] == len(edges)
    ours = route(circuit, coupling, 2, layout_method="canopus", routing_method=router)
    assert two_qubit_size(ours)[0] == len(edges)


@pytest.mark.parametrize("fits", [True, False])
@pytest.mark.parametrize(
    "op", [Reset(), Instruction("measure_2", 1, 1, []), Instruction("own", 1, 0, [])], ids=lambda op: op.name
)
def test_any_instruction_is_weighed_where_it_runs(op, fits):
    target = ring([0.01] * 12)
    target.add_instruction(
        op, {(q,): InstructionProperties(error=0.2 if q != 7 else 0.001) for q in range(12)}
    )
    circuit = QuantumCircuit(4, 1)
    circuit.cx(0, 1), circuit.append(op, [0], range(op.num_clbits))
    circuit.compose(GENERATORS["qft"](2 if fits else 4), range(2 if fits else 4), inplace=True)
    for level in (1, 2) if not fits else (2, 3):
        result = transpile(
            circuit, target=target, routing_method="canopus", optimization_level=level, seed_transpiler=1
        )
        assert [result.find_bit(step.qubits[0]).index for step in result.data if step.name == op.name] == [7]
