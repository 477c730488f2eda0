"""Each strategy wins the circuits that it is for, at the quality that it has had."""

import numpy as np
import pytest
from common.circuits import ising_with_strays, spin_glass
from common.fermions import molecule_like, trotter, uccsd
from common.jobs import coupled_cluster
from qiskit import transpile
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap
from steering import won_by
from support import assert_equivalent, assert_on_device, random_circuit, two_qubit_size

from qiskit_remote_routing.compiler.job import Route
from qiskit_remote_routing.compiler.strategies import STRATEGIES
from qiskit_remote_routing.compiler.strategy import Estimate, Strategy
from qiskit_remote_routing.formats.generators import GENERATORS
from qiskit_remote_routing.routing.checking import BrokenRouteWarning

HERON = ["rz", "sx", "x", "cz"]
HEX, GRID = CouplingMap.from_heavy_hex(5), CouplingMap.from_grid(5, 5)
# The strategy, a circuit, the device, and the most gates and depth, which leave a tenth for chance.
CASES = {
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


class Unrouted(Strategy):
    name = "unrouted"

    def estimate(self):
        return Estimate(-np.inf, -np.inf, is_decisive=True)

    def routes(self, to_beat):
        in_place = np.arange(self.job.device.num_qubits)
        return [Route(self.job.body, in_place, in_place)]


def test_a_broken_route_is_dropped_with_a_warning(monkeypatch):
    monkeypatch.setattr("qiskit_remote_routing.compiler.contest.STRATEGIES", [Unrouted, *STRATEGIES])
    circuit, line = random_circuit(5, 20, seed=1), CouplingMap.from_line(5)
    options = {"coupling_map": line, "basis_gates": HERON, "routing_method": "canopus"}
    with pytest.warns(BrokenRouteWarning, match="unrouted.*no coupler joins"):
        compiled = transpile(circuit, **options)
    assert_on_device(compiled, line)
    assert_equivalent(circuit, compiled)
    # Anywhere else in the tests, that warning is a failure.
    with pytest.raises(BrokenRouteWarning):
        transpile(circuit, **options)
