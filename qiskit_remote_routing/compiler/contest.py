"""The contest: strategies offer candidates, those within reach are finished, and the cheapest is kept.

Each piece of work that is still to do has a *floor*, the least value that it may lead to. The work with the
lowest floor comes next, and the contest is over when no floor lies below the best finished candidate.
"""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ..jit.threads import sharing_threads
from ..pauli.exercise import compile_networks_ahead
from ..routing.checking import BrokenRouteWarning
from .candidate import Candidate, Rebuilt
from .finishing import FINISH, FinishingStep
from .job import Job
from .strategies import STRATEGIES, Swaps
from .strategy import Baseline, Estimate, Strategy
from .tuning import DEFAULT_EFFORT


@dataclass
class Entry:
    """What one strategy or finishing step did."""

    estimate: float = math.inf
    value: float = math.inf
    """That of its best route."""
    seconds: float = 0.0
    remark: str = ""


class Result(NamedTuple):
    best: Candidate
    entries: dict[str, Entry]


@sharing_threads()
def compete(job: Job) -> Result:
    """The cheapest route found."""
    results, options = [Contest(job).run()], job.options
    size = results[0].best.route.table.is_pair.sum() if options.effort > DEFAULT_EFFORT else 0
    if 0 < size <= options.tuning.contest.small:
        results.append(Contest(replace(job, options=replace(options, effort=DEFAULT_EFFORT))).run())
    return min(results, key=lambda result: result.best.value)


class Contest:
    def __init__(self, job: Job) -> None:
        self._job, self._entries = job, dict[str, Entry]()
        self._steps = [kind(job) for kind in FINISH if kind.name not in job.options.without]
        self._waiting: list[tuple[float, int, Callable[[], None]]] = []
        self._arrivals, self._slow_turns = count(), set[tuple[str, str]]()
        self._result: Result | None = None
        self._to_beat, self._faults = math.inf, dict[str, Exception]()

    @staticmethod
    def solve(job: Job) -> Candidate:
        """The best finished candidate for another job, such as a part of the one in hand."""
        return Contest(job).run().best

    @staticmethod
    def finish(candidate: Candidate) -> Candidate:
        """The best that the finishing steps make of one candidate."""
        return Contest(candidate.job)._decide("", lambda: [candidate]).best

    def run(self) -> Result:
        if self._job.may_resynthesize:
            compile_networks_ahead()
        self._ask_for_estimates()
        self._work_off()
        return self._decide(Swaps.name, self._last_resort)

    def _ask_for_estimates(self) -> None:
        job, baseline, offers = self._job, Baseline(), list[tuple[Estimate, Strategy]]()
        for kind in STRATEGIES:
            if kind.name in job.options.without or (kind.rebuilds and not job.may_resynthesize):
                continue
            with self._turn(kind.name) as entry:
                strategy = kind(job, baseline, Contest)
                if (estimate := strategy.estimate()) is None:
                    continue
                entry.estimate, entry.remark = estimate.value, strategy.remark
                if estimate.ends_contest:
                    offers = [(estimate, strategy), *(one for one in offers if one[0].value < estimate.value)]
                    break
                offers.append((estimate, strategy))
                baseline = min(baseline, estimate.baseline or baseline, key=lambda one: one.value)
        for estimate, strategy in offers:
            self._queue(estimate.floor, self._ask_for_candidates, strategy)

    def _ask_for_candidates(self, strategy: Strategy) -> None:
        with self._turn(strategy.name):
            for candidate in strategy.candidates(self._to_beat):
                candidate.strategy = strategy.name
                self._enter(candidate, self._steps)

    def _enter(self, candidate: Candidate, steps: list[FinishingStep]) -> None:
        """Queue a candidate for the next of ``steps``, or take it as finished."""
        hopes = [step.hope(candidate) for step in steps]
        entry = self._entries.setdefault(candidate.strategy, Entry())
        first = next((k for k, hope in enumerate(hopes) if hope is not None), None)
        if not isinstance(candidate.form, Rebuilt) and (first is None or not len(self._job.returning)):
            entry.value, self._to_beat = (
                min(entry.value, candidate.value),
                min(self._to_beat, candidate.value),
            )
        if first is not None:
            floor = candidate.value - sum(filter(None, hopes))
            self._queue(floor, self._take_step, candidate, steps[first:])
        elif self._result is None or candidate.value < self._result.best.value:
            self._result = Result(candidate, self._entries)

    def _take_step(self, candidate: Candidate, steps: list[FinishingStep]) -> None:
        name, step, found = candidate.strategy, steps[0], [candidate]
        if (name, step.name) not in self._slow_turns:
            with self._turn(step.name):
                # A step that fails takes the candidate with it, unless that can do without.
                found = [candidate] if step.is_optional else []
                found = step.apply(candidate)
            if step.is_slow:
                self._slow_turns.add((name, step.name))
        for one in found:
            with self._turn(step.name):
                self._enter(one, steps[1:])

    def _queue(self, floor: float, work: Callable[..., None], *arguments: object) -> None:
        call: Callable[[], None] = partial(work, *arguments)
        heappush(self._waiting, (floor, next(self._arrivals), call))

    def _work_off(self) -> None:
        while self._waiting and (self._result is None or self._waiting[0][0] < self._result.best.value):
            heappop(self._waiting)[2]()

    def _decide(self, name: str, stand_ins: Callable[[], list[Candidate]]) -> Result:
        """The result, which comes from the ``stand_ins`` if there is none yet."""
        if self._result is None:
            for candidate in stand_ins():
                candidate.strategy = name
                self._enter(candidate, self._steps)
            self._work_off()
        if self._result is None:
            raise next(reversed(self._faults.values()))
        for culprit, fault in self._faults.items():
            cause = f"{type(fault).__name__}: {getattr(fault, 'message', fault)}"
            warnings.warn(f"A route by {culprit} was dropped. {cause}", BrokenRouteWarning, stacklevel=1)
        return self._result

    def _last_resort(self) -> list[Candidate]:
        """The SWAP search has a route for any job that has one, so what it raises is for the user to see."""
        job = self._job
        if Swaps.name in self._faults:
            job = replace(job, options=replace(job.options, effort=0))
        swaps = Swaps(job, Baseline(), Contest)
        swaps.estimate()
        return swaps.candidates(math.inf)

    @contextmanager
    def _turn(self, name: str) -> Iterator[Entry]:
        """Times a piece of work, and drops it if it raises."""
        entry, start = self._entries.setdefault(name, Entry()), time.perf_counter()
        try:
            yield entry
        except (InterruptedError, Warning):  # Ctrl-C, or a warning that the user has turned into an error.
            raise
        except Exception as fault:
            self._faults[name] = fault
        finally:
            entry.seconds += time.perf_counter() - start
