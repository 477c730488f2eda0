"""One pass of the search always ends."""

import pytest
from canopus_support import DEVICES, pinned, routed_alone
from qiskit import QuantumCircuit
from support import random_circuit, two_qubit_size

from qiskit_remote_routing.canopus import portfolio
from qiskit_remote_routing.canopus.beam import beam_search


def test_more_commuting_gates_than_a_group_holds():
    circuit = QuantumCircuit(6)
    for k in range(150):
        circuit.cz(0, 1 + k % 5), circuit.h(1 + k % 5)
    routed_alone(circuit, DEVICES["tree"], effort=1, seed=1, choose_layout=True)


def test_shortest_paths_end_a_search_that_is_led_astray():
    drawn = portfolio.drawn_settings

    def repelling(*arguments):
        return drawn(*arguments)._replace(front_weight=-1.0, lookahead_weight=-1.0)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(portfolio, "drawn_settings", repelling)
        routed_alone(random_circuit(6, 60, seed=1), DEVICES["line"], effort=1, seed=1)


def test_a_cancelled_pass_stops():
    passes = []

    def cancelled_at_once(graph, chip, settings, layout, cancelled):
        cancelled.fill(True)
        passes.append(beam_search.run_pass(graph, chip, settings, layout, cancelled))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(InterruptedError):
        patch.setattr(portfolio, "run_pass", cancelled_at_once)
        routed_alone(random_circuit(6, 60, seed=1), DEVICES["line"])
    assert not passes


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
