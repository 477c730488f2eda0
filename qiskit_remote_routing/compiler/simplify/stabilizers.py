"""Following forwards what is known of a state that starts as all zeros.

Clifford gates are pushed to the end, as in ``pauli.reading.tableau``, so all rotations act on the input. An
input qubit is *fresh* until some rotation that stays flips it. Z on a fresh qubit is 1, so strings lose it.
A rotation that is then about nothing is a phase, and two that are then alike merge. When a rotation flips
several fresh qubits, CX gates among those, which do nothing to zeros, leave it flipping just one.

``axes[k]`` is the k-th string that stays, ``owners[k]`` its gate, and ``used[k]`` has both bits of each qubit
that was not fresh after it. Invariant: ``flips[qubit]`` counts the strings that have an X or a Y on an input
qubit, and the qubit is fresh exactly when that is zero. So a rotation that merges away gives knowledge back.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from qiskit.circuit import ParameterExpression

from ...gates.symbolic import linear_parts, short_sums
from ...gates.table import NONE
from ...jit.intrinsics import bit_count, lowest_bit
from ...jit.kernels import inlined, kernel
from ...jit.records import Record
from ...pauli.paulis import CLIFFORD, EMPTY, FENCE, ONE, X, Y, Z, terms_of
from ...pauli.reading.tableau import (
    ANGLE_TOLERANCE,
    QUARTER,
    X_BITS,
    Strings,
    check_gate,
    clash,
    identity_tableau,
    multiply,
    read_axis,
    turn,
)
from .draft import MEASURE, ON_NO_QUBIT, RESET, Draft

_Sums = dict[int, dict[ParameterExpression, float]]

_MERGED = -1
_REACH = 1024  # How many strings back a like one is looked for, which keeps the time linear.
_CANCELLED = 1e-12  # A sum that is so much smaller than its last term is round-off.


class _Angles(NamedTuple):
    """By term. An unbound angle is a constant plus a sum, which is known here by one random sample."""

    constants: np.ndarray
    samples: np.ndarray
    signs: np.ndarray
    """The sign that the term's own angle has taken."""
    heirs: np.ndarray
    """The later term that it has merged into, or NONE."""
    shares: np.ndarray
    """The sign with which it has merged into that term."""


class _Known(NamedTuple):
    tableau: Strings
    axes: Strings
    used: Strings
    """Its last row is the present one."""
    owners: np.ndarray
    flips: np.ndarray
    before: np.ndarray
    """By gate and side: the signed Pauli of which that qubit is an eigenstate before the gate, or 0."""


def follow_stabilizers(draft: Draft) -> np.ndarray:
    """Drop and merge the rotations of ``draft``. Returns what is known of each gate's qubits before it."""
    size, count = len(draft.qubits), len(draft.angles)
    sums, constants = _sums(draft)
    in_turn = terms_of(draft.gates)
    samples = np.zeros(count)
    samples[list(sums)] = _sampled(sums)
    angles = _Angles(constants, samples, np.ones(count), np.full(count, NONE), np.ones(count))
    tableau = identity_tableau(size).reshape(3 * size, -1 if size else 1)
    room = count + 2 * np.count_nonzero(draft.gates["term"] <= FENCE) + 2 * size + 2
    axes, used = np.zeros((2, room, tableau.shape[1]), np.uint64)
    before = np.zeros((len(draft.gates), 2), np.int8)
    known = _Known(tableau, axes, used, np.empty(room, int), np.zeros(size, int), before)
    _follow(draft.gates, angles, known)
    _record_angles(draft, angles, sums, in_turn)
    return before


def _sums(draft: Draft) -> tuple[_Sums, np.ndarray]:
    """Each unbound angle as shares of parameters, or of one other expression; and every angle's constant."""
    sums, constants = {}, draft.angles.copy()
    parts: dict[int, tuple[float, dict]] = {}
    for term in np.flatnonzero(draft.symbols >= 0).tolist():
        symbol, factor = draft.symbols[term], float(draft.angles[term])
        if symbol not in parts:
            parts[symbol] = linear_parts(draft.expressions[symbol]) or (0.0, {draft.expressions[symbol]: 1.0})
        constants[term] = factor * parts[symbol][0]
        sums[term] = {atom: factor * share for atom, share in parts[symbol][1].items()}
    return sums, constants


def _sampled(sums: _Sums) -> list[float]:
    """Each sum at random values, which are scaled so that a tiny factor does not pass for round-off."""
    largest: dict[ParameterExpression, float] = defaultdict(float)
    for shares in sums.values():
        for atom, share in shares.items():
            largest[atom] = max(largest[atom], abs(share))
    draws = np.random.default_rng(0).uniform(1, 2, len(largest)).tolist()
    values = {atom: draw / (size or 1) for (atom, size), draw in zip(largest.items(), draws, strict=True)}
    return [sum(share * values[atom] for atom, share in shares.items()) for shares in sums.values()]


