"""Whatever ``from_zero`` leaves of a job gives the same state, outcomes or expectation values."""

import numpy as np
import pytest
from common.jobs import ghz, grover, stabilizer_state
from from_zero_support import assert_same_job, random_job, with_ending
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import IfElseOp, ParameterVector
from qiskit.circuit.library import UnitaryGate
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Pauli, SparsePauliOp, random_unitary
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from steering import only, steered
from support import CLIFFORD_T, LEVELS, assert_equivalent, assert_on_device, random_circuit

from qiskit_remote_routing import generate_pass_manager, verify

HERON = ["rz", "sx", "x", "cz"]
GRID = CouplingMap.from_grid(2, 3)
SEEDS, ENDINGS = st.integers(0, 10**6), st.sampled_from(["state", "measured", "observed"])
quick = settings(max_examples=12, deadline=None, derandomize=True)


def target_of(coupling, gates=HERON):
    names = [*gates, "measure", "reset", "if_else"]
    return Target.from_configuration(
        names, coupling.size(), coupling, custom_name_mapping={"if_else": IfElseOp}
    )


def check(circuit, observables, device, level, **options):
    manager = generate_pass_manager(device, level, seed=1, from_zero=True, observables=observables, **options)
    compiled = manager.run(circuit)
    assert_same_job(circuit, compiled, observables)
    answer = verify(circuit, compiled, device, qubits_initially_zero=True, observables=observables)
    assert answer.legal and answer.equivalent is not False, answer
    return compiled


@pytest.mark.parametrize("level", LEVELS)
@quick
@given(SEEDS, ENDINGS, st.booleans(), st.booleans())
def test_a_random_job_is_kept(level, seed, ending, dynamic, unbound):
    check(*with_ending(random_job(5, 22, seed, dynamic, unbound), ending, seed), target_of(GRID), level)


@pytest.mark.parametrize("pinned", [None, [5, 0, 3, 1, 4]])
@settings(quick, max_examples=25)
@given(SEEDS, ENDINGS, st.booleans(), st.booleans())
def test_a_job_rebuilt_as_a_state_is_kept(pinned, seed, ending, dynamic, unbound):
    circuit, observables = with_ending(random_job(5, 30, seed, dynamic, unbound), ending, seed)
    with steered(only("states")):
        check(circuit, observables, target_of(GRID), 2, initial_layout=pinned)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("router", ["canopus", "sabre", "remote", "bridge", None])
def test_the_stage_works_with_any_router_and_with_no_device(router, level):
    for seed, ending in enumerate(["state", "measured"]):
        circuit, _ = with_ending(random_job(5, 25, seed + level), ending, seed)
        device = {"coupling_map": GRID, "routing_method": router} if router else {}
        compiled = transpile(
            circuit,
            basis_gates=HERON,
            init_method="from_zero",
            optimization_level=level,
            seed_transpiler=1,
            **device,
        )
        assert_same_job(circuit, compiled)
        if router:
            assert_on_device(compiled, GRID)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("gates", [CLIFFORD_T, ["rz", "sx", "x", "ecr"], ["rz", "rx", "rzz"]], ids="-".join)
def test_other_gate_sets_on_one_way_couplers(gates, level):
    line = CouplingMap.from_line(5, bidirectional="rzz" in gates)
    check(
        random_circuit(5, 30, level, clifford_t=True), None, Target.from_configuration(gates, 5, line), level
    )


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("measured", [False, True])
def test_spare_qubits_are_borrowed_and_given_back(level, measured):
    circuit, device = QuantumCircuit(6), target_of(CouplingMap.from_grid(3, 3))
    circuit.ry(1.9, range(6))
    circuit.mcx(list(range(5)), 5)
    circuit.rx(0.4, range(6))
    circuit.mcx(list(range(1, 6)), 0)
    circuit = circuit.measure_all(inplace=False) if measured else circuit
    compiled = check(circuit, None, device, level)
    whole = generate_pass_manager(device, level, seed=1).run(circuit)
    assert compiled.count_ops()["cz"] < 0.7 * whole.count_ops()["cz"]


