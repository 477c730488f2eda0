"""Product formulas whose terms may be reordered."""

import json
from itertools import combinations, pairwise
from unittest.mock import patch

import formulas
import numpy as np
import pytest
from common.fermions import molecule_like
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, PauliEvolutionGate
from qiskit.converters import dag_to_circuit
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap, PassManager, TransformationPass, TranspilerError
from qiskit.transpiler.passes import HLSConfig
from scipy.linalg import expm
from support import LEVELS, assert_equivalent, assert_on_device, two_qubit_size

from qiskit_remote_routing import generate_pass_manager, verify
from qiskit_remote_routing.compiler import compiling
from qiskit_remote_routing.compiler.formulas import choosing
from qiskit_remote_routing.compiler.region import compete_in_region

BASIS = ["rz", "sx", "x", "cz"]
OURS = {"init_method": "canopus", "layout_method": "canopus", "routing_method": "canopus"}
LINE = CouplingMap.from_line(6)
CLAIMS = "canopus_term_orders"
SEEDS = st.integers(0, 2**16)


def spins(edges, letters=("XX", "YY", "ZZ"), field=0.0):
    size = 1 + max(map(max, edges))
    terms = [(pair, edge, 0.25) for pair in letters for edge in edges]
    return SparsePauliOp.from_sparse_list(terms + [("X", [k], field) for k in range(size) if field], size)


def grid_edges(rows, columns):
    return sorted({tuple(sorted(edge)) for edge in CouplingMap.from_grid(rows, columns).get_edges()})


def hopping(edges, size, rng):
    """Complex hops under Jordan-Wigner, with a repulsion between neighbours on the line."""
    terms = [("ZZ", pair, 0.3) for pair in pairwise(range(size))] + [("", [], 0.7)]
    for a, b in edges:
        real, imaginary = rng.uniform(0.2, 0.5, 2)
        for (first, last), weight in {"XX": real, "YY": real, "XY": imaginary, "YX": -imaginary}.items():
            terms.append((first + "Z" * (b - a - 1) + last, range(a, b + 1), weight))
    return SparsePauliOp.from_sparse_list(terms, size)


def shuffled(operator, rng):
    terms, number = operator.to_sparse_list(), rng.permutation(operator.num_qubits)
    moved = [(label, number[qubits].tolist(), weight) for label, qubits, weight in terms]
    return SparsePauliOp.from_sparse_list([moved[k] for k in rng.permutation(len(moved))], len(number))


def random_operator(kind, rng, size=5):
    edges = [(0, size - 1), *(pair for pair in combinations(range(size), 2) if rng.random() < 0.5)]
    if kind == "spins":
        return shuffled(spins(edges, field=0.3), rng)
    if kind == "fermions":
        return shuffled(hopping(edges, size, rng), rng)
    if kind == "list":
        return [spins(edges), shuffled(spins(edges, ["ZY"], 0.4), rng)]
    letters = list("XYZ01+-rl" if kind == "projectors" else "XYZ")
    supports = (rng.permutation(size)[: rng.integers(1, 5)].tolist() for _ in range(10))
    terms = [
        ("".join(rng.choice(letters, len(qubits))), qubits, rng.uniform(0.2, 0.6)) for qubits in supports
    ]
    return (SparseObservable if kind == "projectors" else SparsePauliOp).from_sparse_list(terms, size)


KINDS = ["spins", "fermions", "list", "projectors", "strings"]


def evolution(operator, time=0.6, steps=2, order=1, keep=False, **options):
    formula = SuzukiTrotter(order, steps, preserve_order=keep, **options)
    gate = PauliEvolutionGate(operator, time, synthesis=formula)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def compiled(circuit, coupling=LINE, level=2, **options):
    options = {"basis_gates": BASIS, "seed_transpiler": 1, **OURS, **options}
    return transpile(circuit, coupling_map=coupling, optimization_level=level, **options)


def with_report(circuit, coupling):
    manager = generate_pass_manager(coupling, basis_gates=BASIS, seed=1)
    return manager.run(circuit), manager.property_set["canopus_report"]


def exact(circuit, width):
    """The exponential that the circuit's last gate stands for, on more qubits."""
    gate = circuit.data[-1].operation
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    hamiltonian = sum(
        SparsePauliOp.from_sparse_observable(SparseObservable(one)).to_matrix() for one in parts
    )
    return np.kron(np.eye(2 ** (width - gate.num_qubits)), expm(-1j * float(gate.time) * hamiltonian))


