"""A pass or a pass manager that is run again does what a new one would, whatever became of its target."""

from math import pi

import dill
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, RZZGate, SGate, iSwapGate
from qiskit.converters import circuit_to_dag
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import (
    CouplingMap,
    InstructionProperties,
    PassManager,
    PassManagerConfig,
    Target,
    TranspilerError,
)
from qiskit.transpiler.passes import ApplyLayout, TrivialLayout
from support import assert_equivalent

import qiskit_remote_routing as ours
from qiskit_remote_routing.device import recent
from qiskit_remote_routing.device.device import Device
from qiskit_remote_routing.isa.later_stages import keep_rzz_folded

ROUTERS = [ours.CanopusRouting, ours.RemoteRouting, ours.PatternRouting, ours.BridgeRouting]
LAYOUTS = [ours.CanopusLayout, ours.HexGALayout, ours.HexGreedyLayout, ours.ExhaustiveLayout]


@pytest.fixture
def ring():
    return GenericBackendV2(6, coupling_map=CouplingMap.from_ring(6), seed=2).target


def chain():
    circuit = QuantumCircuit(3)
    circuit.h(0), circuit.cx([0, 1], [1, 2]), circuit.measure_all()
    return circuit


def couplers(circuit):
    gates = (gate for gate in circuit.data if len(gate.qubits) == 2 and gate.name != "barrier")
    return {tuple(sorted(circuit.find_bit(qubit).index for qubit in gate.qubits)) for gate in gates}


def kill(target, pair):
    for arc in (pair, pair[::-1]):
        target.update_instruction_properties("cx", arc, InstructionProperties(error=1.0))


@pytest.mark.parametrize(
    "plugins",
    [
        {"routing_method": "canopus"},
        {"layout_method": "canopus", "routing_method": "canopus"},
        {"layout_method": "hex_ga", "routing_method": "remote"},
        {"layout_method": "exhaustive", "routing_method": "bridge"},
    ],
    ids=str,
)
def test_a_pass_manager_leaves_a_coupler_that_has_died(ring, plugins):
    manager = generate_preset_pass_manager(2, target=ring, seed_transpiler=1, **plugins)
    kill(ring, dead := min(couplers(manager.run(chain()))))
    compiled = manager.run(chain())
    assert dead not in couplers(compiled)
    assert compiled == generate_preset_pass_manager(2, target=ring, seed_transpiler=1, **plugins).run(chain())


@pytest.mark.parametrize("router", ROUTERS)
def test_a_router_alone_goes_round_a_coupler_that_has_died(ring, router):
    circuit, router = QuantumCircuit(6), router(ring)
    circuit.cx(0, 2)
    assert couplers(router(circuit)) == {(0, 1), (1, 2)}
    kill(ring, (0, 1))
    # A pass keeps the property set of its last run, which must not bring the old reading back.
    assert len(router.run(circuit_to_dag(circuit)).two_qubit_ops()) >= 4
    routed = PassManager([TrivialLayout(ring), ApplyLayout(), router]).run(circuit)
    assert couplers(routed) == {(0, 5), (4, 5), (3, 4), (2, 3)}
    assert_equivalent(circuit, routed)


@pytest.mark.parametrize("chooser", LAYOUTS)
def test_a_layout_pass_alone_leaves_a_coupler_that_has_died(ring, chooser):
    circuit, chooser = QuantumCircuit(2), chooser(ring)
    circuit.cx(0, 1)

    def chosen():
        chooser.run(circuit_to_dag(circuit))
        return tuple(sorted(chooser.property_set["layout"].get_physical_bits()))

    kill(ring, dead := chosen())
    assert chosen() in set(ring["cx"]) - {dead}


def test_a_coupling_map_is_read_again_only_when_it_has_changed():
    line, circuit = CouplingMap.from_line(3), QuantumCircuit(3)
    circuit.cx(0, 2)
    analysis, before = ours.DistantGateAnalysis(line), Device.read(line)
    assert Device.read(CouplingMap.from_line(3)) is before
    analysis(circuit)
    assert analysis.property_set["distant_gate_overhead"] == 3
    line.add_edge(0, 2)
    analysis(circuit)
    assert analysis.property_set["distant_gate_overhead"] == 0
    assert (len(before.edges), len(Device.read(line).edges)) == (2, 3)


def test_a_qubit_that_has_lost_its_coherence_no_longer_waits(ring):
    circuit = QuantumCircuit(3)
    for _ in range(10):
        circuit.cx(0, 1), circuit.barrier(), circuit.cx(1, 2), circuit.barrier()
    manager = ours.generate_pass_manager(ring, seed=1)
    worn, properties = manager.run(circuit).layout.final_index_layout()[0], ring.qubit_properties
    properties[worn].t1 = properties[worn].t2 = 1e-7
    ring.qubit_properties = properties
    first, _, last = manager.run(circuit).layout.final_index_layout()
    assert worn not in (first, last)


def test_identities_use_a_gate_that_was_added():
    target, circuit = Target.from_configuration(["h", "t", "tdg", "cx"], 1), QuantumCircuit(1)
    circuit.t(0), circuit.t(0)
    alone = ours.CliffordTIdentities(target)
    assert alone(circuit).count_ops() == {"t": 2}
    target.add_instruction(SGate())
    assert alone(circuit).count_ops() == {"s": 1}


@pytest.mark.parametrize("stages", [["translation"], ["translation", "optimization"]])
def test_synthesis_follows_new_gates_and_their_errors(stages):
    target, circuit = Target.from_configuration(["u"], 2), QuantumCircuit(2)
    circuit.iswap(0, 1)
    target.add_instruction(CXGate(), {(0, 1): InstructionProperties(error=0.01)})
    plugins = {f"{stage}_method": "canopus" for stage in stages}
    manager = generate_preset_pass_manager(1, target=target, **plugins)

    def entanglers():
        assert_equivalent(circuit, compiled := manager.run(circuit))
        return [gate.name for gate in compiled.data if len(gate.qubits) == 2]

    assert entanglers() == ["cx", "cx"]
    target.add_instruction(iSwapGate(), {(0, 1): InstructionProperties(error=0.01)})
    assert entanglers() == ["iswap"]
    target.update_instruction_properties("iswap", (0, 1), InstructionProperties(error=0.5))
    assert entanglers() == ["cx", "cx"]


def test_the_copy_with_bounds_on_rzz_follows_its_target(ring):
    ring.add_instruction(RZZGate(Parameter("angle")), dict.fromkeys(ring["cx"]))
    keep_rzz_folded(config := PassManagerConfig(target=ring, translation_method="ibm_fractional"))
    assert not Device.read(config.target).dead.any()
    kill(ring, (0, 1))
    for copy in (dill.loads(dill.dumps(config.target)), config.target):
        device = Device.read(copy)
        assert device.edges[device.dead].tolist() == [[0, 1]]
        assert not copy.supported_angle_bound("rzz", [pi])


def test_a_run_looks_through_the_target_once(ring, monkeypatch):
    manager, looks, contents = ours.generate_pass_manager(ring, seed=1), [], recent._contents
    monkeypatch.setattr(recent, "_contents", lambda target: looks.append(target) or contents(target))
    manager.run(chain()), manager.run(chain())
    assert len(looks) == 2


@pytest.mark.parametrize("kind", [*ROUTERS, *LAYOUTS, ours.CliffordTIdentities, ours.DistantGateAnalysis])
def test_what_is_no_device_is_refused_when_the_pass_is_built(kind):
    with pytest.raises(TranspilerError, match="Expected a CouplingMap or a Target, not list"):
        kind([(0, 1)])
