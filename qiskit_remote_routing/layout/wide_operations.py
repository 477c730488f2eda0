"""Layouts that put operations on three or more qubits where the device offers them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from operator import eq

import rustworkx as rx
from qiskit.circuit.library import CZGate

from ..device.device import Device
from ..gates.steps import Step, inline, interactions
from ..routing.detours import ways_to_run

_VF2_CALLS = 200_000


def tied_down(steps: Iterable[Step], device: Device) -> list[Step]:
    """The wide operations that only some qubits offer."""
    return [step for step in inline(steps) if step.is_wide and device.only_places(step.op.name)]


def with_pairs_for_wide(steps: Iterable[Step], device: Device) -> list[Step]:
    """``steps`` with a chain of CZ gates for each that is ``tied_down``, which keeps its qubits close."""
    result: list[Step] = []
    for step in inline(steps):
        chain = [Step(CZGate(), pair) for pair in pairwise(step.qubits)] if tied_down([step], device) else []
        result += chain or [step]
    return result


def fit_wide(steps: list[Step], width: int, device: Device) -> list[int] | None:
    """A layout on which all ``steps`` run as they stand, if some are ``tied_down`` and one is found."""
    wide = {(step.op.name, step.qubits): step.op for step in tied_down(steps, device)}
    if not wide:
        return None
    ops = {name: op for (name, _), op in wide.items()}
    offered = [(name, place) for name, op in ops.items() for place in ways_to_run(op, device)]
    wanted = _incidence(width, {(min(pair), max(pair)) for pair in interactions(steps)}, wide)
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
