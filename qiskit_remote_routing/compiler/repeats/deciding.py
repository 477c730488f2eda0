"""When a route that repeats itself may spare the other strategies their turn."""

from __future__ import annotations

import numpy as np

from ...pauli.reading.lowering import lower_row_by_row
from ..job import Job


def may_end_contest(job: Job, count: int) -> bool:
    """Whether ``count`` repeats are enough, and do not merge or undo each other as an echo's do."""
    tuning = job.options.tuning.repeats
    # From all zeros, the first few steps are far cheaper when they are built as a state.
    if count < (tuning.fewest_steps if job.reads is None else tuning.many_steps):
        return False
    written = lower_row_by_row(job.rotations.table)[0]
    before, after = (np.count_nonzero(one.gates["term"] >= 0) for one in (written, job.rotations))
    return bool(after >= tuning.least_unmerged * before)
