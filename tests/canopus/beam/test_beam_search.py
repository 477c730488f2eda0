"""One pass of the search always ends."""

import numpy as np
import pytest
from canopus_support import DEVICES, pinned, routed_alone
from qiskit import QuantumCircuit
from steering import steering
from support import random_circuit, two_qubit_size

from qiskit_remote_routing.canopus.beam import beam_search
from qiskit_remote_routing.canopus.tuning import Range


def test_more_commuting_gates_than_a_group_holds():
    circuit = QuantumCircuit(6)
    for k in range(150):
        circuit.cz(0, 1 + k % 5), circuit.h(1 + k % 5)
    routed_alone(circuit, DEVICES["tree"], effort=1, seed=1, choose_layout=True)


def test_shortest_paths_end_a_search_that_is_led_astray():
    repelling = {"swaps.weights.front_weight": -1.0, "swaps.ranges.lookahead_weight": Range(-1.0, -1.0, 1.0)}
    routed_alone(
        random_circuit(6, 60, seed=1), DEVICES["line"], effort=1, seed=1, **steering(tuning=repelling)
    )


def test_a_pass_stops_when_it_is_cancelled_on_its_way(monkeypatch):
    search, outcomes = beam_search._search, []

    def cancelled_after_a_turn(graph, chip, weights, front, beam, order, log, ends, _):
        # The flag is a byte of the pass's own count of finished items, so the first one sets it.
        flag = beam.tally.view(np.bool_)[:1]
        outcomes.append(
            (search(graph, chip, weights, front, beam, order, log, ends, flag), beam.tally["turn"][0])
        )
        raise InterruptedError

    monkeypatch.setattr(beam_search, "_search", cancelled_after_a_turn)
    with pytest.raises(InterruptedError):
        routed_alone(random_circuit(6, 60, seed=1), DEVICES["line"])
    assert set(outcomes) == {(-1, 1)}


@pytest.mark.parametrize("level", (1, 2, 3))
def test_a_bridge_is_taken_where_a_swap_would_need_undoing(level):
    circuit = QuantumCircuit(5)
    for near in range(2):
        for a in (0, 2, 1, 3):
            circuit.ry(0.3 + a, [a, a + 1]), circuit.cx(a, a + 1)
        circuit.barrier()
        if not near:
            circuit.cx(1, 3), circuit.barrier()
    assert two_qubit_size(pinned(circuit, level))[0] == 12
