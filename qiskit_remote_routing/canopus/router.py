"""From steps to routed steps: pose the problem, choose the couplers, search, and emit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.device import UNREACHABLE, Device
from ..core.islands import share_islands
from ..core.program import Step, inline
from ..core.routing import Routed
from .model.prices import Prices
from .model.problem import FreeLayout, Problem, pose
from .model.records import EVENT, SWAP
from .options import Options
from .output.emit import emit
from .search.portfolio import Search


class Router:
    """Routes straight-line code on one device."""

    def __init__(self, device: Device, options: Options) -> None:
        self._device = device
        self._options = options
        self._prices = Prices(device)

    def route_from_place(self, steps: list[Step], usable: Device) -> Routed:
        """Route on the couplers of ``usable``, with each qubit starting in place."""
        problems = self._pose(steps)
        problem, events = problems[0], _in_order(problems[0])
        if problem.graphs:
            search = Search(problems, self._prices.chip(usable), self._options, None)
            problem, route = search.run(np.array(problem.workload.qubits))
            events = route.events
        return self._finish(problem, events, list(range(usable.num_qubits)))._replace(start=None)

    def place(self, steps: list[Step], tail: list[Step]) -> Sequence[int]:
        """Where each qubit should start, for the circuit with every control-flow body run once."""
        # Gates that cancel here may not for whoever routes them, so all of them are kept.
        start = self.place_and_route(list(inline(steps)), tail, rewrite=False).start
        assert start is not None
        return start

    def place_and_route(self, steps: list[Step], tail: list[Step], rewrite: bool = True) -> Routed:
        """Choose where each qubit starts, and route. Its present place is one of the starts tried."""
        problems = self._pose(steps, rewrite)
        problem, events, placed = problems[0], _in_order(problems[0]), {}
        measured = np.zeros(self._device.num_qubits)
        np.add.at(measured, [step.qubits[0] for step in steps + tail if step.op.name == "measure"], 1)
        if problem.graphs:
            qubits = problem.workload.qubits
            pairs = np.unique(np.concatenate([one.pairs for one in problems]), axis=0)
            usable, shares = share_islands(len(qubits), map(tuple, pairs.tolist()), self._device, qubits)
            given = np.array(qubits)
            joined = (usable.distance[given[pairs[:, 0]], given[pairs[:, 1]]] < UNREACHABLE).all()
            free_layout = FreeLayout(shares, measured[qubits], self._prices.readout_costs)
            problem, route = Search(problems, self._prices.chip(usable), self._options, free_layout).run(
                given if joined else None
            )
            events, placed = route.events, dict(zip(qubits, route.start.tolist(), strict=True))
        busy = {qubit for step in steps for qubit in step.qubits}
        return self._finish(problem, events, self._place_the_rest(placed, events, measured, busy))

    def _pose(self, steps: list[Step], rewrite: bool = True) -> list[Problem]:
        return pose(steps, self._device, self._prices, rewrite and self._options.effort > 0)

    def _finish(self, problem: Problem, events: np.ndarray, start: list[int]) -> Routed:
        keep_cz = "cz" in self._device.gate_names
        routed = emit(problem.workload, events, start, problem.as_matrix, keep_cz, problem.rewritten)
        return routed._replace(phase=routed.phase + problem.phase)

    def _place_the_rest(
        self, placed: dict[int, int], events: np.ndarray, measured: np.ndarray, busy: set[int]
    ) -> list[int]:
        """The whole layout. Qubits in no block take the places that end on the best readouts."""
        size = self._device.num_qubits
        origin = list(range(size))
        for p, q in events[events["kind"] >= SWAP][["p", "q"]].tolist():
            origin[p], origin[q] = origin[q], origin[p]
        flaws = (self._device.readout_error + self._device.one_qubit_error)[np.argsort(origin)]
        physicals = sorted(
            set(range(size)) - set(placed.values()), key=lambda physical: (flaws[physical], physical)
        )
        qubits = sorted(set(range(size)) - set(placed), key=lambda q: (-measured[q], q not in busy, q))
        placed = placed | dict(zip(qubits, physicals, strict=True))
        return [placed[qubit] for qubit in range(size)]


def _in_order(problem: Problem) -> np.ndarray:
    """The events of a circuit that needs no coupler."""
    events = np.zeros(len(problem.workload.items), EVENT)
    events["item"] = np.arange(len(events))
    return events
