"""The contest: every strategy gives an estimate, those that may win give routes, and the cheapest is kept."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..gates.blocks import needs_coupler
from ..jit.threads import sharing_threads
from ..pauli.exercise import compile_networks_ahead
from ..routing.checking import BrokenRouteError, BrokenRouteWarning, check_route
from .budgets import DEFAULT_EFFORT
from .job import Job, Route
from .networks import polished
from .options import WINDOWS
from .relocating import Priced, relocated, with_better_readout
from .repeats.chaining import brought_home
from .simplify.simplifying import simplified
from .strategies import STRATEGIES, Swaps
from .strategy import Baseline, Estimate, Strategy

_READOUT = "readout"


@dataclass
class Entry:
    """What one strategy did."""

    estimate: float = math.inf
    value: float = math.inf
    """That of its best route."""
    seconds: float = 0.0
    remark: str = ""


@dataclass(frozen=True)
class Result:
    route: Route
    value: float
    costs: tuple[float, float, float]
    """Those of the gates, of readout and of waiting."""
    winner: str
    is_polished: bool
    entries: dict[str, Entry]


class _Leader(NamedTuple):
    found: Priced
    winner: str
    is_polished: bool


@sharing_threads()
def compete(job: Job) -> Result:
    """The cheapest route found."""
    best, options = _Contest(job).run(), job.options
    if options.effort > DEFAULT_EFFORT and 0 < best.route.table.is_pair.sum() <= options.tuning.contest.small:
        quicker = _Contest(replace(job, options=replace(options, effort=DEFAULT_EFFORT))).run()
        return min(best, quicker, key=lambda result: result.value)
    return best


def _solve(job: Job) -> Route:
    return _Contest(job).run().route


class _Contest:
    def __init__(self, job: Job) -> None:
        self._job, self._entries = job, dict[str, Entry]()
        self._leader: _Leader | None = None
        self._needs_polish = False

    def run(self) -> Result:
        job = self._job
        if job.may_resynthesize:
            compile_networks_ahead()
        contenders = self._estimates()
        for strategy, estimate in contenders:
            rivals = [other.value for one, other in contenders if one is not strategy]
            if estimate.floor <= min([self._value, *rivals]):
                if strategy.rebuilds:
                    self._polish()
                with self._turn(strategy.name):
                    needs_polish = not (strategy.rebuilds or estimate.has_fewest_gates)
                    self._enter(strategy.name, strategy.routes(self._value), needs_polish)
        if self._leader is None:
            # The SWAP search always has a route, so it stands in when all else is off or has failed.
            swaps = Swaps(job, Baseline(), _solve)
            swaps.estimate()
            self._enter(swaps.name, swaps.routes(math.inf), True)
        self._polish()
        assert self._leader is not None
        found, winner, is_polished = self._leader
        if job.options.effort >= DEFAULT_EFFORT and job.rewrite:
            found = self._read_better(found)
        return Result(found.route, found.value, job.costs_of(found.usage), winner, is_polished, self._entries)

    def _read_better(self, found: Priced) -> Priced:
        with self._turn(_READOUT) as entry:
            if (route := with_better_readout(self._job, found)) is None:
                del self._entries[_READOUT]
                return found
            other = Priced.of(self._job, _with_knowledge(self._job, route))
            entry.value, entry.remark = other.value, "ends on qubits that misread less"
        return min(found, other, key=lambda one: one.value)

    @property
    def _value(self) -> float:
        return math.inf if self._leader is None else self._leader.found.value

    def _estimates(self) -> list[tuple[Strategy, Estimate]]:
        job, baseline = self._job, Baseline()
        contenders: list[tuple[Strategy, Estimate]] = []
        for kind in STRATEGIES:
            if kind.name in job.options.without or (kind.rebuilds and not job.may_resynthesize):
                continue
            with self._turn(kind.name) as entry:
                strategy = kind(job, baseline, _solve)
                if (estimate := strategy.estimate()) is None:
                    continue
                entry.estimate, entry.remark = estimate.value, strategy.remark
                if estimate.is_decisive:
                    return [(strategy, estimate)]
                contenders.append((strategy, estimate))
                baseline = min(baseline, estimate.baseline or baseline, key=lambda one: one.value)
        return contenders

    @contextmanager
    def _turn(self, name: str) -> Iterator[Entry]:
        """Times a strategy, and drops it if it turns out to be broken."""
        entry, start = self._entries.setdefault(name, Entry()), time.perf_counter()
        try:
            yield entry
        except BrokenRouteError as error:
            warnings.warn(f"A route by {name} was dropped. {error.message}", BrokenRouteWarning, stacklevel=1)
        finally:
            entry.seconds += time.perf_counter() - start

    def _enter(
        self, name: str, routes: list[Route], needs_polish: bool, parent: _Leader | None = None
    ) -> None:
        """A ``parent`` is the leader from which the routes were made."""
        job, entry = self._job, self._entries.setdefault(name, Entry())
        for route in routes:
            if job.keeps_wires:
                route = brought_home(job, route, np.arange(len(route.start)))
            check_route(route.table.qubits[needs_coupler(route.table)], route.start, route.end, job.device)
            # Windows still have to work on the route as it was found.
            route = route if needs_polish and self._polishes else _with_knowledge(job, route)
            found = relocated(job, route, parent.found.usage if parent else None)
            entry.value = min(entry.value, found.value)
            if found.value < self._value:
                self._leader = _Leader(found, parent.winner if parent else name, name == WINDOWS)
                self._needs_polish = needs_polish

    @property
    def _polishes(self) -> bool:
        return self._job.may_resynthesize and WINDOWS not in self._job.options.without

    def _polish(self) -> None:
        if self._leader and self._needs_polish and self._polishes:
            self._needs_polish, leader = False, self._leader
            if self._job.reads is not None:
                self._enter(leader.winner, [leader.found.route], False, leader)
            with self._turn(WINDOWS):
                self._enter(WINDOWS, polished(self._job, leader.found.route), False, leader)


def _with_knowledge(job: Job, route: Route) -> Route:
    """The route without what its own SWAPs and moves do to qubits that are known, or will not be read."""
    if job.reads is None:
        return route
    return route._replace(table=simplified(route.table, job.reads.on(route.end, len(route.end)), job.rules))