def _record_angles(draft: Draft, angles: _Angles, sums: _Sums, in_turn: np.ndarray) -> None:
    is_bound = angles.samples == 0
    merged = np.isin(np.arange(len(draft.angles)), angles.heirs)
    for term in np.flatnonzero(angles.signs < 0).tolist():
        if term in sums:
            sums[term] = {atom: -share for atom, share in sums[term].items()}
    for term in in_turn[((angles.heirs >= 0) & ~is_bound)[in_turn]].tolist():
        total = sums.setdefault(int(angles.heirs[term]), {})
        for atom, share in sums[term].items():
            total[atom] = total.get(atom, 0.0) + angles.shares[term] * share
            if abs(total[atom]) <= _CANCELLED * abs(share):
                del total[atom]
    draft.angles *= angles.signs
    draft.angles[is_bound], draft.symbols[is_bound] = angles.constants[is_bound], NONE
    for term in np.flatnonzero(merged & ~is_bound & (angles.heirs < 0)).tolist():
        constant = float(angles.constants[term])
        if not (parts := short_sums([float(share) * atom for atom, share in sums[term].items()])):
            draft.angles[term], draft.symbols[term] = constant, NONE
            continue
        draft.angles[term], draft.symbols[term] = 1.0, len(draft.expressions)
        if len(parts) > 1:
            draft.further_symbols[term] = [len(draft.expressions) + k for k in range(1, len(parts))]
        draft.expressions += [parts[0] + constant, *parts[1:]]


@kernel
def _follow(gates: np.ndarray, angles: _Angles, known: _Known) -> None:
    tableau, count = known.tableau, 0
    for number in range(len(gates)):
        gate = gates[number]
        check_gate(gate, len(known.flips))
        if gate.term >= len(angles.constants):
            raise IndexError("A rotation has no angle.")
        for side in range(2 if gate.q else 1):
            known.before[number, side] = _eigenstate(known, gate.b if side else gate.a)
        if gate.term <= FENCE:
            # A reset starts the history afresh.
            if gate.quarters == RESET:
                count = _restart(known, gate.a)
            elif gate.quarters != ON_NO_QUBIT:
                for pauli in range(Z if gate.quarters == MEASURE else X, Z + 1):
                    for word in range(tableau.shape[1]):
                        known.axes[count, word] = tableau[3 * gate.a + pauli - 1, word]
                    count = _keep(known, count, FENCE)
            continue
        if gate.term >= 0 and gate.q:
            _drop_known_side(gate, known.before[number], angles)
        read_axis(tableau, gate, known.axes[count])
        if gate.term >= 0:
            _merge(gates, gate, angles, known, count)
        if gate.term >= 0:
            count = _keep(known, count, number)
        elif gate.quarters:
            read_axis(tableau, gate, known.axes[count])
            turn(tableau, gate, known.axes[count])


@inlined
def _eigenstate(known: _Known, qubit: int) -> int:
    used, last = known.used[len(known.used) - 1], known.tableau.shape[1] - 1
    for pauli in range(1, 4):
        string, unknown = known.tableau[3 * qubit + pauli - 1], EMPTY
        for word in range(last):
            unknown |= string[word] & (used[word] | X_BITS)
        if not unknown:
            return -pauli if string[last] else pauli
    return 0


@inlined
def _drop_known_side(gate: Record, before: np.ndarray, angles: _Angles) -> None:
    """A rotation about two Paulis, of which one is known, is about the other alone."""
    if abs(before[0]) == gate.p:
        sign, gate.a, gate.p = np.sign(before[0]), gate.b, gate.q
    elif abs(before[1]) == gate.q:
        sign, gate.b = np.sign(before[1]), gate.a
    else:
        return
    gate.q, angles.signs[gate.term] = 0, sign
    angles.constants[gate.term] *= sign
    angles.samples[gate.term] *= sign


