"""Changing a state: making a move, and running an item.

Invariant: whatever changes a state's layout also changes its hash and its qubits' clocks and depth terms,
and adds an entry to its history. See ``state`` for the arrays.
"""

from __future__ import annotations

import numpy as np

from ...cost.chip import Chip
from ...jit.kernels import inlined
from ...jit.records import Record
from ..model.records import BARRIER, NOTHING, PIECE, RUN, TOFFOLI, Graph
from ..tuning import Weights
from .state import ARRIVED, CHOOSE_CENTRE, FINISHED, RELABEL, SEEKING, STAY, Beam, depth_term_at, has_arrived


@inlined
def make_move(
    graph: Graph, chip: Chip, weights: Weights, wires: np.ndarray, beam: Beam, slot: int, move: Record
) -> None:
    state, virtuals, physicals = beam.states[slot], beam.virtuals[slot], beam.physicals[slot]
    state.score, state.layout = move.score, move.key
    if move.kind == STAY:
        if state.phase == SEEKING:
            state.phase = ARRIVED
        return
    if move.kind == CHOOSE_CENTRE:
        item = graph.items[state.item]
        rest = graph.items[item.rest + move.middle]
        state.centre = graph.operands[item.first_operand + move.middle].wire
        state.end = rest.a
        state.other_end = rest.b
        return
    p, q = move.p, move.q
    a, b = physicals[p].virtual, physicals[q].virtual
    state.cost += move.cost
    virtuals[a].last = virtuals[b].last = -1
    virtuals[a].moved = virtuals[b].moved = beam.tally[0].turn
    physicals[p].virtual, physicals[q].virtual, virtuals[a].physical, virtuals[b].physical = b, a, q, p
    state.phase = ARRIVED if has_arrived(chip, state, virtuals) else SEEKING
    for physical in (p, q):
        clock = physicals[physical].clock if move.kind == RELABEL else move.finish
        _set_clock(weights, wires, state, virtuals, physicals[physical], clock)
    if move.kind != RELABEL:
        _remember(beam, state, move.kind, move.item, p, 0, q)


@inlined
def run_item(graph: Graph, chip: Chip, beam: Beam, slot: int) -> None:
    """Run the item whose qubits a state has brought together; of a Toffoli, take up the leftover block."""
    state, virtuals, physicals = beam.states[slot], beam.virtuals[slot], beam.physicals[slot]
    if state.phase == FINISHED:
        return
    index, item = state.item, graph.items[state.item]
    centre = virtuals[state.centre].physical
    p = virtuals[state.end].physical
    q = virtuals[state.other_end].physical
    virtuals[state.centre].last = virtuals[state.end].last = virtuals[state.other_end].last = index
    if item.kind != TOFFOLI:
        coupler = chip.couplers[chip.link[centre, p]]
        price = graph.prices[coupler.gate_set, index].plain
        state.cost += price * coupler.scale
        begin = max(physicals[centre].clock, physicals[p].clock)
        physicals[centre].clock = physicals[p].clock = begin + price
        if index >= graph.size:
            _remember(beam, state, RUN, index, centre, 0, p)
        return

    if physicals[q].clock < physicals[p].clock:
        p, q = q, p
    first, second = chip.couplers[chip.link[centre, p]], chip.couplers[chip.link[centre, q]]
    state.cost += 2 * (first.cx * first.scale + second.cx * second.scale)
    begin = max(max(physicals[centre].clock, physicals[p].clock), physicals[q].clock - first.cx)
    finish = begin + 2 * (first.cx + second.cx)
    physicals[centre].clock, physicals[p].clock, physicals[q].clock = finish, finish - second.cx, finish
    virtuals[state.centre].is_centre = True
    virtuals[state.end].is_centre = False
    virtuals[state.other_end].is_centre = False
    k = 0 if state.centre == item.a else 1 if state.centre == item.b else 2
    state.layout -= beam.physical_salts[k]
    state.item, state.centre, state.end = item.rest + k, state.end, state.other_end
    state.phase = FINISHED if graph.items[state.item].kind == NOTHING else SEEKING
    _remember(beam, state, PIECE, state.item, p, centre, q)


@inlined
def update_depth_terms(
    graph: Graph, weights: Weights, wires: np.ndarray, beam: Beam, slot: int, item: Record
) -> None:
    """Bring the depth term of an item's qubits up to date.

    A barrier holds them all until the last is free.
    """
    state, virtuals, physicals = beam.states[slot], beam.virtuals[slot], beam.physicals[slot]
    latest = 0.0
    for operand in range(item.first_operand, item.end_operand):
        if item.kind == BARRIER and graph.operands[operand].wire < graph.num_virtual:
            virtual = virtuals[graph.operands[operand].wire]
            latest, virtual.last = max(latest, physicals[virtual.physical].clock), -1
    for operand in range(item.first_operand, item.end_operand):
        if graph.operands[operand].wire < graph.num_virtual:
            physical = physicals[virtuals[graph.operands[operand].wire].physical]
            _set_clock(weights, wires, state, virtuals, physical, max(latest, physical.clock))


@inlined
def _set_clock(
    weights: Weights, wires: np.ndarray, state: Record, virtuals: np.ndarray, physical: Record, clock: float
) -> None:
    physical.clock = clock
    if physical.virtual < len(virtuals) - 1:
        virtual = virtuals[physical.virtual]
        state.depth_term -= virtual.depth_term
        virtual.depth_term = depth_term_at(weights, wires, state, physical.virtual, clock)
        state.depth_term += virtual.depth_term


@inlined
def _remember(beam: Beam, state: Record, kind: int, index: int, p: int, middle: int, q: int) -> None:
    tally = beam.tally[0]
    past = beam.history[tally.recorded]
    past.earlier, past.turn, past.kind, past.item = state.history, tally.turn, kind, index
    past.p, past.middle, past.q = p, middle, q
    state.history = tally.recorded
    tally.recorded += 1
