"""Sliding each gate back until it cancels or merges.

A phase gate is a rotation about a Pauli operator. That operator is carried back through Clifford gates,
so the rotation finds its partner on any wire, behind CNOTs, Hadamards and turned edges alike.
"""

import numpy as np

from ..jit.kernels import kernel, subroutine
from .rows import (
    AXES,
    BOTH_BITS,
    CX,
    CZ,
    DELETED,
    FIRST,
    KIND,
    OPAQUE,
    PAULI_Z,
    PHASE,
    SECOND,
    VALUE,
    X_BIT,
    Z_BIT,
    H,
    Integers,
    Rows,
    X,
)
from .tuning import TUNING

_SPREAD = TUNING.spread


def fold(rows: Rows, width: int, phase_length: Integers, reach: int = TUNING.slide) -> int:
    """Cancel and merge in place, leaving ``DELETED`` rows. Returns the global phase that the rows lack."""
    earlier, last = np.empty((len(rows), 2), np.int64), np.full(width, -1, np.int64)
    pauli, support = np.zeros(width, np.int64), np.empty((_SPREAD + 2, 2), np.int64)
    return _fold(rows, phase_length, reach, earlier, last, pauli, support)


@kernel
def _fold(
    rows: Rows,
    phase_length: Integers,
    reach: int,
    earlier: Integers,
    last: Integers,
    pauli: Integers,
    support: Integers,
) -> int:
    phase = 0
    for gate in range(len(rows)):
        kind, a, b = rows[gate, KIND], rows[gate, FIRST], rows[gate, SECOND]
        for side in range(2):
            wire = rows[gate, FIRST + side]
            while last[wire] >= 0 and rows[last[wire], KIND] == DELETED:
                last[wire] = earlier[last[wire], int(rows[last[wire], FIRST] != wire)]
            earlier[gate, side] = last[wire]
        last[a] = last[b] = gate
        if kind == PHASE or kind == X:  # noqa: SIM109
            phase += _merge_rotation(rows, earlier, gate, reach, phase_length, pauli, support)
        elif kind != DELETED and kind <= CZ:
            _cancel_pair(rows, earlier, gate, reach)
    return phase


@subroutine
def _cancel_pair(rows: Rows, earlier: Integers, gate: int, reach: int) -> None:
    """Delete a self-inverse gate and its twin, if it commutes with everything between."""
    kind, a, b = rows[gate, KIND], rows[gate, FIRST], rows[gate, SECOND]
    on_a, on_b = earlier[gate, 0], earlier[gate, 1]
    for _ in range(reach):
        if min(on_a, on_b) < 0:
            return
        other = max(on_a, on_b)
        if on_a == on_b and rows[other, KIND] == kind and (kind == CZ or rows[other, FIRST] == a):
            rows[gate, KIND] = rows[other, KIND] = DELETED
            return
        own_side = int(on_a != other)
        side = int(rows[other, FIRST] != (b if own_side else a))
        if rows[other, KIND] != DELETED and AXES[kind, own_side] | AXES[rows[other, KIND], side] == BOTH_BITS:
            return
        if own_side:
            on_b = earlier[other, side]
        else:
            on_a = earlier[other, side]


@subroutine
def _merge_rotation(
    rows: Rows,
    earlier: Integers,
    gate: int,
    reach: int,
    phase_length: Integers,
    pauli: Integers,
    support: Integers,
) -> int:
    """Merge a phase or X gate into an earlier rotation about the same operator. Returns the global phase.

    ``pauli`` holds the operator's Z and X bits on each wire, and is zero between calls. ``support`` lists
    its wires, each with the next gate to pass there.
    """
    power = rows[gate, VALUE] if rows[gate, KIND] == PHASE else PAULI_Z
    support[0, 0], support[0, 1] = rows[gate, FIRST], earlier[gate, 0]
    pauli[rows[gate, FIRST]] = AXES[rows[gate, KIND], 0]
    size, negated, phase = 1, 0, 0
    for _ in range(reach):
        other = -1
        for k in range(size):
            other = max(other, support[k, 1])
        if other < 0 or size > _SPREAD:
            break
        kind, a, b, value = rows[other, KIND], rows[other, FIRST], rows[other, SECOND], rows[other, VALUE]
        za, xa, zb, xb = pauli[a] & 1, pauli[a] >> 1, pauli[b] & 1, pauli[b] >> 1
        if size == 1 and kind == PHASE and pauli[a] == Z_BIT:
            total = (value - power if negated else value + power) & 7
            if phase_length[total] <= phase_length[value] + phase_length[power]:
                rows[other, KIND], rows[other, VALUE] = (PHASE if total else DELETED), total
                rows[gate, KIND], phase = DELETED, power * negated
                break
        elif size == 1 and kind == X and pauli[a] == X_BIT and power == PAULI_Z:
            rows[gate, KIND] = rows[other, KIND] = DELETED
            phase = power * negated
            break
        elif kind == H:
            negated ^= xa & za
            pauli[a] = xa | za << 1
        elif kind == X:
            negated ^= za
        elif kind == CX:
            negated ^= xa & zb & (xb ^ za ^ 1)
            pauli[a] ^= zb
            pauli[b] ^= xa << 1
        elif kind == CZ:
            negated ^= xa & xb & (za ^ zb)
            pauli[a] ^= xb
            pauli[b] ^= xa
        elif kind == PHASE and value & 1 == 0:
            for _ in range(value >> 1):
                negated ^= xa & ~pauli[a] & 1
                pauli[a] ^= xa
        elif kind != DELETED and (pauli[a] | pauli[b]) & (BOTH_BITS if kind == OPAQUE else ~AXES[kind, 0]):
            break
        kept = 0
        for k in range(size):
            if support[k, 1] != other:
                support[kept, 0], support[kept, 1] = support[k, 0], support[k, 1]
                kept += 1
        size = kept
        for side in range(1 + (a != b)):
            if pauli[rows[other, FIRST + side]]:
                support[size, 0], support[size, 1] = rows[other, FIRST + side], earlier[other, side]
                size += 1
    for k in range(size):
        pauli[support[k, 0]] = 0
    return phase
