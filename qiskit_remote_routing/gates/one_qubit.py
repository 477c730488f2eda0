"""Euler angles of one-qubit gates, and the gates that turn Z to a given direction."""

from __future__ import annotations

from math import pi

import numpy as np

from .frames import Frames
from .table import Floats, Matrices

ROUND_OFF = 1e-10
"""Frames this close are the same."""


def euler_angles(frames: Frames) -> tuple[Floats, Floats]:
    """The angles of a U gate for each frame, as an (N, 3) array, and the global phases that they lack.

    Angles that miss a quarter turn only by round-off are exact, so that a Clifford gate reads as one.
    """
    p, q = np.asarray(frames, dtype=np.complex128).reshape(-1, 2).T
    size_p, size_q = np.abs(p), np.abs(q)
    # Where p or q is zero its angle is free: spend that on making phi zero.
    own_p, own_q = np.angle(p), np.angle(q)
    angle_p = np.where(size_p < ROUND_OFF, own_q, own_p)
    angle_q = np.where(size_q < ROUND_OFF, own_p, own_q)
    angles = np.array([2 * np.arctan2(size_q, size_p), angle_q - angle_p, -angle_q - angle_p]).T.copy()
    quarters = np.rint(angles / (pi / 2))
    exact = ((quarters + 1) % 4 - 1) * (pi / 2)
    wrapped = (angles + pi) % (2 * pi) - pi
    return np.where(np.abs(angles - quarters * (pi / 2)) < 2 * ROUND_OFF, exact, wrapped), angle_p


def u_angles(matrices: Matrices) -> tuple[Floats, Floats]:
    """``euler_angles`` of 2 x 2 unitaries."""
    half = np.angle(matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]) / 2
    angles, phases = euler_angles(matrices[:, :, 0] * np.exp(-1j * half)[:, None])
    return angles, phases + half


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
