"""Each strategy wins the circuits that it is for, at the quality that it has had."""

import numpy as np
import pytest
from common.circuits import ising_with_strays, kicked_ising, spin_glass
from common.fermions import molecule_like, trotter, uccsd
from common.jobs import coupled_cluster
from common.programs import dense_program, program, qaoa_on, swap_layer_graph
from numpy.random import default_rng
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.quantum_info import random_clifford, random_unitary
from qiskit.transpiler import CouplingMap
from steering import NAMES, steered, steering, won_by
from support import assert_equivalent, assert_on_device, pauli_ladders, two_qubit_size

from qiskit_remote_routing.canopus import portfolio
from qiskit_remote_routing.compiler import contest
from qiskit_remote_routing.compiler.candidate import Candidate, Rebuilt
from qiskit_remote_routing.compiler.finishing import Polish
from qiskit_remote_routing.compiler.job import Route
from qiskit_remote_routing.compiler.strategies import STRATEGIES, CliffordMoves
from qiskit_remote_routing.compiler.strategy import Estimate, Strategy
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.routing.checking import BrokenRouteWarning

HERON = ["rz", "sx", "x", "cz"]
HEX, GRID = CouplingMap.from_heavy_hex(5), CouplingMap.from_grid(5, 5)
# The strategy, a circuit, the device, and the most gates and depth, which leave a tenth for chance.
CASES = {
    "dense gates": ("dense", lambda: dense_program(12, 3), HEX, 140, 62),
    "second-order formula": ("mirrors", lambda: trotter(molecule_like(6), 4, order=2), HEX, 850, 550),
    "first-order formula": ("steps", lambda: trotter(molecule_like(6), 30), HEX, 3550, 2350),
    "quantum volume": ("swaps", lambda: GENERATORS["qv"](12), HEX, 430, 106),
    "multiplier": ("swaps", lambda: GENERATORS["multiplier"](16), HEX, 157, 75),
    "Ising on heavy-hex": ("bridges", lambda: ising_with_strays(HEX), HEX, 730, 57),
    "Ising on a grid": ("bridges", lambda: ising_with_strays(GRID), GRID, 450, 57),
    "QFT": ("parity", lambda: GENERATORS["qft"](16), HEX, 255, 60),
    "spin glass": ("parity", lambda: spin_glass(14), HEX, 390, 90),
    "UCCSD": ("clifford_moves", lambda: uccsd(8, 4), HEX, 335, 200),
    "Clifford": ("clifford_moves", lambda: random_clifford(12, seed=1).to_circuit(), GRID, 109, 60),
    "Clifford, then QFT": ("parts", lambda: program(20, "Clifford", "QFT"), HEX, 790, 172),
    "layers of SWAPs": (
        "swap_layers",
        lambda: qaoa_on(swap_layer_graph(40, 3, default_rng(1)), 2),
        HEX,
        520,
        40,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_strategy_wins_its_kind_of_circuit(case):
    name, circuit, device, most_gates, most_depth = CASES[case]
    compiled = won_by(name, circuit(), coupling_map=device, basis_gates=HERON, layout_method="canopus")
    count, depth = two_qubit_size(compiled)
    assert count <= most_gates
    assert depth <= most_depth


def test_states_win_a_job_from_zero():
    options = {
        "coupling_map": HEX,
        "basis_gates": HERON,
        "layout_method": "canopus",
        "init_method": "from_zero",
    }
    count, depth = two_qubit_size(won_by("states", coupled_cluster(8), **options))
    assert count <= 260
    assert depth <= 175


def test_every_strategy_has_such_a_case():
    assert {name for name, *_ in CASES.values()} | {"states"} == {strategy.name for strategy in STRATEGIES}


def attempts_at(circuit):
    manager = generate_preset_pass_manager(
        coupling_map=CouplingMap([(0, 1), (1, 2), (2, 3), (1, 4), (4, 5)]),
        basis_gates=HERON,
        layout_method="canopus",
        routing_method="canopus",
        seed_transpiler=1,
    )
    assert_equivalent(circuit, compiled := manager.run(circuit))
    reached = {
        one.strategy for one in manager.property_set["canopus_report"].attempts if one.estimate or one.reached
    }
    return reached, two_qubit_size(compiled)[0]


def test_the_contest_ends_at_blocks_that_form_a_tree_and_leave_no_gap():
    circuit = QuantumCircuit(5)
    circuit.rzz(0.3, 0, 1), circuit.ry(0.2, 1), circuit.rxx(0.4, 2, 3), circuit.cx(1, 2)
    circuit.unitary(random_unitary(4, seed=1), [1, 4])
    assert attempts_at(circuit) == ({"swaps"}, 2 + 1 + 2 + 3)


def test_it_goes_on_if_one_of_those_blocks_is_cheaper_with_a_swap():
    circuit = QuantumCircuit(3)
    circuit.rzz(0.3, 0, 1), circuit.ry(0.2, 1), circuit.iswap(1, 2)
    assert attempts_at(circuit)[1] == 2 + 1


def test_a_long_clifford_circuit_gets_only_a_glance_from_the_swap_search(monkeypatch):
    passes, run_pass = [], portfolio.run_pass
    monkeypatch.setattr(portfolio, "run_pass", lambda *given: passes.append(1) or run_pass(*given))
    counts = []
    for length in (30, 300):
        circuit, rng = QuantumCircuit(6), default_rng(1)
        for _ in range(length):
            a, b = rng.choice(6, 2, replace=False).tolist()
            circuit.h(a), circuit.s(b), circuit.cx(a, b)
        passes.clear()
        assert attempts_at(circuit)[1] <= 6**2
        counts.append(len(passes))
    assert 0 < counts[1] < counts[0]


class Unrouted(Strategy):
    name = "unrouted"

    def estimate(self):
        return Estimate(-np.inf, ends_contest=True)

    def candidates(self, to_beat):
        in_place = np.arange(self.job.device.num_qubits)
        return [Candidate(self.job, Route(self.job.body, in_place, in_place))]


def fail(*_):
    raise KeyError("lost")


BROKEN = {
    "an illegal route": (contest, "STRATEGIES", [Unrouted, *STRATEGIES], "unrouted.*no coupler joins"),
    "an estimate": (CliffordMoves, "estimate", fail, "clifford_moves.*KeyError: 'lost'"),
    "the SWAP search": (portfolio.Search, "_evolve", fail, "swaps.*KeyError"),
    "a finishing step": (Polish, "apply", fail, "windows.*KeyError"),
    "the writing of a network": (Rebuilt, "written", fail, "writing.*KeyError"),
}


@pytest.mark.parametrize("part", BROKEN)
def test_what_is_broken_is_dropped_with_a_warning(monkeypatch, part):
    *patched, words = BROKEN[part]
    monkeypatch.setattr(*patched)
    circuit, line = pauli_ladders(5, 6, seed=1), CouplingMap.from_line(5)
    options = {"coupling_map": line, "basis_gates": HERON, "routing_method": "canopus", "seed_transpiler": 1}
    with pytest.warns(BrokenRouteWarning, match=words):
        compiled = transpile(circuit, **options)
    assert_on_device(compiled, line)
    assert_equivalent(circuit, compiled)
    # Anywhere else in the tests, that warning is a failure.
    with pytest.raises(BrokenRouteWarning):
        transpile(circuit, **options)


def toffoli_ladder(controls):
    circuit = QuantumCircuit(2 * controls - 1)
    chain = [0, *range(controls, 2 * controls - 1)]
    gates = [(chain[k], k + 1, chain[k + 1]) for k in range(controls - 1)]
    for qubits in gates + gates[-2::-1]:
        circuit.ccx(*qubits)
    return circuit


CORPUS = {
    "Toffoli ladder": lambda: toffoli_ladder(10),
    "adder": lambda: GENERATORS["adder"](12),
    "QFT": lambda: GENERATORS["qft"](9),
    "QAOA": lambda: GENERATORS["qaoa"](12),
    "spin glass": lambda: spin_glass(8),
    "UCCSD": lambda: uccsd(6, 2),
    "second-order formula": lambda: trotter(molecule_like(4), 3, order=2),
    "steps between barriers": lambda: kicked_ising(CouplingMap.from_grid(3, 3), 8, barriers=True),
    "dense gates": lambda: dense_program(8, 3),
    "adder, then QFT": lambda: program(14, "adder", "QFT"),
    "nearly fitting": lambda: ising_with_strays(CouplingMap.from_heavy_hex(3)),
}


@pytest.mark.parametrize("name", CORPUS)
def test_switching_a_strategy_off_gains_no_more_than_another_seed(name):
    circuit, options = CORPUS[name](), {"coupling_map": HEX, "basis_gates": HERON, "layout_method": "canopus"}

    def compiled(seed, *without):
        with steered(steering(without)):
            manager = generate_preset_pass_manager(routing_method="canopus", seed_transpiler=seed, **options)
        return np.log(two_qubit_size(manager.run(circuit))).sum(), manager.property_set["canopus_report"]

    values, reports = zip(*map(compiled, range(3)), strict=True)
    # Even where all seeds agree, the router's own measure may differ a little from Qiskit's final count.
    noise = max(np.ptp(values), 0.03)
    for strategy in {one.strategy for one in reports[0].attempts if one.estimate or one.reached} & NAMES:
        assert np.mean(values) - np.mean([compiled(seed, strategy)[0] for seed in range(3)]) <= noise, (
            strategy
        )
