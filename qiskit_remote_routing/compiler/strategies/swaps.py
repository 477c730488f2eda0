"""Routes from the SWAP search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...canopus.model.model import Model, models_of
from ...canopus.model.records import EVENT
from ...canopus.output.emit import emit
from ...canopus.output.movements import Movements
from ...canopus.output.schedule import Route
from ...canopus.search.free_layout import FreeLayout
from ...canopus.search.portfolio import Search
from ...device.device import UNREACHABLE, Pair
from ...device.islands import share_islands
from ...gates.blocks import Blocks, needs_coupler
from ...gates.table import NONE, Indices
from ...layout.near_fit import MOST_STRAYS, near_fit
from ..job import Candidate, Task
from .bridges import bridged

_SHARE_BEFORE_WINDOWS = 0.6  # Of the search's budget, since windows make more of the rest.
_CX_PER_HOP = 4  # What a bridge adds for each qubit that it crosses.
_DEAREST_BRIDGES = 1.25  # Bridges are not built if they would cost this many times the search's first route.


class SwapRoutes:
    """Runs the first round of the search at once, and the rest only if asked."""

    def __init__(self, task: Task, is_part: bool = False) -> None:
        """A task that ``is_part`` of another is neither sampled nor bridged."""
        self._task = task
        self.models = models_of(task.body, task.rules, task.prices, task.rewrite and task.options.effort > 0)
        self.qubits = qubits = self.models[0].workload.qubits
        """The virtual qubits that must meet others."""
        self.usable = task.device
        """The device without the dead couplers that the circuit can do without."""
        self.free_layout: FreeLayout | None = None
        given: Indices | None = qubits
        if not task.choose_layout:
            self.usable = task.device.joining(_distinct(task.body.qubits[needs_coupler(task.body)]))
        elif len(qubits):
            pairs = _distinct(np.concatenate([model.pairs for model in self.models]))
            self.usable, shares = share_islands(len(qubits), pairs, task.device, qubits.tolist())
            self.free_layout = FreeLayout(shares, task.costs[qubits], task.final_costs[qubits], task.prices)
            given = qubits if (self.usable.distance[tuple(qubits[pairs].T)] < UNREACHABLE).all() else None
        self.search: Search | None = None
        self.first: Route | None = None
        """The best route of the search's first round, unless nothing is to be routed."""
        self._bridged: list[Candidate] = []
        if len(qubits):
            self._chip = task.prices.chip(self.usable)
            share = _SHARE_BEFORE_WINDOWS if task.may_resynthesize else 1.0
            self.search = Search(self.models, self._chip, task.options, self.free_layout, share)
            self.first = self.search.fit(given) or self._first_round(self.search, given, is_part)

    def _first_round(self, search: Search, given: Indices | None, is_part: bool) -> Route:
        task, starts = self._task, [] if given is None else [given]
        if is_part or not task.options.effort:
            return search.begin(starts)
        if self.free_layout is not None:
            pairs, lattice = self.models[0].pairs, task.prices.chip(task.device)
            near = near_fit(pairs, self.free_layout.costs, self._chip, lattice, task.options.embedding_steps)
            starts = starts if near is None else [near, *starts]
        sample = self._sample(search.sample_share)
        first = search.begin(starts) if sample is None else search.follow(sample, starts)
        if task.rewrite and task.rules.makes_cliffords and not task.rules.keeps_native_gates:
            for layout in starts:
                first = min(first, self._bridge(layout, first) or first, key=self._value)
        return first

    def _sample(self, share: float) -> Search | None:
        """The search of the first ``share`` of the circuit, after its first round, if it needs one."""
        if share == 1:
            return None
        body = self._task.body
        sample = SwapRoutes(replace(self._task, body=body.take(np.arange(round(share * len(body))))), True)
        return sample.search if sample.search is not None and sample.search.has_begun else None

    def _bridge(self, layout: Indices, rival: Route) -> Route | None:
        """Keep the route on which no qubit leaves ``layout``, if few enough blocks need a bridge there."""
        task, model, chip = self._task, self.models[0], self._chip
        hops = chip.hops[tuple(layout[model.pairs].T)]
        graph = model.graphs[0][0]
        cost = graph.items["price"][: graph.size].sum()
        cost += _CX_PER_HOP * np.median(chip.couplers["cx"]) * (hops - 1).sum()
        if not 0 < np.mean(hops > 1) <= MOST_STRAYS or cost > _DEAREST_BRIDGES * rival.load.sum():
            return None
        blocks = model.workload.blocks
        if not model.rewritten:
            rows = len(task.body)
            blocks = Blocks(task.body, np.ones(rows, np.intp), np.full((rows, 2), NONE)).with_pauli_axes()
        start = task.whole_layout(self.qubits, layout, np.arange(task.device.num_qubits))
        coupled = np.flatnonzero(blocks.coupled)
        strays = coupled[chip.link[tuple(start[blocks.outline.qubits[coupled]].T)] < 0]
        if not blocks.pairs[strays].all():
            return None
        body, tail = bridged(blocks, strays, start, self.usable, chip), task.tail.renumbered(start)
        fitted = SwapRoutes(
            replace(task, body=body, tail=tail, device=self.usable, choose_layout=False), True
        )
        self._bridged += [Candidate(table, start, end[start]) for table, _, end in fitted.candidates()]
        if fitted.first is None or fitted.usable is not self.usable:
            return None
        return fitted.first._replace(start=layout, end=layout)

    def _value(self, route: Route) -> float:
        return self._task.options.value(route.load @ self._chip.couplers["scale"], route.depth)

    def candidates(self) -> list[Candidate]:
        """The routes of the whole search, and those by bridges alone."""
        if self.search is None:
            events = np.zeros(len(self.models[0].workload.items), EVENT)
            events["item"] = np.arange(len(events))
            return [self._emitted(self.models[0], events, self.qubits)]
        routes = self.search.finish()
        return [self._emitted(model, route.events, route.start) for model, route in routes] + self._bridged

    def _emitted(self, model: Model, events: np.ndarray, placed: Indices) -> Candidate:
        """The candidate of ``events``, which set out from the virtual qubits being ``placed``."""
        movements = Movements(events, self._task.device.num_qubits)
        start = self._task.whole_layout(self.qubits, placed, movements.end)
        table = emit(model, events, movements, start, keep_cz="cz" in self._task.rules.names)
        return Candidate(table, start, movements.end[start])


def _distinct(pairs: Indices) -> list[Pair]:
    base = int(pairs.max(initial=0)) + 1
    return [divmod(key, base) for key in sorted(set((pairs[:, 0] * base + pairs[:, 1]).tolist()))]
