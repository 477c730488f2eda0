"""The portfolio: many narrow passes from many starts, then ever wider ones from the best so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, product
from typing import NamedTuple

import numpy as np

from ..cost.chip import Chip
from ..cost.objective import Objective
from ..jit.threads import run_jobs
from ..layout.embedding import embed
from ..layout.relocation import has_better_parts
from ..pauli.tuning import GOLDEN
from .beam.beam_search import Pass, run_pass
from .model.model import Model
from .model.records import BARRIER, EVENT, Graph
from .output.schedule import Schedule, schedule
from .starts import FreeLayout, Layout, Starts
from .tuning import STEPS, SwapTuning, Weights, paper_weights

_Start = Layout | Callable[[np.random.Generator], Layout]


class SwapBudget(NamedTuple):
    passes: float
    """The whole budget, in passes of the first width."""
    rounds: int
    finalists: int
    """How many routes are kept, to be tried on other parts of the chip."""
    first_width: int = 4
    """A width of 1 is the paper's greedy rule."""


_MOST_STATES = 2_000_000  # Width times items, which bounds the memory of a pass.
_BRIEF_STATES = 30_000
_UNTHREADED_STATES = 128  # Such a pass is over before another thread would wake.
_MOST_STATES_OF_ONE_PASS = 5_000_000
_FREE_EDGE = 1e-6  # Keeps a block of no cost in the graph.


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
    weights: Weights
    start: _Start
    backward: bool
    passes: int


class _Found(NamedTuple):
    value: float
    route: Schedule
    trial: _Trial
    backward: bool
    """The direction of the trial's pass that found the route."""
    steps: int = 0


