import io
import pickle
from itertools import product
from math import pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager, qpy, transpile
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target, TranspilerError
from qiskit.transpiler.passes import BasisTranslator, HLSConfig
from qiskit_aer import AerSimulator
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import ISA, CanonicalGate, CanopusSynthesis, circuit_cost, isa_target
from qiskit_remote_routing.isa import kak, pricing
from qiskit_remote_routing.isa.gate_set import NAMES

STAGES = {"translation_method": "canopus", "optimization_method": "canopus", "seed_transpiler": 1}
LINE = CouplingMap.from_line(4)
ONE_WAY = CouplingMap([(0, 1), (2, 1), (2, 3)])
PAIR = CouplingMap([(1, 0)])
THETA = Parameter("theta")
RZZ = library.RZZGate(Parameter("t"))

ISAS = {name: ISA(name) for name in NAMES} | {
    "ecr": ISA([(library.ECRGate(), 1)]),
    "iswap": ISA([(library.iSwapGate(), 1)]),
    "cx_swap": ISA([(library.CXGate(), 1), (library.SwapGate(), 1)]),
    "fixed_rzz": ISA([(library.RZZGate(pi / 4), 1)]),
    "fractional": ISA([(library.CZGate(), 0.8), (RZZ, 1)], angle_bounds={"rzz": (0, pi / 2)}),
    "narrow_rzz": ISA([(RZZ, 1)], angle_bounds={"rzz": (-0.9, -0.2)}),
    "free_crx": ISA([(library.CRXGate(Parameter("t")), 1)]),
    "can": ISA([(CanonicalGate(*map(Parameter, "abc")), 1)]),
    "random": ISA([(library.UnitaryGate(random_unitary(4, seed=5)), 1)]),
}


def two_qubit_gates(circuit):
    return [i for i in circuit.data if len(i.qubits) == 2 and i.name != "barrier"]


def assert_native(circuit, target, qubits=None):
    number = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
    for instruction in circuit.data:
        op, place = instruction.operation, tuple(number[q] for q in instruction.qubits)
        if instruction.is_control_flow():
            for block in op.blocks:
                assert_native(block, target, place)
        elif op.name not in ("barrier", "break_loop"):
            assert target.instruction_supported(op.name, place, parameters=op.params), (op, place)


def paid(circuit, target):
    """The sum of the costs that isa_target gave the gates."""
    return sum(next(iter(target[i.name].values())).duration * 1e6 for i in two_qubit_gates(circuit))


def assert_exact(original, compiled):
    np.testing.assert_allclose(Operator.from_circuit(compiled).data, Operator(original).data, atol=1e-9)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", ISAS)
def test_output_is_native_equivalent_and_cheapest(name, level):
    circuit = random_circuit(4, 14, level)
    circuit.ccx(0, 2, 3)
    if level == 3 and name in ("can", "random"):
        circuit = circuit.decompose("ccx")  # Qiskit builds its init stage before it asks for ours
    target = isa_target(ISAS[name], ONE_WAY if level % 2 else LINE)
    result = transpile(circuit, target=target, optimization_level=level, **STAGES)
    assert_native(result, target)
    assert_equivalent(circuit, result)
    if level:  # level 0 joins no gates
        assert paid(result, target) == pytest.approx(circuit_cost(result, ISAS[name]).count)


@pytest.mark.parametrize("name", ISAS)
def test_faces_corners_and_near_misses(name):
    target = isa_target(ISAS[name], PAIR)
    synthesis = CanopusSynthesis(target)
    points = [
        (a / 8, b / 8, c / 8) for a, b, c in product(range(5), range(5), range(-4, 5)) if a >= b >= abs(c)
    ]
    circuit = QuantumCircuit(2)
    for k, point in enumerate(points):
        circuit.u(k, 2 * k, 0.3, k % 2)
        circuit.append(CanonicalGate(*(np.array(point) + (0, 1e-12)[k % 2])), [0, 1])
        circuit.barrier()
    result = synthesis(circuit)
    assert_native(result, target)
    assert_exact(circuit, result)
    assert paid(result, target) == pytest.approx(ISAS[name].prices(points).sum())


