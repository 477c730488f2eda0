"""What makes one route better than another."""

from __future__ import annotations

import math
from typing import NamedTuple

from .tuning import TUNING

DEPTH_EXPONENTS = {"balanced": 1.0, "count": TUNING.count_exponent, "depth": TUNING.depth_exponent}
OBJECTIVES = tuple(DEPTH_EXPONENTS)

_TINY = 1e-3  # Keeps the logarithm of a circuit without gates finite.


class Objective(NamedTuple):
    """The *value* of a route is the logarithm of its cost times a power of its depth. Less is better.

    A search knows only its two-qubit gates. Its values are on the scale of finished routes, because
    ``fixed`` and ``per_layer`` stand in for the rest of the cost.
    """

    depth_exponent: float
    fixed: float = 0.0
    """What measurements and other instructions usually cost."""
    per_layer: float = 0.0
    """What the qubits usually lose by waiting, for each layer of depth."""

    def value(self, cost: float, depth: float, factor: float = 1.0) -> float:
        """The value, or what it would be if the gates and the depth both changed by a ``factor``."""
        whole = self.fixed + factor * (cost + self.per_layer * depth)
        return math.log(whole + _TINY) + self.depth_exponent * math.log(factor * depth + _TINY)