def error(circuit, result):
    """The distance from the exact evolution."""
    difference = Operator.from_circuit(result).data - exact(circuit, result.num_qubits)
    return np.linalg.norm(difference) / np.sqrt(len(difference))


def given_error(operator, *arguments):
    kept = evolution(operator, *arguments, keep=True)
    return error(kept, kept.decompose())


@settings(max_examples=12)
@given(st.sampled_from(KINDS), st.sampled_from(LEVELS), st.integers(1, 4), st.sampled_from([1, 1, 2]), SEEDS)
def test_the_result_is_a_formula_with_no_larger_error(kind, level, steps, order, seed):
    operator = random_operator(kind, np.random.default_rng(seed))
    circuit = evolution(operator, 0.5, steps, order)
    result = compiled(circuit, level=level)
    assert_on_device(result, LINE)
    assert error(circuit, result) < 1.3 * given_error(operator, 0.5, steps, order) + 1e-4
    verdict = verify(circuit, result, LINE)
    assert verdict and "product formula" in verdict.reason, verdict


@pytest.mark.parametrize(("order", "time"), [(1, 0.3), (2, 0.5), (4, 1.6)])
@settings(max_examples=3)
@given(kind=st.sampled_from(KINDS), seed=SEEDS)
def test_the_error_falls_with_the_step_at_the_order_of_the_formula(order, time, kind, seed):
    operator = random_operator(kind, np.random.default_rng(seed), size=4)
    # Each number of steps may get an order of its own, so the step shrinks by much more than those differ.
    coarse, fine = (evolution(operator, time, steps, order) for steps in (1, 3 if order == 4 else 8))
    errors = [error(one, compiled(one, CouplingMap.from_line(4), 1)) for one in (coarse, fine)]
    assert errors[1] < 2 * errors[0] / fine.data[0].operation.synthesis.reps ** order + 1e-9


def test_reversed_steps_make_a_first_order_formula_one_of_second_order():
    circuits = [evolution(spins(grid_edges(2, 3)), 1.0, steps) for steps in (4, 16)]
    coarse, fine = (error(one, compiled(one)) for one in circuits)
    assert 12 < coarse / fine < 20


@pytest.mark.parametrize("steps", [2, 3])
@pytest.mark.parametrize("alternates", [False, True])
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("spins", "layers"),
        ("spins", "SWAP route"),
        ("fermions", "fermionic"),
        ("strings", "excitations"),
        ("strings", "layers"),
    ],
)
def test_each_order_alone(kind, name, alternates, steps, monkeypatch):
    def only(formula, offers):
        return [
            choosing.Choice(one.order, alternates, one) for one in offers if name in one.order.description
        ]

    monkeypatch.setattr(choosing, "_cheapest_first", only)
    monkeypatch.setattr(choosing, "TUNING", choosing.TUNING._replace(allowed_error=np.inf))
    circuit = evolution(random_operator(kind, np.random.default_rng(steps)), 0.05, steps)
    result, report = with_report(circuit, LINE)
    assert name in report.simplified[0] and ("reversed" in report.simplified[0]) == alternates
    assert verify(circuit, result, LINE) and error(circuit, result) < 0.005


@pytest.mark.parametrize("size", [6, 8])
def test_a_molecule_keeps_its_order_where_no_other_is_clearly_cheaper(size):
    _, report = with_report(evolution(molecule_like(size), 0.1, 1), CouplingMap.from_full(size))
    assert report.simplified[0] == "The terms of a product formula kept the order given."


def test_steps_are_not_reversed_where_that_raises_the_error():
    bonds = 4 * spins(list(pairwise(range(6))), ["ZZ"])
    ising = [bonds, SparsePauliOp.from_sparse_list([("X", [k], 1.0) for k in range(6)], 6)]
    short, long = (evolution(ising, time, 12) for time in (0.3, 3.6))
    assert compiled(short).metadata[CLAIMS][0]["reversed"] == [1, 3, 5, 7, 9, 11]
    assert compiled(long).metadata[CLAIMS][0]["reversed"] == []
    # Twelve steps with every second one reversed are six of second order.
    assert given_error(ising, 3.6, 6, 2) > 1.5 * given_error(ising, 3.6, 12)


