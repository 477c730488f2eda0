"""How far along the circuit the search is, and what comes next. All states of the beam share this.

Each wire is at one ``group`` of commuting items, and has a bit in ``pending`` for each member that is still
to run. Invariant: ``ready`` lists exactly the items that are pending in the current group of all their wires.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit.intrinsics import bit_count, fill_bytes, lowest_bit
from ...jit.kernels import inlined
from ...jit.records import Record, record
from ...jit.references import by_reference
from ..model.records import BARRIER, BLOCK, GROUP_LIMIT, NOTHING, TOFFOLI, Graph
from ..tuning import Weights

_WIRE = record(pending="u8", group="u4", last_group="u4", tail="f4", fresh="u1")
_LEVEL = record(members="u8", weight="f4", lightest="f4")
_PAIR = record(weight="f4", a="u2", b="u2")
_PARTNER = record(weight="f4", virtual="u4")
_ONE = np.uint64(1)


@by_reference
class FrontLayer(NamedTuple):
    wires: np.ndarray
    """A virtual qubit is ``fresh`` until its first block, and until then its start is free to choose."""
    ready: np.ndarray
    latest: np.ndarray
    """The last block done on each pair of wires, or -1."""
    turns: np.ndarray
    """When each item was done."""
    pairs: np.ndarray
    """The pairs of qubits that coming items draw together; ``partners`` lists the same by qubit."""
    first_partner: np.ndarray
    partners: np.ndarray
    pair_numbers: np.ndarray
    ahead: np.ndarray
    """This, ``levels`` and ``queue`` are room for walking on without moving the front layer."""
    levels: np.ndarray
    queue: np.ndarray
    rank_weights: np.ndarray


def new_front_layer(graph: Graph) -> FrontLayer:
    """Room for a front layer."""
    count = len(graph.first_groups)
    return FrontLayer(
        np.empty(count, _WIRE),
        np.empty(graph.size, np.uint32),
        np.empty((graph.num_virtual + 1, graph.num_virtual + 1), np.int32),
        np.empty(len(graph.items), np.int32),
        np.empty(3 * graph.size, _PAIR),
        np.empty(count + 1, np.uint32),
        np.empty(6 * graph.size, _PARTNER),
        np.empty((graph.num_virtual, graph.num_virtual), np.uint32),
        np.empty(count, _WIRE),
        np.empty(count, _LEVEL),
        np.empty(graph.size, np.uint32),
        np.empty(GROUP_LIMIT),
    )


@inlined
def start_front_layer(graph: Graph, weights: Weights, front: FrontLayer) -> None:
    """Put every wire at its first group. No item is listed as ready yet."""
    fill_bytes(front.latest, -1)
    fill_bytes(front.turns, 0)
    fill_bytes(front.first_partner, 0)
    fill_bytes(front.pair_numbers, 0)
    for number in range(len(front.wires)):
        wire, group = front.wires[number], graph.groups[graph.first_groups[number]]
        wire.group, wire.last_group, wire.pending = graph.first_groups[number], 0, group.mask
        wire.tail, wire.fresh = group.tail * np.float32(weights.lengthening), weights.free_start
    for rank in range(GROUP_LIMIT):
        front.rank_weights[rank] = weights.decay ** (weights.commuting_layer * rank)


@inlined
def release(
    graph: Graph, wires: np.ndarray, wire: int, once: bool, queue: np.ndarray, length: int, limit: int
) -> int:
    """Queue the ready items on a wire; with ``once``, only those whose first wire it is."""
    mask, first = wires[wire].pending, graph.groups[wires[wire].group].first_member
    while mask and length < limit:
        index = graph.members[first + np.uint32(lowest_bit(mask))]
        mask &= mask - _ONE
        item = graph.items[index]
        ready = not once or item.a == wire
        for operand in range(item.first_operand, item.end_operand):
            if not ready:
                break
            ready = wires[graph.operands[operand].wire].group == graph.operands[operand].group
        if ready:
            queue[length] = index
            length += 1
    return length


@inlined
def _strike(graph: Graph, wires: np.ndarray, operand: Record) -> bool:
    """Take an item off one of its wires. Says whether the wire moves on to its next group."""
    wire = wires[operand.wire]
    wire.pending &= ~operand.bit
    if wire.pending:
        return False
    wire.group += graph.direction
    wire.pending = graph.groups[wire.group].mask
    return True


@inlined
def touch(graph: Graph, front: FrontLayer, item: Record) -> None:
    """Note that a block has run on an item's qubits, which fixes their starts and closes earlier groups."""
    for number in range(item.first_operand, item.end_operand):
        operand = graph.operands[number]
        front.wires[operand.wire].fresh, front.wires[operand.wire].last_group = False, operand.group