@given(st.sampled_from(sorted(ISAS)), st.integers(0, 10**6))
def test_synthesis_is_exact_and_leaves_one_gate_between_two(name, seed):
    circuit = random_circuit(3, 15, seed)
    result = CanopusSynthesis(isa_target(ISAS[name], CouplingMap.from_full(3)))(circuit)
    assert_exact(circuit, result)
    for qubit in result.qubits:
        widths = "".join(str(len(i.qubits)) for i in result.data if qubit in i.qubits)
        assert "11" not in widths


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("entangler", ["cx", "cz", "ecr"])
def test_ordinary_backends_get_fewer_gates_than_from_qiskit(entangler, level):
    coupling = ONE_WAY if entangler == "ecr" else LINE
    backend = GenericBackendV2(4, [entangler, "rz", "sx", "x"], coupling_map=coupling, seed=1)
    circuit = random_circuit(4, 60, level)
    ours = transpile(circuit, backend, optimization_level=level, **STAGES)
    stock = transpile(circuit, backend, optimization_level=level, seed_transpiler=1)
    assert_native(ours, backend.target)
    assert_equivalent(circuit, ours)
    assert two_qubit_size(ours)[0] <= (circuit_cost(ours).count if level else two_qubit_size(stock)[0])
    assert ours.size() < stock.size()


@pytest.mark.parametrize(
    ("gate", "basis", "expected"),
    [
        (library.RZZGate(-0.3), ["cx", "rz", "sx", "x"], {"cx": 2, "rz": 1}),
        (library.CPhaseGate(0.3), ["cx", "rz", "sx", "x"], {"cx": 2, "rz": 3}),
        (library.SwapGate(), ["cx", "rz", "sx", "x"], {"cx": 3}),
        (library.CXGate(), ["cz", "u"], {"cz": 1, "u": 2}),
        (library.RZZGate(0.3), ["cz", "rzz", "u"], {"rzz": 1}),
    ],
)
def test_textbook_gates_get_textbook_circuits(gate, basis, expected):
    circuit = QuantumCircuit(2)
    circuit.append(gate, [0, 1])
    assert transpile(circuit, basis_gates=basis, optimization_level=0, **STAGES).count_ops() == expected


@pytest.mark.parametrize("translation", ["canopus", None])
@pytest.mark.parametrize("level", LEVELS)
def test_optimization_ranks_by_cost_not_by_count(level, translation):
    target = isa_target(ISA([(library.CXGate(), 1), (library.CSGate(), 0.3)]), LINE)
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    options = STAGES | {"translation_method": translation}
    result = transpile(circuit, target=target, optimization_level=level, **options)
    assert [i.name for i in two_qubit_gates(result)] == (["cs", "cs"] if level else ["cx"])
    assert_equivalent(circuit, result)


def test_a_circuit_and_its_inverse_leave_nothing():
    circuit = random_circuit(4, 1, 0)
    for k in range(50):
        circuit.unitary(random_unitary(4, seed=k), [k % 3, k % 3 + 1])
    result = CanopusSynthesis(isa_target("sqisw", LINE))(circuit.compose(circuit.inverse()))
    assert result.size() == 0


def test_blocks_that_meet_once_others_have_gone_are_joined():
    circuit = QuantumCircuit(4, global_phase=0.2)
    circuit.rzz(0.3, 0, 1), circuit.t(1), circuit.cx(1, 2), circuit.h(2), circuit.cx(2, 3), circuit.s(2)
    circuit.cx(2, 3), circuit.sdg(2), circuit.h(2), circuit.cx(1, 2), circuit.rzz(0.4, 1, 0)
    result = CanopusSynthesis(isa_target(ISAS["fractional"], LINE))(circuit)
    assert [i.params for i in two_qubit_gates(result)] == [pytest.approx([0.7])]
    assert_exact(circuit, result)


