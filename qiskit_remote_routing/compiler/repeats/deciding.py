"""When a route that repeats itself may spare the other strategies their turn."""

from __future__ import annotations

import numpy as np

from ...pauli.reading.tableau import ANGLE_TOLERANCE
from ..job import Job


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
    terms = circuit.gates["term"][circuit.gates["term"] >= 0]
    totals = np.bincount(
        circuit.strings, np.where(circuit.form.axes[:, -1] > 1, -1, 1) * circuit.angles[terms]
    )
    if len(totals) and np.mean(np.abs(totals) < ANGLE_TOLERANCE) > 1 - tuning.least_unmerged:
        return False
    # The angles are still those of all the rotations that were written.
    return job.rotations.count >= tuning.least_unmerged * len(job.rotations.angles)
