"""Beam search over Clifford moves: quarter turns about a Pauli on each of two coupled qubits.

The slots of the beam hold two generations, which take turns from slot 0 and from slot ``width``. In each
step every state runs the rotations that it can and offers its moves, and the best offers become the next
generation. A state's gates are a linked list through ``beam.gates`` and ``beam.earlier``.

Invariant: all states of a generation have made the same number of moves, so their scores compare. A state
that has run no rotation for ``patience`` moves may only shorten its cheapest ready string, so the search
ends.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...jit.intrinsics import copy_row
from ...jit.kernels import inlined, kernel
from ..paulis import CLIFFORD, EMPTY, ONE
from ..tuning import FIXED
from .columns import BUCKETS, Beam, Settings, clashes, load_string, mix, multiply, remember, run_rotations
from .scores import NATIVE, logarithm, offer_moves, soft_depth, weigh
from .steiner import MOST_TABULATED, Region, check_edges, extend_run, next_price

OUT_OF_ROOM = -2


class Goal(NamedTuple):
    """Rotations to run, and a Clifford to undo. A string has two bits for each qubit: X, then Z."""

    axes: np.ndarray
    """The first strings are the rotations. Then come each qubit's X, Z and Y at the end."""
    rotations: int
    may_run: np.ndarray
    """Which rotations a native gate on two qubits may run."""
    most_moves: int
    slack: int
    """The search gives up once it is this many moves behind the pace that ``most_moves`` sets."""
    layer_price: float
    """A finished state's value is its gates' prices, and this for each layer of soft depth."""
    elsewhere: float
    """The soft depth of the qubits outside the region."""


@kernel
def search(
    region: Region, goal: Goal, settings: Settings, beam: Beam, found: np.ndarray, cancelled: np.ndarray
) -> int:
    """Write the best state's gates to ``found``, last first. Returns how many, or -1 if there is none.

    Every rotation is then done. If ``outcome.closed`` is not set, part of the closing Clifford is left.
    Returns ``OUT_OF_ROOM`` if the beam's history fills up.
    """
    _check(region, goal, beam, found)
    size, outcome = len(region.qubits), beam.outcome[0]
    lookahead, softness = settings.weights.lookahead, settings.weights.softness
    words = lookahead + ((3 * size + 63) >> 6)
    outcome.value, outcome.closed, outcome.history = math.inf, False, -1
    outcome.searches += ONE
    _begin(region, goal, settings, beam, words)
    alive, first, recorded, last_step, margin = 1, 0, 0, goal.most_moves, settings.weights.margin
    for step in range(goal.most_moves + 1):
        count, best, furthest = 0, math.inf, 0
        for slot in range(first, first + alive):
            state = beam.states[slot]
            if recorded + goal.rotations - state.done + settings.width > len(beam.gates):
                return OUT_OF_ROOM
            recorded = run_rotations(beam, slot, size, lookahead, words, goal.axes, goal.rotations, recorded)
            left, furthest = goal.rotations - state.done, max(furthest, state.done)
            ahead, closing, nearest = weigh(region, settings, beam, slot, words, left)
            if left == 0 and closing == 0:
                top, terms = soft_depth(region, settings, beam.clocks[slot])
                depth = soft_maximum(top + softness * logarithm(terms), goal.elsewhere, softness)
                if not outcome.closed or state.cost + goal.layer_price * depth < outcome.value:
                    last_step = min(last_step if outcome.closed else goal.most_moves, step + FIXED.linger)
                    outcome.value, outcome.closed = state.cost + goal.layer_price * depth, True
                    outcome.history = state.history
                continue
            if left == 0 and not outcome.closed and closing < outcome.value:
                outcome.value, outcome.history = closing, state.history
                last_step = min(goal.most_moves, step + settings.patience)
            base = ahead + closing + settings.weights.gate_price * (state.cost - step)
            base -= settings.weights.string_price * (state.done - beam.states[first].done)
            forced = nearest if state.stalled >= settings.patience else -1
            count, best = offer_moves(
                region, settings, beam, slot, words, base, forced, goal.may_run, count, best, margin
            )
        outcome.steps += alive * (size * words + FIXED.state_steps)
        behind = (step - goal.slack) * goal.rotations > goal.most_moves * furthest
        if step >= last_step or count == 0 or behind or cancelled[0]:
            break
        first = settings.width - first
        alive, spread = _select(region, settings, beam, words, count, best, margin, first, step, recorded)
        margin = max(FIXED.margin_memory * margin + FIXED.margin_growth * spread, FIXED.least_margin)
        margin = min(settings.weights.margin, margin)
        recorded += alive
    if outcome.value == math.inf or cancelled[0]:
        return -1
    length, place = 0, outcome.history
    while place >= 0:
        found[length] = beam.gates[place]
        length, place = length + 1, beam.earlier[place]
    return length


@inlined
def _check(region: Region, goal: Goal, beam: Beam, found: np.ndarray) -> None:
    size, trees = len(region.qubits), len(region.steiner)
    check_edges(region.edges, size)
    for qubit in range(size):
        if region.qubits[qubit].parent >= max(qubit, 1) or region.qubits[qubit].home >= size:
            raise IndexError("A qubit's parent does not come before it, or its home is outside the region.")
    if len(region.edges) >= size and trees and (trees % size if size > MOST_TABULATED else trees < 1 << size):
        raise IndexError("The Steiner trees are those of another region.")
    if len(goal.axes) < goal.rotations + 3 * size or goal.axes.shape[1] > (size + 31) >> 5:
        raise IndexError("The goal's strings do not suit the region.")
    if len(goal.may_run) < goal.rotations:
        raise IndexError("The goal does not say of each rotation whether it may run natively.")
    if len(beam.branches) < size or len(found) < goal.most_moves + goal.rotations:
        raise IndexError("The beam or the room for its result is too small.")


