"""Sorting inside a kernel. Numba's own sorts allocate, and take seconds to compile."""

from __future__ import annotations

import numpy as np

from .kernels import inlined


@inlined
def sort_by(order: np.ndarray, keys: np.ndarray, spare: np.ndarray) -> None:
    """Sort indices by their ``keys``, keeping the order of ties. ``spare`` is as long as ``order``."""
    count, span = len(order), 1
    while span < count:
        for middle in range(span, count, 2 * span):
            # Merge two sorted runs, of which only the part that is out of order has to move.
            place, right, held, taken = middle, middle, 0, 0
            while place > middle - span and keys[order[place - 1]] > keys[order[middle]]:
                place -= 1
            while place + held < middle:
                spare[held] = order[place + held]
                held += 1
            while taken < held:
                if right < count and right < middle + span and keys[order[right]] < keys[spare[taken]]:
                    order[place] = order[right]
                    right += 1
                else:
                    order[place] = spare[taken]
                    taken += 1
                place += 1
        span *= 2
