"""Sliding one-qubit rotations through two-qubit gates, to where they cost least.

A link joins the frame before a gate to a frame after it. It is a row of ``ends``, the numbers of those
two frames, and a row of ``passages``: the axis of the rotations that pass (zero if all do), as a half
turn, and the frame that carries them from the one side to the other.
"""

from __future__ import annotations

from math import acos, atan2, cos, hypot, sin

import numpy as np
from numpy.typing import NDArray

from ..gates.one_qubit import ROUND_OFF
from ..gates.table import Floats, Matrices
from ..jit.kernels import kernel, subroutine

Frame = tuple[complex, complex]
_IDENTITY: Frame = (1 + 0j, 0j)

Weights = tuple[float, float, float]
"""What a frame costs for being there at all, for each pulse (SX or X), and for each RZ."""

WHOLE_GATES: Weights = (1.0, 0.05, 0.01)
PULSES: Weights = (0.0, 1.0, 0.25)

_FORWARD = 1e-4  # of equal choices, the one that moves a rotation on: it may cancel further along
_SWEEPS = 2
_NEARLY_ZERO = ROUND_OFF**2


@subroutine
def _square(number: complex) -> float:
    return number.real * number.real + number.imag * number.imag


@subroutine
def _times(late: Frame, early: Frame) -> Frame:
    (p, q), (r, s) = late, early
    return p * r - q.conjugate() * s, q * r + p.conjugate() * s


@subroutine
def _inverse(frame: Frame) -> Frame:
    return frame[0].conjugate(), -frame[1]


@subroutine
def _outer_turns(frame: Frame) -> tuple[complex, complex]:
    """The RZ angles after and before the pulses of ``frame``, as complex numbers: positive where absent."""
    p, q = frame
    if _square(q) < _NEARLY_ZERO:
        return p * p, 1 + 0j
    if _square(p) < _NEARLY_ZERO:
        return -q * q, 1 + 0j
    if abs(_square(p) - _square(q)) < ROUND_OFF:
        return 1j * q * p.conjugate(), 1j * p * q
    return -q * p.conjugate(), p * q


@subroutine
def _cost(frame: Frame, weights: Weights) -> float:
    p, q = _square(frame[0]), _square(frame[1])
    pulses = 0 if q < _NEARLY_ZERO else 1 if p < _NEARLY_ZERO or abs(p - q) < ROUND_OFF else 2
    turns = pulses // 2
    for turn in _outer_turns(frame):
        turns += turn.real < 0 or abs(turn.imag) > ROUND_OFF * turn.real
    return weights[0] * (pulses + turns > 0) + weights[1] * pulses + weights[2] * turns


@subroutine
def _is_clifford(frame: Frame) -> bool:
    """Whether the frame takes Z and X to axes: then each coordinate of their images is 0 or 1 in size."""
    p, q = frame
    for image in (2 * q * p.conjugate(), p.conjugate() ** 2 - q * q):
        for size in (abs(image.real), abs(image.imag), abs(image.real * image.imag)):
            if min(size, abs(1 - size)) > 4 * ROUND_OFF:
                return False
    return True


@subroutine
def _blend(start: Frame, half_turned: Frame, angle: float) -> Frame:
    """The frame ``angle`` of the way round the circle on which ``half_turned`` is pi from ``start``."""
    c, s = cos(angle / 2), sin(angle / 2)
    return c * start[0] + s * half_turned[0], c * start[1] + s * half_turned[1]


@subroutine
def _good_angles(start: Frame, half_turned: Frame) -> tuple[float, float, float, float]:
    """The angles round a circle of frames at which a pulse or an RZ may drop out."""
    quarter = _blend(start, half_turned, np.pi / 2)
    # The height to which a frame takes Z is a sinusoid of the angle: 1 is no pulse, 0 and -1 are one.
    middle = _square(start[0]) + _square(half_turned[0]) - 1
    x, y = 2 * _square(start[0]) - 1 - middle, 2 * _square(quarter[0]) - 1 - middle
    if hypot(x, y) > ROUND_OFF:
        peak, spread = atan2(y, x), acos(max(-1.0, min(1.0, -middle / hypot(x, y))))
        return peak, peak + np.pi, peak + spread, peak - spread
    (late, early), (late_on, early_on) = _outer_turns(start), _outer_turns(quarter)
    if abs(late - late_on) < abs(early - early_on):
        late, late_on = early, early_on
    best = atan2(late_on.real, late.real)
    return best, best, best, best


def settled(
    frames: Matrices, ends: NDArray[np.int64], passages: Matrices, weights: Weights, *, clifford: bool = False
) -> Floats:
    """Slide rotations along the links, in place, and return what each frame then costs.

    With ``clifford``, instead make each frame in turn a Clifford gate; a cost is infinite if one is not.
    """
    has_shapes = (frames.shape[1:], ends.shape[1:], passages.shape) == ((2,), (2,), (len(ends), 4))
    if not has_shapes or ends.min(initial=0) < 0 or ends.max(initial=-1) >= len(frames):
        raise ValueError(f"Each link needs a passage, and two ends among the {len(frames)} frames.")
    costs, moved = np.zeros(len(frames)), np.zeros(len(frames), np.int64)
    _settle(
        frames, np.ascontiguousarray(ends), np.ascontiguousarray(passages), weights, clifford, moved, costs
    )
    return costs


@kernel
def _settle(
    frames: Matrices,
    ends: NDArray[np.int64],
    passages: Matrices,
    weights: Weights,
    clifford: bool,
    moved: NDArray[np.int64],
    costs: Floats,
) -> None:
    for sweep in range(1 if clifford else _SWEEPS):
        for link in range(len(ends)):
            i, j = ends[link, 0], ends[link, 1]
            # A link has nothing new to find unless another has moved one of its frames since its last turn.
            turn = sweep * len(ends) + link
            if sweep and max(moved[i], moved[j]) <= turn - len(ends):
                continue
            before, after = (frames[i, 0], frames[i, 1]), (frames[j, 0], frames[j, 1])
            axis, carry = (passages[link, 0], passages[link, 1]), (passages[link, 2], passages[link, 3])
            carried = _times(after, carry)
            free = _square(axis[0]) + _square(axis[1]) == 0
            angles = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            if not free:
                angles = _good_angles(before, _times(axis, before)) + _good_angles(
                    after, _times(_times(carried, _inverse(axis)), _inverse(carry))
                )
            least = np.inf
            for choice in range(3 if free else 9):
                if choice == 0:
                    move = _IDENTITY
                elif free:
                    move = _inverse(before) if choice == 1 else _times(_inverse(carry), carried)
                elif choice > 1 and angles[choice - 1] == angles[choice - 2]:
                    continue
                else:
                    move = _blend(_IDENTITY, axis, angles[choice - 1])
                early = _times(move, before)
                cost = (1 + _FORWARD) * _cost(early, weights)
                if cost >= least - 1e-9:
                    continue
                late = _times(_times(carried, _inverse(move)), _inverse(carry))
                cost += _cost(late, weights)
                if cost < least - 1e-9 and (not clifford or _is_clifford(early)):
                    least = cost
                    frames[i, 0], frames[i, 1] = early
                    frames[j, 0], frames[j, 1] = late
                    if choice:
                        moved[i] = moved[j] = turn
            if least == np.inf:
                costs[i] = least
                return
    for i in range(len(frames)):
        frame = frames[i, 0], frames[i, 1]
        costs[i] = np.inf if clifford and not _is_clifford(frame) else _cost(frame, weights)
