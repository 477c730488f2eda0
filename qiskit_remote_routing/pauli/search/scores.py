"""Scoring a state, and all of its moves by the change that each makes.

A string with support S, whose Steiner tree has T qubits, is 2T - |S| - 1 moves from one qubit: that is its
*cost*. A move adds one of its two qubits to a support, takes one out, or does neither. A qubit is *inner* to
a string if the tree would stay the same without it, or with it. So the cost falls by one when an inner qubit
joins or another leaves, and otherwise rises.

``weigh`` fills ``beam.changes`` with what each such joining or leaving does to the score, as 64 short
integers for each word and qubit. ``offer_moves`` sums those for the nine moves of each edge.

Invariant: ``changes`` and ``inner`` describe the state that was last weighed, and no other. Lanes
that hold no string may hold any change.
"""

from __future__ import annotations

import numpy as np

from ...jit.intrinsics import lowest_bit, signed
from ...jit.kernels import inlined
from ...jit.lanes import (
    LANES,
    PIECE_LANES,
    PIECES,
    add,
    add_where,
    below,
    choose,
    filled,
    having,
    load,
    load_piece,
    store,
    totals,
    zero_piece,
)
from ..paulis import EMPTY, ONE
from ..tuning import FIXED
from .columns import Beam, Settings, clashes
from .steiner import MOST_TABULATED, Region, next_price

NATIVE = 9
"""The moves on an edge are 3 (p - 1) + (q - 1); from here on, they run the string of rank ``move - NATIVE``.
"""

_UNIT = 200.0  # Changes of score are whole numbers of this fraction, and 64 of them must add up in a short.
_COSTS, _RISES, _FALLS, _INNER = range(4)
_SHORT = 32767.0
_FAR = 1 << 24
_NO_TREE = 10_000


@inlined
def _measure_on_tree(region: Region, beam: Beam, columns: np.ndarray, size: int, first: int) -> None:
    """The costs of one word's strings, and ``inner``: that holds if two branches have support."""
    branches = beam.branches
    for qubit in range(size):
        here, column = branches[qubit], columns[np.uint32(first + qubit)]
        here.support = column.x | column.z | beam.homes[np.uint32(first + qubit)]
        here.one = here.two = here.above = EMPTY
    for qubit in range(size - 1, 0, -1):
        here, parent = branches[np.uint32(qubit)], branches[region.qubits[np.uint32(qubit)].parent]
        parent.two |= parent.one & (here.support | here.one)
        parent.one |= here.support | here.one
    costs = filled(-1)
    for qubit in range(size):
        here, parent = branches[qubit], branches[region.qubits[qubit].parent]
        if qubit:
            here.above = parent.above | parent.support | parent.two | parent.one & ~(here.support | here.one)
        inner = here.two | here.one & here.above | beam.homes[np.uint32(first + qubit)]
        beam.inner[np.uint32(first + qubit)] = inner
        support = columns[np.uint32(first + qubit)].x | columns[np.uint32(first + qubit)].z
        costs = add_where(add_where(costs, support, 1), inner & ~support, 2)
    store(beam.scratch, _COSTS, costs)


