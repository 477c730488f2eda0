"""Where to draw the qubits of a device, of which only the couplers are known."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .device import UNREACHABLE, Device

_ROUNDS = 200
_ISLAND_GAP = 2


def positions_of(device: Device) -> NDArray[np.float64]:
    """A point in the plane for each qubit. Distances follow those on the chip, and a coupler is about 1."""
    size = device.num_qubits
    if device.is_complete or not len(device.edges):
        angles = 2 * np.pi * np.arange(size) / size
        return np.column_stack([np.sin(angles), np.cos(angles)]) * max(size / 5, 0.6)
    joined = device.distance < UNREACHABLE
    hops = np.where(joined, device.distance, device.distance[joined].max() / 2 + _ISLAND_GAP).astype(float)
    # Classical scaling gives the rough shape, and stress majorization (Gansner, Koren and North) the rest.
    squares = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)
    weights = np.divide(1, hops**2, np.zeros_like(hops), where=hops > 0)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        pulls = weights * hops / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = solver @ (pulls.sum(axis=1, keepdims=True) * points - pulls @ points)
    return points / np.median(np.linalg.norm(np.subtract(*points[device.edges.T]), axis=1))
