"""Undoing any Clifford where all pairs are coupled, up to a permutation and one-qubit gates.

Each move shortens the cheapest pair of strings that is left, and is the one that does most for all the
others. The codes are those of ``closing``.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .closing import SHAPE, moved_codes
from .paulis import rotations

_COSTS = np.array([0, 1, 1, 1, 1.5], np.float32)[SHAPE]  # The moves that it takes to clear a qubit, by code.
_DONE = _COSTS.max()
_MOST_PAIRS = 120  # How many pairs of qubits are weighed for each move.
_FOCUS = 6  # A pair of strings counts by this power of its cost, inverted.
_LAYER_PRICE = 0.05


def peel_on_all_pairs(paulis: NDArray[np.uint8], most_moves: int) -> np.ndarray | None:
    """Moves that bring a pair of strings to each qubit; None if they are too many.

    ``paulis`` has the X, Z and Y of each qubit as strings.
    """
    codes, moved, both = paulis[::3] + 4 * paulis[1::3], moved_codes(), np.arange(256)
    changes = (_COSTS[moved >> 4] + _COSTS[moved & 15] - _COSTS[both >> 4] - _COSTS[both & 15]).T
    clocks, found = np.zeros(paulis.shape[1]), list[tuple[int, ...]]()
    while (left := (costs := _COSTS[codes].sum(axis=1)) > _DONE).any():
        if len(found) >= most_moves:
            return None
        codes, costs = codes[left], costs[left]
        target = costs.argmin()
        # A qubit on which the two strings differ comes first, as it can clear any other.
        support = np.flatnonzero(codes[target])
        support = support[np.argsort(clocks[support], kind="stable")]
        support = np.roll(support, -_COSTS[codes[target, support]].argmax())
        a, b = (support[ends[:_MOST_PAIRS]] for ends in np.tril_indices(len(support), -1))
        options = changes[16 * codes[:, a] + codes[:, b]]
        scores = np.einsum("r,rpm->pm", (costs[target] / costs) ** _FOCUS, options)
        scores += _LAYER_PRICE * np.maximum(clocks[a], clocks[b])[:, None]
        pair, move = divmod(int(np.where(options[target] < 0, scores, np.inf).argmin()), 9)
        one, other = int(a[pair]), int(b[pair])
        after = moved[move, 16 * codes[:, one] + codes[:, other]]
        codes[:, one], codes[:, other] = after >> 4, after & 15
        clocks[[one, other]] = max(clocks[one], clocks[other]) + 1
        found.append((one, move // 3 + 1, other, move % 3 + 1))
    return rotations(*np.array(found, np.intp).reshape(-1, 4).T)
