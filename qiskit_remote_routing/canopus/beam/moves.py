"""The moves open to a state, with the scores that they would lead to."""

from __future__ import annotations

import numpy as np

from ...core.kernels import inlined
from ..model.records import BRIDGE, BRIDGEABLE, MERGE, NOTHING, SWAP, TRIPLE, Chip, Graph, Record
from .front_layer import Frontier
from .settings import Settings
from .state import CHOOSE_HUB, RELABEL, SEEKING, STAY, Beam, depth_score, has_arrived, heat_at

_JITTER = 0.08  # In SWAPs. It breaks ties, and makes trials with other seeds differ.


@inlined
def hub_outlook(graph: Graph, chip: Chip, tokens: np.ndarray, item: Record, k: int, urge: float) -> float:
    """What a triple is expected to cost about its k-th token, beyond its four CX."""
    hub, rest = tokens[graph.legs[item.first_leg + k].wire].site, graph.items[item.rest + k]
    gap = chip.gap[hub, tokens[rest.a].site] + chip.gap[hub, tokens[rest.b].site]
    # A leftover block also takes a merged SWAP, to bring the ends together.
    return urge * gap + (0.0 if rest.kind == NOTHING else rest.price + chip.swap_price / 3)


@inlined
def offer_hubs(graph: Graph, chip: Chip, beam: Beam, parent: int, urge: float, count: int) -> int:
    """List the choice of each of a triple's tokens as its hub. Returns the new number of moves."""
    state = beam.states[parent]
    for k in range(3):
        move = beam.moves[count + k]
        move.kind, move.parent, move.middle = CHOOSE_HUB, parent, k
        move.key = state.layout + beam.site_salts[k]
        move.score = state.score + hub_outlook(
            graph, chip, beam.tokens[parent], graph.items[state.item], k, urge
        )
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
    direct: bool,
    count: int,
) -> int:
    """List a state's moves towards running its item. Returns the new number of moves.

    A plain SWAP must bring the item's tokens closer; a merged one, being cheap, may go anywhere. When
    ``direct``, every move is a step along a shortest path, which ensures an end.
    """
    state, tokens, sites, wires = beam.states[parent], beam.tokens[parent], beam.sites[parent], frontier.wires
    if state.phase != SEEKING or has_arrived(chip, state, tokens):
        move = beam.moves[count]
        move.kind, move.parent, move.score, move.key = STAY, parent, state.score, state.layout
        count += 1
        if state.phase != SEEKING:
            return count
    hub, end, other = tokens[state.hub].site, tokens[state.end].site, tokens[state.other_end].site
    gap, hops = _spread(chip.gap, hub, end, other), _spread(chip.hops, hub, end, other)
    base = state.score - depth_score(settings, state.heat) - urge * gap
    may_bridge = settings.bridges and hops == 2 and not direct and graph.items[state.item].kind == BRIDGEABLE
    for role in range(2 if end == other else 3):
        p = hub if role == 0 else end if role == 1 else other
        a, first = sites[p].token, chip.first_neighbour[p]
        degree = np.int64(chip.first_neighbour[p + 1] - first)
        # After its neighbours, a fresh token tries starting near where it is wanted.
        for choice in range(degree + (chip.nearest.shape[1] if wires[a].fresh else 0)):
            if choice < degree:
                q = chip.neighbours[first + choice]
                if may_bridge and role == 0 and chip.link[q, end] >= 0:
                    _plan_bridge(graph, chip, settings, wires, beam, parent, q, base, beam.moves[count])
                    count += 1
            else:
                q = chip.nearest[hub if role else end, choice - degree]
            b = sites[q].token
            relabels = wires[a].fresh and (b == graph.tokens or wires[b].fresh)
            if choice >= degree and not relabels:
                continue
            new_hub, new_end, new_other = _after(hub, p, q), _after(end, p, q), _after(other, p, q)
            new_gap = _spread(chip.gap, new_hub, new_end, new_other)
            closer = _spread(chip.hops, new_hub, new_end, new_other) < hops or (new_gap < gap and not direct)
            move = beam.moves[count]
            if relabels:
                if not closer and (direct or new_gap > gap or tokens[a].moved == beam.tally[0].turn):
                    continue
                move.kind, move.cost, free_a, free_b = RELABEL, 0.0, sites[q].clock, sites[p].clock
            else:
                block = open_item(graph, frontier, tokens, a, b)
                if not closer and (direct or block < 0):
                    continue
                _price_swap(graph, chip, tokens, sites, block, p, q, move)
                free_a = free_b = move.finish
            heat = state.heat - tokens[a].heat + heat_at(settings, wires, state, a, free_a)
            if b < graph.tokens:
                heat += heat_at(settings, wires, state, b, free_b) - tokens[b].heat
            move.parent, move.p, move.q = parent, p, q
            salt = beam.token_salts[a] - beam.token_salts[b]
            move.key = state.layout + salt * (beam.site_salts[q] - beam.site_salts[p])
            outlook = settings.pull * strain(chip, frontier, tokens, a, b, p, q)
            outlook += _JITTER * 2.0**-64 * np.int64(move.key)
            move.score = (
                base + move.cost + depth_score(settings, heat) + urge * new_gap + chip.swap_price * outlook
            )
            count += 1
    return count