def test_halved_fields_lower_the_error_of_a_long_evolution():
    ising = 4 * spins(list(pairwise(range(6))), ["ZZ"], 0.25)
    result = compiled(circuit := evolution(ising, 3.6, 12))
    assert error(circuit, result) < given_error(ising, 3.6, 12)
    assert len(result.metadata[CLAIMS][0]["terms"]) == 5 + 2 * 6 and verify(circuit, result)


def test_a_lattice_that_fits_takes_the_fewest_layers():
    circuit = evolution(shuffled(spins(grid_edges(4, 4)), np.random.default_rng(0)), 0.8, 4)
    result, report = with_report(circuit, device := CouplingMap.from_grid(5, 5))
    # Of four sweeps of 24 bonds in four layers, three layers of eight merge.
    assert two_qubit_size(result) == (3 * (4 * 24 - 3 * 8), 3 * (4 * 4 - 3))
    assert "were reordered" in str(report) and verify(circuit, result, device)


@pytest.mark.parametrize(
    "operator",
    [
        spins([*grid_edges(3, 4), *((k, k + 5) for k in (0, 1, 2, 4, 5, 6))]),
        hopping(grid_edges(3, 3), 9, np.random.default_rng(0)),
    ],
    ids=["triangular", "fermions"],
)
def test_it_beats_qiskits_order_ahead_of_the_same_router(operator):
    circuit, device = (
        evolution(shuffled(operator, np.random.default_rng(1)), 0.8, 4),
        CouplingMap.from_heavy_hex(3),
    )
    ours, theirs = (compiled(circuit, device, init_method=name) for name in ("canopus", "default"))
    assert (np.array(two_qubit_size(ours)) < 0.75 * np.array(two_qubit_size(theirs))).all()
    assert verify(circuit, ours, device)


@pytest.mark.parametrize("level", LEVELS)
def test_the_default_keeps_the_operator(level):
    circuit = evolution(spins(grid_edges(2, 3)), keep=True)
    result = compiled(circuit, level=level)
    assert_equivalent(circuit.decompose(), result)
    assert result.metadata == {}


def test_hls_config_overrides_the_gate_either_way():
    kept, free = (evolution(spins(grid_edges(2, 3)), keep=keep) for keep in (True, False))
    allowing, refusing = (
        HLSConfig(PauliEvolution=[("default", {"preserve_order": keep})]) for keep in (False, True)
    )
    result = compiled(kept, hls_config=allowing)
    assert two_qubit_size(result) == two_qubit_size(compiled(free))
    assert (verdict := verify(kept, result)) and "hls_config" in verdict.reason
    assert_equivalent(kept.decompose(), compiled(free, hls_config=refusing))


@pytest.mark.parametrize("kind", ["spins", "fermions", "strings"])
@pytest.mark.parametrize("coupling", [LINE, None])
def test_an_unbound_time(kind, coupling):
    operator, time = random_operator(kind, np.random.default_rng(3)), Parameter("t")
    circuit = evolution(operator, 2 * time, 3)
    result = compiled(circuit, coupling)
    assert verify(circuit, result)
    assert error(circuit.assign_parameters([0.2]), result.assign_parameters([0.2])) < given_error(
        operator, 0.4, 3
    )


@pytest.mark.parametrize("kind", ["spins", "fermions"])
@pytest.mark.parametrize(
    "options",
    [
        {"layout_method": None, "routing_method": None},
        {"routing_method": "remote"},
        {"layout_method": "trivial"},
        {"initial_layout": [4, 0, 5, 2, 1]},
        {"basis_gates": None},
        {"coupling": None, "level": 0},
        {"coupling": CouplingMap.from_full(5)},
        {"coupling": None, "optimization_method": "canopus"},
    ],
    ids=str,
)
def test_any_other_stage_may_follow(kind, options):
    circuit = evolution(random_operator(kind, np.random.default_rng(5)), steps=3)
    verdict = verify(circuit, compiled(circuit, **options))
    assert verdict and "product formula" in verdict.reason, verdict


