"""The states of the beam: where the virtual qubits are, what that has cost, and how they got there.

A state has a slot in ``states``, ``virtuals`` and ``physicals``. Its moves are a linked list in ``history``,
which all states share. Invariant: ``virtuals[slot]`` and ``physicals[slot]`` are inverse layouts, with one
last virtual qubit for all idle places, and ``layout`` is the hash of them.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...cost.chip import Chip
from ...jit.bounds import all_below
from ...jit.intrinsics import copy_row, fill_bytes
from ...jit.kernels import inlined
from ...jit.records import Record, record
from ...jit.references import by_reference
from ..model.records import Graph
from ..tuning import Weights
from .front_layer import FrontLayer

SEEKING, ARRIVED, FINISHED = 0, 1, 2
"""A state has yet to bring the item's virtual qubits together, has done so, or has nothing left to run."""
_STATE = record(
    cost="f8",
    score="f8",
    top="f8",
    depth_term="f8",
    layout="u8",
    history="i4",
    children="i4",
    item="i4",
    centre="u2",
    end="u2",
    other_end="u2",
    phase="u1",
)
"""``centre`` must come next to ``end`` and, for a Toffoli, ``other_end``. ``layout`` is a hash."""
_VIRTUAL = record(last="i4", moved="i4", depth_term="f4", physical="u2", is_centre="u1")
"""``last`` is the qubit's latest item, or -1 once it has moved on; ``moved`` is the turn when it did."""
_PHYSICAL = record(virtual="u4", clock="f4")

STAY, RELABEL, CHOOSE_CENTRE = 6, 7, 8
"""Kinds of move that are no event."""
_MOVE = record(
    score="f8",
    key="u8",
    cost="f4",
    finish="f4",
    parent="i4",
    item="i4",
    p="u2",
    q="u2",
    middle="u2",
    kind="u1",
)
_PAST = record(earlier="i4", turn="i4", item="i4", p="u2", q="u2", middle="u2", kind="u1")
_TALLY = record(turn="i8", alive="i8", leader="i8", recorded="i8", steps="i8")
"""How many items are done and states alive, the best state's slot, the history's length, the work so far."""

_MANTISSA = 2.0**52
_DOUBLING = 1.4427  # log2(e)


@by_reference
class Beam(NamedTuple):
    tally: np.ndarray
    states: np.ndarray
    virtuals: np.ndarray
    physicals: np.ndarray
    live: np.ndarray
    """A permutation of the slots, those in use first."""
    spare: np.ndarray
    moves: np.ndarray
    scores: np.ndarray
    twins: np.ndarray
    history: np.ndarray
    merged_on: np.ndarray
    """For tracing: the sum of the two physical qubits on which each item took in a SWAP, or 0."""
    virtual_salts: np.ndarray
    physical_salts: np.ndarray
    random_words: np.ndarray
    """What the salts of the hash are made from."""


def new_beam(graph: Graph, chip: Chip, width: int, room: int) -> Beam:
    """Room for a beam with a history of ``room`` moves."""
    physicals = len(chip.link)
    most_moves = width * (3 + 4 * chip.highest_degree + 3 * chip.nearest.shape[1])
    return Beam(
        np.empty(1, _TALLY),
        np.empty(width, _STATE),
        np.empty((width, graph.num_virtual + 1), _VIRTUAL),
        np.empty((width, physicals), _PHYSICAL),
        np.empty(width, np.int64),
        np.empty(width, np.int64),
        np.empty(most_moves, _MOVE),
        np.empty(most_moves),
        np.empty(16 << width.bit_length(), np.uint32),
        np.empty(room, _PAST),
        np.empty(len(graph.items), np.int32),
        np.empty(graph.num_virtual + 1, np.uint64),
        np.empty(physicals, np.uint64),
        _random_words(2 * physicals + 1),
    )


@lru_cache(maxsize=4)
def _random_words(count: int) -> np.ndarray:
    # Seeding a generator for each pass would take as long as the rest of its set-up.
    return np.random.PCG64(0).random_raw(count)


@inlined
def check_inputs(graph: Graph, chip: Chip, layout: np.ndarray) -> None:
    if len(layout) != graph.num_virtual or not all_below(layout, len(chip.link)):
        raise IndexError("The layout does not put each virtual qubit on the chip.")
    for number in range(len(chip.couplers)):
        if chip.couplers[number].gate_set >= len(graph.prices):
            raise IndexError("The graph has no prices for one of the chip's gate sets.")


