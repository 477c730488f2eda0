"""A segment of a network with the prices and times of its gates, as the sweep of windows holds it.

Invariant: a wire's clock is the number of layers up to and including its latest gate on two qubits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.runs import opens, previous, wire_order
from ...jit.kernels import kernel
from ...jit.records import contiguous, copied, record
from ...jit.references import by_reference
from ..paulis import FENCE, ROTATION, operands_of
from .columns import Beam, Settings, new_beam
from .steiner import EDGE, QUBIT

MOST_WIRES = 10
OUTSIDE, INSIDE, LATER, GAP = range(4)
_WIRE = record(clock="i4", tail="i4", now="i4", place="i4", is_later="u1")
"""``clock`` and ``tail`` hold where the sweep is, and ``now`` where a cut is. ``place`` is in the window."""
_NOTE = record(tail_a="i4", tail_b="i4", side="u1", is_covered="u1")


@by_reference
class Couplers(NamedTuple):
    """By two wires, the prices of an ``EDGE``. Infinite where there is none."""

    price: np.ndarray
    zz_price: np.ndarray
    second: np.ndarray
    third: np.ndarray

    def cost_of(self, moves: np.ndarray) -> float:
        """The price of gates on two qubits."""
        wires = operands_of(moves)[0]
        order, earlier = wire_order(wires), np.empty(len(wires), np.intp)
        earlier[order] = np.where(opens(wires[order]), -1, previous(order) >> 1)
        goes_on = (earlier[::2] == earlier[1::2]) & (earlier[::2] >= 0)
        kinds = np.where(moves["term"] >= 0, 1, goes_on * (2 + goes_on[earlier[::2]]))
        return float(np.array(self)[kinds, moves["a"], moves["b"]].sum(dtype=float))


@by_reference
class Plan(NamedTuple):
    wires: int
    moves: int
    """The most of each in a window."""
    overlap: float
    """The share of a window's moves that may start another."""
    layer_price: float
    """What a layer of the whole circuit's depth is worth, in moves."""
    epoch: int
    """Failures of other epochs are forgotten."""
    tolerance: float
    """How much worse a window may become, in moves."""


@by_reference
class Segment(NamedTuple):
    """Consecutive gates of a network, and room to work on them."""

    gates: np.ndarray
    """Changed in place. What is removed leaves an identity, as a gap."""
    notes: np.ndarray
    wires: np.ndarray
    carried: np.ndarray
    """By wire and Pauli, four times the wire plus the Pauli that it has become for the gates that follow."""
    failures: np.ndarray
    """Hashes of windows for which nothing cheaper was found."""
    may_run: np.ndarray
    members: np.ndarray
    local: np.ndarray
    found: np.ndarray
    later: np.ndarray
    later_notes: np.ndarray
    terms: np.ndarray
    direct: np.ndarray
    axes: np.ndarray
    images: np.ndarray
    qubits: np.ndarray
    edges: np.ndarray
    steiner: np.ndarray


def new_segment(
    gates: np.ndarray,
    tails: np.ndarray,
    clocks: np.ndarray,
    ends: np.ndarray,
    failures: np.ndarray,
    may_run: np.ndarray,
    plan: Plan,
) -> Segment:
    """``tails`` holds the layers that follow each gate on its two wires, and ``ends`` all those of a wire."""
    notes, wires, room = np.zeros(len(gates), _NOTE), np.zeros(len(clocks), _WIRE), _room(plan.moves)
    notes["tail_a"], notes["tail_b"] = tails.T
    wires["clock"], wires["tail"], wires["place"] = clocks, ends, -1
    return Segment(
        copied(gates),
        notes,
        wires,
        np.arange(4 * len(clocks), dtype=np.int32),
        failures.copy(),
        may_run,
        np.empty(MOST_WIRES, np.int64),
        np.empty(room, ROTATION),
        np.empty(2 * room, ROTATION),
        np.empty(len(gates), ROTATION),
        np.empty(len(gates), _NOTE),
        np.empty(room, np.int32),
        np.empty(room, bool),
        np.empty((room + 3 * MOST_WIRES, 1), np.uint64),
        np.empty(4 * MOST_WIRES, np.int64),
        np.empty(MOST_WIRES, QUBIT),
        np.empty(MOST_WIRES**2, EDGE),
        np.empty((1 << plan.wires, 2), np.int16),
    )


def _room(moves: int) -> int:
    return 4 * moves + 16


def new_window_beam(plan: Plan, settings: Settings) -> Beam:
    return new_beam(plan.wires, plan.wires * (plan.wires - 1) // 2, settings, 2 * _room(plan.moves))


def advance(gates: np.ndarray, clocks: np.ndarray) -> np.ndarray:
    """Advance each wire's clock over ``gates``. Returns the two clocks that each gate meets."""
    _advance(contiguous(gates), clocks, before := np.empty((len(gates), 2), np.int32))
    return before


@kernel
def _advance(gates: np.ndarray, clocks: np.ndarray, before: np.ndarray) -> None:
    for number in range(len(gates)):
        gate = gates[number]
        if max(gate.a, gate.b) >= len(clocks):
            raise IndexError("A gate lies on a wire that has no clock.")
        before[number, 0], before[number, 1] = clocks[gate.a], clocks[gate.b]
        if gate.q:
            clocks[gate.a] = clocks[gate.b] = max(clocks[gate.a], clocks[gate.b]) + 1
        elif gate.term <= FENCE:  # A clock of 0 means that nothing has fixed the wire.
            clocks[gate.a] = max(clocks[gate.a], 1)
