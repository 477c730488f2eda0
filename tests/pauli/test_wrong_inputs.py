"""Each kernel refuses an input that would take it outside its arrays, and no beam grows without a bound."""

import numpy as np
import pytest

from qiskit_remote_routing.jit import bounds
from qiskit_remote_routing.pauli import run
from qiskit_remote_routing.pauli.closing import peel
from qiskit_remote_routing.pauli.disentangling import disentangle
from qiskit_remote_routing.pauli.emitting.phase import phase_of
from qiskit_remote_routing.pauli.filling import fill
from qiskit_remote_routing.pauli.ordering import ordered
from qiskit_remote_routing.pauli.paulis import ROTATION, X, Z, paulis_of, rotations
from qiskit_remote_routing.pauli.reading.factoring import factor_two
from qiskit_remote_routing.pauli.reading.tableau import identity_tableau, push_cliffords
from qiskit_remote_routing.pauli.search.columns import Settings, new_beam
from qiskit_remote_routing.pauli.search.move_search import OUT_OF_ROOM, Goal, search
from qiskit_remote_routing.pauli.search.segment import Couplers, Plan, advance, new_segment, new_window_beam
from qiskit_remote_routing.pauli.search.steiner import EDGE, QUBIT, Region, tabulate
from qiskit_remote_routing.pauli.search.sweep import sweep
from qiskit_remote_routing.pauli.tuning import WindowTuning

SETTINGS = Settings.of(WindowTuning().weights, 3, 2)
IDENTITY = paulis_of(identity_tableau(3).reshape(9, -1), 3)


def turn(a, b, term):
    gates = rotations(a, Z, b, X)
    gates["term"] = term
    return gates


def region(parents=(0, 0, 1), pairs=((0, 1), (1, 2)), homes=-1, trees=0):
    qubits, edges = np.zeros(3, QUBIT), np.array([(a, b, 1, np.inf, 1, 1) for a, b in pairs], EDGE)
    qubits["parent"], qubits["home"] = parents, homes
    return Region(qubits, edges, np.zeros((trees, 2), np.int16))


def searched(on=None, strings=10, words=1, may_run=1, size=3, room=20):
    axes = np.zeros((strings, words), np.uint64)
    axes[0] = Z
    goal, on = Goal(axes, 1, np.zeros(may_run, bool), 9, 9, 1.0, -1e9), on or region()
    beam = new_beam(size, len(on.edges), SETTINGS, 50)
    return search(on, goal, SETTINGS, beam, np.empty(room, ROTATION), np.zeros(1, bool))


def swept(gates, couplers=2, wires=2):
    plan, clocks, failures = Plan(wires, 9, 0.5, 1.0, 0, 0.0), np.zeros(2, np.int32), np.zeros(8, np.uint64)
    segment = new_segment(gates, np.zeros((1, 2), int), clocks, clocks, failures, np.zeros(1, bool), plan)
    prices = Couplers(*np.ones((4, couplers, couplers), np.float32))
    return sweep(segment, prices, plan, SETTINGS, new_window_beam(plan, SETTINGS), np.zeros(1, bool))


def filled(strings=(0, 1), limits=(0, 1, 2), others=(1, 0), slots=(0, 1), ends=(2,)):
    clashes = np.array(limits), np.array(others)
    return fill(np.array(strings), clashes, np.array(slots), np.array(ends), 5)


def taken_apart(parents):
    return disentangle(IDENTITY[1::3], parents, np.zeros(3, np.int32), 0.1, 1, 9)


def in_order(parents, holder):
    return ordered(np.ones((1, 3), bool), np.array(parents), np.array(holder), 0)


def test_the_inputs_that_the_other_tests_spoil_are_accepted():
    assert searched() == 1
    assert swept(turn(0, 1, 0)) == 0
    assert filled().rotations.tolist() == [0, 1]
    assert len(taken_apart([0, 0, 1])) == len(peel(IDENTITY, [(0, 1), (1, 2)], 9)) == 0
    assert sorted(in_order([0, 0, 1], [0, 1, 2])) == [0, 1, 2]


