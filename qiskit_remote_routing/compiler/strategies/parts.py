"""Routes that are joined from the routes of a program's parts, each of which has a contest of its own."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...gates.blocks import needs_coupler
from ...gates.inverses import inverse_of
from ...gates.table import GateTable, Indices, concatenate
from ...layout.near_fit import beside_partners, meetings_of
from ...pauli.reading.lowering import lower
from ..candidate import Candidate
from ..characters import Character
from ..cutting import Part, dividing_barriers, parts_of
from ..job import Job, Route
from ..strategy import Estimate, Solved, Strategy
from ..tuning import DEFAULT_EFFORT


class _Joined(NamedTuple):
    candidate: Candidate
    parts: list[Solved]


class Parts(Strategy):
    """One part, the *anchor*, chooses its layout, and the later ones start where it ends.

    Earlier parts are inverted and routed from where it starts, so that their routes end there when they
    are inverted again.
    """

    name, rebuilds = "parts", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.parts
        is_small = job.models[0].workload.size < tuning.small
        is_slow = job.device.is_complete and len(job.qubits) > tuning.widest_on_all_pairs
        is_thorough = job.options.effort > DEFAULT_EFFORT
        if ((is_small or is_slow) and not is_thorough) or len(job.qubits) < tuning.fewest_qubits:
            return None
        # A cut within one character saves a little depth, for up to three times the time.
        barriers = dividing_barriers(job.models[0].workload, tuning) if is_thorough else []
        self._parts = parts = parts_of(job.models[0], tuning, barriers)
        if not parts or not (barriers or any(map(self._wants_rebuilding, parts))):
            return None
        anchors = range(len(self._inverses) + 1)
        # A parity network wants its own order of qubits, and Clifford moves can start anywhere.
        first = max(anchors, key=lambda k: (parts[k].character, parts[k].price))
        if (best := self._joined(first)) is None:
            return None
        # A part with few pairs wants its own layout too. If it paid much for the anchor's, it has a turn.
        excess = [
            solved.winner.usage.load.sum() - part.price
            for solved, part in zip(best.parts, parts, strict=True)
        ]
        choosy = [k for k in anchors if k != first and parts[k].is_sparse]
        second = max(choosy, key=excess.__getitem__, default=None)
        if second is not None and excess[second] > tuning.dear_join * sum(part.price for part in parts):
            best = min(best, self._joined(second) or best, key=lambda one: one.candidate.value)
        self._candidate = best.candidate
        self.remark = ", then ".join(
            f"{part.description} by {solved.winner.strategy}"
            for part, solved in zip(parts, best.parts, strict=True)
        )
        return Estimate(self._candidate.value)

    def candidates(self, to_beat: float) -> list[Candidate]:
        return [self._candidate]

    def _wants_rebuilding(self, part: Part) -> bool:
        """If no part does, each would be routed by SWAPs, and those do better on the whole."""
        if part.character != Character.CLIFFORD:
            return part.character == Character.DENSE
        return len(part.pairs) >= self.job.options.tuning.parts.ladder_gates * lower(part.inside).count

    @cached_property
    def _inverses(self) -> list[GateTable]:
        """Those of the parts that may come before the anchor."""
        inverses = []
        for part in self._parts[:-1] if self.job.choose_layout else ():
            if (inverse := inverse_of(part.table)) is None:
                break
            inverses.append(inverse)
        return inverses

    def _joined(self, anchor: int) -> _Joined | None:
        parts = self._parts
        if (middle := self._anchored(anchor)) is None:
            return None
        dense = [k for k, part in enumerate(parts) if part.character == Character.DENSE]
        solved, start, end = [middle], middle.route.start, middle.route.end
        for k in range(anchor + 1, len(parts)):
            solved.append(self._from(end, parts[k].table, keeps_together=k < max(dense, default=0)))
            end = solved[-1].route.end[end]
        for k in reversed(range(anchor)):
            backwards = self._from(start, self._inverses[k], keeps_together=k > min(dense, default=k))
            if (table := inverse_of(backwards.route.table)) is None:
                return None
            solved.insert(0, backwards._replace(route=backwards.route._replace(table=table)))
            start = backwards.route.end[start]
        route = Route(concatenate([one.route.table for one in solved]), start, end)
        return _Joined(Candidate(self.job, route, is_rebuilt=True), solved)

    def _anchored(self, anchor: int) -> Solved | None:
        """The anchor's route, which places the qubits of the other parts too."""
        job, part = self.job, self._parts[anchor]
        widest = max((one.width for one in self._parts if one.character == Character.DENSE), default=0)
        needs_line = widest >= job.options.tuning.parts.line_share * len(job.paired)
        solved = None
        if needs_line and job.choose_layout and part.character != Character.DENSE:
            solved = self.solved_on_line(part.table, slice(None), without={self.name})
        solved = solved or self.solved(job.part(part.table, without={self.name}))
        if not job.choose_layout:
            return solved
        route = _with_others_placed(job, solved.route)
        return None if route is None else solved._replace(route=route)

    def _from(self, layout: Indices, table: GateTable, keeps_together: bool) -> Solved:
        """A part that sets out from ``layout``. A dense part beyond it needs the qubits to keep together."""
        job = self.job
        pinned = job.part(table.renumbered(layout), without={self.name}, choose_layout=False)
        places = np.sort(layout[job.paired])
        is_connected = keeps_together and len(job.usable.among(places).islands) == 1
        return self.solved(pinned, places if is_connected else None)


def _with_others_placed(job: Job, route: Route) -> Route | None:
    """``route`` with the qubits that it has no two-qubit gate on moved beside their partners in the job."""
    is_crossed = np.zeros(len(route.start), bool)
    is_crossed[route.table.qubits[needs_coupler(route.table)]] = True
    is_fixed = is_crossed[route.start]
    qubits = np.union1d(job.paired, is_fixed.nonzero()[0])
    meetings = meetings_of(np.searchsorted(qubits, job.pairs), len(qubits))
    layout = np.where(is_fixed[qubits], route.start[qubits], -1)
    if (placed := beside_partners(layout, meetings, job.costs[qubits], job.chip)) is None:
        return None
    holders = np.argsort(route.start)
    return route.moved(job.whole_layout(qubits, placed, route.end[holders])[holders])
