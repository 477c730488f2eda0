"""The portfolio: many narrow passes from many starts, then ever wider ones from the best so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.islands import Share
from ..core.kernels import run_jobs
from .beam import Pass, run_pass
from .embedding import embed
from .options import Options
from .problem import Problem
from .records import BRIDGE, EVENT, FENCE, Chip, Graph
from .schedule import Route, schedule
from .settings import Settings, drawn_settings, paper_settings
from .starts import Layout, Starts


class _Effort(NamedTuple):
    passes: int
    rounds: int


_EFFORTS = [
    _Effort(8, 1),
    _Effort(14, 2),
    _Effort(48, 4),
    _Effort(288, 5),
    _Effort(1024, 6),
    _Effort(4096, 7),
]
_DEPTH_EXPONENT = {"count": 0.02, "balanced": 0.5, "depth": 4.0}
_CALL_STEPS = 30_000  # What calling a pass from Python costs, in kernel steps.
_FIXED_WIDTH = 6  # What a pass costs besides its states, in states.
_FIRST_WIDTH, _WIDEST = 4, 2048
_MOST_STATES = 2_000_000  # Width times items, which bounds the memory of a pass.
_LARGE = 4000  # Items.
_FINALISTS = 8
_NEW_FORM = 0.2  # The chance that a trial draws its form anew.
_DRIFT = 0.25  # How far its foresight may be from its parent's.


class Freedom(NamedTuple):
    """What the search needs in order to choose the layout as well."""

    shares: list[Share]
    readouts: NDArray[np.float64]
    """How often each token is measured."""
    readout_costs: NDArray[np.float64]


class _Form(NamedTuple):
    problem: Problem
    graphs: tuple[Graph, Graph]


class _Trial(NamedTuple):
    form: _Form
    foresight: float
    settings: Settings
    start: Layout | Callable[[np.random.Generator], Layout]
    backward: bool
    passes: int


class Found(NamedTuple):
    value: float
    route: Route
    form: _Form
    foresight: float
    backward: bool
    steps: int = 0


@dataclass
class Search:
    """Finds a route for one of several equivalent problems on the same tokens."""

    problems: list[Problem]
    chip: Chip
    options: Options
    freedom: Freedom | None
    """None pins the layout."""

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng(self.options.seed)
        self._cancelled = np.zeros(1, dtype=bool)
        self._forms = [_Form(problem, graphs) for problem in self.problems for graphs in problem.graphs]
        self._pairs = self.problems[0].pairs
        self._exponent = _DEPTH_EXPONENT[self.options.objective]
        self._uneven = bool(np.ptp(self.chip.couplers["scale"]) > 1e-3)

    def run(self, given: Layout | None) -> tuple[Problem, Route]:
        """The best route found. ``given`` is the layout if pinned, else one start among the others."""
        fitting = self._without_swaps(given)
        if fitting is not None and self._is_good_enough(fitting.route):
            return self.problems[0], fitting.route
        found = self._evolve(given if fitting is None else fitting.route.start)
        if self.freedom is not None and self._is_calibrated():
            found = run_jobs(self._relocated, found[:_FINALISTS])
        best = min(found + ([] if fitting is None else [fitting]), key=lambda one: one.value)
        return best.form.problem, best.route

    def _is_calibrated(self) -> bool:
        assert self.freedom is not None
        varies = self._uneven or bool(self.freedom.readouts.any() and np.ptp(self.freedom.readout_costs))
        return varies and len(self._forms[0].graphs[0].prices) == 1

    def _is_good_enough(self, route: Route) -> bool:
        """Whether a route without SWAPs keeps off couplers so poor that going round might pay."""
        return bool((self.chip.couplers["scale"][route.load > 0] < 3).all())

    def _without_swaps(self, given: Layout | None) -> Found | None:
        """The circuit as it stands, on a layout that needs no SWAP, if one is found."""
        form = self._forms[0]
        graph = form.graphs[0]
        fits = given is not None and bool(
            (self.chip.link[given[self._pairs[:, 0]], given[self._pairs[:, 1]]] >= 0).all()
        )
        layout = given if fits else None
        if self.freedom is not None and (not fits or self._is_calibrated()):
            weights = np.zeros((graph.tokens, graph.tokens))
            np.add.at(
                weights, tuple(self._pairs.T), graph.items["price"][graph.items["kind"] != FENCE] + 1e-6
            )
            layout = self._embed(weights + weights.T, self.freedom.readouts, layout)
        if layout is None:
            return None
        events = np.zeros(graph.size, EVENT)
        events["item"] = np.arange(graph.size)
        events["p"], events["q"] = (layout.take(graph.items[end], mode="clip") for end in "ab")
        route = schedule(Pass(events, layout, layout, 0), 1, graph, self.chip)
        return Found(self._value(route), route, form, 0.0, False)

    def _embed(self, weights: np.ndarray, readouts: np.ndarray, known: Layout | None) -> Layout | None:
        assert self.freedom is not None
        return embed(
            weights, readouts, self.chip, self.freedom.readout_costs, 50_000 * 3**self.options.effort, known
        )

    def _value(self, route: Route) -> float:
        cost = float(route.load @ self.chip.couplers["scale"])
        if self.freedom is not None:
            cost += float(self.freedom.readouts @ self.freedom.readout_costs[route.end])
        return math.log(cost + 1e-3) + self._exponent * math.log(route.depth + 1e-3)

    def _evolve(self, given: Layout | None) -> list[Found]:
        """Rounds of trials, each as long as the last but wider and fewer. Returns the best first."""
        effort, size = _EFFORTS[self.options.effort], self._forms[0].graphs[0].size
        passes = 1 if self.freedom is None else 2
        # The budget is counted in passes of the first width, and shrinks for a large circuit.
        narrow_passes = effort.passes / math.sqrt(1 + size / _LARGE)
        count = max(round(narrow_passes / effort.rounds / passes), len(self._forms))
        width = _FIRST_WIDTH if self.options.effort else 1
        found = latest = self._run(self._first_trials(given, count + count % 2, width, passes))
        budget = (narrow_passes / passes - len(found)) * np.mean([one.steps for one in found])
        for remaining in range(effort.rounds - 1, 0, -1):
            per_state = np.mean([one.steps / passes - _CALL_STEPS for one in latest]) / (width + _FIXED_WIDTH)
            share = budget / remaining / passes
            widest = min((share / 2 - _CALL_STEPS) / per_state - _FIXED_WIDTH, _WIDEST, _MOST_STATES / size)
            if widest < _FIRST_WIDTH:
                continue
            width = round(width * (widest / width) ** (1 / remaining))
            count = 2 * max(1, round(share / (per_state * (width + _FIXED_WIDTH) + _CALL_STEPS) / 2))
            parents = cycle(found[: math.ceil(count * 2 / 3)])
            latest = self._run([self._offspring(next(parents), width, passes) for _ in range(count)])
            budget -= sum(one.steps for one in latest)
            found = sorted(found + latest, key=lambda one: one.value)[: max(count, _FINALISTS)]
        return found

    def _first_trials(self, given: Layout | None, count: int, width: int, passes: int) -> list[_Trial]:
        """Every form from a chain, then from the other kinds of start in turn."""
        forms = len(self._forms)
        kinds: list[Layout | Callable[[np.random.Generator], Layout]] = [] if given is None else [given]
        if self.freedom is not None:
            starts = Starts(self._pairs, self.freedom.shares, self.chip)
            kinds = [starts.cluster, *kinds, starts.band, starts.cluster, starts.chain]
            kinds = [starts.chain] * forms + kinds * count
        trials = []
        for number in range(count):
            # Steps of the golden ratio cover the range evenly for any number of trials.
            foresight = (0.618 * (number // forms)) % 1
            form = self._forms[number % forms]
            trials.append(
                _Trial(
                    form,
                    foresight,
                    self._settings(foresight, width),
                    kinds[number % len(kinds)],
                    False,
                    passes,
                )
            )
        return trials

    def _offspring(self, parent: Found, width: int, passes: int) -> _Trial:
        """A wider trial that sets out from where a good route ends, varied a little."""
        backward = self.freedom is not None and not parent.backward
        form = (
            self._forms[self._rng.integers(len(self._forms))]
            if self._rng.random() < _NEW_FORM
            else parent.form
        )
        foresight = min(max(parent.foresight + self._rng.uniform(-1, 1) * _DRIFT, 0), 1)
        start = parent.route.end if backward else parent.route.start
        return _Trial(form, foresight, self._settings(foresight, width), start, backward, passes)

    def _settings(self, foresight: float, width: int) -> Settings:
        if self.options.effort:
            settings = drawn_settings(foresight, self._exponent / _DEPTH_EXPONENT["balanced"], self._rng)
        else:
            settings = paper_settings(len(self.chip.neighbours) / len(self.chip.link), self._rng)
        return settings._replace(width=width, free_start=self.freedom is not None)

    def _run(self, trials: list[_Trial]) -> list[Found]:
        found = run_jobs(self._run_trial, trials, cancel=lambda: self._cancelled.fill(True))
        return sorted(found, key=lambda one: one.value)

    def _run_trial(self, trial: _Trial) -> Found:
        """Passes to and fro, each from where the last one ended. Any of them is a whole route."""
        form, foresight, settings, start, backward, _ = trial
        layout = start(np.random.default_rng(settings.seed)) if callable(start) else start
        found, steps = [], 0
        for _ in range(trial.passes):
            graph = form.graphs[backward]
            done = run_pass(graph, self.chip, settings, layout, self._cancelled)
            route = schedule(done, graph.direction, form.problem.graphs[0][0], self.chip)
            found.append(Found(self._value(route), route, form, foresight, backward))
            layout, backward, steps = done.end, not backward, steps + done.steps + _CALL_STEPS
        return min(found, key=lambda one: one.value)._replace(steps=steps)

    def _relocated(self, found: Found) -> Found:
        """The same route on the best part of the chip that has its shape."""
        assert self.freedom is not None
        route = found.route
        events = route.events.copy()
        coupled = events["p"] != events["q"]
        bridges = events["kind"] == BRIDGE
        a = np.concatenate([events["p"][coupled & ~bridges], events["p"][bridges], events["q"][bridges]])
        b = np.concatenate(
            [events["q"][coupled & ~bridges], events["middle"][bridges], events["middle"][bridges]]
        )
        weights = np.zeros(self.chip.link.shape)
        weights[a, b] = weights[b, a] = route.load[self.chip.link[a, b]] + 1e-6
        sites = np.flatnonzero(weights.any(axis=0))
        readouts = np.zeros(len(weights))
        readouts[route.end] = self.freedom.readouts
        image = np.zeros(len(weights), dtype=np.int64)
        image[sites] = self._embed(weights[np.ix_(sites, sites)], readouts[sites], sites)
        events["p"], events["q"] = image[events["p"]], image[events["q"]]
        events["middle"][bridges] = image[events["middle"][bridges]]
        route = schedule(
            Pass(events, image[route.start], image[route.end], 0),
            1,
            found.form.problem.graphs[0][0],
            self.chip,
        )
        return found._replace(value=self._value(route), route=route)
