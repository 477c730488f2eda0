"""Ordering a pass's events, with commuting blocks packed into the gaps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.kernels import kernel
from .beam import Pass
from .records import BRIDGE, FENCE, GROUP_LIMIT, MERGED_PIECE, PIECE, RUN, SWAP, Chip, Graph


class Route(NamedTuple):
    """A whole answer, in forward time."""

    events: np.ndarray
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    load: NDArray[np.float64]
    """The prices paid on each coupler, before its scale."""
    depth: float


def schedule(found: Pass, direction: int, graph: Graph, chip: Chip) -> Route:
    """The route of a pass, by the commutation groups of ``graph``. A backward pass is read in reverse."""
    events, start, end = found.events, found.start, found.end
    if direction < 0:
        events, start, end = events[::-1].copy(), end, start
    # Packing to the left, to the right and to the left again closes gaps that one packing leaves.
    for sweep, layout in enumerate(
        (start, end, start) if len(graph.groups) < len(graph.legs) + len(graph.first_groups) else (start,)
    ):
        if sweep:
            events = events[::-1].copy()
        load = np.zeros(len(chip.couplers))
        finish = _pack(graph, chip, events, layout, load)
        events = events[np.argsort(finish, kind="stable")]
    return Route(events, start, end, load, float(finish.max()))


@kernel
def _pack(graph: Graph, chip: Chip, events: np.ndarray, layout: np.ndarray, load: np.ndarray) -> np.ndarray:
    """The earliest finish of each event, in turn. A block may take any gap among its groups' members."""
    sites = len(chip.link)
    lines = sites + len(graph.first_groups)  # Sites, then the wires that have no site.
    line_of = np.empty(len(graph.first_groups), np.int64)
    wire_at = np.full(sites, len(line_of) - 1, np.int64)
    for wire in range(len(line_of)):
        line_of[wire] = layout[wire] if wire < graph.tokens else sites + wire
        if wire < graph.tokens:
            wire_at[layout[wire]] = wire
    group, taken = np.full(lines, -1, np.int64), np.full(lines, 0, np.int64)
    opened, latest = np.zeros(lines), np.zeros(lines)
    busy = np.empty((lines, GROUP_LIMIT, 2))
    touched = np.empty(lines, np.int64)
    finish = np.zeros(len(events))
    for number in range(len(events)):
        event = events[number]
        item = graph.items[event.item]
        count = item.end_leg - item.first_leg if event.kind == RUN else 2 + (event.kind == BRIDGE)
        begin = 0.0
        for k in range(count):
            if event.kind == RUN:
                leg = graph.legs[item.first_leg + k]
                line, own = line_of[leg.wire], np.int64(leg.group)
            else:
                line, own = np.int64(event.p if k == 0 else event.q if k == 1 else event.middle), -1
            if own < 0 or own != group[line]:
                group[line], taken[line], opened[line] = own, 0, latest[line]
            touched[k] = line
            begin = max(begin, opened[line])

        span = 0.0
        if event.kind == BRIDGE:
            for site in (event.p, event.q):
                link = chip.link[site, event.middle]
                load[link] += 2 * chip.couplers[link].cx
                span += 2 * chip.couplers[link].cx
        elif event.kind == SWAP or item.kind != FENCE:
            link = chip.link[event.p, event.q]
            price = graph.prices[chip.couplers[link].gate_set, event.item]
            if event.kind == SWAP:
                span = chip.couplers[link].swap
            elif event.kind in (PIECE, MERGED_PIECE):
                span = chip.couplers[link].cx if event.kind == PIECE else chip.couplers[link].iswap
            else:
                span = price.plain if event.kind == RUN else price.mirrored
            load[link] += span

        clash = True
        while clash:
            clash = False
            for line in touched[:count]:
                for k in range(taken[line]):
                    if busy[line, k, 0] < begin + span - 1e-6 and begin < busy[line, k, 1]:
                        begin, clash = busy[line, k, 1], True
        finish[number] = begin + span
        for line in touched[:count]:
            busy[line, taken[line], 0], busy[line, taken[line], 1] = begin, begin + span
            taken[line] += 1
            latest[line] = max(latest[line], begin + span)
        if event.kind >= SWAP:
            wire_at[event.p], wire_at[event.q] = wire_at[event.q], wire_at[event.p]
            line_of[wire_at[event.p]], line_of[wire_at[event.q]] = event.p, event.q
    return finish
