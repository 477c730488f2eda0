"""Circuits that almost fit, long circuits, and small circuits on large devices."""

import numpy as np
import pytest
import rustworkx as rx
from canopus_support import ring, route, routed_alone, seeds
from hypothesis import given, settings
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CPhaseGate, CXGate, CZGate, RXXGate, RYYGate, RZZGate, iSwapGate
from qiskit.quantum_info import Statevector, random_statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from steering import only, steered, steering
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing.canopus import portfolio
from qiskit_remote_routing.compiler.strategies import Bridges
from qiskit_remote_routing.device.cycles import shortest_cycles
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.layout.fitting import _may_fit

STRAYS = [CXGate(), CZGate(), RZZGate(0.2), RXXGate(0.3), RYYGate(0.4), CPhaseGate(0.5), iSwapGate()]
BOTH = {"layout_method": "canopus"}


def ising(coupling, strays=(), gate=None, steps=4, seed=0):
    """Steps on the couplers of a device, with its qubits renumbered and some other pairs half way."""
    name = np.random.default_rng(seed).permutation(coupling.size()).tolist()
    graph = coupling.graph.to_undirected(multigraph=False)
    colour = rx.graph_greedy_edge_color(graph)
    circuit = QuantumCircuit(coupling.size(), global_phase=0.3)
    for step in range(steps):
        for a, b in map(graph.get_edge_endpoints_by_index, sorted(colour, key=colour.get)):
            circuit.rzz(0.3, name[a], name[b])
        for a, b in strays if step == steps // 2 else ():
            circuit.append(gate or RZZGate(0.2), [name[a], name[b]])
        circuit.rx(0.4, circuit.qubits)
    return circuit, np.argsort(name).tolist()


@pytest.fixture
def only_bridges(monkeypatch):
    """Makes the route by bridges the one delivered, even where it is not the best."""
    routes, used = Bridges.candidates, []
    monkeypatch.setattr(Bridges, "candidates", lambda *given: used.append(given) or routes(*given))
    with steered(only("bridges")):
        yield
    assert used


@pytest.mark.parametrize("basis", [("rz", "sx", "cz"), None])
@pytest.mark.parametrize("gate", STRAYS, ids=lambda gate: gate.name)
def test_a_bridge_is_exact(gate, basis, only_bridges):
    line = CouplingMap.from_line(6)
    circuit, layout = ising(line, [(5, 0), (1, 4)], gate)
    assert_equivalent(circuit, route(circuit, line, 1, basis, initial_layout=layout))
    assert_equivalent(circuit, route(circuit, line, 1, basis, **BOTH))


def test_a_bridge_takes_an_unbound_angle_across_idle_qubits(only_bridges):
    circuit, _ = ising(CouplingMap.from_line(5), [(0, 4), (1, 3)], RZZGate(Parameter("t")))
    result = route(circuit, CouplingMap.from_ring(7), 1, **BOTH)
    assert_equivalent(circuit.assign_parameters([0.7]), result.assign_parameters([0.7]))


def test_a_bridge_stays_in_clifford_t(only_bridges):
    circuit = QuantumCircuit(5)
    for step in range(3):
        circuit.cx(range(4), range(1, 5))
        circuit.t(range(5))
        circuit.h(step)
    circuit.cx(4, 0)
    assert_equivalent(
        circuit, route(circuit, CouplingMap.from_line(5), 1, CLIFFORD_T, initial_layout=range(5))
    )


@pytest.mark.parametrize("level", LEVELS)
def test_a_circuit_that_almost_fits_at_every_level(level):
    grid = CouplingMap.from_grid(2, 3)
    circuit, _ = ising(grid, [(0, 5)])
    assert_equivalent(circuit, route(circuit, grid, level))


@pytest.mark.parametrize(("steps", "meetings"), [(4, 1), (6, 2), (1, 1)])
@pytest.mark.parametrize("coupling", [CouplingMap.from_heavy_hex(5), CouplingMap.from_grid(6, 7)])
def test_the_layout_survives_stray_gates(coupling, steps, meetings):
    strays = [(0, coupling.size() - 1), (4, 35)]
    circuit, _ = ising(coupling, strays, steps=steps)
    again, _ = ising(coupling, strays, steps=steps)
    circuit = circuit.compose(again) if meetings == 2 else circuit
    bridges = sum(4 * coupling.distance(*pair) - 2 for pair in strays)
    by_bridges = meetings * (steps * len(coupling.get_edges()) + bridges)
    assert two_qubit_size(route(circuit, coupling, 1, **BOTH))[0] <= 1.1 * by_bridges


@pytest.mark.parametrize("lattice", [CouplingMap.from_heavy_hex(5), CouplingMap.from_grid(6, 7)])
def test_the_layout_survives_a_missing_coupler(lattice):
    circuit, _ = ising(lattice)
    gap = next(edge for edge in lattice.get_edges() if 15 in edge)
    coupling = CouplingMap([edge for edge in lattice.get_edges() if set(edge) != set(gap)])
    by_bridges = 4 * (len(lattice.get_edges()) + 4 * (coupling.distance(*gap) - 1))
    assert two_qubit_size(route(circuit, coupling, 1, **BOTH))[0] <= 1.1 * by_bridges