@inlined
def _measure_on_trees(region: Region, beam: Beam, columns: np.ndarray, size: int, first: int) -> None:
    """The same on each of several trees, of which each string takes the one where it costs least."""
    branches, trees, least, minus_least = beam.branches, region.steiner, filled(_NO_TREE), filled(-_NO_TREE)
    for qubit in range(size):
        column = columns[np.uint32(first + qubit)]
        branches[qubit].support = column.x | column.z
    for root in range(0, len(trees), size):
        for qubit in range(size):
            branches[qubit].one = branches[qubit].two = branches[qubit].above = EMPTY
        for place in range(root + size - 1, root, -1):
            here, parent = branches[np.uint16(trees[place, 0])], branches[np.uint16(trees[place, 1])]
            parent.two |= parent.one & (here.support | here.one)
            parent.one |= here.support | here.one
        gaps = minus_gaps = filled(0)
        for place in range(root, root + size):
            here, parent = branches[np.uint16(trees[place, 0])], branches[np.uint16(trees[place, 1])]
            if place > root:
                beside = parent.two | parent.one & ~(here.support | here.one)
                here.above = parent.above | parent.support | beside
            gap = (here.two | here.one & here.above) & ~here.support
            gaps, minus_gaps = add_where(gaps, gap, 2), add_where(minus_gaps, gap, -2)
        differences = add(gaps, minus_least)
        better, as_good = below(differences, 0), below(differences, 1)
        least, minus_least = choose(better, gaps, least), choose(better, minus_gaps, minus_least)
        for qubit in range(size):
            here, cell = branches[qubit], np.uint32(first + qubit)
            inner, known = here.two | here.one & here.above, beam.inner[cell]
            # Of trees that tie, any may let a qubit leave, or join, for the better.
            both = known & inner | (known | inner) & ~here.support
            beam.inner[cell] = inner & better | both & as_good & ~better | known & ~as_good
    for qubit in range(size):
        least = add_where(least, branches[qubit].support, 1)
    store(beam.scratch, _COSTS, add(least, filled(-1)))


@inlined
def _measure_without_tree(beam: Beam, columns: np.ndarray, size: int, first: int) -> None:
    """Where all pairs are coupled, a string costs one less than its weight."""
    costs = filled(-1)
    for place in range(np.uint32(first), np.uint32(first + size)):
        beam.inner[place] = EMPTY
        costs = add_where(costs, columns[place].x | columns[place].z, 1)
    store(beam.scratch, _COSTS, costs)


@inlined
def _measure_by_table(
    region: Region, beam: Beam, columns: np.ndarray, size: int, first: int, strings: int
) -> None:
    scratch, supports, costs = beam.scratch, filled(0), filled(-1)
    for qubit in range(size):
        support = columns[np.uint32(first + qubit)].x | columns[np.uint32(first + qubit)].z
        supports = add_where(supports, support | beam.homes[np.uint32(first + qubit)], 1 << qubit)
        costs = add_where(costs, support, -1)
    store(scratch, _COSTS, costs)
    store(scratch, _INNER, supports)
    for string in range(strings):
        entry = np.uint16(scratch[_INNER * LANES + string])
        scratch[string] += 2 * region.steiner[entry, 0]
        scratch[_INNER * LANES + string] = region.steiner[entry, 1]
    inner = load(scratch, _INNER)
    for qubit in range(size):
        cell = np.uint32(first + qubit)
        beam.inner[cell] = having(inner, 1 << qubit) | beam.homes[cell]


