"""Moving a finished route, as a whole, to the part of the chip where it costs least."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..gates.runs import occurring
from ..gates.table import Indices
from .embedding import embed
from .idle_qubits import with_idle_qubits


def has_better_parts(chip: Chip, costs: np.ndarray) -> bool:
    """Whether a route can cost less elsewhere in the same gates. ``costs`` is by qubit and physical qubit."""
    if not len(chip.couplers) or not chip.has_one_gate_set:
        return False
    return not chip.is_even or bool((costs != costs[:, :1]).any())


def relocation(load: NDArray[np.float64], costs: NDArray[np.float64], chip: Chip, steps: int) -> Indices:
    """A new place for each physical qubit, such that every coupler with a ``load`` is still on one.

    ``costs`` says what runs on each physical qubit would cost on each other.
    """
    ends = chip.ends[load > 0]
    busy = occurring(ends)
    weights, (a, b) = np.zeros((len(busy),) * 2), busy.searchsorted(ends).T
    weights[a, b] = weights[b, a] = load[load > 0]
    better = embed(weights, costs[busy], chip, steps, busy) if len(busy) else None
    return with_idle_qubits(busy, busy if better is None else better, costs)