@pytest.mark.parametrize(
    ("circuit", "most_gates", "most_depth"),
    [(ghz(40), 39, 12), (stabilizer_state(14), 62, 22), (grover(6), 330, 250)],
    ids=["GHZ", "stabilizer state", "Grover"],
)
def test_the_gain_on_a_wide_device(circuit, most_gates, most_depth):
    device = target_of(CouplingMap.from_heavy_hex(5))
    compiled = generate_pass_manager(device, seed=1, from_zero=True).run(circuit)
    assert verify(circuit, compiled, device, qubits_initially_zero=True)
    assert compiled.count_ops()["cz"] <= most_gates
    assert compiled.depth(lambda one: one.name == "cz") <= most_depth


def brickwork():
    circuit, angles = QuantumCircuit(6), ParameterVector("t", 11)
    for k in range(6):
        circuit.ry(angles[k], k)
    for k in (0, 2, 4, 1, 3):
        circuit.rxx(angles[6 + k], k, k + 1)
    return circuit, dict(zip(angles, np.linspace(0.2, 2, 11), strict=True))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "observables",
    ["IIIIIZ", Pauli("IIIIIZ"), {"IIIIIZ": 1.0}, [[SparsePauliOp("IIIIIZ")]], "IIIII0"],
    ids=repr,
)
def test_an_estimator_binds_parameters_outside_the_light_cone(level, observables):
    circuit, values = brickwork()
    backend = GenericBackendV2(6, coupling_map=GRID, seed=1)
    compiled = generate_pass_manager(backend, level, seed=1, from_zero=True, observables=observables).run(
        circuit
    )
    assert compiled.parameters == circuit.parameters
    assert compiled.count_ops()["cx"] <= 2
    spin = SparsePauliOp("IIIIIZ")
    jobs = [(circuit, spin, values), (compiled, spin.apply_layout(compiled.layout), values)]
    wanted, found = (one.data.evs for one in StatevectorEstimator().run(jobs).result())
    assert found == pytest.approx(wanted)


def test_a_sampler_binds_them_too():
    circuit, values = brickwork()
    circuit = QuantumCircuit(6, 1).compose(circuit)
    circuit.measure(0, 0)
    compiled = transpile(
        circuit, target=target_of(GRID), init_method="from_zero", routing_method="canopus", seed_transpiler=1
    )
    results = StatevectorSampler(seed=1).run([(circuit, values), (compiled, values)], shots=4000).result()
    wanted, found = (one.data.c.array.mean() for one in results)
    assert found == pytest.approx(wanted, abs=0.03)


def test_without_the_option_the_operator_is_kept():
    circuit = random_job(5, 25, seed=3)
    assert_equivalent(circuit, generate_pass_manager(target_of(GRID)).run(circuit))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"from_zero": True, "qubits_initially_zero": False}, "qubits_initially_zero"),
        ({"from_zero": True, "observables": "ZZ"}, "observables are on 2 qubits.* has 3"),
        ({"from_zero": True, "observables": 3}, "Invalid observables"),
        ({"from_zero": True, "observables": []}, "observables"),
        ({"from_zero": "yes"}, "from_zero"),
        ({"observables": "ZZZ"}, "from_zero=True"),
    ],
)
def test_a_wish_that_cannot_be_met_is_refused(options, words):
    with pytest.raises(TranspilerError, match=words):
        generate_pass_manager(GRID, **options).run(ghz(3))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("name", ["ccx", "ccz", "cswap", "rccx"])
def test_a_native_gate_on_three_qubits_makes_its_last_unknown(name, level):
    circuit = QuantumCircuit(4)
    circuit.ry(0.7, range(4))
    getattr(circuit, name)(0, 1, 2)
    circuit.append(UnitaryGate(random_unitary(4, seed=1)), [2, 3])
    compiled = transpile(
        circuit, basis_gates=["u", "cx", name], init_method="from_zero", optimization_level=level
    )
    assert_same_job(circuit, compiled)


@pytest.mark.parametrize("level", LEVELS)
@quick
@given(SEEDS, ENDINGS, st.booleans())
def test_random_jobs_where_toffoli_gates_are_native(level, seed, ending, dynamic):
    circuit, observables = with_ending(random_job(4, 20, seed, dynamic), ending, seed)
    basis = [*HERON, "ccx"]
    manager = generate_pass_manager(
        None, level, basis_gates=basis, seed=1, from_zero=True, observables=observables
    )
    assert_same_job(circuit, manager.run(circuit), observables)