@inlined
def _weigh_strings(
    settings: Settings, scratch: np.ndarray, blockers: np.ndarray, first: int, strings: int, pull: float
) -> tuple[int, int]:
    """The rises and falls of one word's strings, whose weight is ``pull`` unless that is negative.

    Returns their score, and the least of 64 times the cost plus the place among those that are ready.
    """
    one, half, offset = np.float32(1), np.float32(0.5), np.float32(settings.weights.offset)
    floor = np.sqrt(offset)
    scale = np.float32(_UNIT) / (np.sqrt(offset + one) - floor)
    bonus = np.float32(_UNIT * settings.weights.finishing * settings.weights.string_price if pull < 0 else 0)
    score, least = np.int32(0), np.int32(_FAR)
    # No branches and no tables, so that this loop runs on vectors.
    for string in range(min(strings + PIECE_LANES - 1, LANES) // PIECE_LANES * PIECE_LANES):
        cost = np.float32(max(scratch[string], np.int16(0)))
        waiting = np.float32(blockers[np.uint64(first) + np.uint64(string)])
        share = np.float32(settings.weights.blocked) / (one + np.float32(settings.weights.crowding) * waiting)
        weight = settings.by_rank[np.uint64(first) + np.uint64(string)] * (one if waiting == 0 else share)
        weight = (weight if pull < 0 else np.float32(pull)) * (scale if string < strings else np.float32(0))
        here, extra = np.sqrt(cost + offset), bonus if (waiting == 0) & (cost == one) else np.float32(0)
        scratch[_RISES * LANES + string] = np.int32(weight * (np.sqrt(cost + offset + one) - here) + half)
        lower = np.sqrt(max(cost - one, np.float32(0)) + offset)
        scratch[_FALLS * LANES + string] = np.int32(weight * (lower - here) - extra - half)
        score = np.int32(score + np.int32(weight * (here - floor) + half))
        is_ready = (waiting == 0) & (string < strings)
        least = min(least, np.int32(scratch[string] * LANES + string if is_ready else _FAR))
    return signed(score), signed(least)


@inlined
def weigh(
    region: Region, settings: Settings, beam: Beam, slot: int, words: int, left: int
) -> tuple[float, float, int]:
    """Fill ``changes``.

    Returns the scores of the rotations and the closing Clifford, and the nearest string.
    """
    size, state, columns, scratch = len(region.qubits), beam.states[slot], beam.columns[slot], beam.scratch
    weights, live = settings.weights, state.loaded - state.done
    pull = max(weights.pull, weights.closing * settings.by_rank[min(left, len(settings.by_rank) - 1)])
    ahead, closing, nearest, least = 0, 0, -1, _FAR // LANES
    for word in range(words):
        is_closing = word >= weights.lookahead
        strings = 3 * size - LANES * (word - weights.lookahead) if is_closing else live - LANES * word
        if strings <= 0:
            continue
        if len(region.edges) < size:
            _measure_on_tree(region, beam, columns, size, word * size)
        elif not len(region.steiner):
            _measure_without_tree(beam, columns, size, word * size)
        elif size > MOST_TABULATED:
            _measure_on_trees(region, beam, columns, size, word * size)
        else:
            _measure_by_table(region, beam, columns, size, word * size, min(strings, LANES))
        first, weight = 0 if is_closing else word * LANES, pull if is_closing else -1.0
        score, cheapest = _weigh_strings(settings, scratch, beam.blockers[slot], first, strings, weight)
        closing, ahead = closing + score * is_closing, ahead + score * (not is_closing)
        if not is_closing and cheapest >> 6 < least:
            nearest, least = first + (cheapest & 63), cheapest >> 6
        if word == 0:
            ready = ~having(load(beam.blockers[slot], 0), -1)
            beam.outcome[0].front = ready & below(load(scratch, _COSTS), least + FIXED.front)
        rises, falls = load(scratch, _RISES), load(scratch, _FALLS)
        for place in range(np.uint32(word * size), np.uint32(word * size + size)):
            lowered = beam.inner[place] ^ (columns[place].x | columns[place].z)
            store(beam.changes, place, choose(lowered, falls, rises))
    if nearest >= 0:
        step = signed(_UNIT * weights.nearest * (1 + weights.urgency * min(state.stalled, settings.patience)))
        string = ONE << np.uint64(nearest & 63)
        for place in range(np.uint32((nearest >> 6) * size), np.uint32((nearest >> 6) * size + size)):
            lowered = beam.inner[place] ^ (columns[place].x | columns[place].z)
            change = -step if lowered & string else step
            store(beam.changes, place, add_where(load(beam.changes, place), string, change))
        ahead += step * least
    return ahead * (1 / _UNIT), closing * (1 / _UNIT), nearest


@inlined
def _move_changes(beam: Beam, columns: np.ndarray, size: int, words: int, a: int, b: int) -> bool:
    """Leave each move's change of score in ``scratch``. Says whether any string is on the edge at all.

    A qubit joins or leaves the strings that commute with the move there, and not on its other qubit.
    """
    xx = xz = xy = zx = zz = zy = yx = yz = yy = zero = zero_piece()
    touched = EMPTY
    for word in range(words):
        at_a, at_b = np.uint32(word * size + a), np.uint32(word * size + b)
        left, right = columns[at_a], columns[at_b]
        strings = left.x | left.z | right.x | right.z
        touched |= strings
        for piece in range(PIECES):
            shift = np.uint64(piece * PIECE_LANES)
            if not strings >> shift:
                break
            on_a = load_piece(beam.changes, at_a * PIECES + piece)
            on_b = load_piece(beam.changes, at_b * PIECES + piece)
            by_x, by_z, with_x, with_z = left.z >> shift, left.x >> shift, right.z >> shift, right.x >> shift
            by_y, with_y = by_x ^ by_z, with_x ^ with_z
            of_a, of_b = choose(with_x, on_a, zero), choose(with_x, zero, on_b)
            xx = add(xx, choose(by_x, of_b, of_a))
            zx = add(zx, choose(by_z, of_b, of_a))
            yx = add(yx, choose(by_y, of_b, of_a))
            of_a, of_b = choose(with_z, on_a, zero), choose(with_z, zero, on_b)
            xz = add(xz, choose(by_x, of_b, of_a))
            zz = add(zz, choose(by_z, of_b, of_a))
            yz = add(yz, choose(by_y, of_b, of_a))
            of_a, of_b = choose(with_y, on_a, zero), choose(with_y, zero, on_b)
            xy = add(xy, choose(by_x, of_b, of_a))
            zy = add(zy, choose(by_z, of_b, of_a))
            yy = add(yy, choose(by_y, of_b, of_a))
    store(beam.scratch, _COSTS, totals((xx, xz, xy, zx, zz, zy, yx, yz, yy)))
    return touched != EMPTY


@inlined
def _is_shared(
    beam: Beam, columns: np.ndarray, size: int, words: int, is_closing: bool, a: int, b: int
) -> bool:
    """Whether a string of the front lies on both qubits; or at the end, any string."""
    shared = EMPTY
    for word in range(words if is_closing else 1):
        left, right = columns[np.uint32(word * size + a)], columns[np.uint32(word * size + b)]
        shared |= (left.x | left.z) & (right.x | right.z)
    return (shared if is_closing else shared & beam.outcome[0].front) != EMPTY


@inlined
def _native_string(beam: Beam, slot: int, size: int, lookahead: int, a: int, b: int) -> int:
    """The rank of the first ready string that lies on just these two qubits, or -1."""
    columns = beam.columns[slot]
    for word in range(lookahead):
        pairs = ~having(load(beam.blockers[slot], word), -1)
        for qubit in range(size):
            support = columns[np.uint32(word * size + qubit)].x | columns[np.uint32(word * size + qubit)].z
            pairs &= support if (qubit == a) | (qubit == b) else ~support
        if pairs:
            return word * LANES + lowest_bit(pairs)
    return -1


@inlined
def _shortening(beam: Beam, columns: np.ndarray, size: int, rank: int, a: int, b: int) -> int:
    """A bit for each move on an edge that shortens one string."""
    at_a, at_b = np.uint32((rank >> 6) * size + a), np.uint32((rank >> 6) * size + b)
    left, right, moves = columns[at_a], columns[at_b], 0
    for move in range(9):
        on_a, on_b = clashes(left, move // 3 + 1), clashes(right, move % 3 + 1)
        lowered = on_b & ~on_a & (beam.inner[at_a] ^ (left.x | left.z))
        lowered |= on_a & ~on_b & (beam.inner[at_b] ^ (right.x | right.z))
        moves |= signed(lowered >> np.uint64(rank & 63) & ONE) << move
    return moves


@inlined
def logarithm(value: float) -> float:
    """Close enough, quick, and alike on any machine."""
    bits = np.float64(value).view(np.int64)
    fraction = (bits & (1 << 52) - 1) * 2.0**-52
    return 0.693147 * ((bits >> 52) - 1023 + fraction + 0.346 * fraction * (1 - fraction))


@inlined
def lateness(settings: Settings, behind: int) -> float:
    """A qubit's term in the soft maximum, if it ends that many layers before the last."""
    return settings.fading[np.uint32(min(behind + 1, len(settings.fading) - 1))]


@inlined
def soft_depth(region: Region, settings: Settings, clocks: np.ndarray) -> tuple[int, float]:
    """When the last qubit ends, and the sum of ``lateness``."""
    top, terms = 0, 0.0
    for qubit in range(len(region.qubits)):
        top = max(top, clocks[qubit] + region.qubits[qubit].tail)
    for qubit in range(len(region.qubits)):
        terms += lateness(settings, top - clocks[qubit] - region.qubits[qubit].tail)
    return top, terms


@inlined
def offer_moves(
    region: Region,
    settings: Settings,
    beam: Beam,
    slot: int,
    words: int,
    base: float,
    forced: int,
    may_run: np.ndarray,
    count: int,
    best: float,
    margin: float,
) -> tuple[int, float]:
    """List a state's moves; if ``forced`` is a rank, only those that shorten that string.

    Returns the new number of offers and the best score among them.
    """
    size, columns, clocks = len(region.qubits), beam.columns[slot], beam.clocks[slot]
    top, terms = soft_depth(region, settings, clocks)
    base += settings.weights.depth_price * top
    is_complete = len(region.edges) >= size and not len(region.steiner)
    is_closing, lookahead = beam.states[slot].loaded == beam.states[slot].done, settings.weights.lookahead
    for number in range(len(region.edges)):
        edge = region.edges[number]
        a, b = edge.a, edge.b
        if is_complete and not _is_shared(beam, columns, size, words, is_closing, a, b):
            continue
        allowed = 511 if forced < 0 else _shortening(beam, columns, size, forced, a, b)
        if not allowed:
            continue
        behind_a, behind_b = top - region.qubits[a].tail, top - region.qubits[b].tail
        finish = max(clocks[a], clocks[b]) + 1
        # Beyond the table, the soft maximum grows as the hard one does.
        over = max(0, finish - 1 - min(behind_a, behind_b))
        after = terms - lateness(settings, behind_a - clocks[a]) - lateness(settings, behind_b - clocks[b])
        after = max(after, 0.0) * lateness(settings, over)
        after += lateness(settings, behind_a - finish + over) + lateness(settings, behind_b - finish + over)
        score = base + settings.weights.depth_price * (over + settings.weights.softness * logarithm(after))
        price = score + settings.weights.gate_price * next_price(edge, number, clocks[size:])
        # The price comes first, so that the processor works it out beside the vectors.
        limit = max(min((best + margin - price) * _UNIT, _SHORT), -_SHORT)
        allowed *= _move_changes(beam, columns, size, words, a, b)
        moves = np.uint64(allowed) & below(load_piece(beam.scratch, _COSTS), limit)
        while moves:
            move, moves = lowest_bit(moves), moves & moves - ONE
            change = beam.scratch[np.uint32(move)] * (1 / _UNIT)
            count, best = _offer(beam, count, slot, number, move, price + change, best)
        rank = _native_string(beam, slot, size, lookahead, a, b) if edge.zz_price < np.inf else -1
        if rank >= 0 and may_run[beam.terms[slot, rank]]:
            change = beam.changes[((rank >> 6) * size + a) * LANES + (rank & 63)] * (1 / _UNIT)
            score += settings.weights.gate_price * edge.zz_price + change
            count, best = _offer(beam, count, slot, number, NATIVE + rank, score, best)
    return count, best


@inlined
def _offer(
    beam: Beam, count: int, slot: int, edge: int, move: int, score: float, best: float
) -> tuple[int, float]:
    offer = beam.offers[np.uint32(count)]
    offer.score, offer.slot, offer.edge, offer.move = score, slot, edge, move
    return count + 1, min(best, score)
