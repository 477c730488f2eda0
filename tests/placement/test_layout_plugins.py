import pickle
from itertools import combinations

import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Measure, Parameter, Qubit
from qiskit.circuit.library import CXGate, UGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import (
    CouplingMap,
    InstructionProperties,
    PassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import HexGALayout, HexGreedyLayout, hex_coupling_map

PLUGINS = pytest.mark.parametrize("plugin", ["hex_ga", "hex_greedy"])
OPTIONS = {"basis_gates": ["u", "cx"], "seed_transpiler": 1}


def circuit_of(width, pairs):
    circuit = QuantumCircuit(width)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def line_target(edge_errors, readout_errors=None):
    size = len(edge_errors) + 1
    target = Target(num_qubits=size)
    target.add_instruction(UGate(*map(Parameter, "abc")), {(q,): None for q in range(size)})
    target.add_instruction(
        CXGate(), {(q, q + 1): InstructionProperties(error=e) for q, e in enumerate(edge_errors)}
    )
    readout = enumerate(readout_errors or [0.01] * size)
    target.add_instruction(Measure(), {(q,): InstructionProperties(error=e) for q, e in readout})
    return target


def placed(circuit, chooser):
    manager = PassManager(chooser)
    manager.run(circuit)
    return [manager.property_set["layout"][qubit] for qubit in circuit.qubits], manager.property_set["nnc"]


def start(compiled):
    return compiled.layout.initial_index_layout(filter_ancillas=True)


@PLUGINS
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("router", [None, "remote_w"])
@pytest.mark.parametrize("device", [hex_coupling_map(3, 4), CouplingMap.from_line(6, bidirectional=False)])
def test_transpiled_circuits_are_legal_and_equivalent(plugin, level, router, device):
    circuit = random_circuit(5, 25, seed=level)
    methods = {"layout_method": plugin, "routing_method": router}
    compiled = transpile(circuit, coupling_map=device, optimization_level=level, **methods, **OPTIONS)
    assert_on_device(compiled, device, directed=True)
    assert_equivalent(circuit, compiled)


@PLUGINS
def test_initial_layout_is_honoured(plugin):
    options = {"coupling_map": hex_coupling_map(3, 4), "layout_method": plugin, **OPTIONS}
    assert start(transpile(circuit_of(2, [(0, 1)]), initial_layout=[5, 0], **options)) == [5, 0]


@PLUGINS
def test_no_coupling_map_and_no_gates(plugin):
    circuit = random_circuit(3, 10, seed=1)
    assert_equivalent(circuit, transpile(circuit, layout_method=plugin, **OPTIONS))
    for width in (0, 3):
        compiled = transpile(QuantumCircuit(width), coupling_map=hex_coupling_map(3, 4), layout_method=plugin)
        assert compiled.size() == 0


def test_a_seed_fixes_the_layout():
    circuit = random_circuit(12, 80, seed=2, clifford_t=True)
    options = {"coupling_map": hex_coupling_map(6, 6), "layout_method": "hex_ga", "optimization_level": 0}
    first, again, other = (start(transpile(circuit, seed_transpiler=seed, **options)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_stage_records_the_cost():
    manager = generate_preset_pass_manager(
        0, coupling_map=hex_coupling_map(3, 4), layout_method="hex_ga", **OPTIONS
    )
    manager.run(circuit_of(6, combinations(range(6), 2)))
    assert manager.property_set["nnc"] == 24


@pytest.mark.parametrize("chooser", [HexGALayout, HexGreedyLayout])
def test_wide_gates_and_control_flow_count_but_barriers_do_not(chooser):
    line = CouplingMap.from_line(3)
    toffoli = QuantumCircuit(QuantumRegister(2), [Qubit()])
    toffoli.ccx(0, 1, 2)
    assert placed(toffoli, chooser(line))[1] == 8

    circuit = QuantumCircuit(3, 1)
    circuit.cx(0, 2)
    circuit.barrier(1, 2)
    with circuit.if_test((0, 1)):
        circuit.cx(1, 0)
    layout, cost = placed(circuit, pickle.loads(pickle.dumps(chooser(line))))
    assert (layout[0], cost) == (1, 0)


@PLUGINS
def test_interacting_qubits_share_an_island(plugin):
    device = CouplingMap([(0, 1), (2, 3), (3, 4), (5, 6)])
    circuit = circuit_of(7, [(0, 6), (6, 3), (3, 0), (1, 5)])
    compiled = transpile(
        circuit, coupling_map=device, layout_method=plugin, routing_method="remote_w", **OPTIONS
    )
    assert {start(compiled)[q] for q in (0, 3, 6)} == {2, 3, 4}
    assert_on_device(compiled, device)
    assert_equivalent(circuit, compiled)
    with pytest.raises(TranspilerError, match="do not fit"):
        transpile(circuit_of(4, [(0, 1), (1, 2), (2, 3)]), coupling_map=device, layout_method=plugin)


@PLUGINS
def test_dead_couplers_are_a_last_resort(plugin):
    target = line_target([0.01, 0.01, 1.0, 0.01, 0.01, 0.01])
    options = {"target": target, "layout_method": plugin, "seed_transpiler": 1}
    assert set(start(transpile(circuit_of(4, combinations(range(4), 2)), **options))) == {3, 4, 5, 6}
    whole = circuit_of(5, combinations(range(5), 2))
    assert_equivalent(whole, transpile(whole, **options))


@pytest.mark.parametrize("seed", range(4))
def test_equal_cost_goes_to_quiet_couplers_and_readouts(seed):
    triangle = circuit_of(3, [(0, 1), (1, 2), (0, 2)])
    layout, cost = placed(triangle, HexGALayout(line_target([0.05] * 5 + [0.001] * 2 + [0.05]), seed=seed))
    assert (set(layout), cost) == ({5, 6, 7}, 4)

    pair = QuantumCircuit(2, 1)
    pair.cx(0, 1)
    pair.measure(1, 0)
    assert (
        placed(pair, HexGALayout(line_target([0.01] * 4, [0.1, 0.1, 0.1, 0.01, 0.1]), seed=seed))[0][1] == 3
    )


def test_calibration_never_raises_the_cost():
    device = CouplingMap.from_heavy_hex(3)
    circuit = random_circuit(9, 60, seed=3)
    circuit.measure_all()
    target = GenericBackendV2(device.size(), coupling_map=device, seed=1).target
    assert placed(circuit, HexGALayout(target, seed=1))[1] <= placed(circuit, HexGALayout(device, seed=1))[1]


def test_the_papers_algorithm_is_selectable():
    circuit, device = circuit_of(7, combinations(range(7), 2)), hex_coupling_map(4, 5)
    assert placed(circuit, HexGALayout(device, method="plain", seed=1))[1] == 36
    unbred = HexGALayout(device, method="plain", seed=1, population=2, generations=0)
    assert placed(circuit, unbred)[1] > 36
    with pytest.raises(TranspilerError, match="method 'greedy'"):
        HexGALayout(device, method="greedy")
