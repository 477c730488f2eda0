"""Placements built in one go: the paper's greedy one, and the memetic search's founders."""

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path

from .assignment import Assignment, Cells
from .grow_and_anneal import grow
from .tuning import TUNING


def greedy(problem: Assignment) -> Cells:
    """The paper's Algorithm 3: the busiest qubit in the centre, then the next where it costs least."""
    cells = problem.unplaced()
    grow(problem, cells, problem.occupants(cells), problem.strength(), 0.0, problem.remoteness(), 0.0)
    return cells


def regrown(problem: Assignment, cells: Cells, rng: np.random.Generator) -> Cells:
    """``cells`` completed along the heaviest interactions, packed tightly so as to leave no holes."""
    cells = cells.copy()
    priority = rng.random(problem.num_qubits) * problem.weight.min()
    grow(problem, cells, problem.occupants(cells), priority, 1.0, rng.random(problem.num_cells), 0.5)
    return cells


def embedded(problem: Assignment) -> Cells | None:
    """A placement with every interaction on a coupler, if a short search finds one."""
    if np.diff(problem.first_partner).max() > np.diff(problem.first_neighbour).max():
        return None
    device = rx.PyGraph.from_adjacency_matrix((problem.distance == 1).astype(float))
    pattern = rx.PyGraph.from_adjacency_matrix(problem.adjacency().toarray())
    found = rx.vf2_mapping(
        device, pattern, subgraph=True, induced=False, id_order=False, call_limit=TUNING.embedding_steps
    )
    qubit_at = next(found, None)
    if qubit_at is None:
        return None
    return np.array(sorted(qubit_at, key=qubit_at.__getitem__), dtype=np.int32)


def spectral(problem: Assignment, rng: np.random.Generator) -> Cells:
    """Draw the interactions and the central cells in the plane, and match the two drawings."""
    central = np.argsort(problem.remoteness(), kind="stable")[: problem.num_qubits]
    cell_points = _drawing(problem.distance[np.ix_(central, central)].astype(float), rng)
    steps = shortest_path(problem.adjacency(), unweighted=True)
    qubit_points = _drawing(np.minimum(steps, steps[np.isfinite(steps)].max() + 1), rng)
    matches = [
        central[linear_sum_assignment(abs(points[:, None] - cell_points) ** 2)[1]].astype(np.int32)
        for points in (qubit_points, qubit_points * np.exp(0.25j * np.pi), qubit_points * 1j)
    ]
    return min(matches, key=problem.cost)


def _drawing(distance: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.complex128]:
    """Points in the complex plane, from the two leading eigenvectors of classical scaling."""
    gram = distance**2
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    # Power iteration without BLAS: a lattice has equal eigenvalues, and LAPACK's choice among their
    # vectors can change with the thread count.
    x, y = rng.standard_normal((2, len(gram)))
    for _ in range(TUNING.power_steps):
        x = _unit(np.einsum("ij,j", gram, x))
        y = np.einsum("ij,j", gram, y)
        y = _unit(y - x * (x * y).sum())
    return x + 1j * y


def _unit(vector: NDArray[np.float64]) -> NDArray[np.float64]:
    return vector / (np.sqrt((vector**2).sum()) or 1.0)