@pytest.mark.parametrize(
    "options", [{"wrap": True}, {"insert_barriers": True}, {"cx_structure": "fountain"}], ids=str
)
def test_the_formula_keeps_its_options(options):
    circuit = evolution(random_operator("fermions", np.random.default_rng(5)), **options)
    result = compiled(circuit)
    assert verify(circuit, result, LINE) and ("barrier" in result.count_ops()) == (
        "insert_barriers" in options
    )


def losing(job):
    """A contest that any route along a guide beats."""
    route, result = compete_in_region(job)
    result.best.value = np.inf
    return route, result


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("kind", ["spins", "fermions"])
def test_the_route_that_ordered_the_terms_alone(kind, level):
    circuit, step = (
        QuantumCircuit(5, 1),
        evolution(random_operator(kind, np.random.default_rng(level)), steps=4),
    )
    circuit.compose(step, inplace=True)
    circuit.measure(1, 0)
    circuit.barrier()
    circuit.compose(step, inplace=True)
    manager = generate_pass_manager(LINE, level, basis_gates=BASIS, seed=1)
    with patch.object(compiling, "compete_in_region", losing):
        result = manager.run(circuit)
    assert manager.property_set["canopus_report"].winner == "formula" and verify(circuit, result, LINE)


@settings(max_examples=6)
@given(SEEDS)
def test_the_circuit_may_change_on_its_way_to_the_router(seed):
    rng = np.random.default_rng(seed)
    circuit = evolution(random_operator("spins", rng), steps=4)
    manager = generate_preset_pass_manager(2, coupling_map=LINE, basis_gates=BASIS, seed_transpiler=1, **OURS)
    changed = []

    class Meddle(TransformationPass):
        def run(self, dag):
            for node in dag.two_qubit_ops():
                if (draw := rng.random()) < 0.2:
                    dag.remove_op_node(node)
                elif draw < 0.3:
                    dag.substitute_node(node, CXGate())
            changed.append(dag_to_circuit(dag))
            return dag

    manager.post_init = PassManager([Meddle()])
    with patch.object(compiling, "compete_in_region", losing):
        result = manager.run(circuit)
    assert_on_device(result, LINE)
    assert_equivalent(changed[0], result)


def test_a_loop_of_single_steps_among_other_gates():
    operator, circuit = spins(grid_edges(2, 3)), QuantumCircuit(6, metadata={"mine": 1})
    circuit.x([0, 3])
    circuit.append(PauliEvolutionGate(operator, 0.1), range(6))
    for time in (0.1, 0.2, 0.2, 0.1):
        operator = SparsePauliOp(operator.paulis, operator.coeffs + np.linspace(0, time, len(operator)))
        circuit.append(
            PauliEvolutionGate(operator, time, synthesis=LieTrotter(preserve_order=False)), range(6)
        )
        circuit.barrier()
    circuit.compose(evolution(spins([(0, 1), (1, 2)])), [5, 0, 2], inplace=True)
    circuit.measure_all()
    result = compiled(circuit)
    assert [claim["reversed"] for claim in result.metadata[CLAIMS][:4]] == [[], [0], [], [0]]
    assert verify(circuit, result, LINE) and circuit.metadata == {"mine": 1}
    assert json.loads(json.dumps(result.metadata)) == result.metadata and result.metadata["mine"] == 1


@pytest.mark.parametrize("kind", ["spins", "fermions"])
def test_from_zero(kind):
    circuit = QuantumCircuit(5)
    circuit.x([0, 3])
    circuit.compose(evolution(random_operator(kind, np.random.default_rng(2)), 0.3, 4), inplace=True)
    result = compiled(circuit, CouplingMap.from_line(5), init_method="from_zero")
    state = Statevector.from_label("01001").evolve(exact(circuit, 5))
    placed = Statevector.from_int(0, 32).evolve(
        state.data[:, None] * np.eye(32)[0], result.layout.final_index_layout()
    )
    assert result.metadata[CLAIMS] and abs(placed.inner(Statevector(result))) > 0.999


@pytest.mark.parametrize(
    ("change", "answer", "words"),
    [
        (lambda claim: claim["terms"].pop(), False, "not one of its"),
        (lambda claim: claim["terms"].reverse(), False, "mixes the operators"),
        (lambda claim: claim["reversed"].append(0), False, "Not equivalent"),
        (lambda claim: claim.pop("terms"), None, "damaged"),
    ],
)
def test_verify_takes_no_claim_on_trust(change, answer, words):
    circuit = evolution(random_operator("list", np.random.default_rng(1)))
    result = compiled(circuit)
    change(result.metadata[CLAIMS][0])
    assert (verdict := verify(circuit, result)).equivalent is answer and words in verdict.reason


