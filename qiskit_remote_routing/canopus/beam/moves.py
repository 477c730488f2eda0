"""The moves open to a state, with the scores that they would lead to.

Moves are appended to ``beam.moves``, and no state changes here. Invariant: a move's ``score`` and ``key`` are
those that its state would have after it, worked out from the two qubits that it touches.
"""

from __future__ import annotations

import numpy as np

from ...cost.chip import Chip
from ...jit.kernels import inlined
from ...jit.records import Record
from ..model.records import MERGE, NOTHING, SWAP, TOFFOLI, Graph
from ..tuning import Weights
from .front_layer import FrontLayer
from .state import CHOOSE_CENTRE, RELABEL, SEEKING, STAY, Beam, depth_score, depth_term_at, has_arrived


@inlined
def centre_outlook(
    graph: Graph, chip: Chip, virtuals: np.ndarray, item: Record, k: int, front_weight: float
) -> float:
    """What a Toffoli is expected to cost about its k-th virtual qubit, beyond its four CX."""
    centre, rest = virtuals[graph.operands[item.first_operand + k].wire].physical, graph.items[item.rest + k]
    p, q = virtuals[rest.a].physical, virtuals[rest.b].physical
    distance = chip.distance[centre, p] + chip.distance[centre, q]
    # A leftover block also takes a merged SWAP, to bring the ends together.
    return front_weight * distance + (0.0 if rest.kind == NOTHING else rest.price + chip.swap_price / 3)


@inlined
def offer_centres(graph: Graph, chip: Chip, beam: Beam, parent: int, front_weight: float, count: int) -> int:
    """List the choice of each of a Toffoli's virtual qubits as its centre. Returns the number of moves."""
    state, virtuals = beam.states[parent], beam.virtuals[parent]
    item = graph.items[state.item]
    for k in range(3):
        move = beam.moves[count + k]
        move.kind, move.parent, move.middle = CHOOSE_CENTRE, parent, k
        move.key = state.layout + beam.physical_salts[k]
        move.score = state.score + centre_outlook(graph, chip, virtuals, item, k, front_weight)
    return count + 3


@inlined
def offer_moves(
    graph: Graph,
    chip: Chip,
    weights: Weights,
    front: FrontLayer,
    beam: Beam,
    parent: int,
    front_weight: float,
    direct: bool,
    count: int,
) -> int:
    """List a state's moves towards running its item. Returns the new number of moves.

    A plain SWAP must bring the item's virtual qubits closer; a merged one, being cheap, may go anywhere. When
    ``direct``, every move is a step along a shortest path, which ensures an end.
    """
    state = beam.states[parent]
    virtuals = beam.virtuals[parent]
    physicals = beam.physicals[parent]
    wires = front.wires
    if state.phase != SEEKING or has_arrived(chip, state, virtuals):
        move = beam.moves[count]
        move.kind, move.parent, move.score, move.key = STAY, parent, state.score, state.layout
        count += 1
        if state.phase != SEEKING:
            return count
    centre = virtuals[state.centre].physical
    end = virtuals[state.end].physical
    other = virtuals[state.other_end].physical
    distance, hops = _spread(chip.distance, centre, end, other), _spread(chip.hops, centre, end, other)
    base = state.score - depth_score(weights, state.depth_term) - front_weight * distance
    for role in range(2 if end == other else 3):
        p = centre if role == 0 else end if role == 1 else other
        a, first = physicals[p].virtual, chip.first_neighbour[p]
        degree = np.int64(chip.first_neighbour[p + 1] - first)
        # After its neighbours, a fresh virtual qubit tries starting near where it is wanted.
        for choice in range(degree + (chip.nearest.shape[1] if wires[a].fresh else 0)):
            if choice < degree:
                q = chip.neighbours[first + choice]
            else:
                q = chip.nearest[centre if role else end, choice - degree]
            b = physicals[q].virtual
            relabels = wires[a].fresh and (b == graph.num_virtual or wires[b].fresh)
            if choice >= degree and not relabels:
                continue
            new_centre, new_end, new_other = _after(centre, p, q), _after(end, p, q), _after(other, p, q)
            new_distance = _spread(chip.distance, new_centre, new_end, new_other)
            new_hops = _spread(chip.hops, new_centre, new_end, new_other)
            closer = new_hops < hops or (new_distance < distance and not direct)
            move = beam.moves[count]
            if relabels:
                has_just_moved = virtuals[a].moved == beam.tally[0].turn
                if not closer and (direct or new_distance > distance or has_just_moved):
                    continue
                move.kind, move.cost, free_a, free_b = RELABEL, 0.0, physicals[q].clock, physicals[p].clock
            else:
                block = open_item(graph, front, virtuals, a, b)
                if not closer and (direct or block < 0):
                    continue
                _price_swap(graph, chip, virtuals, physicals, block, p, q, move)
                free_a = free_b = move.finish
            of_others = state.depth_term - virtuals[a].depth_term
            depth_term = of_others + depth_term_at(weights, wires, state, a, free_a)
            if b < graph.num_virtual:
                depth_term += depth_term_at(weights, wires, state, b, free_b) - virtuals[b].depth_term
            move.parent, move.p, move.q = parent, p, q
            salt = beam.virtual_salts[a] - beam.virtual_salts[b]
            move.key = state.layout + salt * (beam.physical_salts[q] - beam.physical_salts[p])
            outlook = weights.lookahead_weight * lookahead_change(chip, front, virtuals, a, b, p, q)
            outlook += weights.jitter * 2.0**-64 * np.int64(move.key)
            so_far = base + move.cost + depth_score(weights, depth_term)
            move.score = so_far + front_weight * new_distance + chip.swap_price * outlook
            count += 1
    return count


