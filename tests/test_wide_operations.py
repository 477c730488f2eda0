"""An operation on three or more qubits that the target runs is kept whole."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import CCZGate
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import PauliLindbladError
from support import LEVELS, assert_equivalent

from qiskit_remote_routing import generate_pass_manager, verify

SETUPS = [
    # Qiskit's default layout stage refuses a target that has gates on three qubits.
    {"layout_method": "trivial", "routing_method": "canopus"},
    {f"{stage}_method": "canopus" for stage in ("layout", "routing", "translation", "optimization")},
    {"layout_method": "canopus", "routing_method": "bridge"},
    {"layout_method": "hex_ga", "routing_method": "remote"},
    {"layout_method": "hex_greedy", "routing_method": "remote_w", "optimization_method": "identities"},
]


def line_with_ccz(*places):
    target = Target.from_configuration(["rz", "sx", "cz", "measure"], 6, CouplingMap.from_line(6))
    target.add_instruction(CCZGate(), dict.fromkeys(places))
    return target


@pytest.fixture(scope="module")
def simulator():
    backend = AerSimulator(method="stabilizer", coupling_map=CouplingMap.from_line(20))
    return backend, backend.target


def named(setup):
    return "+".join(dict.fromkeys(setup.values()))


@pytest.mark.parametrize("label", [None, "mine"])
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "setup", [*SETUPS, {"layout_method": "exhaustive", "routing_method": "remote"}], ids=named
)
def test_a_native_gate_is_brought_to_qubits_that_offer_it(setup, level, label):
    target, circuit = line_with_ccz((3, 4, 5)), QuantumCircuit(4)
    circuit.sx(range(4)), circuit.cz(0, 3), circuit.cz(1, 3), circuit.cz(2, 3)
    circuit.append(CCZGate(label=label), [2, 0, 1]), circuit.sx(1), circuit.ccz(1, 2, 3)
    compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1, **setup)
    wide = [one for one in compiled.data if len(one.qubits) > 2]
    assert [(one.name, one.label) for one in wide] == [("ccz", label), ("ccz", None)]
    assert verify(circuit, compiled, target)
    assert_equivalent(circuit, compiled)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("setup", SETUPS[1:4], ids=named)
def test_a_layout_is_found_on_which_nothing_has_to_move(setup, level):
    target, circuit = line_with_ccz((1, 2, 3), (3, 4, 5)), QuantumCircuit(5)
    circuit.sx(range(5)), circuit.ccz(4, 0, 2), circuit.sx(2), circuit.ccz(3, 2, 1), circuit.cz(0, 2)
    compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1, **setup)
    assert (compiled.count_ops()["ccz"], compiled.count_ops()["cz"]) == (2, 1)
    assert_equivalent(circuit, compiled)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("setup", SETUPS, ids=named)
def test_a_noise_channel_is_never_made_dense(setup, level, simulator):
    circuit = QuantumCircuit(20)
    circuit.x(0), circuit.cx(0, 19), circuit.cx(0, 7), circuit.cx(0, 12)
    # At this rate it flips qubit 19 in half the shots.
    circuit.append(PauliLindbladError(["X" + "I" * 19], [50.0]), range(20))
    circuit.cx(19, 3), circuit.measure_all()
    backend, target = simulator
    compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1, **setup)
    assert compiled.count_ops()["quantum_channel"] == 1
    outcomes = backend.run(compiled, shots=40, seed_simulator=1).result().get_counts().int_outcomes()
    assert set(outcomes) == {1 | 1 << 7 | 1 << 12 | flip for flip in (0, 1 << 3 | 1 << 19)}


def test_a_native_gate_inside_a_branch():
    target, circuit = line_with_ccz((3, 4, 5)), QuantumCircuit(3, 1)
    with circuit.if_test((0, 0)) as _:
        circuit.ccz(0, 1, 2)
    target.add_instruction(type(circuit.data[0].operation), name="if_else")
    compiled = generate_pass_manager(target, seed=1).run(circuit)
    (branch,) = compiled.data
    assert branch.operation.blocks[0].count_ops() == {"ccz": 1}
    assert sorted(compiled.find_bit(qubit).index for qubit in branch.qubits) == [3, 4, 5]
