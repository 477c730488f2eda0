"""A route, and its last check before it is written."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from qiskit.transpiler import TranspilerError

from ..device.device import Device
from ..gates.table import GateTable, Indices


class Route(NamedTuple):
    """A circuit on physical qubits, with the global phase that it lacks, and each qubit's start and end."""

    table: GateTable
    start: Indices
    end: Indices

    @staticmethod
    def in_place(table: GateTable, size: int) -> Route:
        """A route on which each of ``size`` qubits starts and ends on the physical qubit of its number."""
        return Route(table, np.arange(size), np.arange(size))

    def within(self, region: Indices, size: int) -> Route:
        """A route on a ``region``, as one on the whole device of ``size`` qubits."""
        start, end = np.arange(size), np.arange(size)
        start[region], end[region] = region[self.start], region[self.end]
        return Route(self.table.renumbered(region), start, end)

    def moved(self, places: Indices) -> Route:
        """The same route with what is on physical qubit k on ``places[k]``."""
        return Route(self.table.renumbered(places), places[self.start], places[self.end])


class BrokenRouteError(TranspilerError):
    """A route that a router made cannot run, or is not its circuit. That is a fault of this package."""


class BrokenRouteWarning(RuntimeWarning):
    """One such route was dropped, and another took its place."""


def broken_route(fault: str) -> BrokenRouteError:
    return BrokenRouteError(
        f"The router made a route in which {fault}. This is a fault of qiskit-remote-routing: please report "
        "it, and use another seed or routing method meanwhile."
    )


def check_route(pairs: ArrayLike, start: ArrayLike, end: ArrayLike, device: Device) -> None:
    """Refuse a route unless all ``pairs`` of qubits are couplers, and both layouts are permutations."""
    size = device.num_qubits
    for name, layout in (("initial", start), ("final", end)):
        if not np.array_equal(np.sort(layout), np.arange(size)):
            raise broken_route(f"the {name} layout is no permutation of the {size} qubits")
    ends = np.asarray(pairs, np.int64).reshape(-1, 2)
    keys = np.minimum(ends[:, 0], ends[:, 1]) * size + np.maximum(ends[:, 0], ends[:, 1])
    couplers = np.append(device.edges.astype(np.int64) @ [size, 1], -1)
    off = couplers[np.searchsorted(couplers[:-1], keys)] != keys
    if off.any():
        raise broken_route(f"a gate acts on qubits {ends[off.argmax()].tolist()}, which no coupler joins")
