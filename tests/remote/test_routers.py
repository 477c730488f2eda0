"""The five routers and the analysis, through ``transpile`` and as passes."""

import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, library
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError
from qiskit_aer import AerSimulator
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import (
    BridgeRouting,
    DistantGateAnalysis,
    PatternRouting,
    RemoteRouting,
    named_device,
    remote_cnot,
)
from qiskit_remote_routing.remote import in_context

ROUTERS = ["remote", "remote_x", "remote_w", "remote_wx", "bridge"]
PASSES = [RemoteRouting, PatternRouting, BridgeRouting]
OBJECTIVES = ["cost", "depth", "target_depth"]
LINE = CouplingMap.from_line(5)
ONE_WAY = CouplingMap([(0, 1), (2, 1), (2, 3), (4, 3)])


def cnots(width, *pairs):
    circuit = QuantumCircuit(width)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def calibrated(errors):
    """A target whose couplers have these errors both ways."""
    width = max(map(max, errors)) + 1
    target = Target(num_qubits=width)
    both = {pair[::way]: InstructionProperties(error=e) for pair, e in errors.items() for way in (1, -1)}
    target.add_instruction(library.CXGate(), both)
    target.add_instruction(library.get_standard_gate_name_mapping()["u"], {(q,): None for q in range(width)})
    return target


def couplers_used(circuit):
    places = (sorted(circuit.find_bit(q).index for q in i.qubits) for i in circuit.data)
    return {tuple(place) for place in places if len(place) == 2}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("router", ROUTERS)
@pytest.mark.parametrize(
    ("device", "basis"),
    [(LINE, ["rz", "sx", "x", "cz"]), (ONE_WAY, ["rz", "sx", "x", "ecr"]), (ONE_WAY, CLIFFORD_T)],
    ids=["cz", "ecr", "clifford_t"],
)
def test_plugins_are_right(device, basis, router, level):
    circuit = random_circuit(5, 14, seed=level, clifford_t=basis is CLIFFORD_T)
    routed = transpile(
        circuit,
        coupling_map=device,
        basis_gates=basis,
        routing_method=router,
        optimization_level=level,
        seed_transpiler=1,
    )
    assert_on_device(routed, device, directed=True)
    assert_equivalent(circuit, routed)


