"""What the plugins may do to a circuit's gates, and the options that they must honour."""

from unittest import mock

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import BoxOp, library
from qiskit.converters import circuit_to_dag
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.synthesis import two_qubit_cnot_decompose
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HLSConfig, UnitarySynthesis
from qiskit.transpiler.passes.synthesis.aqc_plugin import AQCSynthesisPlugin
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from samplomatic import Twirl, build
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import CanopusRouting, generate_pass_manager

LINE = CouplingMap.from_line(4)
HERON = {"basis_gates": ["cz", "rz", "sx", "x", "id"], "coupling_map": LINE, "seed_transpiler": 1}
ALL_CANOPUS = {f"{stage}_method": "canopus" for stage in ("layout", "routing", "translation", "optimization")}
PLUGINS = [
    {"translation_method": "canopus"},
    {"optimization_method": "canopus"},
    {"optimization_method": "identities"},
    {"routing_method": "remote"},
    {"routing_method": "bridge"},
    ALL_CANOPUS,
]
every_plugin = pytest.mark.parametrize(
    "plugins", PLUGINS, ids=lambda p: " ".join(f"{k[0]}:{v}" for k, v in p.items())
)


def listing(circuit):
    return [(i.name, *(circuit.find_bit(q).index for q in i.qubits), *i.params) for i in circuit.data]


def by_qubit(circuit):
    return [[(i.name, *i.params) for i in circuit.data if qubit in i.qubits] for qubit in circuit.qubits]


@every_plugin
def test_level_0_leaves_native_gates_as_they_are(plugins):
    circuit = QuantumCircuit(4)
    for a in range(3):
        circuit.x([a] * 2), circuit.rz(0.2, [a] * 2), circuit.id(a), circuit.cz([a] * 5, [a + 1] * 5)
    assert transpile(circuit, optimization_level=0, **HERON, **plugins) == circuit


@every_plugin
def test_level_0_keeps_the_folds_of_gates_that_it_translates(plugins):
    circuit = QuantumCircuit(4)
    circuit.cx([0] * 3, [1] * 3), circuit.h([2] * 2), circuit.rzz(0.3, 2, 3), circuit.rzz(-0.3, 2, 3)
    result = transpile(circuit, optimization_level=0, **HERON, **plugins)
    stock = transpile(circuit, optimization_level=0, **HERON)
    assert result.count_ops()["cz"] == 7 and result.count_ops()["sx"] <= stock.count_ops()["sx"]
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("optimization", ["identities", "canopus", None])
def test_level_0_keeps_folds_beside_a_distant_gate_in_clifford_t(optimization):
    circuit = QuantumCircuit(4)
    circuit.h([0] * 2), circuit.t([1] * 2), circuit.cx([0] * 3, [1] * 3), circuit.cx([0] * 3, [2] * 3)
    methods = {"routing_method": "remote", "optimization_method": optimization}
    result = transpile(circuit, basis_gates=CLIFFORD_T, coupling_map=LINE, optimization_level=0, **methods)
    assert result.count_ops() == {"cx": 3 + 3 * 4, "h": 2, "t": 2}


@every_plugin
def test_labelled_gates_stay(plugins):
    circuit = QuantumCircuit(4)
    circuit.sx(0), circuit.append(library.CZGate(label="first"), [0, 1])
    circuit.append(library.XGate(label="second"), [1]), circuit.append(library.CZGate(label="third"), [1, 2])
    circuit.cx(0, 3), circuit.cx(3, 1), circuit.cx(0, 2)
    result = transpile(circuit, optimization_level=1, initial_layout=range(4), **HERON, **plugins)
    assert [(i.name, i.label) for i in result.data if i.label] == [
        ("cz", "first"),
        ("x", "second"),
        ("cz", "third"),
    ]
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
def test_our_own_stages_neither_merge_nor_cancel_labelled_gates(level):
    circuit = QuantumCircuit(2)
    for gate in (library.XGate, library.XGate, library.CZGate, library.CZGate, library.SXGate):
        circuit.h(0), circuit.append(gate(label="kept"), range(gate().num_qubits))
    manager = generate_pass_manager(Target.from_configuration(HERON["basis_gates"], 2), level)
    result = (manager.translation + manager.optimization).run(circuit)
    assert [i.name for i in result.data if i.label] == ["x", "x", "cz", "cz", "sx"]
    assert Operator(result) == Operator(circuit)


@every_plugin
@pytest.mark.parametrize("level", [0, 2])
def test_a_twirled_box_keeps_its_gates_and_their_order(plugins, level):
    target = Target.from_configuration([*HERON["basis_gates"], "measure"], coupling_map=LINE)
    target.add_instruction(BoxOp, name="box")
    circuit = QuantumCircuit(4, 4)
    for pairs in ([(0, 1), (2, 3)], [(0, 3), (1, 2)] if "routing_method" in plugins else [(1, 2)]):
        with circuit.box([Twirl()]):
            for a, b in pairs:
                circuit.sx(a), circuit.rz(0.3, b), circuit.cz(a, b)
    with circuit.box([Twirl()]):
        circuit.measure(range(4), range(4))
    result = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1, **plugins)
    bodies = [
        [sorted(by_qubit(i.operation.body)) for i in c.data if i.name == "box"] for c in (circuit, result)
    ]
    assert bodies[0] == bodies[1]
    assert_on_device(result, LINE)
    build(result)


