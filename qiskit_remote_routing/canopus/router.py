"""Routing straight-line code: gather candidate routes, and keep the cheapest."""

from __future__ import annotations

import math

from .candidates.clifford_moves import CliffordRoutes
from .candidates.resynthesis import Resynthesis, may_resynthesize
from .candidates.swaps import SwapRoutes
from .candidates.task import Candidate, Task

# The SWAP search and the windows after it seldom bring count and depth below this share of its first round's.
_SWAPS_MAY_SHRINK_TO = 0.48


def route(task: Task) -> Candidate:
    """The cheapest route found."""
    swaps, options = SwapRoutes(task), task.options
    if swaps.first is None or not may_resynthesize(task):
        found = swaps.candidates()
        return found[0] if len(found) == 1 else min(found, key=task.value)
    resynthesis = Resynthesis(task, swaps.usable)
    moves = CliffordRoutes(task, swaps, resynthesis)
    by_swaps = options.value(swaps.first.load @ resynthesis.chip.couplers["scale"], swaps.first.depth)
    contest = _Contest(task)
    if by_swaps + options.margin(_SWAPS_MAY_SHRINK_TO) < moves.estimate:
        contest.enter(swaps.candidates())
        contest.enter([resynthesis.improved(contest.best)])
    contest.enter(moves.candidates(contest.value))
    return contest.best


class _Contest:
    """The best candidate so far, and its value."""

    best: Candidate

    def __init__(self, task: Task) -> None:
        self._task, self.value = task, math.inf

    def enter(self, candidates: list[Candidate]) -> None:
        for candidate in candidates:
            if (value := self._task.value(candidate)) < self.value:
                self.best, self.value = candidate, value
