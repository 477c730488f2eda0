"""Networks and windows make exactly the circuit's operator, whichever of them wins."""

from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit.library import (
    CZGate,
    GlobalPhaseGate,
    PermutationGate,
    RZZGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import Clifford, Operator, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit_aer import AerSimulator
from steering import only, steered, winner
from support import LEVELS, assert_equivalent, assert_on_device, pauli_ladders, random_circuit

from qiskit_remote_routing import CanopusRouting, generate_pass_manager, isa_target
from qiskit_remote_routing.pauli.reading.factoring import PAIRS, exponentials, factor_two
from qiskit_remote_routing.pauli.reading.tableau import is_clifford_angle

DEVICES = [
    CouplingMap.from_line(6),
    CouplingMap.from_grid(2, 3),
    CouplingMap.from_ring(6, bidirectional=False),
    CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)]),
]
BASES = [["u", "cx"], ["rz", "sx", "x", "cz"], ["rz", "sx", "x", "ecr"], ["rz", "sx", "cz", "rzz"]]
WINNERS = {"whole": "clifford_moves", "windows": "swaps"}
WAYS = list(WINNERS)
seeds, ways = st.integers(0, 2**32 - 1), st.sampled_from(WAYS)


def briefly(way, **tuning):
    """The arguments that make the router answer in one way, however dear, and search only briefly."""
    brief = {"moves.rounds": (), "windows.share": 0.2} | tuning
    return only(WINNERS[way], brief, windows=True)


