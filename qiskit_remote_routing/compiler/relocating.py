"""Moving a finished route to better qubits: as a whole, and at its end to those that are read better."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..cost.routes import Usage
from ..gates.standard import SWAP
from ..gates.table import GateTable, concatenate
from ..layout.relocation import has_better_parts, relocation, weights_of
from .job import Job, Route


def relocated(job: Job, route: Route) -> tuple[Route, float]:
    """The route on the best part of the chip that has its shape, and its value there."""
    usage = job.usage(route)
    best = route, job.value(route, usage)
    if job.choose_layout:
        chip, costs = job.prices.chip(job.device), usage.qubit_costs(job.prices)
        if has_better_parts(chip, costs):
            moved, there = _moved(job, route, usage, costs)
            best = min(best, (moved, job.value(moved, there)), key=lambda one: one[1])
    return best


def with_better_readout(job: Job, route: Route) -> list[Route]:
    """Routes that end with SWAPs from qubits that misread often to unread neighbours, where those pay."""
    if not job.choose_layout or not job.final_costs.any():
        return []
    chip, final_costs = job.prices.chip(job.device), job.final_costs[np.argsort(route.end)]
    read = np.flatnonzero(final_costs.any(axis=1))
    gains = _gains(final_costs[read[0]], chip).max(axis=1, initial=0)
    if not (gains > 0).any() or not has_better_parts(chip, final_costs):
        return []
    # A poor qubit that has a good neighbour is now less of a reason to lie elsewhere.
    usage = job.usage(route)
    costs = usage.qubit_costs(job.prices)
    costs[read] -= job.options.tuning.contest.free_neighbours * gains
    placed = [route, _moved(job, route, usage, costs)[0]]
    return [found for one in placed if (found := _with_last_swaps(job, one, chip)) is not None]


def _moved(job: Job, route: Route, usage: Usage, costs: NDArray[np.float64]) -> tuple[Route, Usage]:
    chip = job.prices.chip(job.device)
    places = relocation(weights_of(usage.load, chip), costs, chip, job.options.budget.embedding_steps)
    return route.moved(places), usage.moved(places, chip)


def _gains(readout: NDArray[np.float64], chip: Chip) -> NDArray[np.float64]:
    """What a SWAP from each physical qubit to each other one saves, less its own cost."""
    swaps = np.append(chip.couplers["swap"] * chip.couplers["scale"], np.inf)
    return readout[:, None] - readout - swaps[chip.link]


def _with_last_swaps(job: Job, route: Route, chip: Chip) -> Route | None:
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    final_costs = job.final_costs[np.argsort(route.end)]
    is_read = final_costs.any(axis=1)
    read, unread = np.flatnonzero(is_read), np.flatnonzero(~is_read)
    gains = _gains(final_costs[read[0]], chip)[np.ix_(read, unread)]
    gains = np.maximum(gains - job.options.tuning.contest.least_readout_gain, 0)
    chosen = linear_sum_assignment(gains, maximize=True)
    pays = gains[chosen] > 0
    here, there, places = read[chosen[0][pays]], unread[chosen[1][pays]], np.arange(len(route.end))
    if not len(here):
        return None
    places[here], places[there] = there, here
    return Route(
        concatenate([route.table, GateTable.of_gates(SWAP, here, there)]), route.start, places[route.end]
    )
