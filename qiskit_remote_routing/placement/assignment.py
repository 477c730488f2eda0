"""A placement problem as arrays. A placement is an array that gives each qubit its cell."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..device.device import Pair

Cells = NDArray[np.int32]

VACANT = -1
"""The cell of a qubit that has none yet, and the qubit of an empty cell."""

CNOTS_PER_CELL = 4
"""What a CNOT template pays for each cell between its two qubits."""

_LIGHTEST = 2.0**-60


class Assignment(NamedTuple):
    """Qubits that all interact with some other, and the connected cells to put them on."""

    first_partner: NDArray[np.int32]
    """Qubit q owns entries ``first_partner[q]`` to ``first_partner[q + 1]`` of the next two arrays."""
    partner: NDArray[np.int32]
    weight: NDArray[np.float64]
    first_neighbour: NDArray[np.int32]
    """The same kind of index, from cells into ``neighbour``."""
    neighbour: NDArray[np.int32]
    distance: NDArray[np.int16]

    @staticmethod
    def build(num_qubits: int, weights: Mapping[Pair, float], distance: NDArray[np.int32]) -> Assignment:
        """``weights`` has each pair once, with a positive weight."""
        ends = np.array(list(weights)).T
        values = np.array(list(weights.values()), dtype=np.float64)
        # Scaling by a power of two keeps ties exact, and the floor keeps every partner in the matrix.
        values = np.maximum(np.ldexp(values, -np.frexp(values.max())[1]), _LIGHTEST)
        one_way = csr_array((values, ends), shape=(num_qubits, num_qubits))
        partners, neighbours = (one_way + one_way.T).sorted_indices(), csr_array(distance == 1)
        if num_qubits > len(distance) or not np.diff(partners.indptr).all():
            raise ValueError(
                f"Each of the {num_qubits} qubits needs a partner, and one of {len(distance)} cells."
            )
        return Assignment(
            partners.indptr.astype(np.int32),
            partners.indices.astype(np.int32),
            partners.data,
            neighbours.indptr.astype(np.int32),
            neighbours.indices.astype(np.int32),
            np.ascontiguousarray(distance, dtype=np.int16),
        )

    @property
    def num_qubits(self) -> int:
        return len(self.first_partner) - 1

    @property
    def num_cells(self) -> int:
        return len(self.distance)

    def strength(self) -> NDArray[np.float64]:
        """The summed weight of each qubit's interactions."""
        return np.add.reduceat(self.weight, self.first_partner[:-1])

    def remoteness(self) -> NDArray[np.float64]:
        """Each cell's summed distance to the others: least at the centre."""
        return self.distance.sum(axis=1, dtype=np.float64)

    def adjacency(self) -> csr_array:
        """The symmetric matrix of weights."""
        return csr_array((self.weight, self.partner, self.first_partner), shape=(self.num_qubits,) * 2)

    def cost(self, cells: Cells) -> float:
        """A placement's nearest-neighbour cost, up to a constant factor."""
        steps = self.distance[np.repeat(cells, np.diff(self.first_partner)), cells[self.partner]]
        return float((self.weight * (steps - 1)).sum())

    def unplaced(self) -> Cells:
        """A placement in which no qubit has a cell yet."""
        return np.full(self.num_qubits, VACANT, dtype=np.int32)

    def occupants(self, cells: Cells) -> NDArray[np.int32]:
        """The qubit on each cell, or ``VACANT``."""
        occupant = np.full(self.num_cells, VACANT, dtype=np.int32)
        placed = np.flatnonzero(cells != VACANT)
        occupant[cells[placed]] = placed
        return occupant