def test_the_identities_leave_an_annotated_box_alone():
    circuit = QuantumCircuit(2)
    for annotations in ([Twirl()], []):
        with circuit.box(annotations):
            circuit.t(0), circuit.t(0), circuit.cx(0, 1)
    result = transpile(circuit, optimization_level=1, optimization_method="identities")
    assert [[i.name for i in box.operation.body.data] for box in result.data] == [
        ["t", "t", "cx"],
        ["s", "cx"],
    ]


class Replacing(HighLevelSynthesisPlugin):
    """A method whose circuit has nothing in common with the gate, so that its use shows."""

    circuit = QuantumCircuit(2).compose(library.iSwapGate()).compose(library.HGate())

    def run(self, gate, **_):
        return self.circuit


@every_plugin
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(
    "gate",
    [library.PauliEvolutionGate(SparsePauliOp("ZZ"), 0.4), library.RZZGate(0.4), library.CYGate()],
    ids=lambda gate: gate.name,
)
def test_a_gate_gets_the_method_that_hls_config_names(plugins, level, gate):
    circuit = QuantumCircuit(4)
    circuit.append(gate, [0, 3])
    options = {"hls_config": HLSConfig(**{gate.name: [Replacing()]}), "initial_layout": range(4)}
    result = transpile(circuit, optimization_level=level, **options, **HERON, **plugins)
    assert_equivalent(QuantumCircuit(4).compose(Replacing.circuit, [0, 3]), result)


@every_plugin
def test_a_unitary_gets_the_method_that_is_named(plugins):
    circuit, matrix = QuantumCircuit(4), random_unitary(4, seed=1).data
    circuit.unitary(matrix, [0, 2])
    spy = mock.Mock(side_effect=lambda unitary, **_: circuit_to_dag(two_qubit_cnot_decompose(unitary)))
    options = {"unitary_synthesis_method": "aqc", "unitary_synthesis_plugin_config": {"seed": 3}}
    with mock.patch.multiple(AQCSynthesisPlugin, run=spy, min_qubits=2):
        result = transpile(
            circuit, optimization_level=1, initial_layout=range(4), **options, **HERON, **plugins
        )
    ((given,), keywords), *others = spy.call_args_list
    assert not others and np.allclose(given, matrix) and keywords["config"] == {"seed": 3}
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("router", ["canopus", "remote"])
def test_wide_gates_on_couplers_that_differ(router, level):
    target = Target.from_configuration(["rz", "sx", "x"], num_qubits=4)
    target.add_instruction(library.CZGate(), dict.fromkeys([(0, 1), (1, 0)]))
    target.add_instruction(library.iSwapGate(), dict.fromkeys([(1, 2), (2, 1), (2, 3), (3, 2)]))
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 2, 3), circuit.cswap(3, 0, 1), circuit.mcx([0, 1, 3], 2)
    result = transpile(
        circuit, target=target, optimization_level=level, **ALL_CANOPUS | {"routing_method": router}
    )
    assert all(
        target.instruction_supported(name, tuple(rest[:2]))
        for name, *rest in listing(result)
        if name in ("cz", "iswap")
    )
    assert set(result.count_ops()) <= set(target.operation_names)
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("router", ["remote", "bridge", "remote_x"])
def test_a_device_that_cannot_make_a_cnot_is_routed_with_swaps(router):
    circuit = QuantumCircuit(4)
    circuit.rzz(0.3, 0, 2)
    options = {"basis_gates": ["rz", "rzz", "swap"], "coupling_map": LINE, "optimization_level": 0}
    result = transpile(circuit, routing_method=router, **options)
    assert result.count_ops() == {"swap": 2, "rzz": 1} and Operator(result) == Operator(circuit)


@pytest.mark.parametrize("level", LEVELS)
def test_generate_pass_manager_on_clifford_t_without_a_coupling_map(level):
    circuit = random_circuit(3, 10, seed=1, clifford_t=True)
    result = generate_pass_manager(Target.from_configuration(CLIFFORD_T, num_qubits=3), level).run(circuit)
    assert set(result.count_ops()) <= set(CLIFFORD_T)
    assert_equivalent(circuit, result)


def test_generate_pass_manager_builds_the_plugins_router_once(monkeypatch):
    monkeypatch.setenv("QISKIT_TRANSPILER_SEED", "7")
    target = Target.from_configuration(HERON["basis_gates"], coupling_map=CouplingMap.from_grid(3, 4))
    circuit = random_circuit(10, 60, seed=1)
    with mock.patch("qiskit_remote_routing.compiler.stages.CanopusRouting", wraps=CanopusRouting) as built:
        generate_pass_manager(target, 1, objective="depth", effort=3)
        plugin = transpile(circuit, target=target, optimization_level=1, seed_transpiler=7, **ALL_CANOPUS)
    chosen = [
        [call.kwargs.get(key) for key in ("objective", "effort", "seed")] for call in built.call_args_list
    ]
    assert chosen == [["depth", 3, 7], [None, 1, 7]]
    assert qasm2.dumps(generate_pass_manager(target, 1).run(circuit)) == qasm2.dumps(plugin)


def test_generate_pass_manager_keeps_a_providers_translation():
    class Provided(GenericBackendV2):
        def get_translation_stage_plugin(self):
            return "synthesis"

    circuit, ran = random_circuit(4, 12, seed=1), []
    manager = generate_pass_manager(Provided(4, coupling_map=LINE, seed=1), 1, seed=1)
    manager.translation.run(QuantumCircuit(4), callback=lambda pass_, **_: ran.append(pass_.name()))
    assert "ConsolidateBlocks" in ran and UnitarySynthesis.__name__ in ran
    assert_equivalent(circuit, manager.run(circuit))