@inlined
def advance(graph: Graph, weights: Weights, front: FrontLayer, index: int, turn: int, ready: int) -> int:
    """Mark an item as done. Returns the new number of ready items."""
    item = graph.items[index]
    front.turns[index] = turn
    if item.kind == BLOCK:
        front.latest[item.a, item.b] = front.latest[item.b, item.a] = index
    for number in range(item.first_operand, item.end_operand):
        operand = graph.operands[number]
        wire = front.wires[operand.wire]
        wire.last_group = operand.group
        after = graph.groups[operand.group + graph.direction].tail
        wire.tail = max(wire.tail - weights.lengthening * item.price, weights.lengthening * after)
        if _strike(graph, front.wires, operand):
            ready = release(graph, front.wires, operand.wire, False, front.ready, ready, len(front.ready))
    return ready


@inlined
def look_ahead(graph: Graph, weights: Weights, front: FrontLayer, index: int, ready: int) -> tuple[int, int]:
    """Weigh the items that follow the one in hand. Returns the number of pairs, and of items walked."""
    for wire in range(len(front.wires)):
        front.ahead[wire] = front.wires[wire]
        level = front.levels[wire]
        level.members, level.weight, level.lightest = front.wires[wire].pending, 1.0, 1.0
        front.first_partner[wire] = 0
    queue, limit = front.queue, ready + 1 + weights.window
    queue[0] = index
    for k in range(ready):
        queue[k + 1] = front.ready[k]
    length = ready + 1
    count = head = 0
    while head < length:
        item = graph.items[queue[head]]
        head += 1
        weight = 1.0
        for number in range(item.first_operand, item.end_operand):
            operand = graph.operands[number]
            level = front.levels[operand.wire]
            earlier = operand.bit - _ONE if graph.direction > 0 else ~(operand.bit + operand.bit - _ONE)
            weight = min(weight, level.weight * front.rank_weights[bit_count(level.members & earlier)])
        onward = weight if item.kind == BARRIER or head == 1 else weight * weights.decay
        for number in range(item.first_operand, item.end_operand):
            operand = graph.operands[number]
            level = front.levels[operand.wire]
            level.lightest = min(level.lightest, onward)
            if head == 1:
                level.members &= ~operand.bit
            if _strike(graph, front.ahead, operand):
                level.members, level.weight = front.ahead[operand.wire].pending, level.lightest
                if level.weight > weights.faint:
                    length = release(graph, front.ahead, operand.wire, False, queue, length, limit)
        if weights.averaged:
            weight = 1 / (ready + 1) if head <= ready + 1 else 0.5 / weights.window
        elif weight < weights.faint:
            continue
        if item.kind == BARRIER or head == 1:
            continue
        for k in range(3 if item.kind == TOFFOLI else 1):
            a, b, share = item.a, item.b, 1.0
            if item.kind == TOFFOLI:
                # The pair opposite a centre that leaves nothing over need never meet.
                a, b = graph.items[item.rest + k].a, graph.items[item.rest + k].b
                share = 0.0 if graph.items[item.rest + k].kind == NOTHING else 1.0
            if front.wires[a].fresh or front.wires[b].fresh:
                share *= weights.fresh_weight
            count = _add_pair(front, min(a, b), max(a, b), weight * share, count)
    _list_by_qubit(front, count)
    return count, length


@inlined
def _add_pair(front: FrontLayer, a: int, b: int, weight: float, count: int) -> int:
    if front.pair_numbers[a, b]:
        front.pairs[front.pair_numbers[a, b] - 1].weight += weight
    elif weight:
        pair = front.pairs[count]
        pair.a, pair.b, pair.weight = a, b, weight
        count += 1
        front.pair_numbers[a, b] = count
        front.first_partner[a] += 1
        front.first_partner[b] += 1
    return count


@inlined
def _list_by_qubit(front: FrontLayer, count: int) -> None:
    first = front.first_partner
    first[len(first) - 1] = 0
    for wire in range(1, len(first)):
        first[wire] += first[wire - 1]
    for number in range(count):
        pair = front.pairs[number]
        front.pair_numbers[pair.a, pair.b] = 0
        for virtual, partner in ((pair.a, pair.b), (pair.b, pair.a)):
            first[virtual] -= 1
            entry = front.partners[first[virtual]]
            entry.weight, entry.virtual = pair.weight, partner
