"""Alternating folding and resynthesis until they stop paying."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .folding import fold
from .rows import CX, KIND, PHASE, VALUE, Rows
from .windows import backwards, resynthesise


class Rules(NamedTuple):
    """The number of wires, which may control which, and the gates in a row of each kind and value."""

    width: int
    arcs: NDArray[np.bool_]
    lengths: NDArray[np.int64]

    def allows(self, control: int, target: int) -> bool:
        last = len(self.arcs) - 1
        return bool(self.arcs[min(control, last), min(target, last)])

    def size(self, rows: Rows) -> tuple[int, int]:
        """The gates that ``rows`` stand for, and the CNOTs among them."""
        kinds = rows[:, KIND]
        gates = np.where(kinds == PHASE, self.lengths[PHASE][rows[:, VALUE] & 7], 1)
        return int(gates.sum()), int(np.count_nonzero(kinds == CX))


def shorten(rows: Rows, rules: Rules, rounds: int, patience: int) -> tuple[Rows, int]:
    """Equivalent rows, and the eighths of global phase that they lack.

    A round is a sweep each way. The search ends after ``rounds``, or after ``patience`` without a gain.
    """
    width, arcs, lengths = rules
    random = np.ones(1, np.int64)
    trial = rows.copy()
    # Neighbours cancel first: merging at a distance would spoil the mirror image in a circuit and its inverse.
    trial_phase = fold(trial, width, lengths[PHASE], reach=1)
    size, phase, idle = rules.size(rows), 0, 0
    for _ in range(rounds):
        for _direction in range(2):
            trial_phase += fold(trial, width, lengths[PHASE])
            trial, lacking = resynthesise(trial, size[0], width, arcs, lengths, random)
            trial_phase += lacking + fold(trial, width, lengths[PHASE])
            trial = backwards(trial, width)
        idle += 1
        # Keeping only gains leaves a circuit that cannot be shortened as its author wrote it.
        if (trial_size := rules.size(trial)) < size:
            rows, phase, size, idle = trial.copy(), trial_phase, trial_size, 0
        if idle >= patience:
            break
    return rows, phase
