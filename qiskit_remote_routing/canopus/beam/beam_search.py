"""Beam search over SWAPs: one pass over a circuit, from one layout.

The states advance in step. The best one picks a ready item; every state branches on the moves that bring
that item's virtual qubits closer, and the best few survive each move. So all states have done the same items:
their scores compare exactly, and they share one lookahead.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cost.chip import Chip
from ...jit.bounds import growing_room
from ...jit.kernels import inlined, kernel
from ...jit.records import Record
from ..model.records import BARRIER, EVENT, TOFFOLI, Graph
from ..tuning import STEPS, Weights
from .front_layer import FrontLayer, advance, look_ahead, new_front_layer, release, start_front_layer, touch
from .moves import centre_outlook, lookahead_change, offer_centres, offer_moves, open_item
from .selection import seat, shortlist
from .state import SEEKING, Beam, check_inputs, new_beam, rescore, start_beam
from .trace import trace
from .updates import make_move, run_item, update_depth_terms


class Pass(NamedTuple):
    """What a pass did, in its own direction of time. ``steps`` measures the work that it took."""

    events: np.ndarray
    """The last comes first."""
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    steps: int


def run_pass(
    graph: Graph, chip: Chip, weights: Weights, layout: NDArray[np.int64], cancelled: np.ndarray
) -> Pass:
    """Schedule from ``layout``, the physical qubit of each qubit. Gives up once ``cancelled[0]`` is set."""
    # Memory that is never written costs nothing, so this is generous; a search that outgrows it starts again.
    generous = (8 + int(math.sqrt(len(chip.link))) + graph.num_virtual // 8) * graph.size + 100
    for room in growing_room(generous, weights.width):
        front, beam = new_front_layer(graph), new_beam(graph, chip, weights.width, room * weights.width)
        order, ends = np.empty(graph.size, np.int32), np.empty((2, graph.num_virtual + 1), np.int64)
        log, ends[0, :-1] = np.empty(5 * graph.size + room, EVENT), layout
        logged = _search(graph, chip, weights, front, beam, order, log, ends, cancelled)
        if 0 <= logged <= len(log):
            return Pass(log[:logged], ends[0, :-1], ends[1, :-1], beam.tally["steps"].item())
        if cancelled[0]:
            break
    raise InterruptedError


@kernel
def _search(
    graph: Graph,
    chip: Chip,
    weights: Weights,
    front: FrontLayer,
    beam: Beam,
    order: np.ndarray,
    log: np.ndarray,
    ends: np.ndarray,
    cancelled: np.ndarray,
) -> int:
    """Search from the layout in ``ends[0]``, and log the best route.

    Returns the number of its events, or -1 if cut short.
    """
    check_inputs(graph, chip, ends[0][: graph.num_virtual])
    start_front_layer(graph, weights, front)
    start_beam(beam, ends[0], weights.seed)
    tally = beam.tally[0]
    ready = nudges = 0
    for wire in range(len(front.wires)):
        ready = release(graph, front.wires, wire, True, front.ready, ready, len(front.ready))
    while tally.turn < graph.size:
        place = _pick(graph, chip, weights, front, beam, ready)
        index = order[tally.turn] = front.ready[place]
        item, leading = graph.items[index], beam.virtuals[tally.leader]
        ready -= 1
        front.ready[place] = front.ready[ready]
        if item.kind != BARRIER:
            far = chip.hops[leading[item.a].physical, leading[item.b].physical] > weights.reach
            # A qubit that may still choose its start moves for nothing, so items could pull it to and fro.
            is_fresh = front.wires[item.a].fresh or front.wires[item.b].fresh
            most = min(weights.nudges * ready, weights.fresh_nudges) if is_fresh else weights.nudges * ready
            nudges = nudges + 1 if far and item.kind != TOFFOLI and nudges < most else 0
            pairs, walked = look_ahead(graph, weights, front, index, ready)
            tally.steps += STEPS.walked * walked + STEPS.choice * ready + len(front.wires)
            front_weight = chip.swap_price * weights.front_weight / (ready + 1 if weights.averaged else 1)
            for part in range(2 if item.kind == TOFFOLI else 1):
                _aim(graph, chip, weights, front, beam, index, part == 1, pairs, front_weight)
                made, seeking = -1 if item.kind == TOFFOLI and part == 0 else 0, True
                while seeking:
                    if cancelled[0] or tally.recorded + 3 * weights.width > len(beam.history):
                        return -1
                    direct = nudges > 0 or made > weights.detours
                    goes_on = _branch(graph, chip, weights, front, beam, front_weight, made < 0, direct)
                    seeking, made = goes_on and not nudges, made + 1
                if not nudges:
                    for k in range(tally.alive):
                        run_item(graph, chip, beam, beam.live[k])
                    touch(graph, front, item)
            if nudges:
                front.ready[ready] = index
                ready += 1
                continue
        ready = advance(graph, weights, front, index, tally.turn, ready)
        for k in range(tally.alive):
            update_depth_terms(graph, weights, front.wires, beam, beam.live[k], item)
        tally.turn += 1
    return trace(graph, beam, order, log, ends)


@inlined
def _pick(graph: Graph, chip: Chip, weights: Weights, front: FrontLayer, beam: Beam, ready: int) -> int:
    """The place among the ready items of the one to work on, as the best state sees it."""
    virtuals, physicals = beam.virtuals[beam.tally[0].leader], beam.physicals[beam.tally[0].leader]
    early = weights.early / chip.swap_price
    # A block on a coupler goes before any item that may need a SWAP, and those are slow to weigh.
    any_can_run = False
    for place in range(ready):
        item = graph.items[front.ready[place]]
        if item.kind == BARRIER:
            return place
        any_can_run |= _can_run(chip, virtuals, item)
    choice, least = 0, math.inf
    for place in range(ready):
        item = graph.items[front.ready[place]]
        p, q = virtuals[item.a].physical, virtuals[item.b].physical
        key = math.inf
        if any_can_run:
            if _can_run(chip, virtuals, item):
                key = early * max(physicals[p].clock, physicals[q].clock)
        elif item.kind == TOFFOLI:
            for k in range(3):
                outlook = centre_outlook(graph, chip, virtuals, item, k, chip.swap_price)
                key = min(key, outlook / chip.swap_price)
            key += early * max(physicals[p].clock, physicals[q].clock) - weights.knock_on
        else:
            for here, there in ((p, q), (q, p)):
                for number in range(chip.first_neighbour[here], chip.first_neighbour[here + 1]):
                    step = chip.neighbours[number]
                    if chip.hops[step, there] < chip.hops[here, there]:
                        a, b = physicals[here].virtual, physicals[step].virtual
                        effect = lookahead_change(chip, front, virtuals, a, b, here, step)
                        effect -= open_item(graph, front, virtuals, a, b) >= 0
                        begin = max(physicals[here].clock, physicals[step].clock)
                        key = min(key, weights.knock_on * effect + early * begin)
            key += weights.closeness * chip.distance[p, q]
        key -= weights.haste / chip.swap_price * max(front.wires[item.a].tail, front.wires[item.b].tail)
        if key < least:
            choice, least = place, key
    return choice


@inlined
def _can_run(chip: Chip, virtuals: np.ndarray, item: Record) -> bool:
    return item.kind != TOFFOLI and chip.link[virtuals[item.a].physical, virtuals[item.b].physical] >= 0


@inlined
def _aim(
    graph: Graph,
    chip: Chip,
    weights: Weights,
    front: FrontLayer,
    beam: Beam,
    index: int,
    leftover: bool,
    pairs: int,
    front_weight: float,
) -> None:
    """Score every state afresh, and set it to work on an item, or on the ``leftover`` of its Toffoli."""
    tally, item = beam.tally[0], graph.items[index]
    for k in range(tally.alive):
        state, virtuals = beam.states[beam.live[k]], beam.virtuals[beam.live[k]]
        if leftover:
            update_depth_terms(graph, weights, front.wires, beam, beam.live[k], item)
        else:
            state.item, state.phase = index, SEEKING
            state.centre, state.end, state.other_end = item.a, item.b, item.b
        rescore(chip, weights, front, beam, beam.live[k], pairs)
        work = graph.items[state.item]
        if state.phase == SEEKING and work.kind != TOFFOLI:
            distance = chip.distance[virtuals[state.centre].physical, virtuals[state.end].physical]
            state.score += work.price + front_weight * distance
    tally.steps += tally.alive * (pairs // STEPS.pairs_per_step + STEPS.state)


@inlined
def _branch(
    graph: Graph,
    chip: Chip,
    weights: Weights,
    front: FrontLayer,
    beam: Beam,
    front_weight: float,
    centres: bool,
    direct: bool,
) -> bool:
    """Replace the states by the best that one move leads to. Says whether any has further to go."""
    tally, count = beam.tally[0], 0
    for k in range(tally.alive):
        if centres:
            count = offer_centres(graph, chip, beam, beam.live[k], front_weight, count)
        else:
            count = offer_moves(graph, chip, weights, front, beam, beam.live[k], front_weight, direct, count)
    kept = shortlist(beam, count, weights.width, weights.margin * chip.swap_price)
    seat(beam, tally.alive, kept)
    tally.alive = kept
    tally.steps += STEPS.choice * count + STEPS.state * kept
    seeking, best = False, math.inf
    for k in range(kept):
        state = beam.states[beam.live[k]]
        make_move(graph, chip, weights, front.wires, beam, beam.live[k], beam.moves[k])
        seeking = seeking or state.phase == SEEKING
        if state.score < best:
            tally.leader, best = beam.live[k], state.score
    return seeking
