"""Measurements, resets and the device's other one-qubit instructions, whose errors weigh on placement."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..gates.table import GateTable, Indices
from .prices import Prices


class Instructions(NamedTuple):
    """Those rows of a table that cost more on some physical qubits than on others."""

    rows: Indices
    qubits: Indices
    costs: NDArray[np.float64]
    """By instruction and physical qubit."""

    @staticmethod
    def of(table: GateTable, prices: Prices) -> Instructions:
        kept = table.sourced(table.is_single & ~table.openable)
        costs = {
            row: cost for row, source in kept if (cost := prices.instruction(source.op.name)) is not None
        }
        rows = np.array(list(costs), np.intp)
        return Instructions(
            rows, table.qubits[rows, 0], np.array(list(costs.values())).reshape(-1, prices.size)
        )

    def summed(self, places: Indices) -> NDArray[np.float64]:
        """For each of the ``places`` that they are on, what its instructions cost on each physical qubit."""
        costs = np.zeros((self.costs.shape[1],) * 2)
        for place, row in zip(places.tolist(), self.costs, strict=True):
            costs[place] += row
        return costs