@inlined
def _begin(region: Region, goal: Goal, settings: Settings, beam: Beam, words: int) -> None:
    size, state, columns = len(region.qubits), beam.states[0], beam.columns[0]
    state.key = state.cost = state.done = state.loaded = state.stalled = 0
    state.history = state.native = -1
    for place in range(len(columns)):
        columns[place].x = columns[place].z = EMPTY
    for place in range(len(beam.homes)):
        beam.homes[place] = EMPTY
    for qubit in range(size):
        beam.clocks[0, qubit], beam.clocks[0, size + qubit] = region.qubits[qubit].start, -1
        column = columns[(words + (qubit >> 5)) * size + qubit]
        column.x, column.z = ONE << np.uint64(2 * qubit & 63), ONE << np.uint64(2 * qubit + 1 & 63)
    for string in range(3 * size):
        place, home = 64 * settings.weights.lookahead + string, region.qubits[string // 3].home
        load_string(columns, size, words, goal.axes[goal.rotations + string], place, 0)
        if home >= 0:
            beam.homes[(place >> 6) * size + home] |= ONE << np.uint64(place & 63)


@inlined
def soft_maximum(one: float, other: float, softness: float) -> float:
    return max(one, other) + softness * math.log1p(math.exp(-abs(one - other) / softness))


@inlined
def _select(
    region: Region,
    settings: Settings,
    beam: Beam,
    words: int,
    count: int,
    best: float,
    margin: float,
    first: int,
    step: int,
    recorded: int,
) -> tuple[int, float]:
    """Make the best of the moves on offer that lead to new states, from slot ``first`` on.

    Returns how many, and how far behind the best the last is.
    """
    size, buckets = len(region.qubits), beam.buckets
    levels = min(BUCKETS, 32 + 4 * settings.width)
    for bucket in range(levels):
        buckets[bucket] = -1
    waiting = 0
    for number in range(count - 1, -1, -1):
        bucket = int(max(beam.offers[number].score - best, 0.0) * (levels / margin))
        if bucket < levels:
            beam.offers[number].next, buckets[bucket] = buckets[bucket], number
            waiting += 1
    kept = bucket = 0
    while waiting and kept < settings.width:
        while buckets[bucket] < 0:
            bucket += 1
        offer = beam.offers[buckets[bucket]]
        buckets[bucket], waiting = offer.next, waiting - 1
        edge, parent, slot = region.edges[offer.edge], beam.states[offer.slot], first + kept
        is_native = offer.move >= NATIVE
        p, q = (0, 0) if is_native else (offer.move // 3 + 1, offer.move % 3 + 1)
        key = own_key = parent.key + _key_change(beam.columns[offer.slot], size, words, edge.a, edge.b, p, q)
        # A forced state may have to pass through one that was seen before.
        key += mix(np.uint64(parent.done + is_native) + (beam.outcome[0].searches << np.uint64(32)))
        key += np.uint64(step if parent.stalled >= settings.patience else offer.move if is_native else 0)
        cell = mix(key) >> np.uint64(32) & np.uint64(len(beam.seen) - 1)
        if beam.seen[cell] == key and (kept or waiting):
            continue
        beam.seen[cell] = key
        beam.states[slot] = parent
        copy_row(beam.columns, offer.slot, slot)
        copy_row(beam.terms, offer.slot, slot)
        copy_row(beam.blockers, offer.slot, slot)
        copy_row(beam.clocks, offer.slot, slot)
        state, columns, clocks = beam.states[slot], beam.columns[slot], beam.clocks[slot]
        clocks[edge.a] = clocks[edge.b] = max(clocks[edge.a], clocks[edge.b]) + 1
        state.key, state.stalled = own_key, state.stalled + 1
        state.cost += edge.zz_price if is_native else next_price(edge, offer.edge, clocks[size:])
        extend_run(edge, offer.edge, clocks[size:])
        if is_native:
            state.native = offer.move - NATIVE
        else:
            for word in range(words + ((size + 31) >> 5)):
                left = columns[np.uint32(word * size + edge.a)]
                right = columns[np.uint32(word * size + edge.b)]
                turned = clashes(left, p) ^ clashes(right, q)
                multiply(left, p, turned)
                multiply(right, q, turned)
            remember(beam, state, edge.a, edge.b, p, q, CLIFFORD, recorded + kept)
        kept += 1
    return kept, margin * (bucket + 1) / levels if kept == settings.width else 2 * margin


@inlined
def _key_change(columns: np.ndarray, size: int, basis: int, a: int, b: int, p: int, q: int) -> np.uint64:
    """What a move adds to a hash that is the same for states that differ by one-qubit gates."""
    change = EMPTY
    for word in range(basis, basis + ((size + 31) >> 5)):
        left, right = np.uint32(word * size + a), np.uint32(word * size + b)
        turned = clashes(columns[left], p) ^ clashes(columns[right], q)
        for place, pauli in ((left, p), (right, q)):
            x, z = columns[place].x, columns[place].z
            change -= _plane_key(x, z, place)
            x, z = x ^ (turned if pauli & 1 else EMPTY), z ^ (turned if pauli & 2 else EMPTY)
            change += _plane_key(x, z, place)
    return change


@inlined
def _plane_key(x: np.uint64, z: np.uint64, place: np.uint32) -> np.uint64:
    return mix(mix(mix(min(min(x, z), x ^ z)) + max(max(x, z), x ^ z)) + np.uint64(place))
