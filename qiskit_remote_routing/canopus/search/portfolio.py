"""The portfolio: many narrow passes from many starts, then ever wider ones from the best so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, product
from typing import NamedTuple

import numpy as np

from ...compiler.options import Options
from ...cost.chip import Chip
from ...jit.threads import run_jobs
from ..beam.beam_search import run_pass
from ..beam.settings import Settings, drawn_settings, paper_settings
from ..model.model import Model
from ..model.records import Graph
from ..output.schedule import Route, schedule
from .free_layout import FreeLayout
from .relocation import has_better_parts, relocated, without_swaps
from .starts import Layout, Starts

_Start = Layout | Callable[[np.random.Generator], Layout]


class _Effort(NamedTuple):
    passes: int
    """The whole budget, in passes of the first width."""
    rounds: int
    finalists: int
    """How many routes are tried on other parts of the chip."""
    first_width: int = 4


_EFFORTS = [
    _Effort(8, 1, 1, first_width=1),
    _Effort(8, 1, 1, first_width=3),
    _Effort(44, 3, 2),
    _Effort(220, 5, 8),
    _Effort(1024, 6, 8),
    _Effort(4096, 7, 8),
]
_CALL_STEPS = 30_000  # What calling a pass from Python costs, in kernel steps.
_FIXED_WIDTH = 6  # What a pass costs besides its states, in states.
_NARROWEST, _WIDEST = 4, 2048  # After the first round.
_MOST_STATES = 2_000_000  # Width times items, which bounds the memory of a pass.
_LARGE = 4000  # From this many items on, the budget shrinks as the square root.
_DEEP = 30  # From this many items a qubit, the start matters too little for effort 1 to search back.
_LONG, _SAMPLE = 16_000, 4000  # Beyond so many items, the settings are chosen on so many.
# Factors on the weight of depth, of which a long circuit often wants less than its sample.
_CARES = (1.0, 0.3)
_MOST_STATES_OF_ONE_PASS = 5_000_000
_FEW_AT_ONCE = 5
_POOR_COUPLER = 3.0  # From this cost factor on, SWAPs round a coupler may be cheaper than a block on it.
_NEW_VARIANT = 0.2  # The chance that a trial draws its variant anew.
_FREE_START = 0.7  # And that its qubits may choose where they start.
_DRIFT = 0.35  # How far its horizon may be from its parent's.


class _Variant(NamedTuple):
    model: Model
    graphs: tuple[Graph, Graph]

    @property
    def commuting(self) -> Graph:
        """The graph to schedule by, whichever one was searched."""
        return self.model.graphs[0][0]


class _Trial(NamedTuple):
    variant: _Variant
    horizon: float
    settings: Settings
    start: _Start
    backward: bool
    passes: int


class _Found(NamedTuple):
    value: float
    route: Route
    variant: _Variant
    horizon: float
    backward: bool
    settings: Settings
    steps: int = 0


@dataclass
class Search:
    """Finds a route for one of several equivalent models on the same virtual qubits."""

    models: list[Model]
    chip: Chip
    options: Options
    free_layout: FreeLayout | None
    """None pins the layout."""
    share: float = 1.0
    """Of the effort's budget."""

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng(self.options.seed)
        self._cancelled = np.zeros(1, dtype=bool)
        self._variants = [_Variant(model, graphs) for model in self.models for graphs in model.graphs]
        # A circuit with many blocks side by side needs a longer lookahead, and repays a wider beam.
        self._parallelism = self.models[0].parallelism
        self._breadth = max(1.0, self._parallelism / _FEW_AT_ONCE)
        effort, size = self.options.effort, self._variants[0].graphs[0].size
        self._passes = 1 if self.free_layout is None else 2
        passes = self.share * _EFFORTS[effort].passes
        if effort == 1 and self._passes == 2 and size > _DEEP * len(self.models[0].workload.qubits):
            self._passes, passes = 1, passes / 2
        self._narrow_passes = passes * self._breadth**0.35 / math.sqrt(1 + size / _LARGE)
        self._first_width = _EFFORTS[effort].first_width
        self._fitting: Route | None = None
        self._found: list[_Found] = []
        self._is_spent = False

    def fit(self, given: Layout | None) -> Route | None:
        """A route without SWAPs that leaves nothing to search for, if one is found. Comes before all else."""
        self._fitting = fitting = without_swaps(
            self.models[0], self.chip, given, self.free_layout, self.options.embedding_steps
        )
        if fitting is not None and (self.chip.couplers["scale"][fitting.load > 0] < _POOR_COUPLER).all():
            return fitting
        return None

    def begin(self, given: list[Layout]) -> Route:
        """The best route of the first round. ``given`` is the layout if pinned, else some of the starts."""
        count = max(
            round(self._narrow_passes / _EFFORTS[self.options.effort].rounds / self._passes),
            len(self._variants),
        )
        starts = given if self._fitting is None else [self._fitting.start]
        self._found = self._run(
            self._first_trials(starts, count + count % 2, self._first_width, self._passes)
        )
        return self._found[0].route

    @cached_property
    def starts(self) -> Starts:
        """Layouts to set out from, if the layout is free."""
        assert self.free_layout is not None
        return Starts(self.models[0], self.free_layout.shares, self.chip)

    @property
    def has_begun(self) -> bool:
        return bool(self._found)

    @property
    def sample_share(self) -> float:
        """How much of a long circuit is enough to settle the settings on; 1 for any other."""
        size = self._variants[0].graphs[0].size
        return _SAMPLE * self._breadth / size if self.options.effort and size > _LONG * self._breadth else 1.0

    def follow(self, sample: Search, given: list[Layout]) -> Route:
        """In place of ``begin``: spend the budget on a few wide passes, set as was best for ``sample``."""
        ranked = sorted(sample._evolve(sample._found) + sample._found, key=lambda one: one.value)
        # A sample tells the variants apart poorly, since its start is free, so two are tried.
        leaders = {id(one.variant): one for one in reversed(ranked)}.values()
        chosen = {id(one): one for one in (*sorted(leaders, key=lambda one: one.value), *ranked)}.values()
        start, trials = self._first_trials(given, 1, 1, 1)[0].start, []
        for one, care in product(list(chosen)[:2], _CARES):
            which = next(k for k, model in enumerate(sample.models) if model is one.variant.model)
            model = self.models[min(which, len(self.models) - 1)]
            graphs = model.graphs[0 if one.variant.graphs is one.variant.model.graphs[0] else -1]
            states = min(
                _EFFORTS[self.options.effort].passes, _WIDEST, _MOST_STATES_OF_ONE_PASS / graphs[0].size
            )
            width, depth_weight = round(max(states, _NARROWEST)), care * one.settings.depth_weight
            settings = one.settings._replace(width=width, depth_weight=depth_weight)
            trials.append(_Trial(_Variant(model, graphs), one.horizon, settings, start, False, 1))
        self._found, self._is_spent = self._run(trials)[:1], True
        return self._found[0].route

    def finish(self) -> list[tuple[Model, Route]]:
        """The best route of all rounds, and one without SWAPs if there is any."""
        free_layout = self.free_layout
        as_it_stands = [] if self._fitting is None else [(self.models[0], self._fitting)]
        if not self._found:
            return as_it_stands
        finalists = (
            self._found
            if self._is_spent
            else self._evolve(self._found)[: _EFFORTS[self.options.effort].finalists]
        )
        if free_layout is not None and has_better_parts(self.chip, free_layout.costs):
            finalists = run_jobs(
                lambda one: self._relocated(one, free_layout, self.options.embedding_steps), finalists
            )
        best = min(finalists, key=lambda one: one.value)
        return [(best.variant.model, best.route), *as_it_stands]

    def _relocated(self, found: _Found, free_layout: FreeLayout, steps: int) -> _Found:
        costs = free_layout.costs_along(found.variant.model, found.route)
        route, paid = relocated(found.route, found.variant.commuting, self.chip, costs, steps)
        return found._replace(route=route, value=self._value(route, paid))

    def _estimate(self, route: Route) -> float:
        """The value of a route if each instruction ran where its qubit ends."""
        if self.free_layout is None:
            return self._value(route, 0.0)
        return self._value(route, float(self.free_layout.costs[np.arange(len(route.end)), route.end].sum()))

    def _value(self, route: Route, for_instructions: float) -> float:
        return self.options.value(
            float(route.load @ self.chip.couplers["scale"]) + for_instructions, route.depth
        )

    def _evolve(self, found: list[_Found]) -> list[_Found]:
        """Further rounds of trials, each as long as the last but wider and fewer. Returns the best first."""
        effort, size = _EFFORTS[self.options.effort], self._variants[0].graphs[0].size
        passes, narrow_passes, width = self._passes, self._narrow_passes, self._first_width
        # A variant that is slow to search and routes badly should not set the budget.
        latest = found[: len(found) // 2]
        typical = min(np.mean([one.steps for one in found]), np.median([one.steps for one in latest]))
        budget = narrow_passes / passes * typical - sum(one.steps for one in found)
        for remaining in range(effort.rounds - 1, 0, -1):
            per_state = np.mean([one.steps / passes - _CALL_STEPS for one in latest]) / (width + _FIXED_WIDTH)
            share = budget / remaining / passes
            widest = min((share / 2 - _CALL_STEPS) / per_state - _FIXED_WIDTH, _WIDEST, _MOST_STATES / size)
            if widest < _NARROWEST:
                continue
            width = round(width * (widest / width) ** (1 / remaining))
            count = 2 * max(1, round(share / (per_state * (width + _FIXED_WIDTH) + _CALL_STEPS) / 2))
            parents = cycle(found[: math.ceil(count * 2 / 3)])
            latest = self._run([self._offspring(next(parents), width, passes) for _ in range(count)])
            budget -= sum(one.steps for one in latest)
            found = sorted(found + latest, key=lambda one: one.value)[: max(count, effort.finalists)]
        return found

    def _first_trials(self, given: list[Layout], count: int, width: int, passes: int) -> list[_Trial]:
        """Trials of each variant in turn, over all kinds of start and the whole range of horizon."""
        kinds: list[_Start] = [*given]
        band = None
        if self.free_layout is not None:
            band = self.starts.band
            kinds += [self.starts.cluster, band, self.starts.cluster, self.starts.chain]
        # Steps of the golden ratio cover the range evenly for any number of trials.
        others = ((kind, (0.8 + 0.618 * turn) % 1) for turn, kind in enumerate(cycle(kinds)))
        trials = []
        for number, variant in zip(range(count), cycle(self._variants)):
            # Ladders and fans come out best in the order written, along a chain and short-sighted.
            as_written = number % 2 and number < max(2, len(self._variants))
            start, horizon = (kinds[-1], 0.0) if as_written else next(others)
            # A qubit that picks its own start looks only a few blocks ahead, and so spoils a good order.
            is_ordered = self.free_layout is not None and (as_written or start is band)
            settings = self._settings(horizon, width, not is_ordered)
            trials.append(_Trial(variant, horizon, settings, start, False, passes))
            if as_written and is_ordered and self.options.effort > 1:
                trials.append(trials[-1]._replace(settings=settings._replace(free_start=True)))
        return trials

    def _offspring(self, parent: _Found, width: int, passes: int) -> _Trial:
        """A wider trial that sets out from where a good route ends, varied a little."""
        backward = self.free_layout is not None and not parent.backward
        variant = (
            self._variants[self._rng.integers(len(self._variants))]
            if self._rng.random() < _NEW_VARIANT
            else parent.variant
        )
        horizon = min(max(parent.horizon + self._rng.uniform(-1, 1) * _DRIFT, 0), 1)
        start = parent.route.end if backward else parent.route.start
        settings = self._settings(horizon, width, self._rng.random() < _FREE_START)
        return _Trial(variant, horizon, settings, start, backward, passes)

    def _settings(self, horizon: float, width: int, free_start: bool) -> Settings:
        if self.options.effort:
            # A layer is worth fewer gates in a circuit that runs few at once.
            care = self.options.depth_exponent * min(self._parallelism / _FEW_AT_ONCE, 1.0)
            settings = drawn_settings(horizon, care, self._rng)
            settings = settings._replace(window=round(settings.window * self._breadth**0.7))
        else:
            settings = paper_settings(len(self.chip.neighbours) / len(self.chip.link), self._rng)
        return settings._replace(width=width, free_start=free_start and self.free_layout is not None)

    def _run(self, trials: list[_Trial]) -> list[_Found]:
        found = run_jobs(self._run_trial, trials, cancel=lambda: self._cancelled.fill(True))
        return sorted(found, key=lambda one: one.value)

    def _run_trial(self, trial: _Trial) -> _Found:
        """Passes to and fro, each from where the last one ended. Any of them is a whole route."""
        variant, horizon, settings, start, backward, _ = trial
        layout = start(np.random.default_rng(settings.seed)) if callable(start) else start
        found, steps = [], 0
        for _ in range(trial.passes):
            graph = variant.graphs[backward]
            done = run_pass(graph, self.chip, settings, layout, self._cancelled)
            route = schedule(done, graph.direction, variant.commuting, self.chip)
            found.append(_Found(self._estimate(route), route, variant, horizon, backward, settings))
            layout, backward, steps = done.end, not backward, steps + done.steps + _CALL_STEPS
        return min(found, key=lambda one: one.value)._replace(steps=steps)
