"""Beam search over SWAPs and bridges: one pass over a circuit, from one layout.

States are kept in rounds by what they have spent, a third of a SWAP to a round, so that a merged SWAP
competes with others of its price. Within a round they are ranked by

    cost + depth_weight * depth + swap_price * (pull * sum(weight * gap) + reward * blocks left).

With a width of 1 and ``averaged`` weights this is the greedy choice by Eq. 2 of the CANOPUS paper.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.kernels import bare_kernel, subroutine
from .lookahead import Lookahead, find_pulls, new_lookahead
from .records import (
    BRIDGE,
    BRIDGEABLE,
    EVENT,
    MERGE,
    MOVE,
    RELABEL,
    RUN,
    SITE,
    STATE,
    SWAP,
    WIRE,
    Chip,
    Graph,
)
from .settings import Settings
from .state import (
    ONE,
    Record,
    is_ready,
    layout_change,
    lowest_member,
    make_move,
    plan_bridge,
    plan_swap,
    release,
)

_ROUNDS = 4  # A move lands at most three rounds on, so this many are alive at once.
_PATIENCE = 40  # Rounds without headway before the escape takes over.
_SEEN = np.dtype([("key", "u8"), ("value", "f8")])
_SLACK = 1e-4


class _Beam(NamedTuple):
    states: np.ndarray
    """``pool`` states for each live round, then the anchor: the last state that made headway."""
    wires: np.ndarray
    sites: np.ndarray
    moves: np.ndarray
    """For each live round, the best moves that lead into it; and a last row to plan moves in."""
    ranking: np.ndarray
    scores: np.ndarray
    counts: np.ndarray
    """A row each for the live rounds' moves, and one for the present round's states."""
    history: np.ndarray
    seen: np.ndarray
    queue: np.ndarray
    heat: np.ndarray
    cancelled: np.ndarray


class Pass(NamedTuple):
    """What a pass did, in its own direction of time."""

    events: np.ndarray
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    steps: int


class Cancelled(Exception):
    """The search was told to stop."""


def run_pass(
    graph: Graph, chip: Chip, settings: Settings, layout: NDArray[np.int64], cancelled: np.ndarray
) -> Pass:
    """Route from ``layout``, the site of each token. Stops early once ``cancelled[0]`` is set."""
    slots, wires = _ROUNDS * settings.pool + 2, len(graph.first_groups)
    room = 64 * len(graph.items) * min(settings.width, 8)
    while True:
        beam = _Beam(
            np.zeros(slots, STATE),
            np.empty((slots, wires), WIRE),
            np.empty((slots, len(chip.link)), SITE),
            np.zeros((_ROUNDS + 1, settings.pool), MOVE),
            np.empty((_ROUNDS + 1, settings.pool), np.uint32),
            np.empty((_ROUNDS + 1, settings.pool), np.float64),
            np.zeros(_ROUNDS + 1, np.int64),
            np.empty(room + 16 * len(graph.items) * settings.width, MOVE),
            np.zeros(512 * 2 ** int(settings.pool).bit_length(), _SEEN),
            np.empty(len(graph.items) + 130, np.uint32),
            np.zeros(wires, np.float64),
            cancelled,
        )
        _lay_out(graph, chip, beam, layout)
        log = np.empty(len(graph.items) + room, EVENT)
        logged, steps = _search(graph, chip, settings, beam, new_lookahead(graph, settings), log)
        if cancelled[0]:
            raise Cancelled
        if 0 <= logged <= len(log):
            break
        room *= 8
    end = beam.wires["site"][-1, : graph.tokens].astype(np.int64)
    return Pass(log[:logged].copy(), beam.wires["site"][0, : graph.tokens].astype(np.int64), end, steps)


def _lay_out(graph: Graph, chip: Chip, beam: _Beam, layout: NDArray[np.int64]) -> None:
    """Put the state before anything has run in the last slot."""
    wires, sites = beam.wires[-1], beam.sites[-1]
    wires[:] = sites[:] = 0
    wires["group"] = graph.first_groups
    wires["pending"] = graph.groups["mask"][graph.first_groups]
    wires["fresh"] = True
    wires["site"][: graph.tokens] = layout
    sites["token"] = len(wires) - 1
    sites["token"][layout] = np.arange(graph.tokens)
    beam.states["left"][-1] = np.count_nonzero(graph.items["kind"] <= BRIDGEABLE)
    beam.states["progress"][-1] = 1


@bare_kernel
def _search(
    graph: Graph, chip: Chip, settings: Settings, beam: _Beam, look: Lookahead, log: np.ndarray
) -> tuple[int, int]:
    """Search, and log the best route. Returns the events (-1 if the history ran out) and the steps taken."""
    pool, planned = settings.pool, beam.moves[_ROUNDS, 0]
    anchor, origin = _ROUNDS * pool, _ROUNDS * pool + 1
    planned.kind, planned.parent = RUN, origin
    beam.states[origin].history = -1
    _offer(beam, 0, 0.0, planned)
    now = recorded = steps = headway = 0
    fewest_left, least_outlook, best = np.int64(len(graph.items) + 1), math.inf, math.inf
    escaping = False
    while best == math.inf or now < headway + settings.longest_stride:
        if beam.cancelled[0] or recorded + pool > len(beam.history):
            return -1, steps
        live = now % _ROUNDS
        beam.counts[_ROUNDS] = 0
        for rank in range(beam.counts[live]):
            move = beam.moves[live, beam.ranking[live, rank]]
            seen = _sighting(beam, move.key)
            if seen.key == move.key and seen.value < move.value - _SLACK and not escaping:
                continue
            slot = live * pool + rank
            _copy_state(beam, move.parent, slot)
            state, wires, sites = beam.states[slot], beam.wires[slot], beam.sites[slot]
            left_before = state.left
            make_move(graph, chip, state, wires, sites, move, beam.queue, log[:0], 0)
            top, heat = _depth(graph, settings, wires, sites, beam.heat)
            value = state.cost + settings.depth_weight * (top + settings.softness * math.log(heat))
            if (
                state.left < left_before
                and not _is_news(beam, state.progress + state.layout, value)
                and not escaping
            ):
                continue
            pulls, walked = find_pulls(graph, settings, look, wires, state.progress)
            outlook = settings.pull * _tension(chip, look, pulls, wires) + settings.reward * state.left
            steps += 3 * walked + len(wires) + 30
            state.value = value
            state.score = value + chip.swap_price * outlook
            beam.history[recorded] = move
            beam.history[recorded].parent = state.history
            state.history = recorded
            recorded += 1
            if state.left == 0:
                if best == math.inf:
                    headway = now
                if value < best:
                    best = value
                    _copy_state(beam, slot, anchor)
                continue
            if best == math.inf and (
                state.left < fewest_left or outlook < least_outlook - _SLACK or escaping
            ):
                escaping = escaping and state.left == left_before
                fewest_left, least_outlook, headway = min(fewest_left, state.left), outlook, now
                _copy_state(beam, slot, anchor)
            place = _rank(beam, _ROUNDS, state.score)
            beam.ranking[_ROUNDS, place] = slot
        beam.counts[live] = 0

        if not escaping:
            for rank in range(min(settings.width, beam.counts[_ROUNDS])):
                steps += _expand(graph, chip, settings, beam, look, beam.ranking[_ROUNDS, rank], now)
        waiting = 0
        for later in range(_ROUNDS):
            waiting += beam.counts[later]
        now += 1
        if best == math.inf and (escaping or not waiting or now > headway + _PATIENCE):
            escaping = True
            for later in range(_ROUNDS):
                beam.counts[later] = 0
            _plan_escape(graph, chip, beam, anchor, planned)
            _offer(beam, now % _ROUNDS, 0.0, planned)
    return _trace(graph, chip, beam, beam.states[anchor].history, origin, log), steps


@subroutine
def _copy_state(beam: _Beam, source: int, slot: int) -> None:
    beam.states[slot] = beam.states[source]
    wires, source_wires = beam.wires[slot], beam.wires[source]
    for wire in range(len(wires)):
        wires[wire] = source_wires[wire]
    sites, source_sites = beam.sites[slot], beam.sites[source]
    for site in range(len(sites)):
        sites[site] = source_sites[site]


@subroutine
def _sighting(beam: _Beam, key: np.uint64) -> Record:
    return beam.seen[np.int64(key >> np.uint64(32)) & (len(beam.seen) - 1)]


@subroutine
def _is_news(beam: _Beam, key: np.uint64, value: float) -> bool:
    """Whether no way to this state is known that is as cheap. If so, this one is noted."""
    seen = _sighting(beam, key)
    if seen.key == key and seen.value <= value + _SLACK:
        return False
    seen.key, seen.value = key, value
    return True


@subroutine
def _rank(beam: _Beam, row: int, score: float) -> int:
    """Make room for ``score`` in a sorted row, dropping its worst if full. Returns the place."""
    scores, ranking = beam.scores[row], beam.ranking[row]
    place = min(beam.counts[row], len(scores) - 1)
    beam.counts[row] = place + 1
    while place and scores[place - 1] > score:
        scores[place], ranking[place] = scores[place - 1], ranking[place - 1]
        place -= 1
    scores[place] = score
    return place


@subroutine
def _offer(beam: _Beam, live: int, score: float, move: Record) -> None:
    count = beam.counts[live]
    cell = count if count < beam.moves.shape[1] else np.int64(beam.ranking[live, count - 1])
    beam.moves[live, cell] = move
    beam.ranking[live, _rank(beam, live, score)] = cell


@subroutine
def _finish(graph: Graph, settings: Settings, wire: Record, clock: float) -> float:
    """When a wire would end, if it is free at ``clock``."""
    return clock + settings.stretch * graph.groups[wire.group].tail


@subroutine
def _warmth(settings: Settings, lead: float) -> float:
    """A wire's share in the soft maximum, when it ends ``lead`` after the reference time."""
    # (1 + x/8)^8 is close enough to exp(x), and far quicker.
    root = max(0.0, 1 + lead / (8 * settings.softness))
    root *= root
    root *= root
    return root * root


