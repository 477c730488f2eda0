"""Routes from the SWAP search."""

from __future__ import annotations

import numpy as np

from ...core.device import UNREACHABLE, Pair
from ...core.islands import share_islands
from ...gates.table import Indices
from ..model.blocks import needs_coupler
from ..model.problem import Problem, pose
from ..model.records import EVENT
from ..output.emit import emit
from ..output.movements import Movements
from ..output.schedule import Route
from ..search.free_layout import FreeLayout
from ..search.portfolio import Search
from .task import Candidate, Task


class SwapRoutes:
    """Runs the first round of the search at once, and the rest only if asked."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.problems = pose(task.body, task.rules, task.prices, task.rewrite and task.options.effort > 0)
        self.qubits = qubits = self.problems[0].workload.qubits
        """The virtual qubits that must meet others."""
        self.usable = task.device
        """The device without the dead couplers that the circuit can do without."""
        self.free_layout: FreeLayout | None = None
        given: Indices | None = qubits
        if not task.choose_layout:
            self.usable = task.device.joining(_distinct(task.body.qubits[needs_coupler(task.body)]))
        elif len(qubits):
            pairs = _distinct(np.concatenate([problem.pairs for problem in self.problems]))
            self.usable, shares = share_islands(len(qubits), pairs, task.device, qubits.tolist())
            self.free_layout = FreeLayout(shares, task.costs[qubits], task.final_costs[qubits], task.prices)
            given = qubits if (self.usable.distance[tuple(qubits[pairs].T)] < UNREACHABLE).all() else None
        self._search: Search | None = None
        self.first: Route | None = None
        """The best route of the search's first round, unless nothing is to be routed."""
        if len(qubits):
            self._search = Search(
                self.problems, task.prices.chip(self.usable), task.options, self.free_layout
            )
            self.first = self._search.begin(given)

    def candidates(self) -> list[Candidate]:
        """The routes of the whole search."""
        if self._search is None:
            events = np.zeros(len(self.problems[0].workload.items), EVENT)
            events["item"] = np.arange(len(events))
            return [self._emitted(self.problems[0], events, self.qubits)]
        return [self._emitted(problem, route.events, route.start) for problem, route in self._search.finish()]

    def _emitted(self, problem: Problem, events: np.ndarray, placed: Indices) -> Candidate:
        """The candidate of ``events``, which set out from the virtual qubits being ``placed``."""
        movements = Movements(events, self._task.device.num_qubits)
        start = self._task.whole_layout(self.qubits, placed, movements.end)
        table = emit(problem, events, movements, start, keep_cz="cz" in self._task.rules.names)
        return Candidate(table, start, movements.end[start])


def _distinct(pairs: Indices) -> list[Pair]:
    base = int(pairs.max(initial=0)) + 1
    return [divmod(key, base) for key in sorted(set((pairs[:, 0] * base + pairs[:, 1]).tolist()))]
