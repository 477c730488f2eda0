"""Arrays of one-qubit gates of determinant 1, each as two complex numbers. Everything broadcasts."""

from __future__ import annotations

from math import pi

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .matrices import on_both

Frames = NDArray[np.complex128]
"""``(p, q)`` on the last axis is the matrix ``[[p, -q*], [q, p*]]``."""
Layers = NDArray[np.complex128]
"""A frame for each wire of a two-qubit gate, on the last axis but one."""

IDENTITY, X, Y, Z, H = np.array([(1, 0), (0, -1j), (0, 1), (-1j, 0), (-1j * 0.5**0.5, -1j * 0.5**0.5)])
IDLE = np.array([IDENTITY, IDENTITY])


def rotation(axis: Frames, angles: ArrayLike) -> Frames:
    """The rotations by ``angles`` about the axis of a half turn."""
    halves = np.asarray(angles)[..., None] / 2
    return np.cos(halves) * IDENTITY + np.sin(halves) * axis


S, SX = rotation(Z, pi / 2), rotation(X, pi / 2)


def times(late: Frames, early: Frames) -> Frames:
    return late * early[..., :1] + late[..., ::-1].conj() * (-1, 1) * early[..., 1:]


def inverse(frames: Frames) -> Frames:
    return np.where((True, False), frames.conj(), -frames)


def layer(first: Frames, second: Frames) -> Layers:
    return np.stack(np.broadcast_arrays(first, second), axis=-2)


def from_matrices(matrices: NDArray[np.complex128]) -> tuple[Frames, NDArray[np.float64]]:
    """The frames and the global phases of 2 x 2 unitaries."""
    determinants = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]
    phases, columns = np.angle(determinants) / 2, matrices[..., 0]
    return columns * (np.exp(-1j * phases) / np.linalg.norm(columns, axis=-1))[..., None], phases


def to_matrices(frames: Frames) -> NDArray[np.complex128]:
    return np.stack([frames, frames[..., ::-1].conj() * (-1, 1)], axis=-1)


def layer_matrices(layers: Layers) -> NDArray[np.complex128]:
    """4 x 4, in Qiskit's order of qubits."""
    return on_both(to_matrices(layers))


def are_clifford(frames: Frames) -> NDArray[np.bool_]:
    """Which frames take Z and X to axes: then each coordinate of their images is 0 or 1 in size."""
    p, q = frames[..., 0], frames[..., 1]
    images = np.stack([2 * q * p.conj(), p.conj() ** 2 - q * q])
    sizes = np.abs([images.real, images.imag, images.real * images.imag])
    return (np.minimum(sizes, np.abs(1 - sizes)) < 4e-10).all(axis=(0, 1))