@dataclass
class Search:
    """Finds a route for one of several equivalent models on the same virtual qubits."""

    models: list[Model]
    chip: Chip
    objective: Objective
    budget: SwapBudget
    tuning: SwapTuning
    seed: int | None
    free_layout: FreeLayout | None
    """None pins the layout."""

    def __post_init__(self) -> None:
        self._rng, tuning = np.random.default_rng(self.seed), self.tuning
        self._cancelled = np.zeros(1, dtype=bool)
        self._variants = [_Variant(model, graphs) for model in self.models for graphs in model.graphs]
        self._parallelism = self.models[0].parallelism
        self._breadth = max(1.0, self._parallelism / tuning.few_at_once)
        self._is_greedy, self._size = self.budget.first_width == 1, self._variants[0].commuting.size
        self._passes, passes = 1 if self.free_layout is None else 2, self.budget.passes
        is_deep = self._size > tuning.deep * len(self.models[0].workload.qubits)
        if self.budget.rounds == 1 and not self._is_greedy and self._passes == 2 and is_deep:
            self._passes, passes = 1, passes / 2
        shrinking = math.sqrt(1 + self._size / tuning.large)
        self._narrow_passes = passes * self._breadth**tuning.budget_growth / shrinking
        self._may_choose_starts = self.free_layout is not None and tuning.free_start > 0
        self._fitting: Schedule | None = None
        self._found: list[_Found] = []
        self._is_spent = False

    def fit(self, given: Layout | None, steps: int) -> Schedule | None:
        """A route without SWAPs that leaves nothing to search for, if one is found. Comes before all else.

        It lies on ``given``, or on the best layout that ``steps`` steps of embedding find.
        """
        chip, free, graph = self.chip, self.free_layout, self._variants[0].commuting
        a, b = self.models[0].pairs.T
        layout = given if given is not None and (chip.link[given[a], given[b]] >= 0).all() else None
        if free is not None and (layout is None or has_better_parts(chip, free.costs)):
            loads = np.zeros((graph.num_virtual, graph.num_virtual))
            np.add.at(loads, (a, b), graph.items["price"][graph.items["kind"] != BARRIER] + _FREE_EDGE)
            better = embed(loads + loads.T, free.costs, chip, steps, layout)
            layout = layout if better is None else better
        if layout is None:
            return None
        events = np.zeros(graph.size, EVENT)
        events["item"] = np.arange(graph.size)
        events["p"], events["q"] = (layout.take(graph.items[end], mode="clip") for end in "ab")
        # A pass lists its last event first, so events in the order of time are those of a backward one.
        self._fitting = fitting = schedule(Pass(events, layout, layout, 0), -1, graph, chip)
        scales = chip.couplers["scale"][fitting.load > 0]
        return fitting if (scales < self.tuning.poor_coupler).all() else None

    def begin(self, given: list[Layout], meanwhile: Callable[[], object] = lambda: None) -> Schedule:
        """The best route of the first round. ``given`` is the layout if pinned, else some of the starts."""
        count = max(round(self._narrow_passes / self.budget.rounds / self._passes), len(self._variants))
        starts = given if self._fitting is None else [self._fitting.start]
        trials = self._first_trials(starts, count + count % 2, self.budget.first_width, self._passes)
        self._found = self._run(trials, meanwhile)
        return self._found[0].route

    @cached_property
    def starts(self) -> Starts:
        """Layouts to set out from, if the layout is free."""
        assert self.free_layout is not None
        return Starts(self.models[0], self.free_layout, self.chip, self.tuning)

    @property
    def sample_share(self) -> float:
        """How much of a long circuit is enough to settle the weights on; 1 for any other."""
        size = self._size / self._breadth
        return self.tuning.sample / size if size > self.tuning.long and not self._is_greedy else 1.0

    def follow(self, sample: Search, given: list[Layout]) -> Schedule:
        """In place of ``begin``: spend the budget on a few wide passes, set as was best for ``sample``."""
        ranked = sorted(sample._evolve(sample._found) + sample._found, key=lambda one: one.value)
        # A sample tells the variants apart poorly, since its start is free, so two are tried.
        leaders = {id(one.trial.variant): one for one in reversed(ranked)}.values()
        chosen = {id(one): one for one in (*sorted(leaders, key=lambda one: one.value), *ranked)}.values()
        start, trials = self._first_trials(given, 1, 1, 1)[0].start, []
        for one, care in product([found.trial for found in chosen][:2], (1.0, self.tuning.long_care)):
            which = next(k for k, model in enumerate(sample.models) if model is one.variant.model)
            model = self.models[min(which, len(self.models) - 1)]
            graphs = model.graphs[0 if one.variant.graphs is one.variant.model.graphs[0] else -1]
            states = min(self.budget.passes, self.tuning.widest, _MOST_STATES_OF_ONE_PASS / graphs[0].size)
            width = round(max(states, self.tuning.narrowest))
            weights = one.weights._replace(width=width, depth_weight=care * one.weights.depth_weight)
            trials.append(_Trial(_Variant(model, graphs), one.horizon, weights, start, False, 1))
        self._found, self._is_spent = self._run(trials)[:1], True
        return self._found[0].route

    def finish(self) -> list[tuple[Model, Schedule]]:
        """The best route of all rounds, and one without SWAPs if there is any.

        Where some parts of the chip are better than others, the next best come too, for they may fit those.
        """
        free, found = self.free_layout, self._found
        if found and not self._is_spent and self.budget.rounds > 1:
            found = self._evolve(found)
        count = self.budget.finalists if free is not None and has_better_parts(self.chip, free.costs) else 1
        routes = [(one.trial.variant.model, one.route) for one in found[:count]]
        return routes if self._fitting is None else [*routes, (self.models[0], self._fitting)]

    def _estimate(self, route: Schedule) -> float:
        """The value of a route if each instruction ran where its qubit ends."""
        cost, objective = float(route.load @ self.chip.couplers["scale"]), self.objective
        if self.free_layout is not None:
            paid = self.free_layout.costs[np.arange(len(route.end)), route.end].sum()
            objective = objective._replace(fixed=float(paid))
        return objective.value(cost, route.depth)

    def _evolve(self, found: list[_Found]) -> list[_Found]:
        """Further rounds of trials, each as long as the last but wider and fewer. Returns the best first."""
        allowed, tuning, passes, width = self.budget, self.tuning, self._passes, self.budget.first_width
        fixed_width = STEPS.fixed_width
        # A variant that is slow to search and routes badly should not set the budget.
        latest = found[: len(found) // 2]
        typical = min(np.mean([one.steps for one in found]), np.median([one.steps for one in latest]))
        budget = self._narrow_passes / passes * typical - sum(one.steps for one in found)
        for remaining in range(allowed.rounds - 1, 0, -1):
            per_state = np.mean([one.steps / passes - STEPS.call for one in latest]) / (width + fixed_width)
            share = budget / remaining / passes
            affordable = (share / 2 - STEPS.call) / per_state - fixed_width
            widest = min(affordable, tuning.widest, _MOST_STATES / self._size)
            if widest < tuning.narrowest:
                continue
            width = round(width * (widest / width) ** (1 / remaining))
            count = 2 * max(1, round(share / (per_state * (width + fixed_width) + STEPS.call) / 2))
            parents = cycle(found[: math.ceil(count * tuning.parent_share)])
            latest = self._run([self._offspring(next(parents), width, passes) for _ in range(count)])
            budget -= sum(one.steps for one in latest)
            found = sorted(found + latest, key=lambda one: one.value)[: max(count, allowed.finalists)]
        return found

    def _first_trials(self, given: list[Layout], count: int, width: int, passes: int) -> list[_Trial]:
        """Trials of each variant in turn, over all kinds of start and the whole range of horizon."""
        kinds: list[_Start] = [*given]
        band, first_horizon = None, self.tuning.first_horizon
        if self.free_layout is not None and (self.tuning.starts or not given):
            band = self.starts.band
            kinds += [self.starts.cluster, band, self.starts.cluster, self.starts.chain]
        others = ((kind, (first_horizon + GOLDEN * turn) % 1) for turn, kind in enumerate(cycle(kinds)))
        trials = []
        for number, variant in zip(range(count), cycle(self._variants)):
            # Ladders and fans come out best in the order written, along a chain and short-sighted.
            as_written = number % 2 and number < max(2, len(self._variants))
            start, horizon = (kinds[-1], 0.0) if as_written else next(others)
            # A qubit that picks its own start looks only a few blocks ahead, and so spoils a good order.
            is_ordered = self.free_layout is not None and (as_written or start is band)
            weights = self._weights(horizon, width, not is_ordered)
            trials.append(_Trial(variant, horizon, weights, start, False, passes))
            if as_written and is_ordered and self.budget.rounds > 1:
                weights = weights._replace(free_start=self._may_choose_starts)
                trials.append(trials[-1]._replace(weights=weights))
        return trials

    def _offspring(self, parent: _Found, width: int, passes: int) -> _Trial:
        """A wider trial that sets out from where a good route ends, varied a little."""
        backward = self.free_layout is not None and not parent.backward
        variant = parent.trial.variant
        if self._rng.random() < self.tuning.new_variant:
            variant = self._variants[self._rng.integers(len(self._variants))]
        horizon = min(max(parent.trial.horizon + self._rng.uniform(-1, 1) * self.tuning.drift, 0), 1)
        start = parent.route.end if backward else parent.route.start
        weights = self._weights(horizon, width, self._rng.random() < self.tuning.free_start)
        return _Trial(variant, horizon, weights, start, backward, passes)

    def _weights(self, horizon: float, width: int, free_start: bool) -> Weights:
        tuning, free_start = self.tuning, free_start and self._may_choose_starts
        if self._is_greedy:
            weights = paper_weights(len(self.chip.neighbours) / len(self.chip.link), self._rng)
        else:
            # A layer is worth fewer gates in a circuit that runs few at once.
            care = self.objective.depth_exponent * min(self._parallelism / tuning.few_at_once, 1.0)
            weights = tuning.drawn(horizon, care, self._rng)
            weights = weights._replace(window=round(weights.window * self._breadth**tuning.window_growth))
        return weights._replace(width=min(width, tuning.widest), free_start=free_start)

    def _run(self, trials: list[_Trial], meanwhile: Callable[[], object] = lambda: None) -> list[_Found]:
        states = max(one.weights.width * one.variant.graphs[0].size for one in trials)
        if states <= _UNTHREADED_STATES:
            return sorted(map(self._run_trial, trials), key=lambda one: one.value)
        are_brief = states <= _BRIEF_STATES
        found = run_jobs(self._run_trial, trials, lambda: self._cancelled.fill(True), are_brief, meanwhile)
        return sorted(found, key=lambda one: one.value)

    def _run_trial(self, trial: _Trial) -> _Found:
        """Passes to and fro, each from where the last one ended. Any of them is a whole route."""
        variant, _, weights, start, backward, passes = trial
        layout = start(np.random.default_rng(weights.seed)) if callable(start) else start
        found, steps = [], 0
        for _ in range(passes):
            graph = variant.graphs[backward]
            done = run_pass(graph, self.chip, weights, layout, self._cancelled)
            route = schedule(done, graph.direction, variant.commuting, self.chip)
            found.append(_Found(self._estimate(route), route, trial, backward))
            layout, backward, steps = done.end, not backward, steps + done.steps + STEPS.call
        return min(found, key=lambda one: one.value)._replace(steps=steps)
