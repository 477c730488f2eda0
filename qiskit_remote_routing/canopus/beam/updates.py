"""Changing a state: making a move, and running an item."""

from __future__ import annotations

import numpy as np

from ...core.kernels import inlined
from ..model.records import BRIDGE, FENCE, NOTHING, PIECE, RUN, TRIPLE, Chip, Graph, Record
from .settings import Settings
from .state import ARRIVED, CHOOSE_HUB, EXCUSED, RELABEL, SEEKING, STAY, Beam, has_arrived, heat_at


@inlined
def make_move(
    graph: Graph, chip: Chip, settings: Settings, wires: np.ndarray, beam: Beam, slot: int, move: Record
) -> None:
    state, tokens, sites = beam.states[slot], beam.tokens[slot], beam.sites[slot]
    state.score, state.layout = move.score, move.key
    if move.kind == STAY:
        if state.phase == SEEKING:
            state.phase = ARRIVED
        return
    if move.kind == CHOOSE_HUB:
        item = graph.items[state.item]
        rest = graph.items[item.rest + move.middle]
        state.hub, state.end, state.other_end = graph.legs[item.first_leg + move.middle].wire, rest.a, rest.b
        return
    p, q = move.p, move.q
    a, b = sites[p].token, sites[q].token
    state.cost += move.cost
    tokens[a].last = tokens[b].last = -1
    tokens[a].moved = tokens[b].moved = beam.tally[0].turn
    if move.kind == BRIDGE:
        state.phase = EXCUSED
        _set_clock(settings, wires, state, tokens, sites[move.middle], move.finish)
    else:
        sites[p].token, sites[q].token, tokens[a].site, tokens[b].site = b, a, q, p
        state.phase = ARRIVED if has_arrived(chip, state, tokens) else SEEKING
    for site in (p, q):
        clock = sites[site].clock if move.kind == RELABEL else move.finish
        _set_clock(settings, wires, state, tokens, sites[site], clock)
    if move.kind != RELABEL:
        _remember(beam, state, move.kind, move.item, p, move.middle, q)


@inlined
def run_item(graph: Graph, chip: Chip, beam: Beam, slot: int) -> None:
    """Run the item whose tokens a state has brought together; of a triple, take up the leftover block."""
    state, tokens, sites = beam.states[slot], beam.tokens[slot], beam.sites[slot]
    if state.phase == EXCUSED:
        return
    index, item = state.item, graph.items[state.item]
    hub, p, q = tokens[state.hub].site, tokens[state.end].site, tokens[state.other_end].site
    tokens[state.hub].last = tokens[state.end].last = tokens[state.other_end].last = index
    if item.kind != TRIPLE:
        coupler = chip.couplers[chip.link[hub, p]]
        price = graph.prices[coupler.gate_set, index].plain
        state.cost += price * coupler.scale
        sites[hub].clock = sites[p].clock = max(sites[hub].clock, sites[p].clock) + price
        if index >= graph.size:
            _remember(beam, state, RUN, index, hub, 0, p)
        return

    if sites[q].clock < sites[p].clock:
        p, q = q, p
    first, second = chip.couplers[chip.link[hub, p]], chip.couplers[chip.link[hub, q]]
    state.cost += 2 * (first.cx * first.scale + second.cx * second.scale)
    finish = max(max(sites[hub].clock, sites[p].clock), sites[q].clock - first.cx) + 2 * (
        first.cx + second.cx
    )
    sites[hub].clock, sites[p].clock, sites[q].clock = finish, finish - second.cx, finish
    tokens[state.hub].is_hub, tokens[state.end].is_hub, tokens[state.other_end].is_hub = True, False, False
    k = 0 if state.hub == item.a else 1 if state.hub == item.b else 2
    state.layout -= beam.site_salts[k]
    state.item, state.hub, state.end = item.rest + k, state.end, state.other_end
    state.phase = EXCUSED if graph.items[state.item].kind == NOTHING else SEEKING
    _remember(beam, state, PIECE, state.item, p, hub, q)


@inlined
def update_heat(
    graph: Graph, settings: Settings, wires: np.ndarray, beam: Beam, slot: int, item: Record
) -> None:
    """Bring the heat of an item's tokens up to date. A fence holds them all until the last is free."""
    state, tokens, sites = beam.states[slot], beam.tokens[slot], beam.sites[slot]
    latest = 0.0
    for leg in range(item.first_leg, item.end_leg):
        if item.kind == FENCE and graph.legs[leg].wire < graph.tokens:
            token = tokens[graph.legs[leg].wire]
            latest, token.last = max(latest, sites[token.site].clock), -1
    for leg in range(item.first_leg, item.end_leg):
        if graph.legs[leg].wire < graph.tokens:
            site = sites[tokens[graph.legs[leg].wire].site]
            _set_clock(settings, wires, state, tokens, site, max(latest, site.clock))


@inlined
def _set_clock(
    settings: Settings, wires: np.ndarray, state: Record, tokens: np.ndarray, site: Record, clock: float
) -> None:
    site.clock = clock
    if site.token < len(tokens) - 1:
        token = tokens[site.token]
        state.heat -= token.heat
        token.heat = heat_at(settings, wires, state, site.token, clock)
        state.heat += token.heat


@inlined
def _remember(beam: Beam, state: Record, kind: int, index: int, p: int, middle: int, q: int) -> None:
    tally = beam.tally[0]
    past = beam.history[tally.recorded]
    past.earlier, past.turn, past.kind, past.item = state.history, tally.turn, kind, index
    past.p, past.middle, past.q = p, middle, q
    state.history = tally.recorded
    tally.recorded += 1