@pytest.mark.parametrize(
    ("fault", "call"),
    [
        ("tableau's qubits", lambda: push_cliffords(rotations(0, Z, 2, X), 2)),
        ("tableau's qubits", lambda: push_cliffords(rotations(0, 0), 2)),
        ("tableau's qubits", lambda: push_cliffords(rotations(0, 4), 2)),
        ("tableau's qubits", lambda: phase_of(rotations(2, Z), 2)),
        ("no angle", lambda: push_cliffords(turn(0, 1, 1), 2, np.ones(1))),
        ("no clock", lambda: advance(rotations(0, Z, 2, X), np.zeros(2, np.int32))),
        ("two qubits", lambda: factor_two(np.eye(8, dtype=complex)[None])),
        ("edge leaves", lambda: tabulate(2, region().edges, np.empty((4, 2), np.int16))),
        ("too small", lambda: tabulate(3, region().edges, np.empty((4, 2), np.int16))),
        ("edge leaves", lambda: searched(region(pairs=[(0, 1), (1, 3)]))),
        ("parent", lambda: searched(region(parents=(0, 2, 1)))),
        ("home", lambda: searched(region(homes=3))),
        ("another region", lambda: searched(region(pairs=[(0, 1), (1, 2), (0, 2)], trees=4))),
        ("strings", lambda: searched(strings=9)),
        ("strings", lambda: searched(words=2)),
        ("natively", lambda: searched(may_run=0)),
        ("too small", lambda: searched(size=2)),
        ("too small", lambda: searched(room=9)),
        ("segment's wires", lambda: swept(turn(0, 2, 0))),
        ("may_run", lambda: swept(turn(0, 1, 1))),
        ("couplers", lambda: swept(turn(0, 1, 0), couplers=1)),
        ("too wide", lambda: swept(turn(0, 1, 0), wires=11)),
        ("three strings", lambda: peel(IDENTITY[:6], [(0, 1), (1, 2)], 9)),
        ("edge leaves", lambda: peel(IDENTITY, [(0, 1), (1, 3)], 9)),
        ("edge leaves", lambda: peel(IDENTITY, [(0, 1), (1, 2), (-1, 2)], 9)),
        ("lower one", lambda: peel(IDENTITY, [(0, 2), (1, 2)], 9)),
        ("no Clifford", lambda: peel(np.array([[X, X], [Z, Z], [0, 0]] * 2, np.uint8), [(0, 1)], 9)),
        ("parent of qubit 1", lambda: taken_apart([0, 2, 0])),
        ("number of qubits", lambda: taken_apart([0, 0, 1, 2])),
        ("Each place", lambda: in_order([0, 0, 3], [0, 1, 2])),
        ("Each place", lambda: in_order([0, 0], [0, 1, 2])),
        ("Each place", lambda: in_order([0, 0, 1], [0, 1, 3])),
        ("does not exist", lambda: filled(strings=(0, 2))),
        ("does not exist", lambda: filled(slots=(-1, 1))),
        ("does not exist", lambda: filled(others=(2, 0))),
        ("beyond the last", lambda: filled(limits=(0, 1, 3))),
        ("beyond the last", lambda: filled(ends=(3,))),
    ],
)
def test_a_wrong_input_is_refused(fault, call):
    with pytest.raises(IndexError, match=fault):
        call()


def test_a_search_that_always_runs_out_of_room_stops_at_the_bound(monkeypatch):
    rooms = []
    monkeypatch.setattr(bounds, "MOST_HISTORY", 5000)
    monkeypatch.setattr(run, "search", lambda *given: rooms.append(len(given[3].gates)) or OUT_OF_ROOM)
    endless = run.Run(region(), SETTINGS, np.zeros(1, bool), np.zeros(0, bool), 1.0, np.zeros(1, bool))
    with pytest.raises(MemoryError, match="5000 moves"):
        endless.route([turn(0, 2, 0)], np.arange(3), 100)
    assert len(rooms) > 2 and max(rooms) == rooms[-1] == 5000
