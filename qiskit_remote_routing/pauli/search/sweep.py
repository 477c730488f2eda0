"""One pass of windows over a segment: each is replaced by what the search finds, unless that is worse.

The segment's gates are changed in place, from first to last. For one window at a time, ``members`` lists its
wires, ``local`` its gates on those, and ``axes`` its strings, as ``move_search.Goal`` takes them.

Invariant: each wire's ``clock`` counts the layers before the first gate of the window, and its ``tail`` those
from there on. A wire that has gates after the window must end on its own qubit.
"""

from __future__ import annotations

import math

import numpy as np

from ...jit.kernels import inlined, kernel
from ...jit.linking import address_of, call_at
from ..paulis import EMPTY
from ..tuning import FIXED
from .columns import Beam, Settings, mix
from .move_search import Goal, search, soft_maximum
from .scores import lateness, logarithm
from .segment import GAP, INSIDE, MOST_WIRES, Couplers, Plan, Segment
from .splicing import cut, replace
from .steiner import Region, extend_run, next_price, tabulate


def sweep(
    segment: Segment, couplers: Couplers, plan: Plan, settings: Settings, beam: Beam, cancelled: np.ndarray
) -> float:
    """Try a window from each move that no earlier window has covered. Returns the gain, in moves."""
    if plan.wires > MOST_WIRES or any(prices.shape != (len(segment.wires),) * 2 for prices in couplers):
        raise IndexError("The windows are too wide, or the couplers are not those of the segment's wires.")

    def example() -> tuple:
        goal = Goal(segment.axes, 0, segment.direct, 0, 0, 0.0, 0.0)
        region = Region(segment.qubits, segment.edges, segment.steiner)
        return region, goal, settings, beam, segment.found, cancelled

    return sweep_kernel(segment, couplers, plan, settings, beam, cancelled, address_of(search, example))


@kernel
def sweep_kernel(
    segment: Segment,
    couplers: Couplers,
    plan: Plan,
    settings: Settings,
    beam: Beam,
    cancelled: np.ndarray,
    search_address: int,
) -> float:
    gates, notes, wires = segment.gates, segment.notes, segment.wires
    for number in range(len(gates)):
        if max(gates[number].a, gates[number].b) >= len(wires) or gates[number].term >= len(segment.may_run):
            raise IndexError("A gate lies outside the segment's wires, or may_run lacks its term.")
    first, tries, gained = 0, 0, 0.0
    while first < len(gates) and not cancelled[0]:
        gate, note = gates[first], notes[first]
        # A window that is replaced lets other wires' gates go first, and two could take turns for ever.
        if gate.q and not note.is_covered and tries < len(wires):
            size, last = cut(segment, plan, first)
            tries += 1
            beam.outcome[0].steps += FIXED.cut_steps + (last - first) // 4
            gained += _improve(
                segment, couplers, plan, settings, beam, first, last, size, cancelled, search_address
            )
            for place in range(size):
                wires[segment.members[place]].place = -1
            continue
        if gate.q:
            wires[gate.a].clock = wires[gate.b].clock = max(wires[gate.a].clock, wires[gate.b].clock) + 1
            wires[gate.a].tail, wires[gate.b].tail = note.tail_a, note.tail_b
        first, tries = first + 1, 0
    return gained


