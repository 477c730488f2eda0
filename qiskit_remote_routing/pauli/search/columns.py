"""The states of the Clifford-move beam, and running their rotations.

A state is the circuit that is still to do, as seen after the moves made so far: a list of Pauli strings
without signs. It is stored by column, like a transposed stabilizer tableau. ``columns[word * size + qubit]``
holds the X bits and the Z bits that 64 strings have on one qubit, so that a move changes two columns of
each word. The words are, in order:

- ``lookahead`` words with the axes of the next rotations, in circuit order. A string's place is its *rank*.
- The X, Z and Y of each qubit under the closing Clifford.
- The X and Z of each qubit as it began. A later rotation is loaded as a product of these.

Invariant: ``blockers[rank]`` counts the earlier loaded strings that anticommute with this one. A rotation
is *ready* when that is zero, and runs as soon as it is ready and lies on one qubit.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...jit.intrinsics import bit_count, lowest_bit, signed
from ...jit.kernels import inlined
from ...jit.lanes import LANES, add_where, having, load, store
from ...jit.records import Record, record
from ..paulis import EMPTY, ONE, ROTATION, words_for
from ..tuning import FIXED, Weights

BUCKETS = 256
_LAYERS = 48  # A qubit that ends this long before the last no longer counts towards the soft depth.

_STATE = record(key="u8", cost="f4", done="i4", loaded="i4", history="i4", stalled="i4", native="i4")
"""``key`` is a hash. ``native`` is the rank of a string that the last move runs as a native gate, or -1."""
_COLUMN = record(x="u8", z="u8")
_BRANCHES = record(support="u8", one="u8", two="u8", above="u8")
_OFFER = record(score="f4", slot="u4", edge="u4", move="i4", next="i4")
_OUTCOME = record(value="f8", history="i8", closed="i8", steps="i8", searches="u8", front="u8")
"""The best state's value and last gate, whether its closing Clifford is undone, and all the work so far.

``front`` has the cheapest ready strings of the state that was last weighed.
"""


class Settings(NamedTuple):
    """The weights of a search, and what follows from them for one region and one width of beam."""

    weights: Weights
    width: int
    patience: int
    """``weights.patience``, in moves."""
    by_rank: np.ndarray
    """The weight of the string of each rank."""
    fading: np.ndarray
    """``exp((1 - k) / softness)``."""

    @staticmethod
    def of(weights: Weights, size: int, width: int) -> Settings:
        patience = FIXED.least_patience + round(weights.patience * size)
        by_rank = (weights.decay ** np.arange(LANES * weights.lookahead)).astype(np.float32)
        return Settings(weights, width, patience, by_rank, _fading(weights.softness))


@lru_cache(maxsize=8)
def _fading(softness: float) -> np.ndarray:
    return np.exp((1 - np.arange(_LAYERS)) / softness)


class Beam(NamedTuple):
    """Two generations of states, and room to work in."""

    outcome: np.ndarray
    states: np.ndarray
    columns: np.ndarray
    terms: np.ndarray
    blockers: np.ndarray
    clocks: np.ndarray
    """By state: each qubit's clock, then its run of moves on one edge."""
    homes: np.ndarray
    """By word and qubit: the strings that must end there."""
    inner: np.ndarray
    """By word and qubit: the strings whose Steiner tree stays the same if the qubit joins or leaves."""
    changes: np.ndarray
    """By word, qubit and string: the change of score if the qubit joins or leaves the support."""
    scratch: np.ndarray
    branches: np.ndarray
    offers: np.ndarray
    buckets: np.ndarray
    seen: np.ndarray
    gates: np.ndarray
    earlier: np.ndarray
    """For each of ``gates``, the one before it in its state's history."""


def new_beam(size: int, edges: int, settings: Settings, gates: int) -> Beam:
    """Room for searches on ``size`` qubits that return at most that many ``gates``."""
    slots, strings = 2 * settings.width, LANES * settings.weights.lookahead
    words = settings.weights.lookahead + words_for(3 * size)
    return Beam(
        np.zeros(1, _OUTCOME),
        np.empty(slots, _STATE),
        np.empty((slots, (words + words_for(2 * size)) * size), _COLUMN),
        np.empty((slots, strings), np.int32),
        np.empty((slots, strings), np.int16),
        np.empty((slots, 2 * size), np.int32),
        np.empty(words * size, np.uint64),
        np.empty(words * size, np.uint64),
        np.empty(words * size * LANES, np.int16),
        np.empty(4 * LANES, np.int16),
        np.empty(size, _BRANCHES),
        np.empty(settings.width * edges * 10, _OFFER),
        np.empty(BUCKETS, np.int32),
        np.zeros(64 << settings.width.bit_length(), np.uint64),
        np.empty(settings.width * gates, ROTATION),
        np.empty(settings.width * gates, np.int32),
    )


