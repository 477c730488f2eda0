"""How far along the circuit the search is, and what comes next. All states of the beam share this."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from ...core.kernels import inlined
from ..model.records import FENCE, GROUP_LIMIT, NOTHING, TRIPLE, Graph, Record, record
from .settings import Settings

_WIRE = record(pending="u8", group="u4", last_group="u4", tail="f4", fresh="u1")
_LEVEL = record(members="u8", weight="f4", lightest="f4")
_PAIR = record(weight="f4", a="u2", b="u2")
_PULL = record(weight="f4", partner="u4")
_FAINT = 0.02
_COMMUTING_LAYER = 0.85  # Two commuting items on one wire count as this much of a layer apart.
_ONE = np.uint64(1)
_trailing_zeros: Any = numbers.trailing_zeros


class Frontier(NamedTuple):
    wires: np.ndarray
    """A token is ``fresh`` until its first block, and until then its starting site is free to choose."""
    ready: np.ndarray
    latest: np.ndarray
    """The last block done on each pair of wires, or -1."""
    turns: np.ndarray
    """When each item was done."""
    pairs: np.ndarray
    """The pairs of tokens that coming items draw together; ``pulls`` lists the same by token."""
    first_pull: np.ndarray
    pulls: np.ndarray
    pair_numbers: np.ndarray
    ahead: np.ndarray
    """This, ``levels`` and ``queue`` are room for walking on without moving the frontier."""
    levels: np.ndarray
    queue: np.ndarray
    rank_weights: np.ndarray


def new_frontier(graph: Graph, settings: Settings) -> Frontier:
    count = len(graph.first_groups)
    wires = np.zeros(count, _WIRE)
    wires["group"] = graph.first_groups
    wires["pending"] = graph.groups["mask"][graph.first_groups]
    wires["tail"] = graph.groups["tail"][graph.first_groups] * settings.stretch
    wires["fresh"] = settings.free_start
    return Frontier(
        wires,
        np.empty(graph.size, np.uint32),
        np.full((graph.tokens + 1, graph.tokens + 1), -1, np.int32),
        np.zeros(len(graph.items), np.int32),
        np.empty(3 * graph.size, _PAIR),
        np.zeros(count + 1, np.uint32),
        np.empty(6 * graph.size, _PULL),
        np.zeros((graph.tokens, graph.tokens), np.uint32),
        np.empty(count, _WIRE),
        np.empty(count, _LEVEL),
        np.empty(graph.size, np.uint32),
        settings.decay ** (_COMMUTING_LAYER * np.arange(GROUP_LIMIT)),
    )


@inlined
def release(
    graph: Graph, wires: np.ndarray, wire: int, once: bool, queue: np.ndarray, length: int, limit: int
) -> int:
    """Queue the ready items on a wire; with ``once``, only those whose first wire it is."""
    mask, first = wires[wire].pending, graph.groups[wires[wire].group].first_member
    while mask and length < limit:
        index = graph.members[first + np.uint32(_trailing_zeros(mask))]
        mask &= mask - _ONE
        item = graph.items[index]
        ready = not once or item.a == wire
        for leg in range(item.first_leg, item.end_leg):
            if not ready:
                break
            ready = wires[graph.legs[leg].wire].group == graph.legs[leg].group
        if ready:
            queue[length] = index
            length += 1
    return length


@inlined
def _strike(graph: Graph, wires: np.ndarray, leg: Record) -> bool:
    """Take an item off one of its wires. Says whether the wire moves on to its next group."""
    wire = wires[leg.wire]
    wire.pending &= ~leg.bit
    if wire.pending:
        return False
    wire.group += graph.direction
    wire.pending = graph.groups[wire.group].mask
    return True


@inlined
def touch(graph: Graph, frontier: Frontier, item: Record) -> None:
    """Note that a block has run on an item's tokens, which fixes their starts and closes earlier groups."""
    for number in range(item.first_leg, item.end_leg):
        leg = graph.legs[number]
        frontier.wires[leg.wire].fresh, frontier.wires[leg.wire].last_group = False, leg.group


