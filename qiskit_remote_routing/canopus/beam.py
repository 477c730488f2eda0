"""Beam search over SWAPs and bridges: one pass over a circuit, from one layout.

The states advance in step. The best one picks the next ready item; then every state branches on the
moves that bring that item's tokens together, and the best few survive each move. So all states have
done the same items: their scores compare exactly, and they share one lookahead.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.kernels import inlined, kernel
from .frontier import Frontier, advance, look_ahead, new_frontier, release
from .moves import hub_toll, make_move, offer_hubs, offer_moves, run_item, spread
from .records import BRIDGE, EVENT, FENCE, MERGE, MERGED_PIECE, PIECE, RUN, SWAP, TRIPLE, Chip, Graph
from .settings import Settings
from .state import SEEKING, Beam, copy_state, new_beam, rescore, set_clock

_MARGIN = 4.0  # States this many SWAPs behind the best are dropped.
_DETOURS = 8  # Moves for one item, beyond its distance, before only shortest paths are allowed.


class Pass(NamedTuple):
    """What a pass did, in its own direction of time. ``steps`` measures the work that it took."""

    events: np.ndarray
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    steps: int


def run_pass(
    graph: Graph, chip: Chip, settings: Settings, layout: NDArray[np.int64], cancelled: np.ndarray
) -> Pass:
    """Route from ``layout``, the site of each token. Gives up once ``cancelled[0]`` is set."""
    room, steps = 12 * graph.size + 100, 0
    while not cancelled[0]:
        beam = new_beam(graph, chip, settings, layout, room * settings.width)
        order, ends = np.empty(graph.size, np.int32), np.empty((2, graph.tokens + 1), np.int64)
        log = np.empty(5 * graph.size + room, EVENT)
        logged, taken = _search(
            graph, chip, settings, new_frontier(graph, settings), beam, order, log, ends, cancelled
        )
        steps += taken
        if 0 <= logged <= len(log):
            return Pass(log[:logged][::-1].copy(), ends[0, :-1], ends[1, :-1], steps)
        room *= 4
    raise InterruptedError


@kernel
def _search(
    graph: Graph,
    chip: Chip,
    settings: Settings,
    frontier: Frontier,
    beam: Beam,
    order: np.ndarray,
    log: np.ndarray,
    ends: np.ndarray,
    cancelled: np.ndarray,
) -> tuple[int, int]:
    """Search, and log the best route. Returns its events (-1 if cut short) and the steps taken."""
    ready = recorded = steps = leader = 0
    alive = 1
    for wire in range(len(frontier.wires)):
        ready = release(graph, frontier.wires, wire, True, frontier.ready, ready)
    for turn in range(graph.size):
        place = _pick(graph, chip, settings, frontier, beam, leader, ready)
        index = order[turn] = frontier.ready[place]
        item = graph.items[index]
        ready -= 1
        frontier.ready[place] = frontier.ready[ready]
        if item.kind != FENCE:
            pairs, walked = look_ahead(graph, settings, frontier, index, ready)
            steps += 8 * walked + len(frontier.wires)
            urge = chip.swap_price * settings.urge / (ready + 1 if settings.averaged else 1)
            for part in range(2 if item.kind == TRIPLE else 1):
                choosing = item.kind == TRIPLE and part == 0
                for slot in beam.live[:alive]:
                    state, tokens = beam.states[slot], beam.tokens[slot]
                    rescore(chip, settings, frontier, beam, slot, pairs)
                    if part == 0:
                        state.item, state.phase, state.hub, state.end, state.other_end = (
                            index,
                            SEEKING,
                            item.a,
                            item.b,
                            item.b,
                        )
                    if not choosing and state.phase == SEEKING:
                        state.score += urge * chip.gap[tokens[state.hub].site, tokens[state.end].site]
                        if part:
                            state.score += graph.items[state.item].price
                steps += alive * (pairs // 3 + 10)
                patience = (
                    2 * chip.hops[beam.tokens[leader, item.a].site, beam.tokens[leader, item.b].site]
                    + _DETOURS
                )
                made, seeking = -1 if choosing else 0, True
                while seeking:
                    if cancelled[0] or recorded + 3 * settings.width > len(beam.history):
                        return -1, steps
                    count = 0
                    for slot in beam.live[:alive]:
                        if made < 0:
                            count = offer_hubs(graph, chip, beam, slot, urge, count)
                        else:
                            count = offer_moves(
                                graph,
                                chip,
                                settings,
                                frontier,
                                beam,
                                slot,
                                urge,
                                made == 0,
                                made > patience,
                                count,
                            )
                    made += 1
                    kept = _shortlist(beam, count, settings.width, _MARGIN * chip.swap_price)
                    steps += 12 * count + 10 * kept
                    _seat(beam, alive, kept)
                    alive, seeking, best = kept, False, math.inf
                    for k in range(kept):
                        slot = beam.live[k]
                        recorded = make_move(
                            graph, chip, settings, frontier.wires, beam, slot, beam.moves[k], turn, recorded
                        )
                        seeking = seeking or beam.states[slot].phase == SEEKING
                        if beam.states[slot].score < best:
                            leader, best = slot, beam.states[slot].score
                for slot in beam.live[:alive]:
                    recorded = run_item(graph, chip, settings, frontier.wires, beam, slot, turn, recorded)
                for leg in graph.legs[item.first_leg : item.end_leg]:
                    frontier.wires[leg.wire].fresh = False
                    frontier.wires[leg.wire].last_group = leg.group
        ready = advance(graph, settings, frontier, index, turn, ready)
        for slot in beam.live[:alive]:
            _update_clocks(graph, settings, frontier, beam, slot, index)
    return _trace(graph, beam, leader, order, frontier.turns, log, ends), steps


@inlined
def _pick(
    graph: Graph, chip: Chip, settings: Settings, frontier: Frontier, beam: Beam, leader: int, ready: int
) -> int:
    """The place among the ready items of the one to do next: one that can run as it is, else a close one."""
    tokens, sites = beam.tokens[leader], beam.sites[leader]
    choice, least = 0, math.inf
    for place in range(ready):
        item = graph.items[frontier.ready[place]]
        if item.kind == FENCE:
            return place
        p, q = tokens[item.a].site, tokens[item.b].site
        gap = chip.gap[p, q] if chip.link[p, q] < 0 else -1e6
        if item.kind == TRIPLE:
            gap = math.inf
            for k in range(3):
                hub, rest = graph.legs[item.first_leg + k].wire, graph.items[item.rest + k]
                apart = spread(chip.gap, tokens[hub].site, tokens[rest.a].site, tokens[rest.b].site)
                gap = min(gap, apart + hub_toll(graph, chip, item.rest + k) / chip.swap_price)
        tail = max(frontier.wires[item.a].tail, frontier.wires[item.b].tail)
        key = (
            gap
            + (settings.early * max(sites[p].clock, sites[q].clock) - settings.haste * tail) / chip.swap_price
        )
        if key < least:
            choice, least = place, key
    return choice


@inlined
def _shortlist(beam: Beam, count: int, width: int, margin: float) -> int:
    """Bring the best moves to the front, one for each layout. Returns how many."""
    moves, bar = beam.moves, math.inf
    for k in range(count):
        move = moves[k]
        bar = min(bar, move.score + margin)
        cell = np.int64(move.key >> np.uint64(36)) & (len(beam.twins) - 1)
        twin = beam.twins[cell]
        if twin < k and moves[twin].key == move.key:
            if moves[twin].score <= move.score:
                move.score = math.inf
                continue
            moves[twin].score = math.inf
        beam.twins[cell] = k
    close = 0
    for k in range(count):
        beam.scores[close] = moves[k].score
        close += moves[k].score <= bar
    ties = width
    if close > width:
        bar = _select(beam.scores[:close], width - 1)
        for score in beam.scores[:width]:
            ties -= score < bar
    kept = 0
    for k in range(count):
        if moves[k].score < bar or (moves[k].score == bar and ties > 0):
            ties -= moves[k].score == bar
            moves[kept] = moves[k]
            kept += 1
    return kept


@inlined
def _select(values: np.ndarray, rank: int) -> float:
    """Hoare's selection: the value of that rank, with none larger before it."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while pivot < values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]


