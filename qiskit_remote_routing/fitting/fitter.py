"""The search for a short circuit that reaches a goal: brick walls of growing length, and then pruning."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from threading import RLock

import numpy as np
from threadpoolctl import ThreadpoolController

from ..device.cycles import has_cycle
from ..device.device import Device
from ..gates.rules import Rules
from ..gates.table import GateTable, Matrices
from ..jit.threads import run_jobs, sharing_threads
from .descent import Goal
from .fit import Fit, brick_wall, depth_of, gates_to_reach
from .tuning import INFIDELITY, TUNINGS, DescentTuning, FitTuning

_BLAS_LOCK = RLock()
_libraries = cache(ThreadpoolController)


@contextmanager
def reproducibly() -> Iterator[None]:
    """BLAS sums in an order that depends on its threads. The process shares those, so fits take turns."""
    with _BLAS_LOCK, _libraries().limit(limits=1, user_api="blas"), sharing_threads():
        yield


@dataclass(frozen=True)
class Fitter:
    """Use it ``reproducibly``."""

    tuning: FitTuning
    rng: np.random.Generator
    swaps: bool
    """The entangler is iSWAP, and not CZ."""
    has_ring: Callable[[int], bool]
    """Whether so many qubits may be coupled in a ring, and not only in a line."""

    @staticmethod
    def on(device: Device | None, rules: Rules, effort: int, seed: int | None) -> Fitter:
        """Without a device, all pairs are coupled."""

        def has_ring(size: int) -> bool:
            return device is None or device.kept(("ring", size), lambda: has_cycle(device.graph, size))

        return Fitter(TUNINGS[effort], np.random.default_rng(seed), rules.entangles_by_iswap, has_ring)

    def wall(self, goal: Goal, tolerance: float) -> Fit | None:
        """A brick wall that loses at most ``tolerance``. None if it is too long, or does not converge."""
        tuning, least = self.tuning, gates_to_reach(goal)
        count = math.ceil(least) + int(tuning.spare_share * least)
        if count > tuning.most_gates:
            return None
        # The first start mostly converges, and then does so sooner with no other beside it.
        if (found := self.wall_of(count, goal, tolerance, starts=1)) is not None:
            return found
        for _ in range(tuning.lengths):
            if (found := self.wall_of(count, goal, tolerance)) is not None:
                return found
            count += math.ceil(tuning.growth * count)
        return None

    def wall_of(self, count: int, goal: Goal, tolerance: float, starts: int = 2) -> Fit | None:
        """One with just so many entanglers."""
        is_ring = not goal.cleared and goal.size > 2 and goal.size % 2 == 0 and self.has_ring(goal.size)
        walls = [brick_wall(goal, count, is_shifted, is_ring) for is_shifted in (True, False)]
        fits = [self._at_random(goal, bonds) for bonds in sorted(walls, key=depth_of)[:starts]]
        return self._first_to_reach(goal, fits, tolerance, self.tuning.descent)

    def pruned(self, fit: Fit, goal: Goal, tolerance: float) -> Fit:
        """``fit`` without each bond that the goal can do without."""
        tuning, failures, place = self.tuning, 0, len(fit.bonds)
        patience = tuning.first_failures
        while failures < min(patience, len(fit.bonds)) and len(fit.bonds) <= tuning.most_pruned:
            place = (place - 1) % len(fit.bonds)
            shorter = [fit.without(place)]
            # Two entanglers on one pair may undo each other, where either alone cannot go.
            if len(twins := np.flatnonzero((fit.bonds[:place] == fit.bonds[place]).all(axis=1))):
                shorter.append(shorter[0].without(twins[-1]))
            starts = [*shorter, *(self._at_random(goal, shorter[0].bonds) for _ in range(tuning.restarts))]
            if (found := self._first_to_reach(goal, starts, tolerance, tuning.pruning)) is None:
                failures += 1
            else:
                fit, failures, patience = found, 0, patience + tuning.failures_per_gain
        return fit

    def isometry(self, starts: Matrices, ends: Matrices, tolerance: float = INFIDELITY) -> GateTable | None:
        """Gates that take each column of ``starts`` to that of ``ends``, with its phase, if a fit does."""
        width = ends.shape[1]
        # The loss is a mean over the columns, and the tolerance holds for each.
        goal, tolerance = Goal(starts / math.sqrt(width), ends / math.sqrt(width)), tolerance / width
        found = self.wall(goal, tolerance)
        return None if found is None else self.pruned(found, goal, tolerance).table

    def _at_random(self, goal: Goal, bonds: np.ndarray) -> Fit:
        return Fit.at_random(goal.size, bonds, self.swaps, self.rng)

    def _first_to_reach(
        self, goal: Goal, starts: Sequence[Fit], tolerance: float, tuning: DescentTuning
    ) -> Fit | None:
        """The starts run side by side, but it is their order that decides, and not which ends first."""
        last_turn = np.array([len(starts)])

        def attempt(turn: int) -> Fit | None:
            if last_turn[0] < turn:
                return None
            if not (found := starts[turn].descended(goal, tuning, turn, last_turn)).loss <= tolerance:
                return None
            last_turn[0] = min(last_turn[0], turn)
            return found

        turns = range(len(starts))
        if len(starts[0].bonds) < self.tuning.threaded_gates:
            return next(filter(None, map(attempt, turns)), None)
        return next(filter(None, run_jobs(attempt, turns, cancel=lambda: last_turn.fill(-1))), None)