@inlined
def advance(graph: Graph, settings: Settings, frontier: Frontier, index: int, turn: int, ready: int) -> int:
    """Mark an item as done. Returns the new number of ready items."""
    item = graph.items[index]
    frontier.turns[index] = turn
    if item.kind < TRIPLE:
        frontier.latest[item.a, item.b] = frontier.latest[item.b, item.a] = index
    for number in range(item.first_leg, item.end_leg):
        leg = graph.legs[number]
        wire = frontier.wires[leg.wire]
        wire.last_group = leg.group
        after = graph.groups[leg.group + graph.direction].tail
        wire.tail = max(wire.tail - settings.stretch * item.price, settings.stretch * after)
        if _strike(graph, frontier.wires, leg):
            ready = release(
                graph, frontier.wires, leg.wire, False, frontier.ready, ready, len(frontier.ready)
            )
    return ready


@inlined
def look_ahead(
    graph: Graph, settings: Settings, frontier: Frontier, index: int, ready: int
) -> tuple[int, int]:
    """Weigh the items that follow the one in hand. Returns the number of pairs, and of items walked."""
    for wire in range(len(frontier.wires)):
        frontier.ahead[wire] = frontier.wires[wire]
        level = frontier.levels[wire]
        level.members, level.weight, level.lightest = frontier.wires[wire].pending, 1.0, 1.0
        frontier.first_pull[wire] = 0
    queue, limit = frontier.queue, ready + 1 + settings.window
    queue[0] = index
    for k in range(ready):
        queue[k + 1] = frontier.ready[k]
    length = ready + 1
    count = head = 0
    while head < length:
        item = graph.items[queue[head]]
        head += 1
        weight = 1.0
        for number in range(item.first_leg, item.end_leg):
            leg = graph.legs[number]
            level = frontier.levels[leg.wire]
            earlier = leg.bit - _ONE if graph.direction > 0 else ~(leg.bit + leg.bit - _ONE)
            weight = min(weight, level.weight * frontier.rank_weights[_bit_count(level.members & earlier)])
        onward = weight if item.kind == FENCE or head == 1 else weight * settings.decay
        for number in range(item.first_leg, item.end_leg):
            leg = graph.legs[number]
            level = frontier.levels[leg.wire]
            level.lightest = min(level.lightest, onward)
            if head == 1:
                level.members &= ~leg.bit
            if _strike(graph, frontier.ahead, leg):
                level.members, level.weight = frontier.ahead[leg.wire].pending, level.lightest
                if level.weight > _FAINT:
                    length = release(graph, frontier.ahead, leg.wire, False, queue, length, limit)
        if settings.averaged:
            weight = 1 / (ready + 1) if head <= ready + 1 else 0.5 / settings.window
        elif weight < _FAINT:
            continue
        if item.kind == FENCE or head == 1:
            continue
        for k in range(3 if item.kind == TRIPLE else 1):
            a, b, share = item.a, item.b, 1.0
            if item.kind == TRIPLE:
                # The pair opposite a hub that leaves nothing over need never meet.
                a, b = graph.items[item.rest + k].a, graph.items[item.rest + k].b
                share = 0.0 if graph.items[item.rest + k].kind == NOTHING else 1.0
            if frontier.wires[a].fresh or frontier.wires[b].fresh:
                share *= settings.fresh_weight
            count = _add_pair(frontier, min(a, b), max(a, b), weight * share, count)
    _list_by_token(frontier, count)
    return count, length


@inlined
def _add_pair(frontier: Frontier, a: int, b: int, weight: float, count: int) -> int:
    if frontier.pair_numbers[a, b]:
        frontier.pairs[frontier.pair_numbers[a, b] - 1].weight += weight
    elif weight:
        pair = frontier.pairs[count]
        pair.a, pair.b, pair.weight = a, b, weight
        count += 1
        frontier.pair_numbers[a, b] = count
        frontier.first_pull[a] += 1
        frontier.first_pull[b] += 1
    return count


@inlined
def _list_by_token(frontier: Frontier, count: int) -> None:
    first = frontier.first_pull
    first[len(first) - 1] = 0
    for wire in range(1, len(first)):
        first[wire] += first[wire - 1]
    for number in range(count):
        pair = frontier.pairs[number]
        frontier.pair_numbers[pair.a, pair.b] = 0
        for token, partner in ((pair.a, pair.b), (pair.b, pair.a)):
            first[token] -= 1
            pull = frontier.pulls[first[token]]
            pull.weight, pull.partner = pair.weight, partner


@inlined
def _bit_count(mask: np.uint64) -> int:
    count = 0
    while mask:
        mask &= mask - _ONE
        count += 1
    return count
