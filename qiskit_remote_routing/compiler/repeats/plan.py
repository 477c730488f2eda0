"""Cutting a circuit into a head, steps that are solved as one, and a tail; and whether that is worth it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.blocks import needs_coupler
from ...gates.inverses import inverse_of
from ...gates.table import NONE, GateTable, Indices, Mask, concatenate
from ...pauli.paulis import terms_of
from ...pauli.reading.tableau import ANGLE_TOLERANCE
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
    body, size, tuning = job.body.with_phase(0.0), job.device.num_qubits, job.options.tuning.repeats
    if (period := find_period(body, size, tuning)) is None:
        return None
    # The half steps at both ends of a second-order formula have other angles than the whole ones.
    only_first_differs = differs(body, period.steps[:2]) & ~differs(body, period.steps[1:])
    if only_first_differs.any():
        period = find_period(body, size, tuning, odd=period.steps[0, only_first_differs]) or period
    head, steps, tail, begun = period
    lacking, is_pair = _lacking(body, steps, begun), needs_coupler(body)[steps[0]]
    is_nearly_a_step = 2 * is_pair[lacking].sum() < is_pair[~lacking].sum()
    if is_nearly_a_step and body.openable[steps[0]].all():
        undoing = inverse_of(body.take(steps[-1, lacking]))
        if undoing is not None:
            completed = np.where(lacking, steps[-1], begun)
            rest = concatenate([undoing, body.take(np.setdiff1d(tail, begun[~lacking]))])
            return Plan(body.take(head), np.vstack([steps, completed]), rest)
    return Plan(body.take(head), steps, body.take(tail))


def _lacking(body: GateTable, steps: Indices, begun: Indices) -> Mask:
    """The places of a step that the tail does not have as the steps do, and all that follow those."""
    is_missing = begun == NONE
    in_tail = np.where(is_missing, steps[-1], begun)
    only_tail_differs = differs(body, np.array([steps[-1], in_tail])) & ~differs(body, steps)
    backwards = body.take(steps[0, ::-1])
    return backwards.past_of((is_missing | only_tail_differs)[::-1])[::-1]


def grouped(job: Job, plan: Plan) -> Plan:
    """Short steps are solved a few at a time, so that they share the cost of coming home."""
    body, tuning, count = job.body.with_phase(0.0), job.options.tuning.repeats, len(plan.steps)
    if not body.openable[plan.steps[0]].all():
        return plan
    most = min(tuning.group_gates // (1 + body.is_pair[plan.steps[0]].sum()), count // tuning.fewest_steps)
    size = max(range(1, max(most, 1) + 1), key=lambda size: size - 2 * (count % size))
    whole, rest = np.split(plan.steps, [count - count % size])
    tail = concatenate([body.take(rest.ravel()), plan.tail])
    return Plan(plan.head, whole.reshape(count // size, -1), tail)


def are_enough(job: Job, count: int) -> bool:
    """Whether so many steps are worth copying. From all zeros it takes more, as the first are cheap."""
    tuning = job.options.tuning.repeats
    return count >= (tuning.fewest_steps if job.reads is None else tuning.many_steps)


def may_end_contest(job: Job, count: int) -> bool:
    """Whether ``count`` repeats are enough, and do not merge or undo each other as an echo's do."""
    tuning = job.options.tuning.repeats
    if not are_enough(job, count):
        return False
    circuit = job.whole_rotations
    signs = np.where(circuit.form.axes[:, -1] > 1, -1, 1)
    totals = np.bincount(circuit.strings, signs * circuit.angles[terms_of(circuit.gates)])
    if len(totals) and np.mean(np.abs(totals) < ANGLE_TOLERANCE) > 1 - tuning.least_unmerged:
        return False
    # The angles are still those of all the rotations that were written.
    return job.rotations.count >= tuning.least_unmerged * len(job.rotations.angles)
