"""Making a route end where it began, so that copies of it can follow each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...gates.table import GateTable, concatenate
from ..candidate import Candidate
from ..finishing import with_way_home
from ..job import Route
from .template import Template


def copied(
    found: Candidate, template: Template, count: int, finish: Callable[[Candidate], Candidate]
) -> tuple[GateTable, Route, float]:
    """The gates of ``count`` steps from a route for their template; the route of one, and its value."""
    moving = np.unique(template.table.operands()[1])
    step = with_way_home(replace(found.job, returning=moving), found.route)
    in_place = np.arange(len(step.start))

    def finished_in_place(table: GateTable) -> Candidate:
        job = replace(found.job, body=table, choose_layout=False, returning=in_place)
        return finish(Candidate(job, Route(table, in_place, in_place)))

    if not template.is_exact:
        closed = found if step is found.route else finished_in_place(step.table)
        return template.copies(closed.route.table), step, closed.value
    # A step's closing and its opening undo each other, so the second half is finished with the first.
    half, rows = len(step.table) // 2, np.arange(len(step.table))
    first, second = step.table.take(rows[:half]), step.table.take(rows[half:]).with_phase(0.0)
    seam = finished_in_place(concatenate([second, first]))
    return concatenate([first, *[seam.route.table] * (count - 1), second]), step, seam.value
