"""Handing the route for which an order was chosen on to the router.

Other passes may change the circuit in between. So the router takes only the SWAPs from a guide, and runs
the gates that it finds. A guide that no longer suits those gives no route, or a poor one, but no wrong one.
"""

from __future__ import annotations

from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np
from qiskit.passmanager import PropertySet

from ...canopus.model.records import BARRIER, EVENT, MERGE, RUN, SWAP
from ...gates.table import NONE
from ..job import Job, Route
from ..strategies.swaps import emitted

GUIDE = "canopus_formula_guide"
"""The key in the property set under which the init stage leaves a ``Guide``."""


class Meeting(NamedTuple):
    """Two coupled physical qubits, which run the block that they have next, if any, and may then swap."""

    p: int
    q: int
    swaps: bool


class Guide(NamedTuple):
    start: dict
    """The physical qubit of each ``Qubit`` of the user's circuit, or of each wire once it has a layout."""
    meetings: list[Meeting]


def guide_of(properties: PropertySet) -> Guide | None:
    """What the init stage has left, on the wires that the layout stage has given the qubits."""
    guide, layout = properties.pop(GUIDE, None), properties["layout"]
    if guide is None or layout is None:
        return None
    wires = layout.get_virtual_bits()
    return guide._replace(start={wires.get(qubit): place for qubit, place in guide.start.items()})


def followed(job: Job, guide: Guide) -> Route | None:
    """The job's blocks along the guide. None unless that runs them all."""
    placed = np.array([guide.start.get(qubit, NONE) for qubit in job.qubits.tolist()])
    may_start = NONE not in placed if job.choose_layout else np.array_equal(placed, job.qubits)
    links, pairs = job.chip.link, np.array(guide.meetings)[:, :2]
    if (
        not (len(placed) and may_start)
        or max(*placed, pairs.max()) >= len(links)
        or (links[tuple(pairs.T)] < 0).any()
    ):
        return None
    replay = _Replay(job, placed.tolist())
    for p, q, swaps in guide.meetings:
        replay.run(p, q)
        if swaps:
            replay.swap(p, q)
    if any(replay.waiting):
        return None
    events = np.zeros(len(kept := [event for event in replay.events if event]), EVENT)
    events["item"], events["p"], events["q"], events["kind"] = np.transpose(kept)
    return emitted(job, job.models[0], events, placed)


class _Replay:
    """As in the SWAP search, an item is ready when it is in the first waiting group of all its wires."""

    def __init__(self, job: Job, placed: list[int]) -> None:
        model = job.models[0]
        graph, (items, wires) = model.graphs[0][0], model.workload.item_wires
        self._needs_coupler = (graph.items["kind"] != BARRIER).tolist()
        self._may_merge = np.isfinite(graph.prices["mirrored"]).all(axis=0).tolist()
        self._wire_on: dict[int, int | None] = {place: wire for wire, place in enumerate(placed)}
        self._wires_of = [list[int]() for _ in range(graph.size)]
        groups, members = graph.operands["group"][: len(items)].tolist(), defaultdict[int, list[int]](list)
        self.waiting = [deque[list[int]]() for _ in range(wires.max() + 1)]
        for item, wire, group in zip(items.tolist(), wires.tolist(), groups, strict=True):
            self._wires_of[item].append(wire)
            if group not in members:
                self.waiting[wire].append(members[group])
            members[group].append(item)
        self.events: list[list[int]] = []
        """Each as its item, its two physical qubits and its kind. One that was taken back is empty."""
        self._latest: dict[int, list[int]] = {}
        self._pass_barriers(list(range(len(self.waiting))))

    def run(self, p: int, q: int) -> None:
        a, b = self._wire_on.get(p), self._wire_on.get(q)
        if a is None or b is None or not self.waiting[a]:
            return
        for item in self.waiting[a][0]:
            if set(self._wires_of[item]) == {a, b} and self._take(item):
                self._log([item, p, q, RUN])
                self._pass_barriers([a, b])
                return

    def swap(self, p: int, q: int) -> None:
        self._wire_on[p], self._wire_on[q] = self._wire_on.get(q), self._wire_on.get(p)
        last = self._latest.get(p)
        if not last or last is not self._latest.get(q) or (last[0] != NONE and not self._may_merge[last[0]]):
            self._log([NONE, p, q, SWAP])
        elif last[-1] == SWAP:
            last.clear()
        else:
            last[-1] = MERGE if last[-1] == RUN else RUN

    def _log(self, event: list[int]) -> None:
        self.events.append(event)
        self._latest[event[1]] = self._latest[event[2]] = event

    def _take(self, item: int) -> bool:
        """Take an item off its wires, if it is ready."""
        queues = [self.waiting[wire] for wire in self._wires_of[item]]
        if not all(item in queue[0] for queue in queues):
            return False
        for queue in queues:
            queue[0].remove(item)
            if not queue[0]:
                queue.popleft()
        return True

    def _pass_barriers(self, wires: list[int]) -> None:
        for wire in wires:
            for item in list(self.waiting[wire][0]) if self.waiting[wire] else ():
                if not self._needs_coupler[item] and self._take(item):
                    self.events.append([item, 0, 0, RUN])
                    wires += self._wires_of[item]