def routed_alone(circuit, way, seed, tuning=None, **options):
    """The pass by itself, which is exact, on a device with ancillas and gates that the seed picks."""
    coupling = DEVICES[seed % 4]
    target = Target.from_configuration(BASES[seed // 4 % 4], coupling_map=coupling)
    wide = QuantumCircuit(6).compose(
        circuit, np.random.default_rng(seed).permutation(6)[: circuit.num_qubits]
    )
    options |= briefly(way, **tuning or {})
    manager = PassManager([CanopusRouting(target, seed=seed, choose_layout=bool(seed // 16 % 2), **options)])
    result = manager.run(wide)
    assert winner(manager) == WINNERS[way] or all(len(one.qubits) < 2 for one in result.data)
    assert_on_device(result, coupling)
    return wide, result


def assert_exact(circuit, result):
    np.testing.assert_allclose(Operator.from_circuit(result).data, Operator(circuit).data, atol=1e-8)


@settings(max_examples=60)
@given(seeds, ways, st.integers(3, 6), st.sampled_from(["balanced", "count", "depth"]))
def test_random_circuits(seed, way, width, objective):
    circuit = random_circuit(width, 30, seed, clifford_t=seed % 3 == 0)
    circuit.ccx(0, 1, 2)
    assert_exact(*routed_alone(circuit, way, seed, objective=objective))


@given(seeds, ways, st.sampled_from([0, 1e-13, 1e-11, 3e-10, 1e-8, 1e-6, 1e-4]))
def test_angles_at_and_near_the_clifford_values(seed, way, offset):
    rng = np.random.default_rng(seed)
    angles = rng.integers(-16, 17, 8) * np.pi / 4 + offset * rng.choice([-1, 0, 1], 8)
    circuit = pauli_ladders(5, 8, seed, angles.tolist().__getitem__)
    # Equal axes merge, and the runs that Qiskit's init stage joins arrive as matrices.
    circuit = circuit.compose(circuit.inverse() if seed % 5 == 0 else circuit)
    circuit.ccx(0, 1, 2)
    joined = generate_preset_pass_manager(2, basis_gates=["u", "cx"], routing_method="none").init.run(circuit)
    assert_exact(*routed_alone(joined if seed % 2 else circuit, way, seed))


@given(seeds, ways)
def test_shared_and_compound_parameters_are_bound_afterwards(seed, way):
    a, b = ParameterVector("t", 2)
    angles = [a, -a, b, 2 * a + b, a * b, 0.3, b.sin(), a - 1]
    circuit = pauli_ladders(5, 8, seed, angles.__getitem__)
    circuit.global_phase = a
    circuit, result = routed_alone(circuit, way, seed)
    for values in ([0.0, np.pi / 2], [0.7, -2.1]):
        assert_exact(circuit.assign_parameters(values), result.assign_parameters(values))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", [1, 12, 22])
def test_every_standard_gate_with_unbound_angles(seed, way):
    theta, circuit = Parameter("theta"), QuantumCircuit(4)
    gates = [
        gate for gate in get_standard_gate_name_mapping().values() if isinstance(gate, Gate) and gate.params
    ]
    for k, gate in enumerate(gate for gate in gates if 1 <= gate.num_qubits <= 2):
        angles = [theta * (j + 1) if (j + k) % 3 != 2 or not j else 0.4 for j in range(len(gate.params))]
        circuit.append(gate.base_class(*angles), [k % 4, (k + 2) % 4][: gate.num_qubits])
        circuit.cx(k % 4, (k + 1) % 4)
    circuit, result = routed_alone(circuit, way, seed)
    assert_exact(circuit.assign_parameters([0.37]), result.assign_parameters([0.37]))


@given(seeds, ways)
def test_barriers_and_kept_gates_stay_between_the_same_gates(seed, way):
    circuit = pauli_ladders(5, 3, seed)
    circuit.barrier(4, 0, 2)
    circuit.compose(pauli_ladders(5, 2, seed + 1), inplace=True)
    circuit.append(GlobalPhaseGate(0.2), [])
    for gate in (CZGate(label="first"), CZGate(label="second")):
        circuit.append(gate, [seed % 3, 4])
        circuit.compose(pauli_ladders(5, 2, seed + 2), inplace=True)
    circuit, result = routed_alone(circuit, way, seed | 4)
    assert [step.label for step in result.data if step.label] == ["first", "second"]
    assert [len(step.qubits) for step in result.data if step.name == "barrier"] == [3]
    assert_exact(circuit, result)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(4))
def test_measurements_resets_and_branches_split_the_work(seed, way):
    there = pauli_ladders(5, 4, seed)
    circuit = QuantumCircuit(5, 7)
    circuit.x([0, 3])
    for scrambled in (there, there.inverse()):
        circuit.compose(scrambled, inplace=True), circuit.barrier(range(5))
    circuit.measure(3, 5), circuit.reset(0), circuit.measure(0, 6)
    with circuit.if_test((5, 1)):
        circuit.compose(there, range(5), inplace=True), circuit.barrier(range(5))
        circuit.compose(there.inverse(), range(5), inplace=True), circuit.cx(3, 1)
    circuit.cx(1, 4), circuit.measure(range(5), range(5))
    with steered(briefly(way)):
        result = transpile(
            circuit, target=isa_target("cx", DEVICES[seed]), routing_method="canopus", seed_transpiler=seed
        )
    assert_on_device(result, DEVICES[seed])
    assert set(AerSimulator().run(result, shots=16).result().get_counts()) == {"0111010"}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("basis", range(4))
def test_through_transpile(level, basis):
    circuit, coupling = pauli_ladders(5, 12, level), DEVICES[(level + basis) % 4]
    options = {"routing_method": "canopus", "optimization_level": level, "seed_transpiler": 1}
    result = transpile(circuit, None, BASES[basis], coupling, **options)
    assert_on_device(result, coupling, directed=True)
    assert_equivalent(circuit, result)


@pytest.mark.parametrize("isa", ["zzphase", "sqisw_mirror", "stab"])
@pytest.mark.parametrize("way", WAYS)
def test_other_gate_sets(isa, way):
    circuit = pauli_ladders(5, 8, seed=3)
    with steered(briefly(way)):
        assert_equivalent(circuit, generate_pass_manager(isa_target(isa, DEVICES[1]), seed=1).run(circuit))


@pytest.mark.parametrize("way", WAYS)
def test_more_qubits_than_a_word_holds(way):
    coupling, rng = CouplingMap.from_grid(9, 8), np.random.default_rng(1)
    circuit = QuantumCircuit(72)
    for _ in range(25):
        circuit.append(random_clifford(4, seed=rng).to_circuit().to_gate(), rng.permutation(72)[:4].tolist())
    circuit = circuit.decompose()
    result = PassManager([CanopusRouting(isa_target("cx", coupling), seed=1, **briefly(way))]).run(circuit)
    assert_on_device(result, coupling)
    circuit.append(PermutationGate(np.argsort(result.layout.final_index_layout())), range(72))
    assert Clifford(result) == Clifford(circuit)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(4))
def test_under_bounds_an_unbound_rzz_keeps_its_angle_and_no_other_is_made(way, seed):
    import_module("qiskit_ibm_runtime")  # Registers the rule that folds an RZZ into its bounds.
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    written, other = ParameterVector("w", 12), ParameterVector("o", 12)
    for k in range(12):
        a, b, c = rng.choice(5, 3, replace=False).tolist()
        circuit.y(a), circuit.rzz(2 * written[k], a, b), circuit.rxx(other[k], b, c), circuit.s(b)
    target = Target.from_configuration(BASES[1], coupling_map=CouplingMap.from_line(5))
    target.add_instruction(RZZGate(Parameter("t")), dict(target["cz"]), angle_bounds=[(0, np.pi / 2)])
    result = PassManager([CanopusRouting(target, seed=seed, **briefly(way))]).run(circuit)
    kept = {step.params[0] for step in result.get_instructions("rzz") if step.is_parameterized()}
    assert kept and kept <= {2 * angle for angle in written}
    values = rng.uniform(0, 0.7, 24)
    assert_exact(circuit.assign_parameters(values), result.assign_parameters(values))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("angle", [-2.0, 5.0, Parameter("t")])
def test_a_native_rzz_runs_a_rotation_on_two_qubits(way, angle):
    circuit = QuantumCircuit(4)
    circuit.cx([0, 1, 2], [1, 2, 3]), circuit.rz(angle, 3), circuit.cx([2, 1, 0], [3, 2, 1])
    target = Target.from_configuration(BASES[3], coupling_map=CouplingMap.from_line(4))
    result = PassManager([CanopusRouting(target, seed=1, **briefly(way))]).run(circuit)
    assert (result.count_ops()["cz"], result.count_ops()["rzz"]) == (4, 1)
    (turned,) = (step.params[0] for step in result.data if step.name == "rzz")
    assert circuit.parameters or 0 <= turned <= np.pi / 2
    assert_exact(*(one.assign_parameters([0.4] * one.num_parameters) for one in (circuit, result)))


@pytest.mark.parametrize("way", WAYS)
def test_a_circuit_that_cancels_leaves_no_move(way):
    there = QuantumCircuit(4)
    there.cx([0, 1], [1, 2])
    there.cx([0, 1], [1, 2]), there.cx(0, 2)
    circuit, result = routed_alone(there, way, seed=0)
    assert "cx" not in result.count_ops()
    assert_exact(circuit, result)


def test_a_search_that_is_led_astray_still_ends():
    weights = {"string_price": -3.0, "nearest": -1.0, "blocked": -1.0, "urgency": 0.0}
    perverse = {f"moves.weights.{name}": value for name, value in weights.items()}
    assert_exact(*routed_alone(pauli_ladders(6, 20, seed=1), "whole", seed=0, tuning=perverse))


@given(seeds, st.integers(0, 3))
def test_a_matrix_is_read_as_no_more_rotations_than_made_it(seed, count):
    rng = np.random.default_rng(seed)
    matrix = random_clifford(2, seed=rng).to_matrix()
    for pauli in rng.integers(1, 16, count):
        matrix = exponentials(PAIRS[pauli], np.array(rng.uniform(0.1, 0.3))) @ matrix
    matrices = np.array([matrix, random_unitary(4, seed=rng).data])
    paulis, angles, phases = factor_two(matrices)
    assert np.count_nonzero(~is_clifford_angle(angles[0])) <= count
    for k, wanted in enumerate(matrices):
        made = np.linalg.multi_dot(exponentials(PAIRS[paulis[k, ::-1]], angles[k, ::-1]))
        np.testing.assert_allclose(np.exp(1j * phases[k]) * made, wanted, atol=1e-10)
