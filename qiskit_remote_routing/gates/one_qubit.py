"""One-qubit gates as two complex numbers, which Python multiplies far faster than 2 x 2 arrays."""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Sequence
from math import cos, pi, sin

import numpy as np
from numpy.typing import NDArray

from .table import Matrices

Floats = NDArray[np.float64]
Frame = tuple[complex, complex]
"""``(p, q)`` is the matrix ``[[p, -q*], [q, p*]]``, of determinant 1."""
Layer = tuple[Frame, Frame]
"""A frame on each wire of a two-qubit gate."""

ROUND_OFF = 1e-10
"""Frames this close are the same."""

IDENTITY: Frame = (1 + 0j, 0j)
X: Frame = (0j, -1j)
Y: Frame = (0j, 1 + 0j)
Z: Frame = (-1j, 0j)
IDLE: Layer = (IDENTITY, IDENTITY)


def rotation(axis: Frame, angle: float) -> Frame:
    """The rotation by ``angle`` about X, Y or Z."""
    return cos(angle / 2) + sin(angle / 2) * axis[0], sin(angle / 2) * axis[1]


H: Frame = (-1j * 0.5**0.5, -1j * 0.5**0.5)
S = rotation(Z, pi / 2)
SX = rotation(X, pi / 2)


def times(late: Frame, early: Frame) -> Frame:
    (p, q), (r, s) = late, early
    return p * r - q.conjugate() * s, q * r + p.conjugate() * s


def inverse(frame: Frame) -> Frame:
    return frame[0].conjugate(), -frame[1]


def undone(layer: Layer) -> Layer:
    return inverse(layer[0]), inverse(layer[1])


def from_matrix(matrix: Matrices) -> tuple[Frame, float]:
    """The frame and the global phase of a 2 x 2 unitary."""
    (p, r), (q, s) = matrix.tolist()
    determinant = p * s - q * r
    angle = phase(determinant) / 2
    scale = rect((abs(p) ** 2 + abs(q) ** 2) ** -0.5, -angle)
    return (p * scale, q * scale), angle


def layer_matrix(layer: Layer) -> Matrices:
    """The 4 x 4 matrix of a layer, in Qiskit's order of qubits."""
    (p, q), (r, s) = layer
    pr, qr, ps, qs = p * r, q * r, p * s, q * s
    p, q = p.conjugate(), q.conjugate()
    Pr, Qr, Ps, Qs = p * r, q * r, p * s, q * s
    return np.array(
        [
            [pr, -Qr, -Ps.conjugate(), qs.conjugate()],
            [qr, Pr, -Qs.conjugate(), -ps.conjugate()],
            [ps, -Qs, Pr.conjugate(), -qr.conjugate()],
            [qs, Ps, Qr.conjugate(), pr.conjugate()],
        ]
    )


def euler_angles(frames: Matrices | Sequence[Frame]) -> tuple[Floats, Floats]:
    """The angles of a U gate for each frame, as an (N, 3) array, and the global phases that they lack.

    Angles that miss a quarter turn only by round-off are exact, so that a Clifford gate reads as one.
    """
    p, q = np.asarray(frames, dtype=np.complex128).reshape(-1, 2).T
    theta = 2 * np.arctan2(np.abs(q), np.abs(p))
    # Where p or q is zero its angle is free: spend that on making phi zero.
    angle_p = np.angle(np.where(np.abs(p) < ROUND_OFF, q, p))
    angle_q = np.angle(np.where(np.abs(q) < ROUND_OFF, p, q))
    angles = np.stack([theta, angle_q - angle_p, -angle_q - angle_p], axis=1)
    quarters = np.round(angles / (pi / 2))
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
    rows = [np.cos(half), -sign * np.sin(half), turn * np.sin(half), sign * turn * np.cos(half)]
    return np.stack(rows, axis=1).reshape(-1, 2, 2)
