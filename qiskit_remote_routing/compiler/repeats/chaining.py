"""Making a route end where it began, so that copies of it can follow each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...gates.standard import SWAP
from ...gates.table import GateTable, Indices, concatenate
from ...routing.detours import swaps_to
from ..job import Job, Route
from ..networks import polished


def with_swaps_home(job: Job, route: Route, qubits: Indices) -> Route:
    """``route`` with SWAPs that bring ``qubits`` back to their starts, or itself if they are there."""
    if (route.start[qubits] == route.end[qubits]).all():
        return route
    homes = dict(zip(route.end[qubits].tolist(), route.start[qubits].tolist(), strict=True))
    pairs, holders = [swap.qubits for swap in swaps_to(homes, job.usable)], np.argsort(route.end)
    for a, b in pairs:
        holders[[a, b]] = holders[[b, a]]
    swaps = GateTable.of_gates(SWAP, *np.transpose(pairs))
    return Route(concatenate([route.table, swaps]), route.start, np.argsort(holders))


def polished_in_place(job: Job, route: Route) -> Route:
    """``route`` after windows that move neither its start nor its end, if that is better."""
    found = polished(replace(job, choose_layout=False, returns=True), route)
    return min([route, *(one for one in found if np.array_equal(one[1:], route[1:]))], key=job.value)


def with_polished_seams(job: Job, step: Route, count: int) -> tuple[GateTable, float]:
    """So many copies of a step's route, and the value of one.

    Windows work on the second half followed by the first, since a step's closing and opening undo each other.
    """
    half, rows = len(step.table) // 2, np.arange(len(step.table))
    first, second = step.table.take(rows[:half]), step.table.take(rows[half:]).with_phase(0.0)
    seam = polished_in_place(job, step._replace(table=concatenate([second, first]), end=step.start))
    return concatenate([first, *[seam.table] * (count - 1), second]), job.value(seam)
