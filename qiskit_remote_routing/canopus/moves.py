"""The moves open to a state, and making them."""

from __future__ import annotations

import numpy as np

from ..core.kernels import inlined
from .frontier import Frontier
from .records import BRIDGE, BRIDGEABLE, MERGE, NOTHING, PIECE, RUN, SWAP, TRIPLE, Chip, Graph, Record
from .settings import Settings
from .state import (
    ARRIVED,
    CHOOSE_HUB,
    EXCUSED,
    RELABEL,
    SEEKING,
    STAY,
    Beam,
    depth_score,
    heat_at,
    remember,
    set_clock,
)

_JITTER = 0.08  # In SWAPs. It breaks ties, and makes trials with other seeds differ.


@inlined
def spread(table: np.ndarray, hub: int, end: int, other_end: int) -> float:
    """A table's entries for the pairs of sites that an item needs; a block gives its one end twice."""
    return table[hub, end] + (table[hub, other_end] if other_end != end else 0)


@inlined
def has_arrived(chip: Chip, state: Record, tokens: np.ndarray) -> bool:
    hub = tokens[state.hub].site
    return chip.link[hub, tokens[state.end].site] >= 0 and chip.link[hub, tokens[state.other_end].site] >= 0


@inlined
def hub_toll(graph: Graph, chip: Chip, rest: int) -> float:
    """What a triple's leftover block is expected to cost, with the merged SWAP that brings it together."""
    return 0.0 if graph.items[rest].kind == NOTHING else graph.items[rest].price + chip.swap_price / 3


@inlined
def offer_hubs(graph: Graph, chip: Chip, beam: Beam, parent: int, urge: float, count: int) -> int:
    """List the choice of each of a triple's tokens as its hub. Returns the new number of moves."""
    state, tokens = beam.states[parent], beam.tokens[parent]
    item = graph.items[state.item]
    for k in range(3):
        hub, rest, move = (
            graph.legs[item.first_leg + k].wire,
            graph.items[item.rest + k],
            beam.moves[count + k],
        )
        gap = spread(chip.gap, tokens[hub].site, tokens[rest.a].site, tokens[rest.b].site)
        move.kind, move.parent, move.middle, move.key = (
            CHOOSE_HUB,
            parent,
            k,
            state.layout + beam.site_salts[k],
        )
        move.score = state.score + urge * gap + hub_toll(graph, chip, item.rest + k)
    return count + 3