@inlined
def open_item(graph: Graph, frontier: Frontier, tokens: np.ndarray, a: int, b: int) -> int:
    """An item that has run on tokens a and b, and that a SWAP of them can still merge into; or -1."""
    index = tokens[a].last
    if index >= 0 and index == tokens[b].last:
        return index if graph.items[index].kind != TRIPLE or tokens[a].is_hub or tokens[b].is_hub else -1
    # Failing that, a block that commutes with all that has run on both wires since.
    index = frontier.latest[a, b]
    if index < 0 or frontier.turns[index] < tokens[a].moved or frontier.turns[index] < tokens[b].moved:
        return -1
    for leg in range(graph.items[index].first_leg, graph.items[index].end_leg):
        if frontier.wires[graph.legs[leg].wire].last_group != graph.legs[leg].group:
            return -1
    return index


@inlined
def strain(chip: Chip, frontier: Frontier, tokens: np.ndarray, a: int, b: int, p: int, q: int) -> float:
    """The change in tension when token a goes from p to q, and b the other way."""
    change = np.float32(0)
    for k in range(frontier.first_pull[a], frontier.first_pull[a + 1]):
        pull = frontier.pulls[np.uint32(k)]
        site = tokens[pull.partner].site
        if site != q:
            change += pull.weight * (chip.gap[q, site] - chip.gap[p, site])
    for k in range(frontier.first_pull[b], frontier.first_pull[b + 1]):
        pull = frontier.pulls[np.uint32(k)]
        site = tokens[pull.partner].site
        if site != p:
            change += pull.weight * (chip.gap[p, site] - chip.gap[q, site])
    return float(change)


@inlined
def _spread(table: np.ndarray, hub: int, end: int, other_end: int) -> float:
    """A table's entries for the pairs of sites that an item needs; a block gives its one end twice."""
    return table[hub, end] + (table[hub, other_end] if other_end != end else 0)


@inlined
def _after(site: int, p: int, q: int) -> int:
    return q if site == p else p if site == q else site


@inlined
def _price_swap(
    graph: Graph, chip: Chip, tokens: np.ndarray, sites: np.ndarray, block: int, p: int, q: int, move: Record
) -> None:
    coupler = chip.couplers[chip.link[p, q]]
    move.kind, move.item, cost, span = SWAP, -1, coupler.swap, coupler.swap
    free_p, free_q = sites[p].clock, sites[q].clock
    if block >= 0:
        price = graph.prices[coupler.gate_set, block]
        if price.mirrored - price.plain < cost:
            move.kind, move.item, cost, span = MERGE, block, price.mirrored - price.plain, price.mirrored
            if tokens[sites[p].token].last == block:
                free_p -= price.plain
            if tokens[sites[q].token].last == block:
                free_q -= price.plain
    move.cost, move.finish = cost * coupler.scale, max(free_p, free_q) + span


@inlined
def _plan_bridge(
    graph: Graph,
    chip: Chip,
    settings: Settings,
    wires: np.ndarray,
    beam: Beam,
    parent: int,
    middle: int,
    base: float,
    move: Record,
) -> None:
    state, tokens, sites = beam.states[parent], beam.tokens[parent], beam.sites[parent]
    p, q = tokens[state.hub].site, tokens[state.end].site
    left, right = chip.couplers[chip.link[p, middle]], chip.couplers[chip.link[middle, q]]
    move.kind, move.parent, move.key, move.item = BRIDGE, parent, state.layout, state.item
    move.p, move.middle, move.q = p, middle, q
    move.cost = 2 * (left.cx * left.scale + right.cx * right.scale)
    move.finish = max(max(sites[p].clock, sites[q].clock), sites[middle].clock) + 2 * (left.cx + right.cx)
    # The states that it is ranked against have still to pay for the block itself.
    price, heat = graph.items[state.item].price, state.heat
    for token in (sites[p].token, sites[middle].token, sites[q].token):
        if token < graph.tokens:
            heat += heat_at(settings, wires, state, token, move.finish - price) - tokens[token].heat
    move.score = base + move.cost - price + depth_score(settings, heat)
