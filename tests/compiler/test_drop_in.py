"""What works with Qiskit's own router works with this one."""

from math import pi

import numpy as np
import pytest
from canopus_support import pinned, ring
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, PauliEvolutionGate, RXXGate, RZZGate, XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, random_unitary
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import CouplingMap, PassManagerConfig, Target
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from scipy.linalg import expm
from support import LEVELS, assert_equivalent, random_circuit

from qiskit_remote_routing.compiler.stages import canopus_routing_stage

HERON = ("rz", "sx", "x", "cz")
LINE = CouplingMap.from_line(4)


@pytest.mark.parametrize("level", (0, 1))
@pytest.mark.parametrize(
    ("basis", "gate", "bounds"),
    [
        (HERON, RXXGate(Parameter("t")), [(0, pi / 2)]),
        (("rx", "ry", "rz"), RXXGate(pi / 2), None),
        (HERON, RZZGate(pi / 4), None),
    ],
)
def test_no_angle_is_made_that_the_device_lacks(basis, gate, bounds, level):
    target = Target.from_configuration(list(basis), coupling_map=LINE)
    target.add_instruction(gate, dict.fromkeys(LINE.get_edges()), angle_bounds=bounds)
    circuit = QuantumCircuit(4)
    circuit.h(0), circuit.ccx(0, 1, 2), circuit.cx(0, 3), circuit.rz(-0.3, 3), circuit.cx(0, 3)
    result = transpile(circuit, target=target, routing_method="canopus", optimization_level=level)
    assert_equivalent(circuit, result)
    for step in result.data:
        place = tuple(result.find_bit(qubit).index for qubit in step.qubits)
        assert target.instruction_supported(step.name, place, parameters=step.params)


class Accurate(HighLevelSynthesisPlugin):
    def run(self, gate, **_):
        return SuzukiTrotter(order=6, reps=4).synthesize(gate)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")  # From Qiskit's init stage.
@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("nested", [False, True])
def test_a_gate_gets_the_method_that_hls_config_names(nested, level):
    inner = QuantumCircuit(2)
    inner.append(PauliEvolutionGate(SparsePauliOp(["ZZ", "XI", "IX"]), 1.0), [0, 1])
    circuit = QuantumCircuit(3).compose(inner.to_gate() if nested else inner, [0, 2])
    result = pinned(circuit, level, basis=HERON, hls_config=HLSConfig(PauliEvolution=[Accurate()]))
    exact = QuantumCircuit(3)
    exact.unitary(expm(-1j * inner.data[0].operation.operator.to_matrix()), [0, 2])
    assert_equivalent(exact, result)


def test_a_named_unitary_method_gets_the_users_matrices_and_no_others():
    circuit, matrix = random_circuit(4, 30, seed=1, clifford_t=True), random_unitary(4, seed=1).data
    circuit.unitary(matrix, [0, 3]), circuit.rxx(0.3, 0, 1), circuit.ryy(0.2, 0, 1), circuit.cx(0, 2)
    target = Target.from_configuration(list(HERON), coupling_map=LINE)
    result = canopus_routing_stage(PassManagerConfig(target=target, unitary_synthesis_method="aqc"), 2).run(
        circuit
    )
    assert_equivalent(circuit, result)
    np.testing.assert_array_equal(
        [step.operation.params[0] for step in result.get_instructions("unitary")], [matrix]
    )


@pytest.mark.parametrize("basis", [HERON, None])
@pytest.mark.parametrize("level", (0, 1))
def test_labelled_native_gates_are_routed_as_they_are(level, basis):
    circuit = QuantumCircuit(4)
    for far in (1, 3, 2, 3):
        circuit.append(CZGate(label="noisy"), [0, far]), circuit.append(XGate(label="mark"), [far])
        circuit.cz(1, 2)
    result = pinned(circuit, level, basis=basis)
    assert_equivalent(circuit, result)
    assert sum(step.label == "noisy" for step in result.data) == 4
    assert level or sum(step.label == "mark" for step in result.data) == 4


@pytest.mark.parametrize("level", (0, 1))
@pytest.mark.parametrize("layout", [None, "canopus"])
def test_a_circuit_that_runs_as_numbered_is_left_alone(layout, level):
    backend = GenericBackendV2(8, list(HERON), coupling_map=CouplingMap.from_line(8), seed=1)
    circuit = QuantumCircuit(6)
    circuit.x([1, 4]), circuit.cz(0, 1), circuit.sx(2), circuit.cz(1, 2), circuit.cz(0, 1)
    circuit.measure_all()
    ours = transpile(
        circuit, backend, layout_method=layout, routing_method="canopus", optimization_level=level
    )
    assert ours.layout.final_index_layout() == list(range(6))
    assert ours == transpile(circuit, backend, optimization_level=level)


@pytest.mark.parametrize("level", (0, 1))
def test_a_native_circuit_may_test_a_dead_coupler(level):
    circuit = QuantumCircuit(4)
    circuit.cz([0, 2], [1, 3])
    result = transpile(
        circuit, target=ring([0.01, 0.01, 1.0, 0.01]), routing_method="canopus", optimization_level=level
    )
    assert result.layout.final_index_layout() == [0, 1, 2, 3]


def test_level_0_keeps_folded_gates_even_where_a_swap_merges():
    circuit = QuantumCircuit(3)
    for far in (1, 2):
        for _ in range(5):
            circuit.cz(0, far)
    assert pinned(circuit, 0, basis=HERON).count_ops()["cz"] == 11


def test_a_merged_swap_at_level_0_takes_the_pulses_of_a_plain_one():
    circuit = QuantumCircuit(3)
    circuit.cz(0, 1), circuit.sx(0), circuit.cz(0, 2)
    gates = pinned(circuit, 0, basis=HERON).count_ops()
    assert (gates["cz"], gates["sx"], gates.get("x", 0)) == (3, 1 + 6, 0)