@inlined
def offer_moves(
    graph: Graph,
    chip: Chip,
    settings: Settings,
    frontier: Frontier,
    beam: Beam,
    parent: int,
    urge: float,
    opening: bool,
    escaping: bool,
    count: int,
) -> int:
    """List a state's moves towards running its item. Returns the new number of moves.

    A plain SWAP must bring the item's tokens closer; a merged one, being cheap, may go anywhere. When
    ``escaping``, every move must shorten a shortest path, which ensures an end.
    """
    state, tokens, sites, wires = beam.states[parent], beam.tokens[parent], beam.sites[parent], frontier.wires
    arrived = state.phase != SEEKING or has_arrived(chip, state, tokens)
    if arrived:
        move = beam.moves[count]
        move.kind, move.parent, move.score, move.key = STAY, parent, state.score, state.layout
        count += 1
        if state.phase != SEEKING:
            return count
    hub, end, other_end = tokens[state.hub].site, tokens[state.end].site, tokens[state.other_end].site
    gap, hops = spread(chip.gap, hub, end, other_end), spread(chip.hops, hub, end, other_end)
    base = state.score - depth_score(settings, state.heat) - urge * gap
    for role in range(2 if end == other_end else 3):
        p = hub if role == 0 else end if role == 1 else other_end
        a = sites[p].token
        first, degree = (
            chip.first_neighbour[p],
            np.int64(chip.first_neighbour[p + 1] - chip.first_neighbour[p]),
        )
        # After its neighbours, a fresh token tries starting near where it is wanted.
        for choice in range(degree + (chip.nearest.shape[1] if wires[a].fresh else 0)):
            q = (
                chip.neighbours[first + choice].site
                if choice < degree
                else chip.nearest[hub if role else end, choice - degree]
            )
            b = sites[q].token
            relabels = wires[a].fresh and (b == graph.tokens or wires[b].fresh)
            if choice >= degree and not relabels:
                continue
            new_hub, new_end, new_other = _after(hub, p, q), _after(end, p, q), _after(other_end, p, q)
            new_gap, new_hops = (
                spread(chip.gap, new_hub, new_end, new_other),
                spread(chip.hops, new_hub, new_end, new_other),
            )
            closer = new_hops < hops or (new_gap < gap and not escaping)
            move = beam.moves[count]
            if relabels:
                if not (closer or (opening and new_gap <= gap)):
                    continue
                move.kind, move.cost, free_a, free_b = RELABEL, 0.0, sites[q].clock, sites[p].clock
            else:
                block = _open_item(graph, frontier, tokens, a, b)
                if not closer and (block < 0 or escaping):
                    continue
                _price_swap(graph, chip, tokens, sites, block, p, q, move)
                free_a = free_b = move.finish
            heat = state.heat - tokens[a].heat + heat_at(settings, wires, state, a, free_a)
            change = _relief(chip, frontier, tokens, a, p, q)
            if b < graph.tokens:
                heat += heat_at(settings, wires, state, b, free_b) - tokens[b].heat
                change += _relief(chip, frontier, tokens, b, q, p)
            move.parent, move.p, move.q = parent, p, q
            move.key = state.layout + (beam.token_salts[a] - beam.token_salts[b]) * (
                beam.site_salts[q] - beam.site_salts[p]
            )
            jitter = _JITTER * (np.int64(move.key) * 2.0**-64)
            move.score = (
                base
                + move.cost
                + urge * new_gap
                + depth_score(settings, heat)
                + chip.swap_price * (settings.pull * change + jitter)
            )
            count += 1

            if (
                hops == 2
                and new_hops == 1
                and role == 0
                and choice < degree
                and settings.bridges
                and graph.items[state.item].kind == BRIDGEABLE
            ):
                move = beam.moves[count]
                left, right = chip.couplers[chip.link[p, q]], chip.couplers[chip.link[q, end]]
                move.kind, move.parent, move.key, move.item = BRIDGE, parent, state.layout, state.item
                move.p, move.middle, move.q = p, q, end
                move.cost = 2 * (left.cx * left.scale + right.cx * right.scale)
                move.finish = max(sites[p].clock, sites[q].clock, sites[end].clock) + 2 * (left.cx + right.cx)
                # The states that it is ranked against have still to pay for the block itself.
                price, heat = graph.items[state.item].price, state.heat
                for token in (a, b, sites[end].token):
                    if token < graph.tokens:
                        heat += (
                            heat_at(settings, wires, state, token, move.finish - price) - tokens[token].heat
                        )
                move.score = base + move.cost - price + depth_score(settings, heat)
                count += 1
    return count


@inlined
def _after(site: int, p: int, q: int) -> np.uint32:
    return np.uint32(q if site == p else p if site == q else site)


@inlined
def _open_item(graph: Graph, frontier: Frontier, tokens: np.ndarray, a: int, b: int) -> int:
    """An item that has run on tokens a and b, and that a SWAP of them can still merge into; or -1."""
    index = tokens[a].last
    if index >= 0 and index == tokens[b].last:
        return index if graph.items[index].kind != TRIPLE or tokens[a].is_hub or tokens[b].is_hub else -1
    # Failing that, a block that commutes with all that has run on both wires since.
    index = frontier.latest[a, b]
    if index < 0 or frontier.turns[index] < max(tokens[a].moved, tokens[b].moved):
        return -1
    for leg in range(graph.items[index].first_leg, graph.items[index].end_leg):
        if frontier.wires[graph.legs[leg].wire].last_group != graph.legs[leg].group:
            return -1
    return index


@inlined
def _price_swap(
    graph: Graph, chip: Chip, tokens: np.ndarray, sites: np.ndarray, block: int, p: int, q: int, move: Record
) -> None:
    coupler = chip.couplers[chip.link[p, q]]
    move.kind, move.item, move.cost = SWAP, -1, coupler.swap * coupler.scale
    move.finish = max(sites[p].clock, sites[q].clock) + coupler.swap
    if block >= 0:
        price = graph.prices[coupler.gate_set, block]
        if price.mirrored - price.plain < coupler.swap:
            free_p = sites[p].clock - (price.plain if tokens[sites[p].token].last == block else 0)
            free_q = sites[q].clock - (price.plain if tokens[sites[q].token].last == block else 0)
            move.kind, move.item = MERGE, block
            move.cost, move.finish = (
                (price.mirrored - price.plain) * coupler.scale,
                max(free_p, free_q) + price.mirrored,
            )