@inlined
def start_beam(beam: Beam, layout: np.ndarray, seed: int) -> None:
    """Leave one state in the beam, at ``layout``."""
    fill_bytes(beam.tally, 0)
    fill_bytes(beam.states, 0)
    fill_bytes(beam.twins, 0)
    fill_bytes(beam.merged_on, 0)
    beam.tally[0].alive, beam.states[0].history = 1, -1
    for slot in range(len(beam.live)):
        beam.live[slot] = beam.spare[slot] = slot
    virtuals, physicals = beam.virtuals[0], beam.physicals[0]
    idle, odd = len(virtuals) - 1, np.uint64(2 * seed + 1)
    fill_bytes(virtuals, 0)
    for physical in range(len(physicals)):
        physicals[physical].virtual, physicals[physical].clock = idle, 0.0
        beam.physical_salts[physical] = beam.random_words[idle + 1 + physical] * odd
    for virtual in range(idle):
        if physicals[layout[virtual]].virtual != idle:
            raise IndexError("The layout puts two virtual qubits in one place.")
        virtuals[virtual].last = virtuals[virtual].moved = -1
        virtuals[virtual].physical, physicals[layout[virtual]].virtual = layout[virtual], virtual
        beam.virtual_salts[virtual] = beam.random_words[virtual] * odd
    virtuals[idle].last = virtuals[idle].moved = -1
    beam.virtual_salts[idle] = 0  # Idle qubits are all alike.


@inlined
def copy_state(beam: Beam, source: int, slot: int) -> None:
    beam.states[slot] = beam.states[source]
    copy_row(beam.virtuals, source, slot)
    copy_row(beam.physicals, source, slot)


@inlined
def has_arrived(chip: Chip, state: Record, virtuals: np.ndarray) -> bool:
    centre, end = virtuals[state.centre].physical, virtuals[state.end].physical
    return chip.link[centre, end] >= 0 and chip.link[centre, virtuals[state.other_end].physical] >= 0


# Depth is ``top + softness * log(sum(exp((end - top) / softness)))`` over the qubits' expected ends. Each
# qubit keeps its own term. A float's bits give exp and log closely enough, and alike on any machine.


@inlined
def depth_term_at(
    weights: Weights, wires: np.ndarray, state: Record, virtual: int, clock: float
) -> np.float32:
    """The depth term of a virtual qubit that is free at ``clock``."""
    power = (clock + wires[virtual].tail - state.top) * (_DOUBLING / weights.softness)
    return np.float32(np.int64((min(max(power, -100.0), 100.0) + 1023) * _MANTISSA).view(np.float64))


@inlined
def depth_score(weights: Weights, depth_term: float) -> float:
    """What a sum of depth terms adds to a state's score."""
    power = np.float64(max(depth_term, 1e-6)).view(np.int64) * (1 / _MANTISSA) - 1023
    return weights.depth_weight * weights.softness / _DOUBLING * power


@inlined
def rescore(chip: Chip, weights: Weights, front: FrontLayer, beam: Beam, slot: int, pairs: int) -> None:
    """Score a state afresh against the pairs of the lookahead, leaving out the item in hand."""
    state, virtuals, physicals = beam.states[slot], beam.virtuals[slot], beam.physicals[slot]
    if not 1e-3 < state.depth_term < 1e5:
        state.top = state.depth_term = 0.0
        for virtual in range(len(virtuals) - 1):
            clock = physicals[virtuals[virtual].physical].clock
            state.top = max(state.top, clock + front.wires[virtual].tail)
        for virtual in range(len(virtuals) - 1):
            clock = physicals[virtuals[virtual].physical].clock
            virtuals[virtual].depth_term = depth_term_at(weights, front.wires, state, virtual, clock)
            state.depth_term += virtuals[virtual].depth_term
    lookahead = np.float32(0)
    for number in range(pairs):
        pair = front.pairs[number]
        lookahead += pair.weight * chip.distance[virtuals[pair.a].physical, virtuals[pair.b].physical]
    depth = weights.depth_weight * state.top + depth_score(weights, state.depth_term)
    state.score = state.cost + depth + chip.swap_price * weights.lookahead_weight * lookahead
