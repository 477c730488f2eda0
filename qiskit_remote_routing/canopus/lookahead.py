"""The upcoming blocks of a state, as weighted pulls between tokens.

Pulls depend on which items are done and not on the layout, so the many states that differ only in
layout share them through a cache.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.kernels import subroutine
from .records import FENCE, PULL, WIRE, Graph
from .settings import Settings
from .state import ONE, release, strike

_PAIR = np.dtype([("weight", "f4"), ("a", "u2"), ("b", "u2"), ("ready", "u2")], align=True)
_LEVEL = np.dtype([("members", "u8"), ("weight", "f4"), ("lightest", "f4")], align=True)
_FAINT = 0.01


class Lookahead(NamedTuple):
    """The cache, by slot, and room to fill a slot."""

    keys: np.ndarray
    first_pull: np.ndarray
    pulls: np.ndarray
    wires: np.ndarray
    levels: np.ndarray
    queue: np.ndarray
    pairs: np.ndarray
    pair_numbers: np.ndarray
    rank_weights: np.ndarray


def new_lookahead(graph: Graph, settings: Settings) -> Lookahead:
    wires = len(graph.first_groups)
    slots = 4 * 2 ** int(settings.pool).bit_length()
    room = min(settings.window + 8 * graph.tokens, 30_000) + wires
    return Lookahead(
        np.zeros(slots, np.uint64),
        np.empty((slots, wires + 1), np.uint32),
        np.empty((slots, 2 * room), PULL),
        np.empty(wires, WIRE),
        np.empty(wires, _LEVEL),
        np.empty(room, np.uint32),
        np.empty(room, _PAIR),
        np.zeros((graph.tokens, graph.tokens), np.uint16),
        settings.decay ** (settings.serial * np.arange(64)),
    )


@subroutine
def find_pulls(
    graph: Graph, settings: Settings, look: Lookahead, wires: np.ndarray, progress: np.uint64
) -> tuple[int, int]:
    """The cache slot that holds a state's pulls, and the steps that it took to fill."""
    slot = np.int64(progress >> np.uint64(40)) & (len(look.keys) - 1)
    if look.keys[slot] == progress:
        return slot, 0
    look.keys[slot] = progress
    count, steps = _weigh_pairs(graph, settings, look, wires)
    first, pulls = look.first_pull[slot], look.pulls[slot]
    for wire in range(len(first)):
        first[wire] = 0
    for pair in look.pairs[:count]:
        look.pair_numbers[pair.a, pair.b] = 0
        first[pair.a] += 1
        first[pair.b] += 1
    for wire in range(1, len(first)):
        first[wire] += first[wire - 1]
    for pair in look.pairs[:count]:
        for token, partner in ((pair.a, pair.b), (pair.b, pair.a)):
            first[token] -= 1
            pull = pulls[first[token]]
            pull.weight, pull.partner, pull.ready = pair.weight, partner, pair.ready
    return slot, steps


@subroutine
def _weigh_pairs(graph: Graph, settings: Settings, look: Lookahead, wires: np.ndarray) -> tuple[int, int]:
    """Walk the graph on from the ready blocks, each layer weighing less than the one before."""
    length = 0
    for wire in range(len(wires)):
        look.wires[wire] = wires[wire]
        level = look.levels[wire]
        level.members, level.weight, level.lightest = wires[wire].pending, 1.0, 1.0
        length = release(graph, wires, wire, True, look.queue, length)
    ready = length
    queue = look.queue[: ready + settings.window]
    count = head = 0
    while head < length:
        item = graph.items[queue[head]]
        head += 1
        legs = graph.legs[item.first_leg : item.end_leg]
        weight = 1.0
        for leg in legs:
            level = look.levels[leg.wire]
            earlier = leg.bit - ONE if graph.direction > 0 else ~(leg.bit + leg.bit - ONE)
            weight = min(weight, level.weight * look.rank_weights[_bit_count(level.members & earlier)])
        onward = weight if item.kind == FENCE else weight * settings.decay
        for leg in legs:
            level = look.levels[leg.wire]
            level.lightest = min(level.lightest, onward)
            if strike(graph, look.wires, leg):
                level.members, level.weight = look.wires[leg.wire].pending, level.lightest
                if level.weight > _FAINT:
                    length = release(graph, look.wires, leg.wire, False, queue, length)
        if item.kind == FENCE:
            continue
        if settings.averaged:
            weight = 1 / ready if head <= ready else 0.5 / settings.window
        elif head > ready and (wires[item.a].fresh or wires[item.b].fresh):
            weight *= settings.fresh_weight
        a, b = min(item.a, item.b), max(item.a, item.b)
        if not look.pair_numbers[a, b]:
            pair = look.pairs[count]
            pair.a, pair.b, pair.weight, pair.ready = a, b, 0.0, 0
            count += 1
            look.pair_numbers[a, b] = count
        pair = look.pairs[look.pair_numbers[a, b] - 1]
        pair.weight = max(pair.weight, weight) + settings.repeat_weight * min(pair.weight, weight)
        pair.ready += head <= ready
    return count, length


@subroutine
def _bit_count(mask: np.uint64) -> int:
    count = 0
    while mask:
        mask &= mask - ONE
        count += 1
    return count
