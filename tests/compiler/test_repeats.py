"""Circuits that repeat a step, or nearly do, keep their operator."""

from types import SimpleNamespace

import numpy as np
import pytest
from common.circuits import kicked_ising
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, library
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.transpiler import CouplingMap
from steering import only, steered, won_by
from support import LEVELS, assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing import verify
from qiskit_remote_routing.compiler.repeats.plan import plan_for
from qiskit_remote_routing.compiler.tuning import Tuning
from qiskit_remote_routing.gates.reading import read_table
from qiskit_remote_routing.gates.rules import Rules
from qiskit_remote_routing.gates.table import concatenate
from qiskit_remote_routing.gates.writing import followed_by

HERON = ["rz", "sx", "x", "cz"]
DEVICES = [CouplingMap.from_line(5), CouplingMap.from_ring(7), CouplingMap.from_grid(2, 3)]
SEEDS = st.integers(0, 10**6)
ANGLES = st.sampled_from(["equal", "varying", "unbound"])
FLAWS = st.sampled_from([None, None, "missing", 0.0, np.pi / 2])
EAGER = {"repeats.fewest_gates": 0, "repeats.fewest_copied_gates": 0, "repeats.boosted_gates": 0.0}
quick = settings(max_examples=30, deadline=None, derandomize=True)


