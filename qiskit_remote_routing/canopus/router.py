"""Routing straight-line code: gather candidate routes, and keep the cheapest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.device import UNREACHABLE, Device, Pair
from ..core.islands import share_islands
from ..gates.rules import Rules
from ..gates.table import GateTable, Indices, concatenate
from .model.blocks import needs_coupler
from .model.instructions import Instructions
from .model.prices import Prices
from .model.problem import Problem, pose
from .model.records import EVENT
from .options import Options
from .output.emit import emit
from .output.movements import Movements
from .output.true_cost import true_cost
from .search.free_layout import FreeLayout
from .search.portfolio import Search


class Task(NamedTuple):
    """A circuit to route, on as many qubits as the device has."""

    body: GateTable
    tail: GateTable
    """The final measurements and barriers. They weigh on the choice, but are no part of a route."""
    choose_layout: bool
    """Else each qubit starts on the physical qubit of its number. If so, that is one of the starts tried."""
    rewrite: bool = True
    """Gates may be rewritten, as far as the rules allow."""


class Candidate(NamedTuple):
    """The body on physical qubits, with the global phase that it lacks, and each qubit's start and end."""

    table: GateTable
    start: Indices
    end: Indices


class Router:
    """Routes straight-line code on one device."""

    def __init__(self, device: Device, options: Options, rules: Rules) -> None:
        self._device, self._options, self._rules = device, options, rules
        self._prices = Prices(device)

    def route(self, task: Task, usable: Device | None = None) -> Candidate:
        """The cheapest route found. A pinned layout may be held to the couplers of ``usable``."""
        candidates = list(self._by_swaps(task, usable or self._device))
        if len(candidates) == 1:
            return candidates[0]
        return min(candidates, key=lambda candidate: self.value(candidate, task))

    def value(self, candidate: Candidate, task: Task) -> float:
        """The objective at a route's true cost and depth, errors and final measurements included."""
        table = concatenate([candidate.table, task.tail.renumbered(candidate.end)])
        return self._options.value(*true_cost(table, self._prices, self._prices.chip(self._device)))

    def _by_swaps(self, task: Task, device: Device) -> Iterator[Candidate]:
        """The routes of the SWAP search."""
        problems = pose(task.body, self._rules, self._prices, task.rewrite and self._options.effort > 0)
        qubits, free_layout = problems[0].workload.qubits, None
        given: Indices | None = qubits
        costs = np.zeros(0)
        if task.choose_layout:
            early, final = (Instructions.of(table, self._prices) for table in (task.body, task.tail))
            final_costs = final.summed(final.qubits)
            costs = final_costs + early.summed(early.qubits)
        else:
            device = device.joining(_distinct(task.body.qubits[needs_coupler(task.body)]))
        if not len(qubits):
            events = np.zeros(len(problems[0].workload.items), EVENT)
            events["item"] = np.arange(len(events))
            yield self._emitted(task, problems[0], events, qubits, costs)
            return
        if task.choose_layout:
            pairs = _distinct(np.concatenate([problem.pairs for problem in problems]))
            device, shares = share_islands(len(qubits), pairs, device, qubits.tolist())
            free_layout = FreeLayout(shares, costs[qubits], final_costs[qubits], self._prices)
            given = qubits if (device.distance[tuple(qubits[pairs].T)] < UNREACHABLE).all() else None
        for problem, route in Search(problems, self._prices.chip(device), self._options, free_layout).run(
            given
        ):
            yield self._emitted(task, problem, route.events, route.start, costs)

    def _emitted(
        self, task: Task, problem: Problem, events: np.ndarray, placed: Indices, costs: np.ndarray
    ) -> Candidate:
        """The candidate of ``events``, which set out from the virtual qubits being ``placed``."""
        size = self._device.num_qubits
        movements, start = Movements(events, size), np.arange(size)
        if task.choose_layout:
            start = self._whole_layout(task.body, problem.workload.qubits, placed, movements.end, costs)
        table = emit(problem, events, movements, start, keep_cz="cz" in self._rules.names)
        return Candidate(table, start, movements.end[start])

    def _whole_layout(
        self, body: GateTable, qubits: Indices, placed: Indices, end: Indices, costs: np.ndarray
    ) -> Indices:
        """Qubits in no block take the free places that end where their instructions and gates cost least."""
        start = np.full(len(end), -1)
        start[qubits] = placed
        busy = np.bincount(body.qubits[body.is_single, 0], minlength=len(end)) > 0
        choosy = np.flatnonzero((start < 0) & (busy | costs.any(axis=1)))
        if len(choosy):
            from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

            free = np.delete(np.arange(len(end)), placed)
            wishes = costs[choosy] + np.outer(busy[choosy], self._prices.pulse_costs)
            # Where it makes no difference, a qubit stays.
            start[choosy] = free[
                linear_sum_assignment(wishes[:, end[free]] + 1e-9 * (choosy[:, None] != free))[1]
            ]
        start[start < 0] = np.delete(np.arange(len(end)), start[start >= 0])
        return start


def _distinct(pairs: Indices) -> list[Pair]:
    base = int(pairs.max(initial=0)) + 1
    return [divmod(key, base) for key in sorted(set((pairs[:, 0] * base + pairs[:, 1]).tolist()))]