@inlined
def _improve(
    segment: Segment,
    couplers: Couplers,
    plan: Plan,
    settings: Settings,
    beam: Beam,
    first: int,
    last: int,
    size: int,
    cancelled: np.ndarray,
    search_address: int,
) -> float:
    """Search for a cheaper window, and put it in. Returns the gain."""
    gates, wires, members, local = segment.gates, segment.wires, segment.members, segment.local
    edges, qubits, runs = 0, segment.qubits[:size], segment.images
    for b in range(size):
        qubits[b].home, runs[b] = b if qubits[b].tail else -1, -1
        for a in range(b):
            pair = members[a], members[b]
            if couplers.price[pair] < math.inf:
                edge = segment.edges[edges]
                edge.a, edge.b, edges = a, b, edges + 1
                edge.price, edge.zz_price = couplers.price[pair], couplers.zz_price[pair]
                edge.second, edge.third = couplers.second[pair], couplers.third[pair]
    length = moves = gaps = 0
    cost = 0.0
    for number in range(first, last + 1):
        gaps += segment.notes[number].side == GAP
        if segment.notes[number].side != INSIDE:
            continue
        local[length] = gates[number]
        gate, length = local[length], length + 1
        gate.a, gate.b = wires[gate.a].place, wires[gate.b].place
        for which in range(edges if gate.q else 0):
            edge = segment.edges[which]
            if edge.a == min(gate.a, gate.b) and edge.b == max(gate.a, gate.b):
                cost += edge.zz_price if gate.term >= 0 else next_price(edge, which, runs)
                extend_run(edge, which, runs)
                moves += 1
    key = _fingerprint(segment, length, size, edges) + np.uint64(plan.epoch)
    cell = key >> np.uint64(40) & np.uint64(len(segment.failures) - 1)
    if moves < 2 or segment.failures[cell] == key:
        return 0.0
    if edges >= size:
        tabulate(size, segment.edges[:edges], segment.steiner)

    count = _read(segment, length, size)
    elsewhere, inside = _depths(segment, settings)
    before = cost + plan.layer_price * soft_maximum(elsewhere, inside, settings.weights.softness)
    goal = Goal(segment.axes, count, segment.direct, moves, moves, plan.layer_price, elsewhere)
    region = Region(qubits, segment.edges[:edges], segment.steiner)
    found = call_at(search_address, search, (region, goal, settings, beam, segment.found, cancelled))
    gain = before - beam.outcome[0].value
    is_found = 0 <= found <= length + gaps and beam.outcome[0].closed
    if not is_found or gain < FIXED.least_gain:
        segment.failures[cell] = key
    if not is_found or gain < -plan.tolerance:
        return 0.0
    replace(segment, plan, first, last, size, count, found)
    return gain


@inlined
def _fingerprint(segment: Segment, length: int, size: int, edges: int) -> np.uint64:
    """A hash of the window that does not depend on the names of each wire's Paulis."""
    key, names = EMPTY, segment.images
    for place in range(size):
        key = mix(key + np.uint64(segment.qubits[place].home + 2))
        for pauli in range(4):
            names[4 * place + pauli] = 0
    for edge in range(edges):
        key = mix(key + np.uint64(16 * segment.edges[edge].a + segment.edges[edge].b))
    for number in range(length):
        gate = segment.local[number]
        for place, pauli in ((gate.a, gate.p), (gate.b, gate.q)):
            if pauli and not names[4 * place + pauli]:
                names[4 * place] += 1
                names[4 * place + pauli] = names[4 * place]
            name = names[4 * place + pauli] if pauli else 0
            key = mix(key + np.uint64(8 * place + 2 * name + (gate.term >= 0) + 1))
    return key


@inlined
def _read(segment: Segment, length: int, size: int) -> int:
    """The window's rotations and closing Clifford, as ``push_cliffords`` finds them but unsigned."""
    tableau, count = segment.images, 0
    for place in range(size):
        for pauli in range(4):
            tableau[4 * place + pauli] = pauli << 2 * place
    for number in range(length):
        gate = segment.local[number]
        axis = tableau[4 * gate.a + gate.p] ^ tableau[4 * gate.b + gate.q]
        if gate.term >= 0:
            segment.axes[count, 0] = axis
            segment.terms[count] = gate.term
            segment.direct[count] = segment.may_run[gate.term]
            count += 1
            continue
        for pauli in range(1, 4):
            tableau[4 * gate.a + pauli] ^= axis if pauli != gate.p else 0
            tableau[4 * gate.b + pauli] ^= axis if pauli != gate.q else 0
    for string in range(3 * size):
        segment.axes[count + string, 0] = tableau[string + string // 3 + 1]
    return count


@inlined
def _depths(segment: Segment, settings: Settings) -> tuple[float, float]:
    """The soft depth of the wires outside the window, and of those inside it."""
    wires, softness = segment.wires, settings.weights.softness
    top, outside, inside = 0, 1e-9, 1e-9
    for again in range(2):
        for number in range(len(wires)):
            wire = wires[number]
            end = wire.clock + wire.tail if wire.place < 0 else wire.now + segment.qubits[wire.place].tail
            top = max(top, end)
            if again and wire.place < 0:
                outside += lateness(settings, top - end)
            elif again:
                inside += lateness(settings, top - end)
    return top + softness * logarithm(outside), top + softness * logarithm(inside)
