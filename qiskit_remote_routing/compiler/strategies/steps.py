"""Routes that solve one step so that it ends where it began, and copy it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...gates.blocks import needs_coupler
from ...gates.inverses import inverse_of
from ...gates.table import NONE, GateTable, Indices, concatenate
from ..job import Job, Route
from ..repeats.chaining import polished_in_place, with_polished_seams, with_swaps_home
from ..repeats.deciding import are_enough, may_end_contest
from ..repeats.period import find_period
from ..repeats.template import Template, differs
from ..strategy import Estimate, Strategy

_ROUND_OFF = 1e-6


class _Plan(NamedTuple):
    head: GateTable
    steps: Indices
    tail: GateTable


class Steps(Strategy):
    """The estimate is a finished route. It ends the contest if coming back cost the step next to nothing."""

    name, rebuilds = "steps", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.repeats
        fewest = tuning.fewest_copied_gates if job.body.openable.all() else tuning.fewest_gates
        if len(job.pairs) < fewest or (plan := _plan(job)) is None:
            return None
        if not are_enough(job, count := len(plan.steps)):
            return None
        plan = _grouped(job, plan)
        template, copies = Template(job.body, plan.steps), len(plan.steps)
        step = job.part(template.table, copies, without={self.name})
        share = copies * len(step.pairs) / len(job.pairs)
        if share < tuning.least_share:
            return None
        found = self.solve(step)
        moving = np.unique(template.table.operands()[1])
        closed = with_swaps_home(step, found, moving)
        if template.is_exact:
            middle, value = with_polished_seams(step, closed, copies)
        else:
            closed = polished_in_place(step, closed) if closed is not found else closed
            middle, value = template.copies(closed.table), step.value(closed)
        labels = np.array([job.device.island_of[place] for place in closed.start.tolist()])
        if (labels[job.pairs[:, 0]] != labels[job.pairs[:, 1]]).any():
            return None
        self._route = route = self._chained(plan, middle, closed)
        # A short circuit is quickly routed whole too. Between barriers, equal layers are worth a little more.
        length = 1.0 if not template.table.openable.all() else min(len(job.pairs) / tuning.long, 1.0)
        is_decisive = (
            value <= step.value(found) + length * tuning.cheap_closing + _ROUND_OFF
            and share >= tuning.decisive_share
            and not template.keeps_matrices
            and may_end_contest(job, count)
        )
        return Estimate(job.value(route), -math.inf, is_decisive)

    def routes(self, to_beat: float) -> list[Route]:
        return [self._route]

    def _chained(self, plan: _Plan, middle: GateTable, step: Route) -> Route:
        """The head, which must end where the steps begin; their copies; and the tail."""
        job, size = self.job, len(step.start)
        before = job.part(plan.head.renumbered(step.start), choose_layout=False)
        head = with_swaps_home(before, found := self.solve(before), np.arange(size))
        head = head if head is found else polished_in_place(before, head)
        # Qubits that have no part in the steps may be pushed on by each.
        moves, places = step.end[np.argsort(step.start)], step.start
        for _ in plan.steps:
            places = moves[places]
        tail = self.solve(job.part(plan.tail.renumbered(places), choose_layout=False))
        return Route(concatenate([head.table, middle, tail.table]), step.start, tail.end[places])


def _plan(job: Job) -> _Plan | None:
    """Where the tail is most of a step, as after gates cancelled between steps, that is run and mended."""
    body = job.body.with_phase(0.0)
    if (period := find_period(body, job.device.num_qubits)) is None:
        return None
    # The half steps at both ends of a second-order formula have other angles than the whole ones.
    if len(odd := period.steps[0, differs(body, period.steps[:2]) & ~differs(body, period.steps[1:])]):
        period = find_period(body, job.device.num_qubits, odd) or period
    head, steps, tail, begun = period
    last = np.where(begun == NONE, steps[-1], begun)
    lacking = (begun == NONE) | (differs(body, np.array([steps[-1], last])) & ~differs(body, steps))
    lacking, is_pair = body.take(steps[0, ::-1]).past_of(lacking[::-1])[::-1], needs_coupler(body)[steps[0]]
    if 2 * is_pair[lacking].sum() < is_pair[~lacking].sum() and body.openable[steps[0]].all():
        undoing = inverse_of(body.take(steps[-1, lacking]))
        if undoing is not None:
            rest = concatenate([undoing, body.take(np.setdiff1d(tail, begun[~lacking]))])
            return _Plan(body.take(head), np.vstack([steps, np.where(lacking, steps[-1], begun)]), rest)
    return _Plan(body.take(head), steps, body.take(tail))


def _grouped(job: Job, plan: _Plan) -> _Plan:
    """Short steps are solved a few at a time, so that they share the cost of coming home."""
    body, tuning, count = job.body.with_phase(0.0), job.options.tuning.repeats, len(plan.steps)
    if not body.openable[plan.steps[0]].all():
        return plan
    most = min(tuning.group_gates // (1 + body.is_pair[plan.steps[0]].sum()), count // tuning.fewest_steps)
    size = max(range(1, max(most, 1) + 1), key=lambda size: size - 2 * (count % size))
    whole, rest = np.split(plan.steps, [count - count % size])
    return _Plan(
        plan.head, whole.reshape(count // size, -1), concatenate([body.take(rest.ravel()), plan.tail])
    )
