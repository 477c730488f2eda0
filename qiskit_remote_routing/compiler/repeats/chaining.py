"""Making a route end where it began, so that copies of it can follow each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...gates.standard import SWAP
from ...gates.table import GateTable, Indices, concatenate
from ...routing.detours import swaps_to
from ..job import Job, Route
from ..networks import polished
from .template import Template


def brought_home(job: Job, route: Route, qubits: Indices) -> Route:
    """``route`` such that ``qubits`` end where they start."""
    closed = _with_swaps_home(job, route, qubits)
    return route if closed is route else _polished_in_place(job, closed)


def copied(job: Job, route: Route, template: Template, count: int) -> tuple[GateTable, Route, float]:
    """The gates of ``count`` steps from a route for their template; the route of one, and its value."""
    moving = np.unique(template.table.operands()[1])
    if template.is_exact:
        step = _with_swaps_home(job, route, moving)
        gates, value = _with_polished_seams(job, step, count)
        return gates, step, value
    step = brought_home(job, route, moving)
    return template.copies(step.table), step, job.value(step)


def _with_swaps_home(job: Job, route: Route, qubits: Indices) -> Route:
    """``route`` with SWAPs that bring ``qubits`` back to their starts, or itself if they are there."""
    if (route.start[qubits] == route.end[qubits]).all():
        return route
    homes = dict(zip(route.end[qubits].tolist(), route.start[qubits].tolist(), strict=True))
    pairs, holders = swaps_to(homes, job.usable), np.argsort(route.end)
    for a, b in pairs:
        holders[[a, b]] = holders[[b, a]]
    swaps = GateTable.of_gates(SWAP, *np.transpose(pairs))
    return Route(concatenate([route.table, swaps]), route.start, np.argsort(holders))


def _polished_in_place(job: Job, route: Route) -> Route:
    """``route`` after windows that move neither its start nor its end, if that is better."""
    found = polished(replace(job, choose_layout=False, returns=True), route)
    return min([route, *(one for one in found if np.array_equal(one[1:], route[1:]))], key=job.value)


def _with_polished_seams(job: Job, step: Route, count: int) -> tuple[GateTable, float]:
    """So many copies of a step's route, and the value of one.

    Windows work on the second half followed by the first, since a step's closing and opening undo each other.
    """
    half, rows = len(step.table) // 2, np.arange(len(step.table))
    first, second = step.table.take(rows[:half]), step.table.take(rows[half:]).with_phase(0.0)
    seam = _polished_in_place(job, step._replace(table=concatenate([second, first]), end=step.start))
    return concatenate([first, *[seam.table] * (count - 1), second]), job.value(seam)
