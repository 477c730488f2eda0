"""Alternating folding and resynthesis while the search cools."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .folding import fold
from .resynthesis import resynthesise
from .rows import CX, KIND, PHASE, VALUE, Integers, Rows, backwards
from .tuning import TUNING


class Rules(NamedTuple):
    """The number of wires, which may control which, and the gates in a row of each kind and value."""

    width: int
    arcs: NDArray[np.bool_]
    lengths: Integers

    def allows(self, control: int, target: int) -> bool:
        last = len(self.arcs) - 1
        return bool(self.arcs[min(control, last), min(target, last)])

    def size(self, rows: Rows) -> tuple[int, int]:
        """The gates that ``rows`` stand for, and the CNOTs among them."""
        kinds = rows[:, KIND]
        gates = np.where(kinds == PHASE, self.lengths[PHASE][rows[:, VALUE] & 7], 1)
        return int(gates.sum()), int(np.count_nonzero(kinds == CX))


def shorten(rows: Rows, rules: Rules, rounds: int) -> tuple[Rows, int]:
    """Equivalent rows with no more gates and no more CNOTs, and the eighths of global phase that they lack.

    A round is a sweep each way.
    """
    width, arcs, lengths = rules
    random = np.ones(1, np.int64)
    trial = rows.copy()
    # Neighbours cancel first: merging at a distance would spoil the mirror in a circuit and its inverse.
    trial_phase = fold(trial, width, lengths[PHASE], reach=1)
    size, phase = rules.size(rows), 0
    most_cnots = size[1]
    for done in range(rounds):
        is_hot = done > 0 and rounds >= TUNING.fewest_hot_rounds
        heat = round(TUNING.heat * (1 - done / (TUNING.cooling * rounds))) if is_hot else 0
        for _direction in range(2):
            trial_phase += fold(trial, width, lengths[PHASE])
            trial, lacking = resynthesise(trial, width, arcs, lengths, heat, random)
            trial_phase += lacking + fold(trial, width, lengths[PHASE])
            trial = backwards(trial, width)
        # Keeping only gains leaves a circuit that cannot be shortened as its author wrote it.
        trial_size = rules.size(trial)
        if trial_size < size and trial_size[1] <= most_cnots:
            rows, phase, size = trial.copy(), trial_phase, trial_size
    return rows, phase