@given(st.sampled_from(["cx", "cz"]), st.integers(0, 10**6))
def test_gates_cancel_across_those_they_commute_with(entangler, seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4)
    for _ in range(20):
        circuit.append(library.get_standard_gate_name_mapping()[entangler], [0, rng.integers(1, 4)])
        circuit.rz(THETA if rng.random() < 0.3 else rng.random(), 0)
    pairs = [i.qubits for i in two_qubit_gates(circuit)]
    manager = generate_preset_pass_manager(2, basis_gates=[entangler, "u", "rz"], **STAGES)
    result = (manager.translation + manager.optimization).run(circuit)
    assert two_qubit_size(result)[0] == sum(pairs.count(pair) % 2 for pair in set(pairs))
    assert_exact(*(c.assign_parameters({THETA: 0.7}, strict=False) for c in (circuit, result)))


def test_equal_blocks_are_synthesized_once(monkeypatch):
    decomposed, decompose = [], kak.TwoQubitWeylDecomposition
    monkeypatch.setattr(
        kak, "TwoQubitWeylDecomposition", lambda m, **k: decomposed.append(m) or decompose(m, **k)
    )
    counts = []
    for layers in (1, 2, 50):
        circuit = QuantumCircuit(4)
        for _ in range(layers):
            circuit.rzz(0.3, [0, 2], [1, 3]), circuit.cx(1, 2), circuit.rx(0.2, range(4))
        decomposed.clear()
        CanopusSynthesis(isa_target("zzphase", LINE))(circuit)
        counts.append(len(decomposed))
    assert 0 < counts[1] == counts[2]


def test_each_edge_gets_its_own_gates_and_a_dead_direction_is_avoided():
    target = Target.from_configuration(["u"], num_qubits=3)
    errors = {(0, 1): 1.0, (1, 0): 0.01, (1, 2): 0.05}
    target.add_instruction(
        library.CXGate(), {arc: InstructionProperties(error=e) for arc, e in errors.items()}
    )
    target.add_instruction(
        library.XXPlusYYGate(pi / 2), {(2, 1): InstructionProperties(error=0.01)}, name="root"
    )
    circuit = QuantumCircuit(3)
    circuit.cx(0, 1), circuit.cx(1, 2)
    result = transpile(circuit, target=target, initial_layout=range(3), **STAGES)
    placed = [(i.name, *(result.find_bit(q).index for q in i.qubits)) for i in two_qubit_gates(result)]
    assert placed == [("cx", 1, 0), ("root", 2, 1), ("root", 2, 1)]
    assert_exact(circuit, result)


@pytest.mark.parametrize(
    "entangler",
    [
        library.XXPlusYYGate(pi / 2),
        library.UnitaryGate(library.XXPlusYYGate(pi / 2).to_matrix()),
        library.RZZGate(pi / 4),
        CanonicalGate(0.5, 0.25, 0),
    ],
)
def test_targets_built_by_hand(entangler):
    target = Target.from_configuration(["rz", "sx"], num_qubits=4)
    target.add_instruction(entangler, dict.fromkeys(LINE.get_edges()))
    circuit = random_circuit(4, 15, 3)
    circuit.ccx(0, 1, 3), circuit.cswap(2, 0, 1), circuit.mcx([0, 1, 2], 3, ctrl_state=2)
    if entangler.name != "unitary":  # or Qiskit takes a unitary of any width for native
        circuit.unitary(random_unitary(8, seed=1), [3, 0, 1])
    result = transpile(circuit, target=target, **STAGES)
    assert_on_device(result, LINE)
    assert all(Operator(i.operation) == Operator(entangler) for i in two_qubit_gates(result))
    assert set(result.count_ops()) == {"rz", "sx", entangler.name}
    assert_equivalent(circuit, result)