def test_the_benchmark_shows_a_gain(capsys):
    formulas.compare("Ladder", spins(grid_edges(2, 4)), "grid")
    *_, stock, _, ours, errors, _ = capsys.readouterr().out.split("|")
    assert int(ours.split("/")[0]) < int(stock.split("/")[0]) and float(errors.split("/")[1]) < 0.5


def test_verify_holds_the_result_to_the_users_own_gate():
    operator = spins(grid_edges(2, 3))
    result = compiled(evolution(operator))
    for other in ({"time": 0.7}, {"steps": 4}, {"order": 2}, {"keep": True}):
        assert verify(evolution(operator, **other), result).equivalent is False


@pytest.mark.parametrize(
    ("options", "words"),
    [({"time": np.inf}, "inf as its time"), ({"steps": 0}, "reps=0. Give it at least 1")],
)
def test_bad_formulas_are_refused(options, words):
    with pytest.raises(TranspilerError, match=words):
        compiled(evolution(spins(grid_edges(2, 3)), **options))


@pytest.mark.parametrize("options", [{}, {"from_zero": True}, {"error_budget": 0.001}])
def test_verify_knows_the_order_with_every_option_and_in_a_batch(options):
    bonds = [(pauli, [k, (k + 1) % 6], 0.5) for pauli in ("XX", "YY", "ZZ") for k in range(6)]
    formula = LieTrotter(reps=4, preserve_order=False)
    gate, circuits = PauliEvolutionGate(SparsePauliOp.from_sparse_list(bonds, 6), 1.0, synthesis=formula), []
    for angle in (0.3, 0.9, 1.4):
        circuits.append(circuit := QuantumCircuit(6))
        circuit.ry(angle, [0, 2, 3])
        circuit.append(gate, range(6))
    manager = generate_pass_manager(
        CouplingMap.from_line(6), basis_gates=["rz", "sx", "cz"], seed=1, **options
    )
    checks = {"qubits_initially_zero": "from_zero" in options, "error_budget": options.get("error_budget")}
    for circuit, result in zip(circuits, manager.run(circuits), strict=True):
        verdict = verify(circuit, result, **checks)
        assert verdict
        assert "in the order that" in verdict.reason


def wrapped(circuit, name, as_gate):
    outer = QuantumCircuit(circuit.num_qubits, global_phase=0.3)
    circuit.name = name
    outer.append(circuit.to_gate() if as_gate else circuit.to_instruction(), outer.qubits[::-1])
    return outer


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("as_gate", [False, True])
def test_a_formula_inside_composite_gates_is_ordered_as_it_is_outside(as_gate, level):
    operator = spins(grid_edges(2, 3))
    inside = wrapped(wrapped(evolution(operator), "step", as_gate), "steps", as_gate)
    result, plain = compiled(inside, level=level), compiled(evolution(operator), level=level)
    assert result.metadata[CLAIMS][0]["terms"] == plain.metadata[CLAIMS][0]["terms"]
    assert two_qubit_size(result) == two_qubit_size(plain) and verify(inside, result, LINE)


def test_formulas_inside_and_outside_composite_gates_are_told_apart():
    operator, time = spins(grid_edges(2, 3)), Parameter("t")
    circuit = wrapped(evolution(operator, keep=True), "fixed", True)
    for part in (
        evolution(operator, 0.2, keep=True),
        wrapped(evolution(operator, time), "free", False),
        wrapped(evolution(operator, 0.4, keep=True), "free", True),
        evolution(operator, 0.5),
    ):
        circuit.compose(part, inplace=True)
    result = compiled(circuit)
    assert len(result.metadata[CLAIMS]) == 2 and verify(circuit, result, LINE)


def test_a_formula_is_found_in_a_composite_gate_that_was_opened_for_its_state():
    body = QuantumCircuit(6)
    body.prepare_state([0.6, 0, 0, 0.8], [1, 4])
    body.compose(evolution(spins(grid_edges(2, 3))), inplace=True)
    circuit = wrapped(body, "program", True)
    assert (result := compiled(circuit)).metadata[CLAIMS] and verify(circuit, result, LINE)
