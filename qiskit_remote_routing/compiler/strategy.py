"""The interface between the contest and a way of routing."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from ..gates.table import Indices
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
    floor: float
    """The least that more work may reach. The contest asks for routes only if no other does better."""
    is_decisive: bool = False
    """No later strategy need be tried, and no earlier one finished."""
    baseline: Baseline | None = None
    has_fewest_gates: bool = False
    """Its route will meet a lower bound, so that it needs no polish."""


DECISIVE = Estimate(-math.inf, -math.inf, is_decisive=True)
"""For a strategy that ends the contest without working out its value."""


class Strategy(ABC):
    """One way to a whole route. ``solve`` runs the contest on another job, such as a part of this one."""

    name: ClassVar[str]
    rebuilds: ClassVar[bool] = False
    """It builds the circuit anew, and polishes the result itself."""
    remark: str = ""
    """What it has found in the circuit, for the report. ``estimate`` may set it."""

    def __init__(self, job: Job, baseline: Baseline, solve: Callable[[Job], Route]) -> None:
        self.job, self.baseline, self.solve = job, baseline, solve

    @abstractmethod
    def estimate(self) -> Estimate | None:
        """None if the strategy does not suit the job."""

    @abstractmethod
    def routes(self, to_beat: float) -> list[Route]:
        """The best routes that it finds, after ``estimate``. It may give up if a value is out of reach."""