def test_a_gate_is_not_trusted_for_its_name():
    impostor = Gate("sqisw", 2, [])
    impostor.definition = QuantumCircuit(2)
    impostor.definition.cz(0, 1)
    circuit = QuantumCircuit(2)
    circuit.append(impostor, [0, 1])
    result = CanopusSynthesis(isa_target("sqisw", PAIR))(circuit)
    assert result.count_ops()["sqisw"] == 2
    assert_exact(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", ["cx", "sqisw", "fractional", "fixed_rzz", "can"])
def test_unbound_parameters_are_native_for_any_value(name, level):
    circuit = QuantumCircuit(4, global_phase=THETA)
    circuit.h(range(4)), circuit.rzz(THETA, 0, 3), circuit.cry(2 * THETA, 3, 1), circuit.rx(THETA, 2)
    circuit.append(CanonicalGate(THETA, 0.1, 0), [2, 1])
    target = isa_target(ISAS[name], ONE_WAY)
    result = transpile(circuit, target=target, optimization_level=level, **STAGES).assign_parameters([-2.5])
    assert_native(result, target)
    assert_equivalent(circuit.assign_parameters([-2.5]), result)


@pytest.mark.parametrize("family", [library.RZZGate, library.RZXGate, library.RYYGate])
def test_an_unbound_rotation_is_one_native_rotation(family):
    circuit = QuantumCircuit(2)
    for gate in ("rzz", "rxx", "ryy", "rzx", "cp", "crx", "cry", "crz"):
        getattr(circuit, gate)(THETA, 0, 1)
    result = CanopusSynthesis(isa_target(ISA([(family(Parameter("t")), 1)]), PAIR))(circuit)
    assert two_qubit_size(result)[0] == 8
    assert_on_device(result, PAIR, directed=True)
    assert_exact(circuit.assign_parameters([0.7]), result.assign_parameters([0.7]))


@pytest.mark.parametrize("level", LEVELS)
def test_control_flow_runs_on_aer_after_a_qpy_round_trip(level):
    circuit = QuantumCircuit(4, 4)
    circuit.x(2), circuit.measure(2, 0)
    with circuit.if_test((0, 1)) as otherwise, circuit.for_loop(range(3)):
        circuit.cx(2, 3)
    with otherwise:
        circuit.cx(2, 1)
    circuit.swap(2, 1), circuit.reset(2), circuit.measure(range(4), range(4))
    target = isa_target("sqisw_mirror", ONE_WAY)
    result = transpile(circuit, target=target, initial_layout=range(4), optimization_level=level, **STAGES)
    assert_native(result, target)
    assert run(through_qpy(result)) == {"1010"}


def through_qpy(circuit):
    file = io.BytesIO()
    qpy.dump(circuit, file)
    return qpy.load(io.BytesIO(file.getvalue()))[0]


def run(circuit):
    simulator = AerSimulator()
    return set(
        simulator.run(transpile(circuit, simulator, optimization_level=0), shots=16).result().get_counts()
    )


@pytest.mark.parametrize("name", [*NAMES, "can", "random"])
def test_outputs_survive_qpy_and_pickle_and_run_on_aer(name):
    circuit = random_circuit(3, 8, 2)
    circuit.ccx(0, 1, 2)
    echo = circuit.copy()
    echo.barrier(), echo.compose(circuit.inverse(), inplace=True), echo.x(1), echo.measure_all()
    target = isa_target(ISAS[name], LINE)
    result = transpile(echo, target=target, **STAGES)
    loaded = through_qpy(result)
    assert_native(loaded, target)
    assert pickle.loads(pickle.dumps(result)) == result
    assert name == "can" or loaded == result
    assert run(loaded) == {"010"}


@given(
    st.sampled_from(["stab", "cx", "iswap", "ecr", "cx_swap"]), st.sampled_from(LEVELS), st.integers(0, 10**6)
)
def test_clifford_circuits_stay_clifford(name, level, seed):
    circuit = random_clifford(4, seed=seed).to_circuit()
    result = transpile(circuit, target=isa_target(ISAS[name], ONE_WAY), optimization_level=level, **STAGES)
    assert_exact(circuit, result)
    assert all(angle % (pi / 2) == 0 for i in result.data for angle in i.params)
    Clifford(result)


def test_rotations_that_cancel_through_gates_leave_a_clifford_circuit():
    circuit = QuantumCircuit(3)
    circuit.rz(0.3, 0), circuit.u(1, 2, 3, 2), circuit.swap(1, 2), circuit.u(-1, -3, -2, 1)
    circuit.cx(0, 1), circuit.h(2), circuit.iswap(0, 2), circuit.rz(-0.3, 2), circuit.h(2)
    result = CanopusSynthesis(isa_target("stab", CouplingMap.from_full(3)))(circuit)
    assert all(angle % (pi / 2) == 0 for i in result.data for angle in i.params)
    assert_exact(circuit, result)


@pytest.mark.parametrize("level", LEVELS)
def test_a_clifford_basis_gets_named_gates(level):
    basis = ["h", "s", "x", "cx", "iswap"]
    circuit = random_clifford(4, seed=level).to_circuit()
    result = transpile(circuit, basis_gates=basis, coupling_map=ONE_WAY, optimization_level=level, **STAGES)
    assert set(result.count_ops()) <= set(basis)
    assert_exact(circuit, result)
    circuit.rx(0.3, 0)
    with pytest.raises(TranspilerError, match="Unable to translate"):
        transpile(circuit, basis_gates=basis, optimization_level=level, **STAGES)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("basis", [CLIFFORD_T, ["h", "t", "tdg", "cx"]])
def test_optimization_adds_no_t_gate(basis, level):
    def t_count(circuit):
        return sum(instruction.name in ("t", "tdg") for instruction in circuit.data)

    circuit = random_circuit(4, 40, level, clifford_t=True)
    manager = generate_preset_pass_manager(
        level, basis_gates=basis, coupling_map=ONE_WAY, optimization_method="canopus", seed_transpiler=1
    )
    result = manager.run(circuit)
    assert set(result.count_ops()) <= set(basis)
    assert_on_device(result, ONE_WAY, directed=True)
    assert_equivalent(circuit, result)
    manager.optimization = PassManager(BasisTranslator(SessionEquivalenceLibrary, basis))
    assert t_count(result) <= t_count(manager.run(circuit))


def test_approximation_drops_what_is_not_worth_its_gates():
    circuit = QuantumCircuit(3)
    circuit.cx(1, 2), circuit.rzz(0.02, 0, 1), circuit.cx(1, 2), circuit.barrier()
    circuit.append(CanonicalGate(0.49, 0.01, -0.005), [0, 1])
    noisy = GenericBackendV2(3, coupling_map=CouplingMap.from_line(3), seed=1).target
    perfect = isa_target("cx", CouplingMap.from_line(3))
    for target, degree, count in [
        (perfect, 1, 7),
        (perfect, None, 7),
        (perfect, 0.99, 1),
        (noisy, None, 1),
        (noisy, 0, 0),
    ]:
        result = CanopusSynthesis(target, approximation_degree=degree)(circuit)
        assert two_qubit_size(result)[0] == count
        assert abs(np.vdot(Operator(result).data, Operator(circuit).data)) / 8 > 0.999 or degree == 0
    options = STAGES | {"initial_layout": range(3), "optimization_level": 1}
    assert two_qubit_size(transpile(circuit, target=perfect, approximation_degree=0.99, **options))[0] == 1


def test_cx_gates_stand_in_when_gulps_fails(monkeypatch):
    from gulps.decomposition import DecompositionError
    from gulps.invariants import LocalEquivalenceClass

    class Failing:
        def __init__(self, working):
            self.working, self.select, self.gates = working, working.select, working.gates

        def __call__(self, matrix):
            if LocalEquivalenceClass.from_unitary(matrix).weyl[1] > 0.01:
                raise DecompositionError("no solution")
            return self.working(matrix)

    build = pricing.decomposer
    monkeypatch.setattr(pricing, "decomposer", lambda letters: Failing(build(letters)))
    circuit = QuantumCircuit(2)
    circuit.unitary(random_unitary(4, seed=1), [0, 1])
    result = CanopusSynthesis(isa_target("sqisw", PAIR))(circuit)
    assert result.count_ops()["sqisw"] == 6
    assert_exact(circuit, result)


def test_a_unitary_printed_to_nine_digits():
    circuit = QuantumCircuit(2)
    circuit.unitary(random_unitary(4, seed=1).data.round(9), [0, 1])
    assert_equivalent(circuit, CanopusSynthesis(isa_target("het", PAIR))(circuit))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "device",
    [
        {},
        {"coupling_map": LINE},
        {"basis_gates": ["rx", "ry", "rxx", "ccx"]},
        {"backend": AerSimulator()},
    ],
)
def test_devices_with_little_or_nothing_to_price(device, level):
    circuit = random_circuit(4, 12, level)
    circuit.append(library.PermutationGate([1, 2, 0]), [0, 1, 2])
    result = transpile(circuit, optimization_level=level, **device, **STAGES)
    assert set(result.count_ops()) <= set(device.get("basis_gates", result.count_ops()))
    assert_equivalent(circuit, result)


