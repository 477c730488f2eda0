"""One pass of windows over a stretch: each is replaced by anything cheaper that the search finds."""

from __future__ import annotations

import math

import numpy as np

from ...jit.kernels import inlined, kernel
from ...jit.linking import address_of, call_at
from .columns import NONE, Beam, Settings
from .move_search import Goal, mix, search, soft_maximum
from .scores import lateness, logarithm
from .splicing import cut, replace
from .steiner import Region, extend_run, next_price, tabulate
from .stretch import GAP, INSIDE, Couplers, Plan, Stretch

_LEAST_GAIN = 0.01  # In moves.
_CUT_STEPS = 30  # What cutting out a window costs, in the beam's steps.


def sweep(
    stretch: Stretch, couplers: Couplers, plan: Plan, settings: Settings, beam: Beam, cancelled: np.ndarray
) -> float:
    """Try a window from each move that no earlier window has covered. Returns the gain, in moves."""

    def example() -> tuple:
        goal = Goal(stretch.axes, 0, stretch.direct, 0, 0, 0.0, 0.0)
        return (
            Region(stretch.qubits, stretch.edges, stretch.steiner),
            goal,
            settings,
            beam,
            stretch.found,
            cancelled,
        )

    return sweep_kernel(stretch, couplers, plan, settings, beam, cancelled, address_of(search, example))


@kernel
def sweep_kernel(
    stretch: Stretch,
    couplers: Couplers,
    plan: Plan,
    settings: Settings,
    beam: Beam,
    cancelled: np.ndarray,
    search_address: int,
) -> float:
    gates, notes, wires = stretch.gates, stretch.notes, stretch.wires
    first, gained = 0, 0.0
    while first < len(gates) and not cancelled[0]:
        gate, note = gates[first], notes[first]
        if gate.q and not note.is_covered:
            size, last = cut(stretch, plan, first)
            beam.outcome[0].steps += _CUT_STEPS + (last - first) // 4
            gained += _improve(
                stretch, couplers, plan, settings, beam, first, last, size, cancelled, search_address
            )
            for place in range(size):
                wires[stretch.members[place]].place = -1
            continue
        if gate.q:
            wires[gate.a].clock = wires[gate.b].clock = max(wires[gate.a].clock, wires[gate.b].clock) + 1
            wires[gate.a].tail, wires[gate.b].tail = note.tail_a, note.tail_b
        first += 1
    return gained


@inlined
def _improve(
    stretch: Stretch,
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
    gates, wires, members, local = stretch.gates, stretch.wires, stretch.members, stretch.local
    edges, qubits, runs = 0, stretch.qubits[:size], stretch.images
    for b in range(size):
        qubits[b].home, runs[b] = b if qubits[b].tail else -1, -1
        for a in range(b):
            pair = members[a], members[b]
            if couplers.price[pair] < math.inf:
                edge = stretch.edges[edges]
                edge.a, edge.b, edges = a, b, edges + 1
                edge.price, edge.zz_price = couplers.price[pair], couplers.zz_price[pair]
                edge.second, edge.third = couplers.second[pair], couplers.third[pair]
    length = moves = gaps = 0
    cost = 0.0
    for number in range(first, last + 1):
        gaps += stretch.notes[number].side == GAP
        if stretch.notes[number].side != INSIDE:
            continue
        local[length] = gates[number]
        gate, length = local[length], length + 1
        gate.a, gate.b = wires[gate.a].place, wires[gate.b].place
        for which in range(edges if gate.q else 0):
            edge = stretch.edges[which]
            if edge.a == min(gate.a, gate.b) and edge.b == max(gate.a, gate.b):
                cost += edge.zz_price if gate.row >= 0 else next_price(edge, which, runs)
                extend_run(edge, which, runs)
                moves += 1
    key = _fingerprint(stretch, length, size, edges) + np.uint64(plan.era)
    cell = key >> np.uint64(40) & np.uint64(len(stretch.failures) - 1)
    if moves < 2 or stretch.failures[cell] == key:
        return 0.0
    if edges >= size:
        tabulate(size, stretch.edges[:edges], stretch.steiner)

    count = _read(stretch, length, size)
    elsewhere, inside = _depths(stretch, settings)
    before = cost + plan.layer_price * soft_maximum(elsewhere, inside, settings.softness)
    goal = Goal(stretch.axes, count, stretch.direct, moves, moves, plan.layer_price, elsewhere)
    region = Region(qubits, stretch.edges[:edges], stretch.steiner)
    found = call_at(search_address, search, (region, goal, settings, beam, stretch.found, cancelled))
    gain = before - beam.outcome[0].value
    if not 0 <= found <= length + gaps or not beam.outcome[0].closed or gain < _LEAST_GAIN:
        stretch.failures[cell] = key
        return 0.0
    replace(stretch, plan, first, last, size, count, found)
    return gain


@inlined
def _fingerprint(stretch: Stretch, length: int, size: int, edges: int) -> np.uint64:
    """A hash of the window that does not depend on the names of each wire's Paulis."""
    key, names = NONE, stretch.images
    for place in range(size):
        key = mix(key + np.uint64(stretch.qubits[place].home + 2))
        for pauli in range(4):
            names[4 * place + pauli] = 0
    for edge in range(edges):
        key = mix(key + np.uint64(16 * stretch.edges[edge].a + stretch.edges[edge].b))
    for number in range(length):
        gate = stretch.local[number]
        for place, pauli in ((gate.a, gate.p), (gate.b, gate.q)):
            if pauli and not names[4 * place + pauli]:
                names[4 * place] += 1
                names[4 * place + pauli] = names[4 * place]
            key = mix(
                key
                + np.uint64(8 * place + 2 * (names[4 * place + pauli] if pauli else 0) + (gate.row >= 0) + 1)
            )
    return key


@inlined
def _read(stretch: Stretch, length: int, size: int) -> int:
    """The window's rotations and closing Clifford, as ``form.frame`` finds them but unsigned."""
    frame, count = stretch.images, 0
    for place in range(size):
        for pauli in range(4):
            frame[4 * place + pauli] = pauli << 2 * place
    for number in range(length):
        gate = stretch.local[number]
        axis = frame[4 * gate.a + gate.p] ^ frame[4 * gate.b + gate.q]
        if gate.row >= 0:
            stretch.axes[count, 0], stretch.rows[count], stretch.direct[count] = (
                axis,
                gate.row,
                stretch.may_run[gate.row],
            )
            count += 1
            continue
        for pauli in range(1, 4):
            frame[4 * gate.a + pauli] ^= axis if pauli != gate.p else 0
            frame[4 * gate.b + pauli] ^= axis if pauli != gate.q else 0
    for row in range(3 * size):
        stretch.axes[count + row, 0] = frame[row + row // 3 + 1]
    return count


@inlined
def _depths(stretch: Stretch, settings: Settings) -> tuple[float, float]:
    """The soft depth of the wires outside the window, and of those inside it."""
    wires = stretch.wires
    top, outside, inside = 0, 1e-9, 1e-9
    for again in range(2):
        for number in range(len(wires)):
            wire = wires[number]
            end = wire.clock + wire.tail if wire.place < 0 else wire.now + stretch.qubits[wire.place].tail
            top = max(top, end)
            if again and wire.place < 0:
                outside += lateness(settings, top - end)
            elif again:
                inside += lateness(settings, top - end)
    return top + settings.softness * logarithm(outside), top + settings.softness * logarithm(inside)
