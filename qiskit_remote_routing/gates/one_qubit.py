"""Euler angles of one-qubit gates, and the gates that turn Z to a given direction."""

from __future__ import annotations

from math import atan2, cos, floor, pi, sin, sqrt

import numpy as np

from ..jit.kernels import inlined, kernel
from .frames import Frames
from .table import Floats, Matrices

ROUND_OFF = 1e-10
"""Frames this close are the same."""


def euler_angles(frames: Frames) -> tuple[Floats, Floats]:
    """The angles of a U gate for each frame, as an (N, 3) array, and the global phases that they lack.

    Angles that miss a quarter turn only by round-off are exact, so that a Clifford gate reads as one.
    """
    return _angles(np.reshape(frames, (-1, 2)))


def u_angles(matrices: Matrices) -> tuple[Floats, Floats]:
    """``euler_angles`` of 2 x 2 unitaries."""
    return _angles(matrices.reshape(len(matrices), 4))


def _angles(gates: Matrices) -> tuple[Floats, Floats]:
    angles, phases = np.empty((len(gates), 3)), np.empty(len(gates))
    _write_angles(np.array(gates, complex, order="C"), angles, phases)
    return angles, phases


@kernel
def _write_angles(gates: Matrices, angles: Floats, phases: Floats) -> None:
    """Each of the ``gates`` is a frame, or the four entries of a matrix."""
    for k in range(len(gates)):
        p, q, half = gates[k, 0], gates[k, gates.shape[1] // 2], 0.0
        if gates.shape[1] == 4:
            half = _argument(p * gates[k, 3] - gates[k, 1] * q) / 2
            undoing = complex(cos(half), -sin(half))
            p, q = p * undoing, q * undoing
        size_p, size_q = sqrt(p.real**2 + p.imag**2), sqrt(q.real**2 + q.imag**2)
        # Where p or q is zero its angle is free: spend that on making phi zero.
        angle_p = _argument(q if size_p < ROUND_OFF else p)
        angle_q = _argument(p if size_q < ROUND_OFF else q)
        angles[k, 0] = _wrapped(2 * atan2(size_q, size_p))
        angles[k, 1], angles[k, 2] = _wrapped(angle_q - angle_p), _wrapped(-angle_q - angle_p)
        phases[k] = angle_p + half


@inlined
def _argument(number: complex) -> float:
    return atan2(number.imag, number.real)


@inlined
def _wrapped(angle: float) -> float:
    """The same angle between -pi and pi, and exact if it is a number of quarter turns."""
    quarters = floor(angle / (pi / 2) + 0.5)
    if abs(angle - quarters * (pi / 2)) < 2 * ROUND_OFF:
        return (((quarters + 1) & 3) - 1) * (pi / 2)
    return angle - 2 * pi * floor(angle / (2 * pi) + 0.5)


def from_z(axes: Floats) -> Matrices:
    """Gates that turn Z to each direction."""
    x, y, z = axes.T
    across = np.hypot(x, y)
    half = np.arctan2(across, z) / 2
    turn = np.where(across > 1e-14 * np.abs(z), np.exp(1j * np.arctan2(y, x)), 1)
    # The sign makes these the identity for Z and a Hadamard for X, as in the usual gates' definitions.
    sign = np.where(half > 1e-14, -1, 1)
    cos, sin = np.cos(half), np.sin(half)
    return np.array([cos, -sign * sin, turn * sin, sign * turn * cos]).T.reshape(-1, 2, 2)