@inlined
def mix(word: np.uint64) -> np.uint64:
    """One round of a hash."""
    word *= np.uint64(0x9E3779B97F4A7C15)
    return word ^ word >> np.uint64(32)


@inlined
def clashes(column: Record, pauli: int) -> np.uint64:
    """The strings that anticommute with a Pauli on this qubit."""
    return (column.z if pauli & 1 else EMPTY) ^ (column.x if pauli & 2 else EMPTY)


@inlined
def multiply(column: Record, pauli: int, strings: np.uint64) -> None:
    column.x ^= strings if pauli & 1 else EMPTY
    column.z ^= strings if pauli & 2 else EMPTY


@inlined
def pauli_at(column: Record, bit: int) -> int:
    return signed((column.x >> np.uint64(bit) & ONE) + ((column.z >> np.uint64(bit) & ONE) << ONE))


@inlined
def remember(beam: Beam, state: Record, a: int, b: int, p: int, q: int, term: int, recorded: int) -> int:
    gate = beam.gates[recorded]
    gate.a, gate.b, gate.p, gate.q, gate.quarters, gate.term = a, b, p, q, 1, term
    beam.earlier[recorded], state.history = state.history, recorded
    return recorded + 1


@inlined
def load_string(columns: np.ndarray, size: int, basis: int, axis: np.ndarray, place: int, words: int) -> int:
    """Write a string at an empty ``place``. Returns how many in the first ``words`` anticommute with it."""
    for qubit in range(size):
        x = z = EMPTY
        for word in range(len(axis)):
            column = columns[np.uint32((basis + word) * size + qubit)]
            x, z = x ^ axis[word] & column.x, z ^ axis[word] & column.z
        column = columns[np.uint32((place >> 6) * size + qubit)]
        column.x |= np.uint64((bit_count(x) & 1) << (place & 63))
        column.z |= np.uint64((bit_count(z) & 1) << (place & 63))
    count = 0
    for word in range(words):
        clashing = EMPTY
        for qubit in range(size):
            pauli = pauli_at(columns[np.uint32((place >> 6) * size + qubit)], place & 63)
            clashing ^= clashes(columns[np.uint32(word * size + qubit)], pauli)
        count += bit_count(clashing)
    return count


@inlined
def run_rotations(
    beam: Beam, slot: int, size: int, lookahead: int, basis: int, axes: np.ndarray, count: int, recorded: int
) -> int:
    """Run each ready string that lies on one qubit, and refill the lookahead.

    Returns the new ``recorded``.
    """
    state = beam.states[slot]
    columns = beam.columns[slot]
    terms = beam.terms[slot]
    blockers = beam.blockers[slot]
    rank, state.native = signed(state.native), -1
    while True:
        live = state.loaded - state.done
        if rank >= 0:
            a = b = p = q = 0
            for qubit in range(size):
                pauli = pauli_at(columns[np.uint32((rank >> 6) * size + qubit)], rank & 63)
                if pauli:
                    a, p, b, q = qubit, pauli, a if p else qubit, p
            recorded = remember(beam, state, a, b, p, q, terms[rank], recorded)
            for word in range(rank >> 6, lookahead):
                freed = clashes(columns[word * size + a], p) ^ clashes(columns[word * size + b], q)
                store(blockers, word, add_where(load(blockers, word), freed, -1))
            for later in range(np.uint32(rank), np.uint32(live - 1)):
                terms[later], blockers[later] = terms[later + np.uint32(1)], blockers[later + np.uint32(1)]
            kept = (ONE << np.uint64(rank & 63)) - ONE
            for word in range(rank >> 6, lookahead):
                for place in range(np.uint32(word * size), np.uint32(word * size + size)):
                    column, above = columns[place], columns[place + np.uint32(size)]
                    top = np.uint64(word + 1 < lookahead) << np.uint64(63)
                    column.x = column.x & kept | column.x >> ONE & ~kept | above.x << np.uint64(63) & top
                    column.z = column.z & kept | column.z >> ONE & ~kept | above.z << np.uint64(63) & top
                kept = EMPTY
            state.done, state.stalled, live = state.done + 1, 0, live - 1
        while live < LANES * lookahead and state.loaded < count:
            terms[live] = state.loaded
            blockers[live] = load_string(columns, size, basis, axes[state.loaded], live, (live >> 6) + 1)
            state.loaded, live = state.loaded + 1, live + 1
        rank = -1
        for word in range((live + 63) >> 6):
            one = two = EMPTY
            for qubit in range(size):
                column = columns[np.uint32(word * size + qubit)]
                one, two = one | column.x | column.z, two | one & (column.x | column.z)
            single = one & ~two & ~having(load(blockers, word), -1)
            if single:
                rank = word * LANES + lowest_bit(single)
                break
        if rank < 0:
            return recorded