def product_formula(seed, angles, flaw=None, mirrored=False, barriers=False, ends=False, steps=6):
    """Rotations about random strings, step after step. One term of one step may have a ``flaw``."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    strings = [
        "".join(rng.permutation([*rng.choice(list("XYZ"), 3), "I", rng.choice(list("IX"))])) for _ in range(6)
    ]
    weights, flawed = rng.uniform(-2, 2, 6), (rng.integers(steps), rng.integers(6))
    for step in range(steps):
        time = {"equal": 0.7, "varying": 0.3 * (step + 1), "unbound": Parameter(f"t{step}")}[angles]
        for term in range(6)[:: -1 if mirrored and step % 2 else 1]:
            angle = flaw if (step, term) == flawed and flaw is not None else weights[term] * time
            if not isinstance(angle, str):
                circuit.append(library.PauliEvolutionGate(SparsePauliOp(strings[term]), angle / 2), range(5))
        if barriers:
            circuit.barrier()
    if ends:
        circuit = random_circuit(5, 5, seed).compose(circuit).compose(random_circuit(5, 5, seed + 1))
    return circuit


def check(circuit, name, device, **options):
    with steered(only(name, EAGER, windows=True)):
        compiled = transpile(
            circuit,
            coupling_map=device,
            routing_method="canopus",
            seed_transpiler=1,
            **{"basis_gates": HERON} | options,
        )
    assert_on_device(compiled, device)
    values = {parameter: 0.37 * (k + 1) for k, parameter in enumerate(circuit.parameters)}
    assert_equivalent(*(one.assign_parameters(values, strict=False) for one in (circuit, compiled)))


@pytest.mark.parametrize("name", ["steps", "mirrors"])
@quick
@given(SEEDS, ANGLES, FLAWS, st.booleans(), st.booleans(), st.sampled_from(DEVICES))
def test_a_circuit_that_repeats_or_nearly_does_is_exact(name, seed, angles, flaw, barriers, pinned, device):
    circuit = product_formula(seed, angles, flaw, name == "mirrors", barriers, name == "steps" and seed % 2)
    check(circuit, name, device, initial_layout=[4, 0, 2, 1, 3] if pinned else None)


@quick
@given(SEEDS, st.sampled_from(DEVICES), st.sampled_from([HERON, ["rz", "rx", "rzz"], ["u", "cx"]]))
def test_steps_of_any_gates_are_exact(seed, device, gates):
    rng, step, circuit = np.random.default_rng(seed), random_circuit(5, 12, seed), QuantumCircuit(5)
    for _ in range(5):
        circuit.compose(step, inplace=True)
        circuit.unitary(random_unitary(4, seed=rng), [0, 3])
        circuit.u(*rng.uniform(-3, 3, 3), 1)
        circuit.cp(rng.uniform(-3, 3), 1, 4)
    check(circuit, "steps", device, basis_gates=gates)


@pytest.mark.parametrize("seed", range(4))
def test_a_hub_that_meets_its_partners_in_another_order_each_step_keeps_that_order(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for _ in range(12):
        for k in rng.permutation(4).tolist():
            (circuit.rxx, circuit.ryy, circuit.rzz, circuit.rzx)[k](0.3, k, 4)
        circuit.ry(0.4, range(4))
    check(circuit, "steps", DEVICES[0])


@pytest.mark.parametrize("seed", range(4))
def test_a_last_step_is_not_pulled_past_a_gate_on_a_qubit_without_a_period(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for k in rng.integers(0, 4, 60):
        (circuit.rx, circuit.ry, circuit.rz, circuit.p)[k](rng.random(), 4)
    circuit.cz(4, 0)
    for step in range(13):
        if step == 12:
            circuit.h(4)
        for a, b in ((0, 4), (0, 2), (2, 1), (1, 3), (3, 0)):
            circuit.cx(a, b), circuit.rx(0.3 + 0.1 * b, b % 4)
        if step < 12:
            circuit.rz(0.7, 3)
    table = read_table(circuit_to_dag(circuit), Rules())
    device, options = SimpleNamespace(num_qubits=5), SimpleNamespace(tuning=Tuning())
    plan = plan_for(SimpleNamespace(body=table, device=device, options=options))
    planned = circuit_to_dag(QuantumCircuit(5))
    planned = followed_by(planned, concatenate([plan.head, table.take(plan.steps.ravel()), plan.tail]))
    assert len(plan.steps) >= 11
    assert Operator(dag_to_circuit(planned)) == Operator(circuit)
    check(circuit, "steps", DEVICES[0])


@pytest.mark.parametrize("angles", ["equal", "varying", "unbound"])
@pytest.mark.parametrize("barriers", [False, True])
@pytest.mark.parametrize("name", ["steps", "mirrors"])
def test_the_period_is_found_whatever_the_angles(name, angles, barriers):
    circuit = product_formula(2, angles, None, name == "mirrors", barriers, name == "steps", steps=8)
    won_by(name, circuit, only(name, EAGER), coupling_map=DEVICES[0], basis_gates=HERON)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("mirrored", [False, True])
def test_every_level_keeps_the_operator(level, mirrored):
    circuit, device = product_formula(3, "varying", mirrored=mirrored), DEVICES[1]
    compiled = transpile(
        circuit, coupling_map=device, basis_gates=HERON, routing_method="canopus", optimization_level=level
    )
    assert_on_device(compiled, device)
    assert_equivalent(circuit, compiled)


def test_each_round_measures_into_its_own_bit():
    circuit = QuantumCircuit(5, 8)
    for step in range(8):
        circuit.ry(0.3, range(4))
        circuit.cx(range(4), 4)
        circuit.cx(0, 2)
        circuit.measure(4, step)
        circuit.reset(4)
    compiled = won_by("steps", circuit, only("steps"), coupling_map=DEVICES[0], basis_gates=HERON)
    assert verify(circuit, compiled, DEVICES[0])


def test_a_circuit_and_its_undoing_share_their_moves():
    forth, back = (
        library.efficient_su2(5, entanglement="circular", reps=4, parameter_prefix=name) for name in "ab"
    )
    circuit = forth.compose(back.inverse())
    won_by("mirrors", circuit, only("mirrors"), coupling_map=DEVICES[0], basis_gates=HERON)
    check(circuit, "mirrors", DEVICES[0])


def test_an_echo_still_cancels():
    steps = kicked_ising(CouplingMap.from_ring(5), 8)
    compiled = transpile(
        steps.compose(steps.inverse()),
        coupling_map=DEVICES[0],
        basis_gates=HERON,
        routing_method="canopus",
        seed_transpiler=1,
    )
    assert two_qubit_size(compiled) == (0, 0)


@pytest.mark.parametrize(
    "graph", [CouplingMap.from_ring(10), CouplingMap.from_grid(3, 4)], ids=["ring", "grid"]
)
@pytest.mark.parametrize("start", ["default", "from_zero"])
def test_steps_between_barriers_have_two_forms_at_most(graph, start):
    circuit, device = kicked_ising(graph, 20, barriers=True), CouplingMap.from_heavy_hex(5)
    compiled = transpile(
        circuit,
        coupling_map=device,
        basis_gates=HERON,
        routing_method="canopus",
        init_method=start,
        seed_transpiler=1,
    )
    assert verify(circuit, compiled, device, qubits_initially_zero=start == "from_zero")
    steps = [[]]
    for one in compiled.data:
        if one.name == "barrier":
            steps.append([])
        elif one.name == "cz":
            steps[-1].append(sorted(compiled.find_bit(qubit).index for qubit in one.qubits))
    assert len({str(sorted(step)) for step in steps[2:18]}) <= 2
