"""One search state, and the moves that change it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..core.kernels import subroutine
from .records import BRIDGE, FENCE, MERGE, RELABEL, RUN, SWAP, Chip, Graph

Record = Any
"""One element of a structured array."""

ZERO, ONE = np.uint64(0), np.uint64(1)


@subroutine
def lowest_member(graph: Graph, group: int, mask: np.uint64) -> int:
    return graph.members[graph.groups[group].first_member + np.uint32(trailing_zeros(mask))]


@subroutine
def is_ready(graph: Graph, wires: np.ndarray, index: int) -> bool:
    item = graph.items[index]
    for leg in graph.legs[item.first_leg : item.end_leg]:  # noqa: SIM110 (Numba has no generators here)
        if wires[leg.wire].group != leg.group:
            return False
    return True


@subroutine
def release(graph: Graph, wires: np.ndarray, wire: int, once: bool, queue: np.ndarray, length: int) -> int:
    """Queue the ready items on a wire; with ``once``, only those whose first wire it is."""
    mask = wires[wire].pending
    while mask and length < len(queue):
        index = lowest_member(graph, wires[wire].group, mask)
        mask &= mask - ONE
        if (not once or graph.items[index].a == wire) and is_ready(graph, wires, index):
            queue[length] = index
            length += 1
    return length


@subroutine
def strike(graph: Graph, wires: np.ndarray, leg: Record) -> bool:
    """Take an item off one of its wires. Says whether the wire moves on to its next group."""
    wire = wires[leg.wire]
    wire.pending &= ~leg.bit
    if wire.pending:
        return False
    wire.group += graph.direction
    wire.pending = graph.groups[wire.group].mask
    return True


@subroutine
def open_block(graph: Graph, wires: np.ndarray, a: int, b: int) -> int:
    """A block on tokens a and b that has run, and that commutes to the end of both wires; or -1."""
    mask = wires[a].open if wires[b].open else ZERO
    while mask:
        index = lowest_member(graph, wires[a].open_group, mask)
        mask &= mask - ONE
        item = graph.items[index]
        leg = graph.legs[item.first_leg + (item.a == a)]
        if leg.wire == b and leg.group == wires[b].open_group and leg.bit & wires[b].open:
            return np.int64(index)
    return -1


@subroutine
def plan_swap(
    graph: Graph, chip: Chip, wires: np.ndarray, sites: np.ndarray, p: int, q: int, move: Record
) -> None:
    """Fill ``move`` with the cheapest SWAP of neighbours p and q: alone, or merged into a block."""
    coupler = chip.couplers[chip.link[p, q]]
    a, b = sites[p].token, sites[q].token
    index = open_block(graph, wires, a, b)
    move.kind, move.item, move.p, move.q = SWAP, -1, p, q
    move.cost = coupler.swap * coupler.scale
    move.end = max(sites[p].clock, sites[q].clock) + coupler.swap
    if index >= 0:
        price = graph.prices[coupler.gate_set, index]
        if price.mirrored - price.plain < coupler.swap:
            free_p = sites[p].clock - price.plain * (wires[a].last == index)
            free_q = sites[q].clock - price.plain * (wires[b].last == index)
            move.kind, move.item = MERGE, index
            move.cost = (price.mirrored - price.plain) * coupler.scale
            move.end = max(free_p, free_q) + price.mirrored


@subroutine
def plan_bridge(
    graph: Graph, chip: Chip, sites: np.ndarray, index: int, p: int, middle: int, q: int, move: Record
) -> None:
    """Fill ``move`` with four CX that run a block across ``middle``."""
    left, right = chip.couplers[chip.link[p, middle]], chip.couplers[chip.link[middle, q]]
    move.kind, move.item, move.p, move.middle, move.q = BRIDGE, index, p, middle, q
    move.cost = 2 * (left.cx * left.scale + right.cx * right.scale) - graph.items[index].price
    move.end = max(sites[p].clock, sites[middle].clock, sites[q].clock) + 2 * (left.cx + right.cx)


@subroutine
def layout_change(graph: Graph, chip: Chip, sites: np.ndarray, p: int, q: int) -> np.uint64:
    """What exchanging two sites' tokens adds to the layout hash."""
    tokens = graph.wire_salts[sites[p].token] - graph.wire_salts[sites[q].token]
    return tokens * (chip.site_salts[q] - chip.site_salts[p])


@subroutine
def note(log: np.ndarray, logged: int, kind: int, index: int, p: int, middle: int, q: int) -> int:
    """Count an event, and write it down if the log has room."""
    if logged < len(log):
        event = log[logged]
        event.kind, event.item, event.p, event.middle, event.q = kind, index, p, middle, q
    return logged + 1


@subroutine
def make_move(
    graph: Graph,
    chip: Chip,
    state: Record,
    wires: np.ndarray,
    sites: np.ndarray,
    move: Record,
    queue: np.ndarray,
    log: np.ndarray,
    logged: int,
) -> int:
    """Make ``move``, then run every item that it lets run. Returns the new number of events.

    A move of kind RUN changes nothing, and runs what can run at the start.
    """
    p, q = move.p, move.q
    state.cost += move.cost
    length, bridged = 0, -1
    if move.kind == RUN:
        for wire in range(len(wires)):
            length = release(graph, wires, wire, True, queue, length)
    elif move.kind == BRIDGE:
        sites[p].clock = sites[move.middle].clock = sites[q].clock = move.end
        wires[sites[move.middle].token].last = -1
        queue[0] = bridged = move.item
        length = 1
    else:
        state.layout += layout_change(graph, chip, sites, p, q)
        sites[p].token, sites[q].token = sites[q].token, sites[p].token
        wires[sites[p].token].site, wires[sites[q].token].site = p, q
        for site in (p, q):
            if move.kind != RELABEL:
                sites[site].clock = move.end
                wires[sites[site].token].open = ZERO
            length = release(graph, wires, sites[site].token, False, queue, length)
    if move.kind != RUN and move.kind != RELABEL:
        logged = note(log, logged, move.kind, move.item, p, move.middle, q)

    head = 0
    while head < length:
        index = queue[head]
        head += 1
        item = graph.items[index]
        legs = graph.legs[item.first_leg : item.end_leg]
        p, q = wires[item.a].site, wires[item.b].site
        if item.kind == FENCE:
            _synchronise(graph, wires, sites, legs)
        elif index != bridged:
            if chip.link[p, q] < 0:
                continue
            coupler = chip.couplers[chip.link[p, q]]
            price = graph.prices[coupler.gate_set, index].plain
            sites[p].clock = sites[q].clock = max(sites[p].clock, sites[q].clock) + price
            state.cost += price * coupler.scale - item.price
        if index != bridged:
            logged = note(log, logged, RUN, index, p, 0, q)
        state.progress += item.salt
        state.left -= item.kind != FENCE
        for leg in legs:
            on = wires[leg.wire]
            if on.open_group != leg.group:
                on.open, on.open_group = ZERO, leg.group
            on.last = index
            if item.kind != FENCE:
                on.fresh = False
                if index != bridged:
                    on.open |= leg.bit
            if strike(graph, wires, leg):
                length = release(graph, wires, leg.wire, False, queue, length)
    return logged


@subroutine
def _synchronise(graph: Graph, wires: np.ndarray, sites: np.ndarray, legs: np.ndarray) -> None:
    latest = 0.0
    for leg in legs:
        if leg.wire < graph.tokens:
            latest = max(latest, sites[wires[leg.wire].site].clock)
    for leg in legs:
        if leg.wire < graph.tokens:
            sites[wires[leg.wire].site].clock = latest
