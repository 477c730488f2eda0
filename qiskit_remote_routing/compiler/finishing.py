"""The finishing steps, through which every candidate within reach goes in turn."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ..gates.standard import SWAP
from ..gates.table import GateTable, concatenate
from ..pauli.reading.lowering import lower
from ..pauli.windows import Windows
from ..routing.detours import swaps_to
from .candidate import Candidate, Rebuilt
from .job import Job, Route
from .readout import with_better_readout
from .simplify.simplifying import simplified


class FinishingStep(ABC):
    name: ClassVar[str]
    is_optional: ClassVar[bool] = True
    """A candidate may go on without it, if it fails or is switched off."""
    is_slow: ClassVar[bool] = False
    """Of each strategy's candidates only the best gets it, since the others are much like that one."""

    def __init__(self, job: Job) -> None:
        self.job, self.tuning = job, job.options.tuning.finish

    @abstractmethod
    def hope(self, candidate: Candidate) -> float | None:
        """How much more it may take off this candidate's value than off a rival's. None if it is not for it.

        It is asked often, and so must not ask for the candidate's route.
        """

    @abstractmethod
    def apply(self, candidate: Candidate) -> list[Candidate]:
        """The candidates that go on, with the one given if it may still be the better."""

    def _shrinking(self, share: float) -> float:
        """What a value loses if the gates and the depth both come down to a ``share``."""
        return -(1 + self.job.objective.depth_exponent) * math.log(share)


class Relocation(FinishingStep):
    """Moves a route, whole, to the best part of the chip that has its shape."""

    name = "relocation"

    def hope(self, candidate: Candidate) -> float | None:
        if not self.job.may_relocate or isinstance(candidate.form, Rebuilt):
            return None
        return self.tuning.relocation if candidate.placed_for is None else self.tuning.second_relocation

    def apply(self, candidate: Candidate) -> list[Candidate]:
        usage = candidate.usage
        if candidate.placed_for is None or not np.array_equal(candidate.placed_for, usage.load > 0):
            moved = candidate.moved(usage.qubit_costs(self.job.prices))
            candidate = min(candidate, moved, key=lambda one: one.value)
            candidate.placed_for = candidate.usage.load > 0
        return [candidate]


class WayHome(FinishingStep):
    """Adds the SWAPs that bring back the qubits which must end where they start."""

    name, is_optional = "way_home", False

    def hope(self, candidate: Candidate) -> float | None:
        return 0.0 if len(self.job.returning) else None

    def apply(self, candidate: Candidate) -> list[Candidate]:
        route = with_way_home(self.job, candidate.route)
        return [candidate if route is candidate.form else candidate.then(route)]


class Polish(FinishingStep):
    """Cuts out windows of a few connected qubits, and solves each again by Clifford moves."""

    name, is_slow = "windows", True

    def hope(self, candidate: Candidate) -> float | None:
        job, tuning = self.job, self.tuning
        if isinstance(candidate.form, Rebuilt):
            # A tight one gets only the windows on one pair, which are quick and may gain much.
            return math.inf if candidate.is_tight else self._shrinking(tuning.networks_shrink_to)
        if candidate.is_tight or not job.may_resynthesize or not len(job.pairs):
            return None
        return self._shrinking(job.polished_share)

    def apply(self, candidate: Candidate) -> list[Candidate]:
        job, form = self.job, candidate.form
        if isinstance(form, Rebuilt):
            steps = 0 if candidate.is_tight else job.options.budget.window_steps
            return [min(candidate.then(self._swept(form, steps)), candidate, key=lambda one: one.value)]
        if not (circuit := lower(candidate.route.table)).gates["q"].any():
            return [candidate]
        polished = self._swept(Rebuilt.of_route(job, form, circuit), job.options.budget.window_steps)
        found = candidate.then(polished)
        is_home = not len(job.returning) or with_way_home(job, found.route) is found.route
        return [candidate, found] if is_home else [candidate]

    def _swept(self, rebuilt: Rebuilt, steps_per_move: int) -> Rebuilt:
        """With no steps, only the windows on one pair of qubits are tried."""
        job, (circuit, network, physical, _, origin) = self.job, rebuilt
        size = len(network.start)
        free_starts, free_ends = np.full(size, job.choose_layout), np.full(size, not len(job.returning))
        # Qubits that are all measured may change places at the end for nothing.
        if origin is not None and (measured := job.is_read[np.argsort(origin.end)[physical]]).any():
            free_ends &= measured
        couplers, may_run = job.wiring.among(physical, size), job.may_run(circuit)
        exponent, tuning = job.objective.depth_exponent, job.options.tuning.windows
        windows = Windows(network, couplers, may_run, exponent, free_starts, free_ends, tuning)
        return rebuilt._replace(
            network=windows.polished(steps_per_move, np.random.default_rng(job.options.seed))
        )


class Writing(FinishingStep):
    """Turns a network into gates, which also checks it. Only then is its true value known."""

    name, is_optional = "writing", False

    def hope(self, candidate: Candidate) -> float | None:
        if not isinstance(candidate.form, Rebuilt):
            return None
        # A network is priced in CX gates, which says little of another gate set.
        return self.tuning.writing if self.job.prices.counts_cx else math.inf

    def apply(self, candidate: Candidate) -> list[Candidate]:
        return [candidate.then(candidate.route)]


class KnownQubits(FinishingStep):
    """From all zeros, drops what the route's SWAPs and moves do to qubits that are known or not read."""

    name = "known_qubits"

    def hope(self, candidate: Candidate) -> float | None:
        return None if self.job.reads is None else self._shrinking(self.tuning.known_shrink_to)

    def apply(self, candidate: Candidate) -> list[Candidate]:
        return [candidate.then(_from_zero(self.job, candidate.route))]


class Readout(FinishingStep):
    """Lets qubits that misread often hand over to neighbours that read better."""

    name = "readout"

    def hope(self, candidate: Candidate) -> float | None:
        job = self.job
        is_wanted = job.may_relocate and job.rewrite and job.options.is_thorough and job.is_read.any()
        return self.tuning.readout if is_wanted else None

    def apply(self, candidate: Candidate) -> list[Candidate]:
        if (route := with_better_readout(candidate)) is None:
            return [candidate]
        other = candidate.then(route if self.job.reads is None else _from_zero(self.job, route))
        return [min(candidate, other, key=lambda one: one.value)]


FINISH: list[type[FinishingStep]] = [Relocation, WayHome, Polish, Writing, KnownQubits, Relocation, Readout]
"""Windows keep a route's qubits and go by their prices, so a route is moved before them as well as after."""


def with_way_home(job: Job, route: Route) -> Route:
    """``route`` with SWAPs that bring the ``returning`` qubits home, or itself if they are there."""
    starts, ends = route.start[job.returning], route.end[job.returning]
    if (starts == ends).all():
        return route
    homes = dict(zip(ends.tolist(), starts.tolist(), strict=True))
    pairs, holders = swaps_to(homes, job.usable), np.argsort(route.end)
    for a, b in pairs:
        holders[[a, b]] = holders[[b, a]]
    swaps = GateTable.of_gates(SWAP, *np.transpose(pairs))
    return Route(concatenate([route.table, swaps]), route.start, np.argsort(holders))


def _from_zero(job: Job, route: Route) -> Route:
    assert job.reads is not None
    return route._replace(table=simplified(route.table, job.reads.on(route.end, len(route.end)), job.rules))