@subroutine
def _depth(
    graph: Graph, settings: Settings, wires: np.ndarray, sites: np.ndarray, heat: np.ndarray
) -> tuple[float, float]:
    """The latest finish of any token, and the sum of ``heat``, each token's share in the soft maximum."""
    top = 0.0
    for token in range(graph.tokens):
        heat[token] = _finish(graph, settings, wires[token], sites[wires[token].site].clock)
        top = max(top, heat[token])
    total = 0.0
    for token in range(graph.tokens):
        heat[token] = _warmth(settings, heat[token] - top)
        total += heat[token]
    return top, total


@subroutine
def _tension(chip: Chip, look: Lookahead, slot: int, wires: np.ndarray) -> float:
    first, total = look.first_pull[slot], 0.0
    for token in range(len(wires)):
        for pull in look.pulls[slot, first[token] : first[token + 1]]:
            total += pull.weight * chip.gap[wires[token].site, wires[pull.partner].site]
    return total / 2


@subroutine
def _expand(
    graph: Graph, chip: Chip, settings: Settings, beam: _Beam, look: Lookahead, parent: int, now: int
) -> int:
    """Offer a state's moves to the rounds that they land in. Returns the steps taken."""
    state, wires, sites = beam.states[parent], beam.wires[parent], beam.sites[parent]
    move = beam.moves[_ROUNDS, 0]
    move.parent = parent
    slot, walked = find_pulls(graph, settings, look, wires, state.progress)
    first, pulls = look.first_pull[slot], look.pulls[slot]
    top, heat = _depth(graph, settings, wires, sites, beam.heat)
    steps = 3 * walked + len(wires)
    for a in range(graph.tokens):
        p = wires[a].site
        own = pulls[first[a] : first[a + 1]]
        goal = -1
        for pull in own:
            if pull.ready:
                goal = wires[pull.partner].site
        if goal < 0 and not (wires[a].open and len(own)):
            continue
        # The candidates in turn: SWAPs with neighbours, new starting sites, bridges.
        neighbours = chip.neighbours[chip.first_neighbour[p] : chip.first_neighbour[p + 1]]
        starts = chip.nearest.shape[1] if goal >= 0 and settings.free_start and wires[a].fresh else 0
        bridgeable = wires[a].pending if goal >= 0 and settings.bridges else ONE - ONE
        turn = -1
        while turn + 1 < len(neighbours) + starts or bridgeable:
            turn += 1
            if turn < len(neighbours):
                q = neighbours[turn].site
                if goal < 0 and not wires[sites[q].token].open:
                    continue
                plan_swap(graph, chip, wires, sites, p, q, move)
                if goal < 0 and move.kind != MERGE:
                    continue
                if settings.free_start and wires[a].fresh and wires[sites[q].token].fresh:
                    move.kind, move.cost = RELABEL, 0.0
            elif turn < len(neighbours) + starts:
                q = chip.nearest[goal, turn - len(neighbours)]
                if not wires[sites[q].token].fresh or chip.gap[goal, q] >= chip.gap[goal, p] or q == goal:
                    continue
                move.kind, move.cost, move.p, move.q = RELABEL, 0.0, p, q
            else:
                index = lowest_member(graph, wires[a].group, bridgeable)
                bridgeable &= bridgeable - ONE
                item = graph.items[index]
                if item.kind != BRIDGEABLE or item.a != a or not is_ready(graph, wires, index):
                    continue
                q, middle = wires[item.b].site, -1
                for neighbour in neighbours:
                    if chip.link[neighbour.site, q] >= 0:
                        middle = neighbour.site
                if middle < 0:
                    continue
                plan_bridge(graph, chip, sites, index, p, middle, q, move)

            b = sites[q].token
            steps += 6
            if move.kind == BRIDGE:
                move.key = state.progress + graph.items[move.item].salt + state.layout
                change = -settings.pull * chip.gap[p, q] - settings.reward
            else:
                move.key = state.progress + state.layout + layout_change(graph, chip, sites, p, q)
                change = _relief(chip, settings, wires, own, p, q)
                change += _relief(chip, settings, wires, pulls[first[b] : first[b + 1]], q, p)
            live = (
                now + max(1, min(settings.longest_stride, int(3 * move.cost / chip.swap_price + 0.5)))
            ) % _ROUNDS
            jitter = np.float64((move.key * np.uint64(2 * settings.seed + 1)) >> np.uint64(44)) / 2**20
            score = state.score + move.cost + chip.swap_price * (change + settings.noise * jitter)
            bar = beam.scores[live, -1] if beam.counts[live] == settings.pool else math.inf
            if score >= bar and move.cost > 0:
                continue
            end_a, end_b = (sites[q].clock, sites[p].clock) if move.kind == RELABEL else (move.end, move.end)
            warmer = heat - beam.heat[a] + _warmth(settings, _finish(graph, settings, wires[a], end_a) - top)
            if b < graph.tokens:
                warmer += _warmth(settings, _finish(graph, settings, wires[b], end_b) - top) - beam.heat[b]
            delay = settings.depth_weight * settings.softness * math.log(max(warmer, 0.01) / heat)
            move.value = state.value + move.cost + delay
            if score + delay < bar and _is_news(beam, move.key, move.value):
                _offer(beam, live, score + delay, move)
    return steps


