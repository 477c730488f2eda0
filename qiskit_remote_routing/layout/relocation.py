"""Moving a finished route, as a whole, to the part of the chip where it costs least."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..gates.table import Indices
from .embedding import embed
from .idle_qubits import with_idle_qubits


def has_better_parts(chip: Chip, costs: np.ndarray) -> bool:
    """Whether a route can cost less elsewhere in the same gates. ``costs`` is by qubit and physical qubit."""
    if not len(chip.couplers):
        return False
    differ = np.ptp(chip.couplers["scale"]) > 1e-3 or np.ptp(costs, axis=1).any()
    return bool(differ) and not np.ptp(chip.couplers["gate_set"])


def relocation(weights: NDArray[np.float64], costs: NDArray[np.float64], chip: Chip, steps: int) -> Indices:
    """A new place for each physical qubit, such that every pair with a weight is still on a coupler.

    ``weights`` is symmetric, and ``costs`` says what runs on each physical qubit would cost on each other.
    """
    busy = np.flatnonzero(weights.any(axis=1))
    better = embed(weights[np.ix_(busy, busy)], costs[busy], chip, steps, busy) if len(busy) else None
    return with_idle_qubits(busy, busy if better is None else better, costs)


def weights_of(load: NDArray[np.float64], chip: Chip) -> NDArray[np.float64]:
    """A load on each coupler as weights on pairs of physical qubits."""
    return np.append(load, 0.0)[chip.link]
