"""Clifford moves save what they should, and only when they may."""

import os
import signal
import threading

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import efficient_su2
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap, PassManager, Target, TranspilerError
from steering import only, steered, steering, won_by
from support import assert_on_device, pauli_ladders, two_qubit_size

from qiskit_remote_routing import (
    CanopusRouting,
    circuit_cost,
    generate_pass_manager,
    isa_target,
    success_probability,
)
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.jit import threads
from qiskit_remote_routing.pauli import run, trials, windows
from qiskit_remote_routing.routing.checking import BrokenRouteWarning

HERON = ["rz", "sx", "x", "cz"]
HEX = CouplingMap.from_heavy_hex(3)


def size(circuit, coupling=HEX, basis=HERON, **options):
    options = {"routing_method": "canopus", "seed_transpiler": 1} | options
    result = transpile(circuit, coupling_map=coupling, basis_gates=basis, **options)
    assert_on_device(result, coupling, directed=True)
    return np.array(two_qubit_size(result))


def spelled(circuit, spelling):
    if spelling == "optimised":
        return transpile(circuit, basis_gates=["u", "cx"], optimization_level=3)
    if spelling == "with a measurement":
        circuit = QuantumCircuit(circuit.num_qubits, 1).compose(circuit)
        circuit.measure(2, 0), circuit.reset(2)
        return circuit.compose(pauli_ladders(circuit.num_qubits, 30, seed=2))
    return circuit


@pytest.mark.parametrize("spelling", ["plain", "unbound", "optimised", "with a measurement"])
@pytest.mark.parametrize("coupling", [HEX, CouplingMap.from_grid(3, 3)], ids=["heavy-hex", "grid"])
def test_pauli_strings_take_under_half_of_qiskits_gates(coupling, spelling):
    angle = ParameterVector("t", 30).__getitem__ if spelling == "unbound" else None
    circuit = spelled(pauli_ladders(8, 30, seed=1, angle=angle), spelling)
    assert (size(circuit, coupling) < 0.5 * size(circuit, coupling, routing_method="sabre")).all()


def test_unbound_heisenberg_bonds_take_three_gates_each():
    circuit, angles = QuantumCircuit(6), iter(ParameterVector("t", 15))
    for a in (0, 2, 4, 1, 3):
        for rotation in (circuit.rxx, circuit.ryy, circuit.rzz):
            rotation(next(angles), a, a + 1)
    assert size(circuit).tolist() == [15, 6]


@pytest.mark.parametrize("seed", range(4))
def test_more_effort_is_no_worse_on_a_small_circuit(seed):
    managers = (generate_pass_manager(HEX, effort=effort, seed=seed) for effort in (2, 3))
    default, more = (np.prod(circuit_cost(one.run(GENERATORS["clifford"](10)))) for one in managers)
    assert more <= default


def test_a_pinned_layout_is_kept_and_gains_too():
    circuit, layout = pauli_ladders(6, 30, seed=1), [0, 13, 1, 14, 2, 7]
    result = transpile(
        circuit, None, HERON, HEX, routing_method="canopus", initial_layout=layout, seed_transpiler=1
    )
    assert result.layout.initial_index_layout(filter_ancillas=True) == layout
    assert two_qubit_size(result)[0] < 0.7 * size(circuit, routing_method="sabre", initial_layout=layout)[0]


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_a_clifford_takes_under_n_squared_gates(gate):
    line = CouplingMap.from_line(14, bidirectional=False)
    count, depth = size(random_clifford(14, seed=1).to_circuit(), line, ["rz", "sx", "x", gate])
    assert count < 14**2
    assert depth < 5 * 14


def test_full_entanglement_is_a_ladder():
    assert size(efficient_su2(9, entanglement="full"), CouplingMap.from_line(9))[0] == 3 * 8


def test_windows_shorten_the_route_of_the_swap_search():
    options, circuit = {"coupling_map": HEX, "basis_gates": HERON}, GENERATORS["multiplier"](12)
    with_windows, without = (
        two_qubit_size(won_by("swaps", circuit, only("swaps", windows=flag), **options))[0]
        for flag in (True, False)
    )
    assert with_windows < 0.95 * without