@subroutine
def _relief(chip: Chip, settings: Settings, wires: np.ndarray, pulls: np.ndarray, p: int, q: int) -> float:
    """The change in outlook when the token with these pulls goes from p to q."""
    change = 0.0
    for pull in pulls:
        other = wires[pull.partner].site
        if other != q:
            change += settings.pull * pull.weight * (chip.gap[q, other] - chip.gap[p, other])
            if pull.ready and chip.link[q, other] >= 0:
                change -= settings.reward * pull.ready
    return change


@subroutine
def _plan_escape(graph: Graph, chip: Chip, beam: _Beam, anchor: int, move: Record) -> None:
    """One SWAP along a shortest path for the closest ready block. Repeated, it must let a block run."""
    wires, sites = beam.wires[anchor], beam.sites[anchor]
    length = 0
    for wire in range(graph.tokens):
        length = release(graph, wires, wire, True, beam.queue, length)
    p = goal = -1
    for index in beam.queue[:length]:
        here, there = wires[graph.items[index].a].site, wires[graph.items[index].b].site
        if p < 0 or chip.hops[here, there] < chip.hops[p, goal]:
            p, goal = here, there
    q = p
    for neighbour in chip.neighbours[chip.first_neighbour[p] : chip.first_neighbour[p + 1]]:
        if chip.hops[neighbour.site, goal] < chip.hops[q, goal]:
            q = neighbour.site
    plan_swap(graph, chip, wires, sites, p, q, move)
    move.parent = anchor


@subroutine
def _trace(graph: Graph, chip: Chip, beam: _Beam, last: int, origin: int, log: np.ndarray) -> int:
    """Make the moves up to ``last`` again, logging them. Leaves the true starting sites in slot 0."""
    following = -1
    while last >= 0:
        earlier = beam.history[last].parent
        beam.history[last].parent = following
        following, last = last, earlier
    state, wires, sites = beam.states[origin], beam.wires[origin], beam.sites[origin]
    logged = 0
    while following >= 0:
        logged = make_move(graph, chip, state, wires, sites, beam.history[following], beam.queue, log, logged)
        following = beam.history[following].parent
    _copy_state(beam, origin, 0)
    wires, sites = beam.wires[0], beam.sites[0]
    for count in range(min(logged, len(log))):
        event = log[min(logged, len(log)) - 1 - count]
        if event.kind in (SWAP, MERGE):
            a, b = sites[event.p].token, sites[event.q].token
            sites[event.p].token, sites[event.q].token = b, a
            wires[a].site, wires[b].site = event.q, event.p
    return logged
