"""One pass of windows over a segment."""

import threading

import numpy as np

from qiskit_remote_routing.pauli.paulis import X, Y, Z, rotations
from qiskit_remote_routing.pauli.search.columns import Settings
from qiskit_remote_routing.pauli.search.segment import Couplers, Plan, advance, new_segment, new_window_beam
from qiskit_remote_routing.pauli.search.sweep import sweep
from qiskit_remote_routing.pauli.tuning import WindowTuning


def test_two_windows_that_uncover_each_other_do_not_take_turns_for_ever():
    def exchanges(*pairs):
        return [(a, pauli, b, pauli) for a, b in pairs for pauli in (X, Z)]

    ladder = [(3, X, 2, Y), (3, Z, 3, 0), (3, X, 2, Y)]
    rows = [*exchanges((0, 1), (2, 1), (4, 3)), *ladder, *exchanges((2, 1), (4, 3), (0, 1))]
    gates = rotations(*np.transpose(rows))
    gates["term"][gates["q"] == 0] = 0
    prices = np.diag(np.float32([1.26, 1.04, 1.05, 1.28]), 1)
    prices = np.where(prices + prices.T > 0, prices + prices.T, np.float32("inf"))
    couplers = Couplers(prices, np.full_like(prices, np.inf), prices, prices)

    plan, settings = Plan(4, 18, 0.82, 3.2, 0, 0.14), Settings.of(WindowTuning().weights, 4, 1)
    ends, failures = np.ones(5, np.int32), np.zeros(1024, np.uint64)
    tails = advance(gates[::-1], ends)[::-1]
    segment = new_segment(gates, tails, np.zeros(5, np.int32), ends, failures, np.zeros(1, bool), plan)
    beam, cancelled = new_window_beam(plan, settings), np.zeros(1, bool)
    # A sweep that never ends should fail this test, and not hang it.
    watchdog = threading.Timer(120, cancelled.fill, [True])
    watchdog.start()
    sweep(segment, couplers, plan, settings, beam, cancelled)
    watchdog.cancel()
    assert 5 <= beam.outcome["searches"][0] <= 5 * len(gates)