def test_moves_in_a_row_are_priced_in_the_devices_gates():
    circuits = [pauli_ladders(7, 25, seed) for seed in range(6)]
    target = isa_target("sqisw", CouplingMap.from_line(7))

    def cost():
        results = generate_pass_manager(target, objective="count", seed=1).run(circuits)
        return sum(circuit_cost(result, "sqisw").count for result in results)

    priced = cost()
    with steered(steering(tuning={"contest.least_price": 1.0})):
        assert priced < 0.95 * cost()


def test_there_are_no_more_pulses_than_qiskits():
    circuit = pauli_ladders(8, 30, seed=1)
    ours, stock = (
        transpile(circuit, None, HERON, HEX, routing_method=method, seed_transpiler=1).count_ops()
        for method in ("canopus", "sabre")
    )
    assert (ours["sx"] + ours.get("x", 0)) / ours["cz"] < (stock["sx"] + stock.get("x", 0)) / stock[
        "cz"
    ] + 0.1


def test_errors_choose_the_region():
    backend = GenericBackendV2(19, coupling_map=HEX, seed=2)
    for edge, properties in backend.target["cx"].items():
        properties.error = 0.003 if set(edge) <= {3, 15, 4, 16, 5} else 0.03
    good = {q for edge, p in backend.target["cx"].items() if p.error < 0.01 for q in edge}
    assert len(good) == 5
    circuit = pauli_ladders(5, 20, seed=1).measure_all(inplace=False)
    ours, stock = (
        transpile(circuit, backend, routing_method=method, seed_transpiler=1)
        for method in ("canopus", "sabre")
    )
    assert set(ours.layout.final_index_layout()) == good
    assert success_probability(ours, backend) > success_probability(stock, backend)


@pytest.mark.parametrize(("level", "options"), [(2, {"resynthesis": False}), (1, {}), (0, {"effort": 2})])
def test_only_the_swap_search_runs(level, options, monkeypatch):
    monkeypatch.delattr(run, "search"), monkeypatch.delattr(windows, "sweep")
    target, circuit = Target.from_configuration(HERON, coupling_map=HEX), pauli_ladders(6, 10, seed=1)
    assert_on_device(generate_pass_manager(target, level, **options).run(circuit), HEX)
    with pytest.raises(BrokenRouteWarning, match=r"NameError.*search"):
        generate_pass_manager(target, 2).run(circuit)


def test_a_bad_flag_is_refused_by_name():
    for make in (generate_pass_manager, CanopusRouting):
        with pytest.raises(TranspilerError, match="Invalid resynthesis 'no'"):
            make(HEX, resynthesis="no")


def test_one_seed_gives_one_circuit_on_any_number_of_threads(monkeypatch):
    results = []
    for count in (1, 2, 5):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        circuits = [pauli_ladders(8, 30, seed=1), GENERATORS["multiplier"](16)]
        results.append(transpile(circuits, None, HERON, HEX, routing_method="canopus", seed_transpiler=3))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize(("module", "name", "nothing_done"), [(run, "search", -1), (windows, "sweep", 0)])
def test_ctrl_c_stops_the_kernels(module, name, nothing_done, monkeypatch, request):
    # A shell starts a background job with the signal ignored.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    kernel, answers, first, returned = getattr(module, name), [], threading.Lock(), threading.Event()

    def interrupted(*arguments):
        if first.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        for _ in range(3000):
            if arguments[-1][0] or returned.wait(0.01):
                break
        answers.append(kernel(*arguments))
        returned.set()
        return answers[-1]

    monkeypatch.setattr(module, name, interrupted)
    # The caller itself runs a job that is brief, and sees the signal when that has ended.
    monkeypatch.setattr(trials, "_BRIEF_COLUMNS", 0)
    monkeypatch.setattr(windows, "_BRIEF_STATES", 0)
    line = CouplingMap.from_line(8)
    manager = PassManager([CanopusRouting(Target.from_configuration(HERON, coupling_map=line))])
    with pytest.raises(KeyboardInterrupt):
        manager.run(pauli_ladders(8, 30, seed=1))
    assert returned.wait(60)
    assert answers[0] == nothing_done
