"""Layouts that put operations on three or more qubits where the device offers them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from operator import eq

import numpy as np
import rustworkx as rx
from qiskit.circuit import Operation

from ..device.device import Device
from ..gates.nesting import interactions
from ..gates.standard import CZ
from ..gates.table import GateTable, spliced
from ..routing.detours import ways_to_run

_VF2_CALLS = 200_000


def tied_down(flat: GateTable, device: Device) -> list[tuple[int, Operation]]:
    """The wide operations that only some qubits offer, with their rows. No table here has control flow."""
    wide = flat.operations(flat.is_joint & ~flat.is_pair) if flat.further_qubits else []
    return [(row, op) for row, op in wide if device.only_places(op.name)]


def with_pairs_for_wide(flat: GateTable, device: Device) -> GateTable:
    """``flat`` with a chain of CZ gates for each row that is ``tied_down``, which keeps its qubits close."""
    links = [(row, *pair) for row, _ in tied_down(flat, device) for pair in pairwise(flat.qubits_of(row))]
    rows, first, second = np.array(links, np.intp).reshape(-1, 3).T
    return spliced(flat, rows, [(GateTable.of_gates(CZ, first, second), rows)])[0] if links else flat


def fit_wide(flat: GateTable, width: int, device: Device) -> list[int] | None:
    """A layout on which all rows run as they stand, if some are ``tied_down`` and one is found."""
    wide = {(op.name, flat.qubits_of(row)): op for row, op in tied_down(flat, device)}
    if not wide:
        return None
    ops = {name: op for (name, _), op in wide.items()}
    offered = [(name, place) for name, op in ops.items() for place in ways_to_run(op, device)]
    wanted = _incidence(width, {(min(pair), max(pair)) for pair in interactions(flat).tolist()}, wide)
    present = _incidence(device.num_qubits, map(tuple, device.edges[~device.dead].tolist()), offered)
    found = rx.vf2_mapping(
        present, wanted, eq, eq, id_order=False, subgraph=True, induced=False, call_limit=_VF2_CALLS
    )
    physical = {qubit: place for place, qubit in next(found, {}).items()}
    return [physical[qubit] for qubit in range(width)] if physical else None


def _incidence(size: int, pairs: Iterable[tuple], wide: Iterable[tuple[str, tuple[int, ...]]]) -> rx.PyGraph:
    """The qubits and their pairs, and a node for each wide operation with a numbered edge to each qubit."""
    graph = rx.PyGraph()
    graph.add_nodes_from([None] * size)
    graph.add_edges_from_no_data(sorted(pairs))
    for name, place in wide:
        node = graph.add_node(name)
        graph.add_edges_from([(node, qubit, position) for position, qubit in enumerate(place)])
    return graph
