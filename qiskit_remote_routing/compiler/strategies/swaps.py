"""Routes from the SWAP search of the CANOPUS paper."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...canopus.model.model import Model
from ...canopus.model.records import EVENT
from ...canopus.output.emit import Movements, emit
from ...canopus.output.schedule import Schedule
from ...canopus.portfolio import Search
from ...canopus.starts import FreeLayout
from ...device.cycles import graph_of, is_forest
from ...gates.table import Indices
from ...layout.relocation import has_better_parts
from ..candidate import Candidate
from ..job import Job, Route
from ..strategy import DECISIVE, Baseline, Estimate, Strategy


class Swaps(Strategy):
    """The estimate is the search's first round, which is also the baseline for the other strategies."""

    name = "swaps"
    _is_at_bound = False

    def estimate(self) -> Estimate:
        job = self.job
        if not len(job.qubits):
            return DECISIVE
        self._search = search = _new_search(job)
        fitting = search.fit(job.given, job.options.budget.embedding_steps)
        self.remark = f"{len(job.models[0].pairs)} blocks after merging" + (", which fit" if fitting else "")
        if fitting and self._has_fewest_gates(fitting):
            self._is_at_bound = True
            return DECISIVE
        first = fitting or self._first_round(search)
        tuning, cost = job.options.tuning.contest, float(first.load @ job.chip.couplers["scale"])
        shrunk = tuning.later_rounds * job.polished_share
        value, floor = (job.objective.value(cost, first.depth, factor) for factor in (1.0, shrunk))
        baseline = Baseline(first.start, float(first.load.sum()), value, fitting is not None)
        return Estimate(value, floor, baseline=baseline)

    def candidates(self, to_beat: float) -> list[Candidate]:
        job = self.job
        if len(job.qubits):
            return [self._emitted(model, found.events, found.start) for model, found in self._search.finish()]
        events = np.zeros(len(job.models[0].workload.items), EVENT)
        events["item"] = np.arange(len(events))
        return [self._emitted(job.models[0], events, job.qubits)]

    def _has_fewest_gates(self, route: Schedule) -> bool:
        """If the blocks form a forest, each is all that joins its two sides, so its gates are needed."""
        job, model = self.job, self.job.models[0]
        if job.reads is not None or job.device.is_complete or len(model.pairs) >= len(job.qubits):
            return False
        if not is_forest(graph_of(model.pairs)):
            return False
        if (route.load <= job.chip.couplers["cx"]).all():
            return True
        # A longer block may be written above its price, cost less with a SWAP, or overlap its neighbours.
        prices, busiest = (
            model.graphs[0][0].prices,
            np.bincount(job.chip.ends.ravel(), route.load.repeat(2)).max(),
        )
        is_at_its_price = job.rules.makes_matrices and not model.workload.items.unbound.any()
        return bool(
            is_at_its_price and (prices["plain"] <= prices["mirrored"]).all() and route.depth <= busiest
        )

    def _first_round(self, search: Search) -> Schedule:
        """On a long circuit, a search of its first part settles the weights."""
        job = self.job
        if search.sample_share < 1:
            part = replace(job, body=job.body.take(np.arange(round(search.sample_share * len(job.body)))))
            if len(part.qubits) and not (sample := _new_search(part)).fit(part.given, 0):
                sample.begin([] if part.given is None else [part.given])
                return search.follow(sample, job.good_layouts)
        return search.begin(job.good_layouts, job.read_ahead)

    def _emitted(self, model: Model, events: np.ndarray, placed: Indices) -> Candidate:
        return Candidate(self.job, emitted(self.job, model, events, placed), is_tight=self._is_at_bound)


def searched(job: Job) -> list[tuple[Model, Schedule]]:
    """The best routes of a whole search, outside any contest. The job must have blocks."""
    search = _new_search(job)
    if not search.fit(job.given, job.options.budget.embedding_steps):
        search.begin(job.good_layouts)
    return search.finish()


def emitted(job: Job, model: Model, events: np.ndarray, placed: Indices) -> Route:
    """The route of ``events``, which set out from the job's qubits being ``placed``."""
    movements = Movements(events, job.device.num_qubits)
    start = job.whole_layout(job.qubits, placed, movements.end)
    table = emit(model, events, movements, start, keep_cz="cz" in job.rules.names)
    return Route(table, start, movements.end[start])


def _place_matters(job: Job) -> bool:
    """Windows keep a route's qubits, and on an uneven chip a small job depends much on those."""
    is_small = len(job.pairs) <= job.options.tuning.contest.small
    return job.choose_layout and is_small and has_better_parts(job.chip, job.costs)


def _is_far_shorter_rebuilt(job: Job) -> bool:
    """On n connected qubits, a Clifford takes about n^2 moves at most, and a rotation n."""
    size, blocks = len(job.qubits), len(job.models[0].pairs) / job.options.tuning.contest.sure_lead
    if blocks <= size**2 or len(job.rotations.kept):
        return False
    return blocks > size * (size + job.rotations.count)


def _new_search(job: Job) -> Search:
    options, budget = job.options, job.options.budget.swaps
    if job.may_resynthesize and job.choose_layout and _is_far_shorter_rebuilt(job):
        budget = budget._replace(passes=0.0)
    elif job.may_resynthesize and not _place_matters(job):
        budget = budget._replace(passes=budget.passes * options.tuning.contest.swaps_share)
    free = FreeLayout(job.shares, job.costs[job.qubits], job.typical_costs) if job.choose_layout else None
    return Search(job.models, job.chip, job.objective, budget, options.tuning.swaps, options.seed, free)
