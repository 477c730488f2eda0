"""Routing straight-line code: gather candidate routes, and keep the cheapest."""

from __future__ import annotations

import math
from dataclasses import replace

from ..jit.threads import sharing_threads
from ..pauli.exercise import compile_networks_ahead
from .job import RESYNTHESIS_EFFORT, Candidate, Task
from .resynthesis import Resynthesis
from .strategies.clifford_moves import CliffordRoutes
from .strategies.parity import parity_route
from .strategies.swaps import SwapRoutes

# The SWAP search and the windows after it seldom bring count and depth below this share of its first round's.
_SWAPS_MAY_SHRINK_TO = 0.48
# A parity network below this share of them ends the contest, if it is loose and if it is tight.
_CLEAR_WIN = {False: 0.7, True: 0.9}
# Up to this many gates luck outweighs effort, so a higher effort also tries what the default would find.
_SMALL = 400


@sharing_threads()
def route(task: Task) -> Candidate:
    """The cheapest route found."""
    best = _search(task)
    if task.options.effort > RESYNTHESIS_EFFORT and 0 < best.table.is_pair.sum() <= _SMALL:
        quicker = _search(replace(task, options=replace(task.options, effort=RESYNTHESIS_EFFORT)))
        return min(best, quicker, key=task.value)
    return best


def _search(task: Task) -> Candidate:
    if task.may_resynthesize:
        compile_networks_ahead()
    swaps, options = SwapRoutes(task), task.options
    if swaps.first is None or not task.may_resynthesize:
        found = swaps.candidates()
        return found[0] if len(found) == 1 else min(found, key=task.value)
    resynthesis = Resynthesis(task, swaps.usable)
    by_swaps = options.value(swaps.first.load @ resynthesis.chip.couplers["scale"], swaps.first.depth)
    contest = _Contest(task)
    if parity := parity_route(task, swaps, resynthesis):
        contest.enter(parity.candidates)
        if contest.value < by_swaps + options.margin(_CLEAR_WIN[parity.is_tight]):
            return contest.best
    moves = CliffordRoutes(task, swaps, resynthesis)
    if by_swaps + options.margin(_SWAPS_MAY_SHRINK_TO) < min(moves.estimate, contest.value):
        contest.enter(swaps.candidates())
        del swaps  # On a long circuit, its models take as much memory as the windows will.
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