@inlined
def open_item(graph: Graph, front: FrontLayer, virtuals: np.ndarray, a: int, b: int) -> int:
    """An item that has run on virtual qubits a and b, and that a SWAP of them can still merge into; or -1."""
    index = virtuals[a].last
    if index >= 0 and index == virtuals[b].last:
        has_centre = virtuals[a].is_centre or virtuals[b].is_centre
        return index if graph.items[index].kind != TOFFOLI or has_centre else -1
    # Failing that, a block that commutes with all that has run on both wires since.
    index = front.latest[a, b]
    if index < 0 or front.turns[index] < virtuals[a].moved or front.turns[index] < virtuals[b].moved:
        return -1
    for operand in range(graph.items[index].first_operand, graph.items[index].end_operand):
        if front.wires[graph.operands[operand].wire].last_group != graph.operands[operand].group:
            return -1
    return index


@inlined
def lookahead_change(
    chip: Chip, front: FrontLayer, virtuals: np.ndarray, a: int, b: int, p: int, q: int
) -> float:
    """The change in lookahead distance when virtual qubit a goes from p to q, and b the other way."""
    change = np.float32(0)
    for k in range(front.first_partner[a], front.first_partner[a + 1]):
        partner = front.partners[np.uint32(k)]
        physical = virtuals[partner.virtual].physical
        if physical != q:
            change += partner.weight * (chip.distance[q, physical] - chip.distance[p, physical])
    for k in range(front.first_partner[b], front.first_partner[b + 1]):
        partner = front.partners[np.uint32(k)]
        physical = virtuals[partner.virtual].physical
        if physical != p:
            change += partner.weight * (chip.distance[p, physical] - chip.distance[q, physical])
    return float(change)


@inlined
def _spread(table: np.ndarray, centre: int, end: int, other_end: int) -> float:
    """A table's entries for the pairs that an item needs; a block gives its one end twice."""
    return table[centre, end] + (table[centre, other_end] if other_end != end else 0)


@inlined
def _after(physical: int, p: int, q: int) -> int:
    return q if physical == p else p if physical == q else physical


@inlined
def _price_swap(
    graph: Graph,
    chip: Chip,
    virtuals: np.ndarray,
    physicals: np.ndarray,
    block: int,
    p: int,
    q: int,
    move: Record,
) -> None:
    coupler = chip.couplers[chip.link[p, q]]
    move.kind, move.item, cost, span = SWAP, -1, coupler.swap, coupler.swap
    free_p, free_q = physicals[p].clock, physicals[q].clock
    if block >= 0:
        price = graph.prices[coupler.gate_set, block]
        if price.mirrored - price.plain < cost:
            move.kind, move.item, cost, span = MERGE, block, price.mirrored - price.plain, price.mirrored
            if virtuals[physicals[p].virtual].last == block:
                free_p -= price.plain
            if virtuals[physicals[q].virtual].last == block:
                free_q -= price.plain
    move.cost, move.finish = cost * coupler.scale, max(free_p, free_q) + span
