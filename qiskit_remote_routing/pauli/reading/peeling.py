"""Peeling rotations off a two-qubit gate, for as long as each leaves it nearer to a Clifford gate.

The gate is given by the images of the sixteen Paulis, which have the fewer entries the nearer it is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...jit.kernels import inlined, kernel

ZERO = 1e-11
CLIFFORD_ENTRIES = 16
_GENERIC_ENTRIES = 1 + 15 * 15


class Planes(NamedTuple):
    """For each of the fifteen axes, the four pairs of Paulis that it turns into each other, and the sense."""

    first: np.ndarray
    second: np.ndarray
    senses: np.ndarray


@kernel
def peel_rotations(
    images: np.ndarray, planes: Planes, most: int, axes: np.ndarray, angles: np.ndarray, points: np.ndarray
) -> None:
    """Put up to ``most`` rotations at the end of each gate's row, and leave the rest in ``images``.

    ``points`` is room for the 64 points of one axis.
    """
    for gate in range(len(images)):
        image, entries = images[gate], 0
        for row in range(16):
            for column in range(16):
                entries += abs(image[row, column]) > ZERO
        for place in range(-1, -1 - most, -1):
            if not CLIFFORD_ENTRIES < entries < _GENERIC_ENTRIES:
                break
            gain, axis, angle = _best_turn(image, planes, points)
            if gain == 0:
                break
            # A quarter turn more leaves as many zeros, and may leave less entanglement for the Clifford.
            if _turn_back(image, planes, axis, angle) < -1e-6:
                _turn_back(image, planes, axis, math.pi / 2)
                angle += math.pi / 2
            axes[gate, place], angles[gate, place] = axis + 1, angle
            entries -= gain


@inlined
def _best_turn(image: np.ndarray, planes: Planes, points: np.ndarray) -> tuple[int, int, float]:
    """The most zeros that removing a last rotation gains, its axis and its angle."""
    most, best_axis, best_angle = 0, 0, 0.0
    for axis in range(15):
        # Points on their plane's axes have real fourth powers, whose sum gives the angle up to an eighth.
        real = imaginary = 0.0
        count = entries = 0
        for point in range(64):
            x, y = _point(image, planes, axis, point)
            present = (abs(x) > ZERO) + (abs(y) > ZERO)
            points[0, count], points[1, count] = x, y
            count, entries = count + (present > 0), entries + present
        # No turn takes a point to the origin, so only a point off the axes can lose an entry.
        if entries - count <= most:
            continue
        for point in range(count):
            x, y = points[0, point], points[1, point]
            x, y = x * x - y * y, 2 * x * y
            real, imaginary = real + x * x - y * y, imaginary + 2 * x * y
        for eighth in range(2):
            angle, gain = (math.atan2(imaginary, real) + eighth * math.pi) / 4, entries
            cos, sin = math.cos(angle), math.sin(angle)
            for point in range(count):
                x, y = points[0, point], points[1, point]
                gain -= (abs(x * cos + y * sin) > ZERO) + (abs(y * cos - x * sin) > ZERO)
            if gain > most:
                most, best_axis, best_angle = gain, axis, angle
    return most, best_axis, best_angle


@inlined
def _turn_back(image: np.ndarray, planes: Planes, axis: int, angle: float) -> float:
    """Remove a rotation. Returns how much less the rest entangles than it would a quarter turn further."""
    cos, sin, lead = math.cos(angle), math.sin(angle), 0.0
    for point in range(64):
        x, y = _point(image, planes, axis, point)
        x, y = x * cos + y * sin, y * cos - x * sin
        first, second, column = planes.first[axis, point >> 4], planes.second[axis, point >> 4], point & 15
        image[first, column], image[second, column] = x, y * planes.senses[axis, point >> 4]
        lead += _is_local(column) * (_is_local(first) - _is_local(second)) * (x * x - y * y)
    return lead


@inlined
def _point(image: np.ndarray, planes: Planes, axis: int, point: int) -> tuple[float, float]:
    plane, column = point >> 4, point & 15
    x, y = image[planes.first[axis, plane], column], image[planes.second[axis, plane], column]
    return x, y * planes.senses[axis, plane]


@inlined
def _is_local(pauli: int) -> int:
    return 1 if pauli < 4 or pauli & 3 == 0 else 0
