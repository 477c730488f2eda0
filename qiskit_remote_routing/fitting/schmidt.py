"""The Schmidt ranks of a state, which say how many gates must cross each cut of a line."""

from __future__ import annotations

import numpy as np

from ..gates.table import Floats, Indices, Matrices
from .columns import in_order


def schmidt_basis(state: Matrices, size: int, tolerance: float) -> tuple[Matrices, Floats]:
    """The Schmidt vectors of the lowest ``size`` qubits with their values, less a tail of little weight."""
    triangle = np.asarray(np.linalg.qr(state.reshape(-1, 1 << size), mode="r"))
    vectors, values, _ = np.linalg.svd(triangle.T, full_matrices=False)
    rank = _rank(values**2, tolerance)
    return vectors[:, :rank], values[:rank]


def has_full_rank(state: Matrices, tolerance: float) -> bool:
    """Whether it has across its middle, as a state without structure does."""
    half = (state.size.bit_length() - 1) // 2
    return len(schmidt_basis(state, half, tolerance)[1]) == 1 << half


def factors_of(state: Matrices, tolerance: float, most_sorted_rank: int) -> list[tuple[Indices, Matrices]]:
    """The states of which it is a product, each with its qubits in an order that keeps the ranks low."""
    lines = _line(state, tolerance, 0), _line(state, tolerance, most_sorted_rank)
    order, ranks = min(lines, key=lambda line: np.square(line[1]).sum())
    state, factors = in_order(state, order), []
    for qubits in np.split(order, np.flatnonzero(np.equal(ranks[:-1], 1)) + 1):
        rows = state.reshape(-1, 1 << len(qubits))
        # The last factor takes the phase.
        factor = (
            schmidt_basis(state, len(qubits), np.inf)[0][:, 0]
            if len(rows) > 1
            else state / np.linalg.norm(state)
        )
        factors.append((qubits, factor))
        state = rows @ factor.conj()
    return factors


def _line(state: Matrices, tolerance: float, most_sorted_rank: int) -> tuple[Indices, list[int]]:
    """An order of the qubits, and the rank at the cut after each.

    While the rank is low enough, the qubit that leaves the least rank and entropy comes next.
    """
    left = list(range(len(state).bit_length() - 1))
    order, ranks, rest = [], [], state.reshape(1, -1)

    def cut_after(place: int) -> tuple[tuple[int, float, int], Matrices, Matrices]:
        joined = rest.reshape(len(rest), -1, 2, 1 << place).swapaxes(1, 2).reshape(2 * len(rest), -1)
        weights, vectors = np.linalg.eigh(joined @ joined.conj().T)
        rank = min(_rank(weights[::-1], tolerance), joined.shape[1])
        return (rank, round(-float(weights @ weights), 9), place), vectors[:, -rank:], joined

    while left:
        places = range(len(left) if len(rest) <= most_sorted_rank else 1)
        (rank, _, place), vectors, joined = min(map(cut_after, places), key=lambda cut: cut[0])
        order.append(left.pop(place))
        ranks.append(rank)
        rest = vectors.conj().T @ joined
    return np.array(order), ranks


def _rank(weights: Floats, tolerance: float) -> int:
    """How many of some falling weights are left, once a tail that weighs up to ``tolerance`` has gone."""
    return max(int(np.count_nonzero(weights[::-1].cumsum() > tolerance)), 1)