@inlined
def _relief(chip: Chip, frontier: Frontier, tokens: np.ndarray, token: int, p: int, q: int) -> np.float32:
    """The change in tension when a token goes from p to q."""
    change = np.float32(0)
    for k in range(frontier.first_pull[token], frontier.first_pull[token + 1]):
        pull = frontier.pulls[np.uint32(k)]
        other = tokens[pull.partner].site
        if other != q:
            change += pull.weight * (chip.gap[q, other] - chip.gap[p, other])
    return change


@inlined
def make_move(
    graph: Graph,
    chip: Chip,
    settings: Settings,
    wires: np.ndarray,
    beam: Beam,
    slot: int,
    move: Record,
    turn: int,
    recorded: int,
) -> int:
    """Returns the new length of the history."""
    state, tokens, sites = beam.states[slot], beam.tokens[slot], beam.sites[slot]
    state.score, state.layout = move.score, move.key
    if move.kind == STAY:
        state.phase = max(state.phase, ARRIVED)
        return recorded
    if move.kind == CHOOSE_HUB:
        item = graph.items[state.item]
        rest = graph.items[item.rest + move.middle]
        state.hub, state.end, state.other_end = graph.legs[item.first_leg + move.middle].wire, rest.a, rest.b
        return recorded
    p, q = move.p, move.q
    a, b = sites[p].token, sites[q].token
    state.cost += move.cost
    tokens[a].last = tokens[b].last = -1
    if move.kind == BRIDGE:
        state.phase = EXCUSED
        tokens[a].moved = tokens[b].moved = turn
        set_clock(settings, wires, state, tokens, sites[move.middle], move.finish)
    else:
        sites[p].token, sites[q].token, tokens[a].site, tokens[b].site = b, a, q, p
        tokens[a].moved = tokens[b].moved = turn
        state.phase = ARRIVED if has_arrived(chip, state, tokens) else SEEKING
    for site in (p, q):
        set_clock(
            settings,
            wires,
            state,
            tokens,
            sites[site],
            sites[site].clock if move.kind == RELABEL else move.finish,
        )
    if move.kind == RELABEL:
        return recorded
    return remember(beam, state, recorded, turn, move.kind, move.item, p, move.middle, q)


@inlined
def run_item(
    graph: Graph,
    chip: Chip,
    settings: Settings,
    wires: np.ndarray,
    beam: Beam,
    slot: int,
    turn: int,
    recorded: int,
) -> int:
    """Run the item whose tokens a state has brought together; of a triple, take up the leftover block."""
    state, tokens, sites = beam.states[slot], beam.tokens[slot], beam.sites[slot]
    if state.phase == EXCUSED:
        return recorded
    index, item = state.item, graph.items[state.item]
    hub, p, q = tokens[state.hub].site, tokens[state.end].site, tokens[state.other_end].site
    tokens[state.hub].last = tokens[state.end].last = tokens[state.other_end].last = index
    if item.kind != TRIPLE:
        coupler = chip.couplers[chip.link[hub, p]]
        price = graph.prices[coupler.gate_set, index].plain
        state.cost += price * coupler.scale
        sites[hub].clock = sites[p].clock = max(sites[hub].clock, sites[p].clock) + price
        return (
            recorded if index < graph.size else remember(beam, state, recorded, turn, RUN, index, hub, 0, p)
        )

    if sites[q].clock < sites[p].clock:
        p, q = q, p
    first, second = chip.couplers[chip.link[hub, p]], chip.couplers[chip.link[hub, q]]
    state.cost += 2 * (first.cx * first.scale + second.cx * second.scale)
    finish = max(sites[hub].clock, sites[p].clock, sites[q].clock - first.cx) + 2 * (first.cx + second.cx)
    for site in (hub, p, q):
        set_clock(settings, wires, state, tokens, sites[site], finish - second.cx if site == p else finish)
        tokens[sites[site].token].is_hub = site == hub
    k = 0 if state.hub == item.a else 1 if state.hub == item.b else 2
    state.layout -= beam.site_salts[k]
    state.item, state.hub, state.end = item.rest + k, state.end, state.other_end
    state.phase = EXCUSED if graph.items[state.item].kind == NOTHING else SEEKING
    return remember(beam, state, recorded, turn, PIECE, item.rest + k, p, hub, q)