@inlined
def _seat(beam: Beam, alive: int, kept: int) -> None:
    """Put a copy of the k-th kept move's parent in ``live[k]``. A parent's last child takes its slot."""
    for k in range(kept):
        beam.states[beam.moves[k].parent].children += 1
    free = 0
    for k in range(len(beam.live) - 1, -1, -1):
        if k >= alive or not beam.states[beam.live[k]].children:
            beam.spare[free] = beam.live[k]
            free += 1
    for k in range(len(beam.live)):
        parent = np.int64(beam.moves[k].parent) if k < kept else -1
        if parent >= 0:
            beam.states[parent].children -= 1
        if parent >= 0 and not beam.states[parent].children:
            beam.live[k] = parent
            continue
        free -= 1
        beam.live[k] = beam.spare[free]
        if parent >= 0:
            copy_state(beam, parent, beam.live[k])
            beam.states[beam.live[k]].children = 0


@inlined
def _update_clocks(
    graph: Graph, settings: Settings, frontier: Frontier, beam: Beam, slot: int, index: int
) -> None:
    """Bring the heat of an item's tokens up to date. A fence holds them all until the last is free."""
    state, tokens, sites, item = beam.states[slot], beam.tokens[slot], beam.sites[slot], graph.items[index]
    latest = 0.0
    for leg in graph.legs[item.first_leg : item.end_leg]:
        if item.kind == FENCE and leg.wire < graph.tokens:
            latest = max(latest, sites[tokens[leg.wire].site].clock)
            tokens[leg.wire].last = -1
    for leg in graph.legs[item.first_leg : item.end_leg]:
        if leg.wire < graph.tokens:
            site = sites[tokens[leg.wire].site]
            set_clock(settings, frontier.wires, state, tokens, site, max(latest, site.clock))


