"""Cutting a circuit into a head, steps that are solved as one, and a tail."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.blocks import needs_coupler
from ...gates.inverses import inverse_of
from ...gates.table import NONE, GateTable, Indices, concatenate
from ..job import Job
from .period import find_period
from .template import differs


class Plan(NamedTuple):
    head: GateTable
    steps: Indices
    """The rows of the job's body, by step and place in the step."""
    tail: GateTable


def plan_for(job: Job) -> Plan | None:
    """None if the job has no period.

    The tail may be most of a step, as when gates have cancelled between steps. That step is then run whole,
    and what it lacked is undone.
    """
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
            return Plan(body.take(head), np.vstack([steps, np.where(lacking, steps[-1], begun)]), rest)
    return Plan(body.take(head), steps, body.take(tail))


def grouped(job: Job, plan: Plan) -> Plan:
    """Short steps are solved a few at a time, so that they share the cost of coming home."""
    body, tuning, count = job.body.with_phase(0.0), job.options.tuning.repeats, len(plan.steps)
    if not body.openable[plan.steps[0]].all():
        return plan
    most = min(tuning.group_gates // (1 + body.is_pair[plan.steps[0]].sum()), count // tuning.fewest_steps)
    size = max(range(1, max(most, 1) + 1), key=lambda size: size - 2 * (count % size))
    whole, rest = np.split(plan.steps, [count - count % size])
    return Plan(
        plan.head, whole.reshape(count // size, -1), concatenate([body.take(rest.ravel()), plan.tail])
    )
