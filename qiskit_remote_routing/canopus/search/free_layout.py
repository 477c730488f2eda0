"""What the search needs in order to choose the layout as well."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cost.instructions import Instructions
from ...cost.prices import Prices
from ...device.islands import Share
from ...gates.table import Indices
from ..model.model import Model
from ..output.movements import Movements
from ..output.schedule import Route


class FreeLayout(NamedTuple):
    shares: list[Share]
    costs: NDArray[np.float64]
    """What all the instructions of each virtual qubit cost on each physical qubit."""
    final_costs: NDArray[np.float64]
    """The same for its final measurements alone."""
    prices: Prices

    def costs_along(self, model: Model, route: Route) -> NDArray[np.float64]:
        """What the instructions that ``route`` runs on each physical qubit would cost on each other one."""
        size, workload = self.prices.size, model.workload
        costs = np.zeros((size, size))
        costs[route.end] = self.final_costs
        if np.array_equal(self.costs, self.final_costs):
            return costs
        events, movements = route.events, Movements(route.events, size)
        start: Indices = np.full(size, -1)
        start[workload.qubits] = route.start
        holder = np.full(size, -1)
        holder[route.start] = workload.qubits
        runs = np.zeros(len(workload.items), np.intp)
        runs[events["item"][events["item"] >= 0]] = np.flatnonzero(events["item"] >= 0)
        for blocks, done in (
            (workload.items, runs),
            (workload.loose, workload.due(events, holder[movements.origins])),
        ):
            found = Instructions.of(blocks.outline, self.prices)
            routed = start[found.qubits] >= 0
            found = Instructions(found.rows[routed], found.qubits[routed], found.costs[routed])
            costs += found.summed(movements.places(start[found.qubits], done[found.rows]))
        return costs
