"""Each technique saves what it should."""

import math

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, UGate
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from support import LEVELS, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, isa_target
from qiskit_remote_routing.formats.generators import GENERATORS


def route(circuit, coupling, level, basis=("u", "cx"), **options):
    options = {"routing_method": "canopus", "optimization_level": level, "seed_transpiler": 1} | options
    result = transpile(circuit, coupling_map=coupling, basis_gates=basis and list(basis), **options)
    assert_on_device(result, coupling)
    return result


def pinned(circuit, level, **options):
    width = circuit.num_qubits
    return route(circuit, CouplingMap.from_line(width), level, initial_layout=range(width), **options)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "basis", [("u", "cx"), ("rz", "sx", "cz"), ("rz", "sx", "ecr"), ("h", "t", "s", "cx"), None]
)
def test_a_merged_swap_costs_one_gate(level, basis):
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1), circuit.h(0), circuit.cx(0, 2)
    result = pinned(circuit, level, basis=basis)
    assert two_qubit_size(result)[0] == 3
    assert "swap" not in result.count_ops()


@pytest.mark.parametrize("level", LEVELS)
def test_a_swap_merges_into_an_unbound_gate(level):
    circuit = QuantumCircuit(3)
    circuit.rzz(Parameter("a"), 0, 1), circuit.rx(Parameter("b"), 0), circuit.cx(0, 2)
    assert two_qubit_size(pinned(circuit, level))[0] == 4


@pytest.mark.parametrize("level", (1, 2, 3))
def test_gates_commute_through_any_frame(level):
    circuit = QuantumCircuit(4)
    for far in (3, 2, 1):
        circuit.rxx(0.4, 0, far) if far == 2 else (circuit.h(0), circuit.rzz(0.4, 0, far), circuit.h(0))
    # Nearest first, with two merged SWAPs; in the order written, qubit 0 would need two whole SWAPs.
    assert two_qubit_size(pinned(circuit, level))[0] == 8


@pytest.mark.parametrize("level", (2, 3))
def test_commuting_gates_are_packed(level):
    circuit = QuantumCircuit(12)
    for qubit in range(11):
        circuit.rzz(0.3, qubit, qubit + 1)
    assert two_qubit_size(pinned(circuit, level)) == (22, 4)


@pytest.mark.parametrize("level", (1, 2, 3))
def test_a_bridge_is_taken_where_a_swap_would_need_undoing(level):
    circuit = QuantumCircuit(5)
    for near in range(2):
        for a in (0, 2, 1, 3):
            circuit.ry(0.3 + a, [a, a + 1]), circuit.cx(a, a + 1)
        circuit.barrier()
        if not near:
            circuit.cx(1, 3), circuit.barrier()
    assert two_qubit_size(pinned(circuit, level))[0] == 12


@pytest.mark.parametrize("target", range(3))
def test_a_toffoli_takes_seven_gates_whichever_qubit_is_in_the_middle(target):
    circuit = QuantumCircuit(3)
    circuit.ccx((target + 1) % 3, (target + 2) % 3, target)
    assert two_qubit_size(pinned(circuit, 1))[0] == 7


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


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("layout", [None, "canopus"])
def test_a_perfect_layout_is_found(level, layout):
    circuit = QuantumCircuit(12)
    for k in range(12):
        circuit.h(5 * k % 12), circuit.cx(5 * k % 12, 5 * (k + 1) % 12)
    assert two_qubit_size(route(circuit, CouplingMap.from_heavy_hex(5), level, layout_method=layout))[0] == 12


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


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_a_circuit_that_fits_gains_no_pulses(gate, level):
    circuit = QuantumCircuit(5)
    circuit.h(0), circuit.cx(range(4), range(1, 5))
    ours, stock = (
        pinned(circuit, level, basis=("rz", "sx", "x", gate), routing_method=method).count_ops()
        for method in ("canopus", "sabre")
    )
    assert ours.get("sx", 0) + ours.get("x", 0) <= stock.get("sx", 0) + stock.get("x", 0)
