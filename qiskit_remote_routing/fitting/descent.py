"""The kernel that fits a circuit's one-qubit gates, by Levenberg-Marquardt steps in the tangent space.

Each qubit starts with a gate, and each *bond* is an entangler followed by a gate on both of its qubits. The
circuit should take the columns ``start`` to the columns ``end``. The first gates are applied to the one and
the others undone on the other, until the two meet, so that no tangent passes more than half of the gates.

A turn about Z passes through the entangler, so only a qubit's first gate needs one.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..gates.table import Floats, Indices, Matrices
from ..jit.blas import routine
from ..jit.bounds import all_below
from ..jit.kernels import kernel, subroutine
from ..jit.references import by_reference
from .tuning import DescentTuning

_ROUTINES = routine("blas", "dsyrk", 10), routine("lapack", "dpotrf", 5), routine("lapack", "dpotrs", 8)
# Fortran takes each argument by its address, so each is a row of an array.
_LETTERS, _ONE_AND_ZERO = np.array([list(b"L"), list(b"N")], np.uint8), np.array([[1.0], [0.0]])
_NEVER = np.zeros(1, np.intp)
_GAP, _PHASE, _FIRST_TURN = 0, 1, 2  # The columns of the Jacobian.


class Goal(NamedTuple):
    """What a circuit should do, up to a global phase. The columns of ``end`` have a norm of one in all."""

    start: Matrices
    end: Matrices
    cleared: int = 0
    """If not zero, the bit of one qubit. Then any ``start`` will do in which that qubit is zero."""

    @property
    def size(self) -> int:
        return len(self.end).bit_length() - 1


@by_reference
class _Work(NamedTuple):
    start: Matrices
    end: Matrices
    cleared: int
    wires: Indices
    size: int
    swaps: bool
    middle: int
    """The number of gates that are applied to ``start``."""
    early: Floats
    late: Floats
    """The two halves, by real or imaginary part, amplitude and column. The first has room for all columns."""


def descend(
    goal: Goal,
    wires: Indices,
    swaps: bool,
    gates: Matrices,
    tuning: DescentTuning,
    turn: int = 0,
    last_turn: Indices = _NEVER,
) -> tuple[float, float]:
    """Improve the ``gates`` on the ``wires`` in place, and return the loss and the phase that they lack.

    The entangler is iSWAP if it ``swaps``, and else CZ. The loss is a squared distance, which bounds the
    infidelity. The descent is given up once another thread has set ``last_turn`` below its own ``turn``.
    """
    size, bonds = goal.size, (len(wires) - goal.size) // 2
    fits = gates.shape == (size + 2 * bonds, 2, 2) == (len(wires), 2, 2) and len(goal.end) == 1 << size
    if not fits or goal.start.shape != goal.end.shape:
        raise ValueError(f"Cannot fit gates of shape {gates.shape} to columns of shape {goal.end.shape}.")
    middle = 0 if goal.cleared else size + bonds // 2 * 2
    columns = _FIRST_TURN + 3 * size + 4 * bonds
    late_columns = 1 + 2 * (len(wires) - middle) + (0 if middle else size)
    early, late = np.empty((2, goal.end.size, columns)), np.empty((2, goal.end.size, late_columns))
    start, end = (np.ascontiguousarray(one, complex) for one in goal[:2])
    work = _Work(start, end, goal.cleared, np.ascontiguousarray(wires), size, swaps, middle, early, late)
    gram, factor = np.empty((2, columns, columns))
    sizes = np.array([[columns], [2 * goal.end.size], [columns - 1], [1], [0]], np.int32)
    scratch = np.empty_like(gates), gram, factor, np.empty(columns), np.empty(tuning.rounds)
    return _descend(
        work, gates, tuning, turn, last_turn, *scratch, sizes, _LETTERS, _ONE_AND_ZERO, *_ROUTINES
    )


@kernel
def _descend(
    work: _Work,
    gates: Matrices,
    tuning: DescentTuning,
    turn: int,
    last_turn: Indices,
    tried: Matrices,
    gram: Floats,
    factor: Floats,
    step: Floats,
    history: Floats,
    sizes: np.ndarray,
    letters: np.ndarray,
    scalars: Floats,
    syrk: Any,
    potrf: Any,
    potrs: Any,
) -> tuple[float, float]:
    if not all_below(work.wires, work.size):
        raise ValueError("A gate to fit is on no qubit of its goal.")
    columns, rows, unknowns = sizes[0].ctypes, sizes[1].ctypes, sizes[2].ctypes
    single, status = sizes[3].ctypes, sizes[4]
    lower, plain, count = letters[0].ctypes, letters[1].ctypes, len(step) - 1
    damping = tuning.first_damping
    loss, phase = _compare(work, gates, False)
    for done in range(len(history)):
        history[done] = loss
        is_stuck = done >= tuning.patience and loss > tuning.least_progress * history[done - tuning.patience]
        if loss < tuning.enough or is_stuck or last_turn[0] < turn:
            break
        _compare(work, gates, True)
        jacobian, one, zero = work.early.ctypes, scalars[0].ctypes, scalars[1].ctypes
        syrk(lower, plain, columns, rows, one, jacobian, columns, zero, gram.ctypes, columns)
        before = loss
        while loss == before and damping < tuning.most_damping:
            for row in range(count):
                step[row], source, copy = gram[_GAP, row + 1], gram[row + 1, row + 1 :], factor[row, row:]
                for column in range(len(source)):
                    copy[column] = source[column]
                copy[0] += damping
            potrf(lower, unknowns, factor.ctypes, columns, status.ctypes)
            if status[0] == 0:
                potrs(lower, unknowns, single, factor.ctypes, columns, step.ctypes, columns, status.ctypes)
                _turn(work, gates, step, tried)
                new_loss, new_phase = _compare(work, tried, False)
                if new_loss < loss:
                    loss, phase = new_loss, new_phase
            damping *= tuning.stiffening if loss == before else tuning.easing
            damping = max(damping, tuning.least_damping)
        if loss == before:
            break
        for gate in range(len(gates)):
            for entry in range(4):
                gates[gate, entry >> 1, entry & 1] = tried[gate, entry >> 1, entry & 1]
    return loss, phase


@subroutine
def _turn(work: _Work, gates: Matrices, step: Floats, turned: Matrices) -> None:
    """Put a small turn ahead of each gate. Those of the late half come last to first in ``step``."""
    place = _FIRST_TURN - 1
    for number in range(len(gates)):
        gate = number if number < work.middle else len(gates) - 1 - (number - work.middle)
        x, y, z = step[place], step[place + 1], step[place + 2] if gate < work.size else 0.0
        place += 2 + (gate < work.size)
        scale = 1 / math.sqrt(1 + x * x + y * y + z * z)
        diagonal, off = complex(scale, -z * scale), complex(y * scale, -x * scale)
        for row in range(2):
            left, right = gates[gate, row, 0], gates[gate, row, 1]
            turned[gate, row, 0] = left * diagonal + right * off
            turned[gate, row, 1] = right * diagonal.conjugate() - left * off.conjugate()


@subroutine
def _compare(work: _Work, gates: Matrices, with_tangents: bool) -> tuple[float, float]:
    """The loss and the phase. With tangents, ``work.early`` ends as the gap and the Jacobian."""
    early, late, wires, width = work.early, work.late, work.wires, work.end.shape[1]
    for row in range(early.shape[1]):
        start, end = work.start[row // width, row % width], work.end[row // width, row % width]
        early[0, row, 0], early[1, row, 0] = start.real, start.imag
        late[0, row, 0], late[1, row, 0] = end.real, end.imag
        early[0, row, _PHASE] = early[1, row, _PHASE] = 0.0
    used, late_used = _FIRST_TURN if with_tangents else 1, 1
    for gate in range(work.middle):
        if gate >= work.size and (gate - work.size) % 2 == 0:
            _entangle(early, used, width << wires[gate], width << wires[gate + 1], work.swaps, 1.0)
        if with_tangents:
            used = _add_tangents(early, used, width << wires[gate], gate < work.size)
        _apply(early, used, width << wires[gate], gates[gate], False)
    for gate in range(len(gates) - 1, work.middle - 1, -1):
        _apply(late, late_used, width << wires[gate], gates[gate], True)
        if with_tangents:
            late_used = _add_tangents(late, late_used, width << wires[gate], gate < work.size)
        if gate >= work.size and (gate - work.size) % 2 == 0:
            _entangle(late, late_used, width << wires[gate], width << wires[gate + 1], work.swaps, -1.0)
    overlap = 0j
    for row in range(early.shape[1]):
        overlap += complex(early[0, row, 0], -early[1, row, 0]) * complex(late[0, row, 0], late[1, row, 0])
    phase, loss = math.atan2(overlap.imag, overlap.real), 0.0
    cos, sin = math.cos(phase), math.sin(phase)
    for row in range(early.shape[1]):
        counts = 1.0 if not work.cleared or row // width & work.cleared else 0.0
        real, imaginary = early[0, row, 0], early[1, row, 0]
        early[0, row, _PHASE], early[1, row, _PHASE] = -imaginary, real
        for column in range(late_used):
            a, b = counts * late[0, row, column], counts * late[1, row, column]
            place = used + column - 1 if column else _GAP
            early[0, row, place], early[1, row, place] = a * cos + b * sin, b * cos - a * sin
        early[0, row, _GAP] -= real
        early[1, row, _GAP] -= imaginary
        loss += early[0, row, _GAP] ** 2 + early[1, row, _GAP] ** 2
    return loss, phase


@subroutine
def _apply(half: Floats, used: int, stride: int, gate: Matrices, inverted: bool) -> None:
    """Apply a gate of determinant one to the rows that lie a ``stride`` apart."""
    diagonal, off = (gate[0, 0].conjugate(), -gate[0, 1]) if inverted else (gate[0, 0], gate[0, 1])
    p, q, r, s = diagonal.real, diagonal.imag, off.real, off.imag
    for first in range(0, half.shape[1], 2 * stride):
        for row in range(first, first + stride):
            re0, im0, re1, im1 = half[0, row], half[1, row], half[0, row + stride], half[1, row + stride]
            for column in range(used):
                a, b, c, d = re0[column], im0[column], re1[column], im1[column]
                re0[column], im0[column] = p * a - q * b + r * c - s * d, p * b + q * a + r * d + s * c
                re1[column], im1[column] = p * c + q * d - r * a - s * b, p * d - q * c - r * b + s * a


@subroutine
def _entangle(half: Floats, used: int, stride: int, other_stride: int, swaps: bool, sign: float) -> None:
    """Apply CZ or iSWAP, or with a negative ``sign`` its inverse."""
    low, high = min(stride, other_stride), max(stride, other_stride)
    for outer in range(0, half.shape[1], 2 * high):
        for inner in range(outer, outer + high, 2 * low):
            for row in range(inner, inner + low):
                if swaps:
                    re0, im0 = half[0, row + low], half[1, row + low]
                    re1, im1 = half[0, row + high], half[1, row + high]
                    for column in range(used):
                        a, b, c, d = re0[column], im0[column], re1[column], im1[column]
                        re0[column], im0[column] = -sign * d, sign * c
                        re1[column], im1[column] = -sign * b, sign * a
                else:
                    re0, im0 = half[0, row + low + high], half[1, row + low + high]
                    for column in range(used):
                        re0[column], im0[column] = -re0[column], -im0[column]


@subroutine
def _add_tangents(half: Floats, used: int, stride: int, with_z: bool) -> int:
    """Add the first column times -iX, -iY and perhaps -iZ, and return the columns now in use."""
    re, im = half[0], half[1]
    for first in range(0, half.shape[1], 2 * stride):
        for zero in range(first, first + stride):
            one = zero + stride
            a, b, c, d = re[zero, 0], im[zero, 0], re[one, 0], im[one, 0]
            re[zero, used], im[zero, used], re[one, used], im[one, used] = d, -c, b, -a
            re[zero, used + 1], im[zero, used + 1], re[one, used + 1], im[one, used + 1] = -c, -d, a, b
            if with_z:
                re[zero, used + 2], im[zero, used + 2], re[one, used + 2], im[one, used + 2] = b, -a, -d, c
    return used + 2 + with_z
