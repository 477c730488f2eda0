"""A pass and its schedule refuse what does not fit the chip, and a pass's memory has a bound."""

import numpy as np
import pytest
from canopus_support import DEVICES, routed_alone
from support import random_circuit

from qiskit_remote_routing.canopus import portfolio
from qiskit_remote_routing.canopus.beam.beam_search import run_pass
from qiskit_remote_routing.canopus.model.dependencies import Workload
from qiskit_remote_routing.canopus.output.schedule import schedule
from qiskit_remote_routing.jit import bounds


def first_call(owner, name):
    """The arguments that a function gets while a small circuit is routed on a line of six."""
    calls, function = [], getattr(owner, name)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
        routed_alone(random_circuit(6, 60, seed=1), DEVICES["line"], effort=1, seed=1)
    return calls[0]


@pytest.fixture(scope="module")
def inputs():
    return first_call(portfolio, "run_pass")


@pytest.mark.parametrize(("last", "fault"), [(6, "on the chip"), (-1, "on the chip"), (0, "one place")])
def test_a_pass_refuses_a_wrong_layout(inputs, last, fault):
    graph, chip, weights, _, cancelled = inputs
    with pytest.raises(IndexError, match=fault):
        run_pass(graph, chip, weights, np.array([0, 1, 2, 3, 4, last]), cancelled)


def test_a_pass_refuses_prices_for_another_chip(inputs):
    graph, chip, *rest = inputs
    couplers = chip.couplers.copy()
    couplers["gate_set"][-1] = 1
    with pytest.raises(IndexError, match="gate sets"):
        run_pass(graph, chip._replace(couplers=couplers), *rest)


def test_a_graph_refuses_prices_for_other_items():
    workload, kinds, prices, variants = first_call(Workload, "graphs")
    with pytest.raises(IndexError, match="each item"):
        workload.graphs(kinds[:-1], prices[:, :-1], variants)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [({"item": 10**6}, "not exist"), ({"q": 6}, "not exist"), ({"p": 0, "q": 5}, "no coupler")],
)
def test_a_schedule_refuses_a_wrong_event(inputs, changes, fault):
    graph, chip, done = *inputs[:2], run_pass(*inputs)
    for field, value in changes.items():
        done.events[field] = value
    with pytest.raises(IndexError, match=fault):
        schedule(done, 1, graph, chip)


@pytest.mark.parametrize("side", ["start", "end"])
def test_a_schedule_refuses_a_short_layout(inputs, side):
    with pytest.raises(IndexError, match="each virtual qubit"):
        schedule(run_pass(*inputs)._replace(**{side: np.arange(5)}), 1, *inputs[:2])


def test_a_pass_that_outgrows_the_bound_stops(inputs, monkeypatch):
    monkeypatch.setattr(bounds, "MOST_HISTORY", 16)
    with pytest.raises(MemoryError, match="16 moves"):
        run_pass(*inputs)