@given(st.integers(0, 10**6), st.sampled_from(OBJECTIVES), st.sampled_from(LEVELS), st.booleans())
def test_passes_keep_the_operator_on_any_tree_or_ring(seed, objective, level, clifford_t):
    rng = np.random.default_rng(seed)
    edges = [(int(rng.integers(max(0, q - 2), q)), q) for q in range(1, 6)] + [(0, 5)] * (seed % 2)
    device = CouplingMap([edge[::way] for edge in edges for way in [(1,), (-1,), (1, -1)][rng.integers(3)]])
    circuit = random_circuit(6, 25, seed, clifford_t)
    for router in (
        RemoteRouting(device, objective=objective, optimization_level=level),
        PatternRouting(device, pattern=["x", "w", "wx"][seed % 3], objective=objective),
        BridgeRouting(device, objective=objective),
    ):
        routed = router(circuit)
        assert_on_device(routed, device)
        np.testing.assert_allclose(Operator(routed).data, Operator(circuit).data, atol=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("device", [named_device("qx5"), CouplingMap.from_line(16)], ids=["qx5", "line"])
def test_remote_keeps_a_long_clifford_circuit_across_spans(device, objective, monkeypatch):
    monkeypatch.setattr(in_context, "TUNING", in_context.TUNING._replace(span=500))
    rng = np.random.default_rng(1)
    circuit = QuantumCircuit(16)
    for _ in range(300):
        a, b = rng.choice([0, 1, 3, 4, 9, 14], 2, replace=False).tolist()
        getattr(circuit, rng.choice(["h", "h", "s", "x", "sx"]))(a)
        getattr(circuit, rng.choice(["cx", "cx", "cx", "cx", "cz", "swap"]))(
            *rng.permutation([a, b]).tolist()
        )
    routed = RemoteRouting(device, objective=objective)(circuit)
    assert_on_device(routed, device)
    assert Clifford(routed) == Clifford(circuit)
    assert routed == RemoteRouting(device, objective=objective)(circuit)


@pytest.mark.parametrize("router", ROUTERS)
def test_clifford_t_gains_no_t_gate(router):
    circuit = random_circuit(5, 20, seed=3, clifford_t=True)
    circuit.cy(0, 4), circuit.ch(4, 1), circuit.cs(0, 3), circuit.ryy(np.pi / 2, 0, 4), circuit.iswap(1, 4)

    def t_count(**options):
        counts = transpile(circuit, basis_gates=CLIFFORD_T, optimization_level=0, **options).count_ops()
        return counts["t"] + counts["tdg"]

    assert t_count(coupling_map=ONE_WAY, routing_method=router) == t_count()


@pytest.mark.parametrize("router", PASSES)
def test_a_discrete_target_gets_no_rotation(router):
    circuit = QuantumCircuit(5)
    circuit.append(library.CHGate(label="kept whole"), [0, 4])
    discrete = Target.from_configuration(CLIFFORD_T, coupling_map=LINE)
    assert router(discrete)(circuit).count_ops() == {"cx": 12, "ch": 1}


@pytest.mark.parametrize("router", ROUTERS)
def test_an_instruction_that_measures_is_bridged(router):
    probe = QuantumCircuit(2, 1)
    probe.cx(0, 1), probe.measure(1, 0), probe.reset(0)
    circuit = QuantumCircuit(5, 6)
    circuit.x([0, 2]), circuit.h(1)
    circuit.append(probe.to_instruction(), [0, 4], [5])
    circuit.h(1), circuit.measure(range(5), range(5))
    options = {"coupling_map": LINE, "basis_gates": ["u", "cx"], "initial_layout": range(5)}
    routed = transpile(circuit, routing_method=router, optimization_level=1, **options)
    assert AerSimulator().run(routed, shots=16).result().get_counts() == {"110100": 16}


@pytest.mark.parametrize("router", PASSES)
def test_an_opaque_gate_lands_along_a_one_way_coupler(router):
    circuit = QuantumCircuit(3)
    circuit.append(Gate("secret", 2, []), [0, 2])
    for device in (CouplingMap([(0, 1), (2, 1)]), CouplingMap([(1, 0), (1, 2)])):
        assert_on_device(router(device)(circuit), device, directed=True)


@pytest.mark.parametrize("router", PASSES)
def test_a_circuit_that_fits_is_left_alone(router):
    circuit = cnots(5, (0, 1), (0, 1))
    circuit.h([2, 2])
    assert router(LINE)(circuit) == circuit


def test_no_hadamards_where_the_native_gate_is_symmetric():
    target = Target.from_configuration(["rz", "sx", "cz"], coupling_map=ONE_WAY)
    assert PatternRouting(target)(cnots(5, (4, 0))).count_ops() == {"cx": 12}


@pytest.mark.parametrize(
    ("pairs", "size"),
    [
        ([(0, 1), (0, 2)], 3),
        ([(0, 2), (0, 1)], 3),
        ([(1, 2), (0, 2)], 3),
        ([(0, 2), (1, 2)], 3),
        ([(0, 2), (0, 3), (0, 4)], 12),
    ],
)
def test_remote_cancels_with_gates_before_and_after(pairs, size):
    circuit = cnots(5, *pairs)
    routed = RemoteRouting(LINE)(circuit)
    assert routed.size() <= size
    assert Operator(routed) == Operator(circuit)


@pytest.mark.parametrize("pairs", [[(0, 1), (0, 2)], [(0, 2), (0, 1)]])
def test_remote_cancels_past_a_gate_on_the_qubit_between(pairs):
    circuit = cnots(5, pairs[0])
    circuit.ry(0.3, 1), circuit.t(0), circuit.cx(*pairs[1])
    routed = RemoteRouting(LINE)(circuit)
    assert routed.count_ops()["cx"] == 3
    assert Operator(routed) == Operator(circuit)


def test_remote_cancels_nothing_across_a_barrier():
    circuit = cnots(5, (0, 2))
    circuit.h(0), circuit.barrier(), circuit.h(0), circuit.cx(0, 2)
    assert RemoteRouting(LINE)(circuit).count_ops() == {"cx": 8, "h": 2, "barrier": 1}


@pytest.mark.parametrize("busy", [1, 3])
def test_remote_goes_round_a_busy_wire(busy):
    circuit = QuantumCircuit(5)
    for _ in range(6):
        circuit.cz(busy, 4)
    circuit.cx(0, 2)
    device = CouplingMap([*CouplingMap.from_ring(4).get_edges(), (busy, 4), (4, busy)])
    assert RemoteRouting(device)(circuit).depth() == 6


def test_objectives_trade_gates_for_depth():
    circuit, line = cnots(10, (0, 9)), CouplingMap.from_line(10)
    cheap, shallow = (RemoteRouting(line, objective=objective)(circuit) for objective in ("cost", "depth"))
    assert (cheap.size(), shallow.size(), shallow.depth()) == (32, 33, 13)


@pytest.mark.parametrize("router", PASSES)
@pytest.mark.parametrize(("poor", "good"), [(1, 3), (3, 1)])
def test_errors_decide_between_equal_paths(router, poor, good):
    target = calibrated({(0, poor): 0.02, (poor, 2): 0.01, (0, good): 0.01, (good, 2): 0.01})
    assert couplers_used(router(target)(cnots(4, (0, 2)))) == {(0, good), tuple(sorted((good, 2)))}


@pytest.mark.parametrize(("error", "avoided"), [(0.02, False), (0.2, True), (1.0, True)])
def test_remote_takes_a_longer_path_round_a_poor_coupler(error, avoided):
    target = calibrated({(0, 1): error, (1, 2): 0.01, (2, 3): 0.01, (3, 4): 0.01, (0, 4): 0.01})
    circuit = cnots(5, (0, 2))
    routed = RemoteRouting(target)(circuit)
    assert ((0, 1) not in couplers_used(routed)) == avoided
    assert Operator(routed) == Operator(circuit)


@pytest.mark.parametrize("router", ROUTERS)
def test_an_open_layout_moves_to_the_good_couplers(router):
    target = calibrated({(q, q + 1): 0.001 if q in (4, 5) else 0.1 for q in range(6)})
    circuit = cnots(3, (0, 1), (1, 2), (2, 0))
    options = {"target": target, "routing_method": router, "seed_transpiler": 1}
    routed = transpile(circuit, **options)
    assert couplers_used(routed) == {(4, 5), (5, 6)}
    assert_equivalent(circuit, routed)
    assert couplers_used(transpile(circuit, initial_layout=[0, 1, 2], **options)) == {(0, 1), (1, 2)}


def one_way_grid(size, seed):
    rng = np.random.default_rng(seed)
    edges = CouplingMap.from_grid(size, size, bidirectional=False).get_edges()
    return CouplingMap([edge[:: rng.choice([1, -1])] for edge in edges])


@pytest.mark.parametrize("pattern", ["x", "w", "wx"])
@pytest.mark.parametrize("seed", range(3))
def test_the_path_search_finds_the_least_cost_of_all_shortest_paths(pattern, seed):
    device = one_way_grid(5, seed)
    paths = rx.all_shortest_paths(device.graph.to_undirected(), 0, 24)
    least = min(remote_cnot(path, pattern=pattern, coupling_map=device).cos for path in paths)
    assert len(paths) == 70
    assert PatternRouting(device, pattern=pattern)(cnots(25, (0, 24))).size() == least


@pytest.mark.parametrize("router", PASSES)
def test_billions_of_shortest_paths_are_not_listed(router):
    device, circuit = one_way_grid(19, seed=0), cnots(361, (0, 360))
    routed = router(device)(circuit)
    assert routed.count_ops()["cx"] <= 4 * 35 + 1
    assert_on_device(routed, device, directed=True)


def test_the_analysis_reports_what_the_router_adds():
    circuit = QuantumCircuit(5, 1)
    circuit.cx(0, 1), circuit.cx(4, 1), circuit.barrier(0, 4), circuit.swap(0, 2)
    report = {}
    DistantGateAnalysis(LINE)(circuit, report)
    cnot, swap = report["distant_gates"]
    assert cnot == ("cx", (4, 3, 2, 1), 8, 7, 4)
    assert (swap.name, swap.path, swap.cos, swap.dep) == ("swap", (0, 1, 2), 7, 7)
    assert report["distant_gate_overhead"] == PatternRouting(LINE)(circuit).size() - circuit.size() == 13

    with circuit.if_test((0, 1)):
        circuit.cz(0, 3)
    DistantGateAnalysis(LINE, pattern="bridge")(circuit, report)
    assert [gate.name for gate in report["distant_gates"]] == ["cx", "swap", "cz"]
    DistantGateAnalysis(None)(circuit, report)
    assert (report["distant_gates"], report["distant_gate_overhead"]) == ([], 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PatternRouting(LINE, pattern="bridge"), "Invalid pattern 'bridge'"),
        (lambda: BridgeRouting(LINE, objective="count"), "Invalid objective 'count'"),
        (lambda: RemoteRouting(LINE, objective=None), "Invalid objective None"),
        (lambda: RemoteRouting(LINE, optimization_level=4), "Invalid optimization_level 4"),
        (lambda: DistantGateAnalysis(LINE, pattern="any"), "Invalid pattern 'any'"),
        (lambda: DistantGateAnalysis(LINE)(QuantumCircuit(6)), "6 qubits"),
        (lambda: DistantGateAnalysis(CouplingMap([(0, 1), (2, 3)]))(cnots(4, (0, 3))), "qubits 0 and 3"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(TranspilerError, match=message):
        call()
