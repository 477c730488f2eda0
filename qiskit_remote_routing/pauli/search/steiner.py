"""The connected qubits that a search runs on, and their Steiner trees.

Invariant: the qubits are numbered along a spanning tree, so that each one's ``parent`` has a lower number.
One sweep from the last to the first then visits all children before their parents.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit.intrinsics import bit_count
from ...jit.kernels import inlined, kernel
from ...jit.records import Record, record

QUBIT = record(parent="u4", start="i4", tail="i4", home="i4")
"""``parent`` is a lower-numbered neighbour. The qubit is free from ``start``, and has ``tail`` layers to run
after the search. What begins on it must end on qubit ``home``, or may end anywhere if that is negative."""
EDGE = record(a="u4", b="u4", price="f4", zz_price="f4", second="f4", third="f4")
"""What a move costs on a coupler, and a native rotation about two Paulis (infinite if there is none).

Moves in a row on one coupler make one block, in which the ``second`` and any ``third`` may cost less.
"""

_UNCONNECTED = 99  # More qubits than any Steiner tree in the table has.
MOST_TABULATED = 15
"""Up to this many qubits, a region with cycles has a table of Steiner trees."""


class Region(NamedTuple):
    qubits: np.ndarray
    edges: np.ndarray
    steiner: np.ndarray
    """How a string is measured if the edges form a cycle.

    - Empty if all pairs are coupled, since a string then needs no tree.
    - On up to ``MOST_TABULATED`` qubits, for each support: its Steiner tree's size, and the qubits that may
      join or leave without changing it.
    - On more, some spanning trees in turn, of which each string takes its best. A tree lists each qubit with
      its parent, and parents before their children.
    """

    @property
    def has_trees(self) -> bool:
        return len(self.qubits) > MOST_TABULATED and len(self.steiner) > 0


@inlined
def next_price(edge: Record, number: int, runs: np.ndarray) -> float:
    """The price of a move on an edge.

    A qubit's run is four times the number of its last edge, plus 1 after one move there and 2 after more.
    """
    run = runs[edge.a]
    if run != runs[edge.b] or run >> 2 != number:
        return edge.price
    return edge.second if run & 3 == 1 else edge.third


@inlined
def extend_run(edge: Record, number: int, runs: np.ndarray) -> None:
    goes_on = runs[edge.a] == runs[edge.b] and runs[edge.a] >> 2 == number
    runs[edge.a] = runs[edge.b] = 4 * number + 1 + goes_on


@inlined
def check_edges(edges: np.ndarray, size: int) -> None:
    for number in range(len(edges)):
        if max(edges[number].a, edges[number].b) >= size:
            raise IndexError("An edge leaves the region.")


@kernel
def tabulate(size: int, edges: np.ndarray, steiner: np.ndarray) -> None:
    """Fill the table of ``Region.steiner``."""
    check_edges(edges, size)
    if size > MOST_TABULATED or len(steiner) < 1 << size:
        raise IndexError("The table of Steiner trees is too small for the region.")
    for support in range(1 << size):
        steiner[support, 0] = _UNCONNECTED if support & (support - 1) else bit_count(support)
    for support in range(1, 1 << size):
        if steiner[support, 0] < _UNCONNECTED:
            for k in range(len(edges)):
                pair = (1 << edges[k].a) | (1 << edges[k].b)
                if support & pair:
                    steiner[support | pair, 0] = bit_count(support | pair)
    for qubit in range(size):
        for support in range(1 << size):
            steiner[support, 0] = min(steiner[support, 0], steiner[support | 1 << qubit, 0])
    for support in range(1 << size):
        inner = 0
        for qubit in range(size):
            inner |= (steiner[support ^ 1 << qubit, 0] == steiner[support, 0]) << qubit
        steiner[support, 1] = inner