@settings(max_examples=40)
@given(seeds)
def test_the_quick_tests_pass_every_part_of_a_device(seed):
    rng = np.random.default_rng(seed)
    graph = rx.undirected_gnm_random_graph(12, 16, seed)
    device = Device.read(CouplingMap(list(graph.edge_list())))
    assert _may_fit(rng.permutation(device.num_qubits)[device.edges[rng.random(16) < 0.8]], device)
    for (a, b), length in zip(device.edges.tolist(), shortest_cycles(device.edges), strict=True):
        rest = graph.copy()
        rest.remove_edge(a, b)
        assert length == rx.distance_matrix(rest, null_value=np.inf)[a, b] + 1


@pytest.mark.parametrize("length", [4, 8, 13])
def test_the_quick_tests_refuse_a_cycle_that_heavy_hex_lacks(length):
    cycle = np.array(rx.generators.cycle_graph(length).edge_list())
    assert not _may_fit(cycle, Device.read(CouplingMap.from_heavy_hex(5)))


@pytest.mark.parametrize("choose_layout", [False, True])
def test_a_long_circuit_takes_only_a_few_whole_passes(monkeypatch, choose_layout):
    short = steering(tuning={"swaps.long": 30, "swaps.sample": 15})
    sizes, run_pass = [], portfolio.run_pass
    monkeypatch.setattr(portfolio, "run_pass", lambda g, *rest: sizes.append(g.size) or run_pass(g, *rest))
    circuit = random_circuit(5, 300, seed=3)
    routed_alone(
        circuit, CouplingMap.from_line(5), seed=1, choose_layout=choose_layout, resynthesis=False, **short
    )
    assert len(sizes) > 8
    assert sum(size > 30 for size in sizes) == 4


@pytest.mark.parametrize("options", [{}, BOTH, {"initial_layout": [290, 3, 295, 1]}])
@pytest.mark.parametrize("level", LEVELS)
def test_a_small_circuit_needs_no_table_of_a_large_device(monkeypatch, level, options):
    distances = rx.graph_distance_matrix

    def small_distances(graph, **keywords):
        assert graph.num_nodes() < 150
        return distances(graph, **keywords)

    monkeypatch.setattr(rx, "graph_distance_matrix", small_distances)
    circuit = random_circuit(4, 25, seed=level)
    result = route(
        circuit,
        CouplingMap.from_ring(296) if "initial_layout" in options else CouplingMap.from_line(296),
        level,
        **options,
    )
    start, end = result.layout.initial_index_layout(True), result.layout.final_index_layout()
    busy = {result.find_bit(qubit).index for gate in result.data for qubit in gate.qubits}
    wires = sorted(busy | {*start, *end})
    narrow = QuantumCircuit(len(wires), global_phase=result.global_phase)
    for gate in result.data:
        narrow.append(gate.operation, [wires.index(result.find_bit(qubit).index) for qubit in gate.qubits])
    state = random_statevector(16, seed=1)

    def spread(state, places):
        padded = np.zeros(2 ** len(wires), complex)
        padded[[sum((k >> bit & 1) << wires.index(q) for bit, q in enumerate(places)) for k in range(16)]] = (
            state.data
        )
        return Statevector(padded)

    np.testing.assert_allclose(
        spread(state, start).evolve(narrow).data, spread(state.evolve(circuit), end).data, atol=1e-4
    )


def test_the_region_is_the_best_part_of_a_large_device():
    target = ring([0.001 if 200 <= k < 215 else 0.02 for k in range(400)])
    circuit = random_circuit(4, 25, seed=1)
    circuit.measure_all()
    result = transpile(circuit, target=target, routing_method="canopus", seed_transpiler=1, **BOTH)
    assert_on_device(result, target.build_coupling_map())
    assert set(result.layout.final_index_layout()) <= set(range(200, 216))


def test_the_layout_survives_a_dead_coupler():
    lattice = CouplingMap.from_heavy_hex(5)
    target = Target.from_configuration(["rz", "sx", "cz"], coupling_map=lattice)
    dead = next(set(edge) for edge in lattice.get_edges() if 15 in edge)
    for edge in lattice.get_edges():
        target.update_instruction_properties(
            "cz", edge, InstructionProperties(error=1.0 if set(edge) == dead else 0.01)
        )
    result = transpile(ising(lattice)[0], target=target, routing_method="canopus", seed_transpiler=1, **BOTH)
    assert all({result.find_bit(q).index for q in gate.qubits} != dead for gate in result.data)
    # The way round a face of twelve couplers crosses ten qubits.
    assert two_qubit_size(result)[0] <= 4 * (len(lattice.get_edges()) + 4 * 10)