def test_native_opaque_gates_stay_and_others_are_refused():
    target = isa_target("cx", LINE)
    target.add_instruction(Gate("mystery", 2, []), {(0, 1): None})
    circuit = QuantumCircuit(4)
    circuit.append(Gate("mystery", 2, []), [0, 1])
    assert CanopusSynthesis(target)(circuit) == circuit
    circuit.append(Gate("mystery", 2, []), [1, 2])
    with pytest.raises(TranspilerError, match=r"'mystery' on qubits \[1, 2\].*neither a matrix nor"):
        CanopusSynthesis(target)(circuit)


def test_bad_input_is_refused():
    target = isa_target("cx", LINE)
    circuit = QuantumCircuit(4)
    circuit.cz(0, 3)
    with pytest.raises(TranspilerError, match=r"'cz' on qubits \[0, 3\].*Route the circuit"):
        CanopusSynthesis(target)(circuit)
    with pytest.raises(TranspilerError, match="approximation_degree 2"):
        CanopusSynthesis(target, approximation_degree=2)
    with pytest.raises(TranspilerError, match="Target, not ISA"):
        CanopusSynthesis(ISA("cx"))
    with pytest.raises(TranspilerError, match="too weak"):
        CanopusSynthesis(isa_target(ISA([(library.RZZGate(1e-3), 1)]), CouplingMap.from_full(4)))(circuit)


@pytest.mark.parametrize("level", LEVELS)
def test_all_four_plugins_keep_a_clifford_circuit_clifford_at_least_cost(level):
    circuit = random_clifford(4, seed=level).to_circuit()
    target = isa_target("stab", LINE)
    options = STAGES | {"layout_method": "canopus", "routing_method": "canopus"}
    result = transpile(circuit, target=target, optimization_level=level, **options)
    assert_exact(circuit, result)
    assert all(angle % (pi / 2) == 0 for i in result.data for angle in i.params)
    if level:  # level 0 joins no gates
        assert paid(result, target) == pytest.approx(circuit_cost(result, "stab").count)


def test_transpiling_leaves_qiskits_rules_and_the_users_configuration_alone():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    rules, config = set(SessionEquivalenceLibrary.keys()), HLSConfig()
    transpile(circuit, target=isa_target(ISAS["can"], LINE), hls_config=config, **STAGES)
    assert set(SessionEquivalenceLibrary.keys()) == rules
    assert config.methods == {}