@inlined
def _trace(
    graph: Graph,
    beam: Beam,
    slot: int,
    order: np.ndarray,
    merged_at: np.ndarray,
    log: np.ndarray,
    ends: np.ndarray,
) -> int:
    """Log a state's events, last first, and its first and last layouts. Returns the number of events."""
    where, sites, number = ends[0], beam.sites[slot], beam.states[slot].history
    for token in range(len(where)):
        where[token] = ends[1, token] = beam.tokens[slot, token].site
    for index in range(len(merged_at)):
        merged_at[index] = -1
    logged = 0
    for turn in range(graph.size - 1, -1, -1):
        index, item = order[turn], graph.items[order[turn]]
        bridged = number >= 0 and beam.history[number].turn == turn and beam.history[number].kind == BRIDGE
        if item.kind != TRIPLE and not bridged and merged_at[index] < 0:
            p, q = (0, 0) if item.kind == FENCE else (where[item.a], where[item.b])
            logged = _note(log, logged, RUN, index, p, 0, q)
        while number >= 0 and beam.history[number].turn == turn:
            past = beam.history[number]
            number = past.earlier
            if past.kind in (SWAP, MERGE):
                a, b = sites[past.p].token, sites[past.q].token
                sites[past.p].token, sites[past.q].token, where[a], where[b] = b, a, past.q, past.p
            if past.kind == MERGE:
                merged_at[past.item] = past.p + past.q
            if past.kind == PIECE:
                # A SWAP merged into a triple goes into its last CX, so that CX must be on its coupler.
                merged = merged_at[index] >= 0
                turned = merged_at[index] == past.p + past.middle
                for k in range(4):
                    kind = MERGED_PIECE if merged and k == 0 else PIECE
                    end = past.p if (k % 2 == 0) == turned else past.q
                    logged = _note(log, logged, kind, index, past.middle, past.item - item.rest, end)
            elif (
                merged_at[past.item] < 0
                if past.kind == RUN
                else past.kind != MERGE or graph.items[past.item].kind != TRIPLE
            ):
                logged = _note(log, logged, past.kind, past.item, past.p, past.middle, past.q)
    return logged


@inlined
def _note(log: np.ndarray, logged: int, kind: int, index: int, p: int, middle: int, q: int) -> int:
    """Count an event, and write it down if the log has room."""
    if logged < len(log):
        event = log[logged]
        event.kind, event.item, event.p, event.middle, event.q = kind, index, p, middle, q
    return logged + 1
