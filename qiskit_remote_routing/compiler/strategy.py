"""The interface between the contest and a way of routing."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..gates.table import GateTable, Indices
from .candidate import Candidate
from .job import Job, Route


class Baseline(NamedTuple):
    """The best plain route that is known so far, which a strategy may start from and has to beat."""

    layout: Indices | None = None
    """Where it has each of ``job.qubits`` at the start."""
    gates: float = math.inf
    """The price of its two-qubit gates, with no regard to errors."""
    value: float = math.inf
    is_fitting: bool = False
    """It needs no SWAP."""


class Estimate(NamedTuple):
    """A strategy's quick answer. Its values are on the scale of ``Job.value``."""

    value: float
    floor: float = -math.inf
    """The least that more work and the finishing steps may reach."""
    ends_contest: bool = False
    """No later strategy need be tried, and no earlier one finished whose estimate is worse."""
    baseline: Baseline | None = None


DECISIVE = Estimate(-math.inf, ends_contest=True)
"""For a strategy that ends the contest without working out its value."""


class Solved(NamedTuple):
    winner: Candidate
    route: Route
    """Its route on the whole device, even if the contest was kept to some places."""


class Compiler(Protocol):
    """What a strategy may ask of the contest for a part of its job."""

    def solve(self, job: Job) -> Candidate: ...

    def finish(self, candidate: Candidate) -> Candidate: ...


class Strategy(ABC):
    """One way to a whole route. It knows nothing of the others, and leaves the finish to the contest."""

    name: ClassVar[str]
    rebuilds: ClassVar[bool] = False
    """It builds the circuit anew, and so is asked only where that is allowed."""
    remark: str = ""
    """What it has found in the circuit, for the report. ``estimate`` may set it."""

    def __init__(self, job: Job, baseline: Baseline, compiler: Compiler) -> None:
        self.job, self.baseline, self.compiler = job, baseline, compiler

    @abstractmethod
    def estimate(self) -> Estimate | None:
        """None if the strategy does not suit the job."""

    @abstractmethod
    def candidates(self, to_beat: float) -> list[Candidate]:
        """The best that it finds, after ``estimate``. It may give up if a value is out of reach."""

    def solved(self, part: Job, places: Indices | None = None) -> Solved:
        """The outcome of a contest for another job, whose two-qubit gates may be kept to some ``places``."""
        if places is None:
            return Solved(best := self.compiler.solve(part), best.route)
        region = np.union1d(places, part.body.operands()[1])
        best = self.compiler.solve(part.among(region))
        return Solved(best, best.route.within(region, part.device.num_qubits))

    def solved_on_line(self, table: GateTable, order: Indices | slice, **changes: Any) -> Solved | None:
        """The same for some gates, with the job's paired qubits laid on a line, if the device has one.

        The k-th of them takes the place ``order[k]``. The ``changes`` are those of ``Job.part``.
        """
        job = self.job
        if len(path := job.line_for(job.paired)) < len(job.paired):
            return None
        layout = job.whole_layout(job.paired, path[order], np.arange(job.device.num_qubits))
        winner, (table, start, end) = self.solved(job.part(table.renumbered(layout), **changes), path)
        return Solved(winner, Route(table, start[layout], end[layout]))
