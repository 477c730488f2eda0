"""Moving a finished route to better qubits: as a whole, and at its end to those that are read better."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..cost.routes import Usage
from ..gates.standard import SWAP
from ..gates.table import GateTable, concatenate
from ..layout.relocation import has_better_parts, relocation
from .job import Job, Route


class Priced(NamedTuple):
    route: Route
    usage: Usage
    value: float

    @staticmethod
    def of(job: Job, route: Route, usage: Usage | None = None) -> Priced:
        usage = usage or job.usage(route)
        return Priced(route, usage, job.value(route, usage))


def relocated(job: Job, route: Route, settled: Usage | None = None) -> Priced:
    """The route on the best part of the chip that has its shape.

    It stays if it has just the couplers of a ``settled`` route, for which that search has been made.
    """
    best = Priced.of(job, route)
    if not job.choose_layout or (settled and np.array_equal(settled.load > 0, best.usage.load > 0)):
        return best
    if has_better_parts(job.prices.chip(job.device), costs := best.usage.qubit_costs(job.prices)):
        return min(best, _moved(job, best, costs), key=lambda one: one.value)
    return best


def with_better_readout(job: Job, found: Priced) -> Route | None:
    """The route with last SWAPs from qubits that misread often to unread neighbours, if any pay."""
    if not job.choose_layout or not job.final_costs.any():
        return None
    chip, final_costs = job.prices.chip(job.device), job.final_costs[found.route.end.argsort()]
    read = np.flatnonzero(final_costs.any(axis=1))
    gains = _gains(final_costs[read[0]], chip)
    if not (gains > 0).any() or not has_better_parts(chip, final_costs):
        return None
    # A poor qubit that has a good neighbour is now less of a reason to lie elsewhere.
    costs = found.usage.qubit_costs(job.prices)
    costs[read] -= job.options.tuning.contest.free_neighbours * gains.max(axis=1, initial=0)
    endings = [_with_last_swaps(job, one, gains) for one in (found, _moved(job, found, costs))]
    route, _ = min(endings, key=lambda ending: ending[1])
    return None if route is found.route else route


def _moved(job: Job, found: Priced, costs: NDArray[np.float64]) -> Priced:
    chip = job.prices.chip(job.device)
    places = relocation(found.usage.load, costs, chip, job.options.budget.embedding_steps)
    return Priced.of(job, found.route.moved(places), found.usage.moved(places, chip))


def _gains(readout: NDArray[np.float64], chip: Chip) -> NDArray[np.float64]:
    """What a SWAP from each physical qubit to each other one saves, less its own cost."""
    gains, (a, b) = np.full((len(readout),) * 2, -np.inf), chip.ends.T
    swaps, better = chip.couplers["swap"] * chip.couplers["scale"], readout[a] - readout[b]
    gains[a, b], gains[b, a] = better - swaps, -better - swaps
    return gains


def _with_last_swaps(job: Job, found: Priced, gains: NDArray[np.float64]) -> tuple[Route, float]:
    """The route with the SWAPs that gain most, and the cost that it is expected to have."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    route, cost = found.route, sum(job.costs_of(found.usage))
    is_read = job.final_costs[route.end.argsort()].any(axis=1)
    read, unread = np.flatnonzero(is_read), np.flatnonzero(~is_read)
    gains = np.maximum(gains[read[:, None], unread] - job.options.tuning.contest.least_readout_gain, 0)
    chosen = linear_sum_assignment(gains, maximize=True)
    pays = gains[chosen] > 0
    here, there, places = read[chosen[0][pays]], unread[chosen[1][pays]], np.arange(len(route.end))
    if not len(here):
        return route, cost
    places[here], places[there] = there, here
    table = concatenate([route.table, GateTable.of_gates(SWAP, here, there)])
    return Route(table, route.start, places[route.end]), cost - gains[chosen].sum()
