"""Placing the qubits that meet no other."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..gates.table import Indices

FORBIDDEN = 1e12
"""Stands for an infinite cost, which the assignment solver refuses where it cannot be avoided."""
_MOVING = 1e-9  # Where it makes no difference, a qubit stays on the place of its number.


def with_idle_qubits(qubits: Indices, placed: Indices, costs: NDArray[np.float64]) -> Indices:
    """A place for every qubit, given where some are ``placed``. The others take the cheapest free ones.

    ``costs`` is by qubit and physical qubit, and infinite where a qubit may not be.
    """
    layout, is_free = np.full(len(costs), -1), np.ones(costs.shape[1], bool)
    layout[qubits], is_free[placed] = placed, False
    choosy = ((layout < 0) & costs.any(axis=1)).nonzero()[0]
    if len(choosy):
        from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

        free = is_free.nonzero()[0]
        wishes = np.minimum(costs[choosy[:, None], free], FORBIDDEN) + _MOVING * (choosy[:, None] != free)
        layout[choosy] = free[linear_sum_assignment(wishes)[1]]
        is_free[layout[choosy]] = False
    rest = (layout < 0).nonzero()[0]
    layout[rest] = is_free.nonzero()[0][: len(rest)]
    return layout