@inlined
def _merge(gates: np.ndarray, gate: Record, angles: _Angles, known: _Known, count: int) -> None:
    """Take in an earlier rotation that is alike and commutes up to ``gate``.

    If the angle is then a multiple of a quarter turn, ``gate`` becomes a Clifford gate.
    """
    axis, last, term = known.axes[count], known.axes.shape[1] - 1, gate.term
    present, matters = known.used[len(known.used) - 1], EMPTY
    for word in range(last):
        matters |= axis[word] & (present[word] | X_BITS)
    if not matters:
        gate.term, gate.quarters = CLIFFORD, 0
        return
    for twin in range(count - 1, max(0, count - _REACH) - 1, -1):
        other, differs = known.axes[twin], EMPTY
        if known.owners[twin] == _MERGED:
            continue
        for word in range(last):
            differs |= (other[word] ^ axis[word]) & (known.used[twin, word] | X_BITS)
        if not differs and known.owners[twin] >= 0:
            earlier, share = gates[known.owners[twin]], 1.0 if other[last] == axis[last] else -1.0
            angles.heirs[earlier.term], angles.shares[earlier.term] = term, share
            angles.constants[term] += share * angles.constants[earlier.term]
            angles.samples[term] += share * angles.samples[earlier.term]
            if abs(angles.samples[term]) <= _CANCELLED * abs(angles.samples[earlier.term]):
                angles.samples[term] = 0
            earlier.term, earlier.quarters, known.owners[twin] = CLIFFORD, 0, _MERGED
            _forget(known, twin, count)
            break
        if clash(other, axis):
            break
    quarters = np.rint(angles.constants[term] / QUARTER)
    if not angles.samples[term] and abs(angles.constants[term] - quarters * QUARTER) < ANGLE_TOLERANCE:
        gate.term, gate.quarters = CLIFFORD, int(quarters) & 7


@inlined
def _forget(known: _Known, twin: int, count: int) -> None:
    """Take a string out of ``flips``. A qubit that nothing else flips has been fresh all along."""
    present = known.used[len(known.used) - 1]
    for word in range(len(present) - 1):
        bits = known.axes[twin, word] & X_BITS
        while bits:
            bit, bits = lowest_bit(bits), bits & bits - ONE
            known.flips[32 * word + bit // 2] -= 1
            if not known.flips[32 * word + bit // 2]:
                others = ~(np.uint64(3) << np.uint64(bit))
                present[word] &= others
                earlier = count - 1
                while earlier >= 0 and known.used[earlier, word] & ~others:
                    known.axes[earlier, word] &= others
                    known.used[earlier, word] &= others
                    earlier -= 1


@inlined
def _keep(known: _Known, count: int, owner: int) -> int:
    """Add the string in ``axes[count]`` to those that stay. Returns their new number."""
    axis, present, last = known.axes[count], known.used[len(known.used) - 1], known.axes.shape[1] - 1
    flipped, home, pivot = known.axes[len(known.axes) - 1], 0, EMPTY
    for word in range(last):
        flipped[word] = axis[word] & X_BITS & ~present[word]
        if flipped[word] and not pivot:
            home, pivot = word, ONE << np.uint64(lowest_bit(flipped[word]))
    if pivot:
        flipped[home] ^= pivot
        for number in range(len(known.tableau) + 1):
            string, crossings = known.tableau[number] if number < len(known.tableau) else axis, 0
            spreads = string[home] & pivot != 0
            for word in range(last):
                crossings += bit_count(string[word] >> ONE & flipped[word])
                string[word] ^= flipped[word] if spreads else EMPTY
            string[home] ^= pivot << ONE if crossings & 1 else EMPTY
        present[home] |= pivot | pivot << ONE
    for word in range(last):
        axis[word] &= present[word]
        known.used[count, word], bits = present[word], axis[word] & X_BITS
        while bits:
            known.flips[32 * word + lowest_bit(bits) // 2] += 1
            bits &= bits - ONE
    known.owners[count] = owner
    return count + 1


@inlined
def _restart(known: _Known, reset: int) -> int:
    """Make the present state the input, knowing only single qubits. Returns the new number of strings."""
    tableau, size, last = known.tableau, len(known.flips), known.tableau.shape[1] - 1
    for qubit in range(size):
        known.flips[qubit] = Z if qubit == reset else _eigenstate(known, qubit)
    present = known.used[len(known.used) - 1]
    for word in range(last):
        present[word] = EMPTY
    for qubit in range(size):
        state, shift = known.flips[qubit], np.uint64(2 * qubit & 63)
        along = abs(state) if state else Z
        across = along % 3 + 1
        for pauli in range(3):
            for word in range(last + 1):
                tableau[3 * qubit + pauli, word] = EMPTY
        tableau[3 * qubit + along - 1, qubit >> 5] = np.uint64(Z) << shift
        tableau[3 * qubit + along - 1, last] = 2 if state < 0 else 0
        tableau[3 * qubit + across - 1, qubit >> 5] = np.uint64(X) << shift
        # In the cycle X, Z, Y, the product of one Pauli and the next is -i times the third.
        third = tableau[3 * qubit + (along ^ across) - 1]
        third[last] = 1
        multiply(third, tableau[3 * qubit + along - 1])
        multiply(third, tableau[3 * qubit + across - 1])
        present[qubit >> 5] |= EMPTY if state else np.uint64(Y) << shift
        known.flips[qubit] = 0 if state else 1
    return 0
