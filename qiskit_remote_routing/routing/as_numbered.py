"""What a circuit needs of a device with its qubits where their numbers put them."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Qubit
from qiskit.dagcircuit import DAGCircuit

from ..device.device import Device, Pair
from ..gates.nesting import inline, interactions
from ..gates.reading import read_table
from ..gates.standard import joins_its_qubits


def is_straight_line(dag: DAGCircuit, device: Device) -> bool:
    """Whether ``dag`` has no control flow, no wide gate, and nothing that only some qubits can run."""
    names = dag.count_ops(recurse=False)
    if any(name in CONTROL_FLOW_OP_NAMES or device.only_places(name) for name in names):
        return False
    return not dag.multi_qubit_ops()


def _places(dag: DAGCircuit) -> Iterator[tuple[Qubit, ...]]:
    # Several times quicker than ``two_qubit_ops``.
    return map(attrgetter("qargs"), dag.op_nodes(include_directives=False))


def _first_places(dag: DAGCircuit) -> Iterator[tuple[Qubit, ...]]:
    """The qubits of the operations on the first two wires, which quickly show most misfits."""
    nodes = (node for qubit in dag.qubits[:2] for node in dag.nodes_on_wire(qubit, only_ops=True))
    return (node.qargs for node in nodes if not node.is_directive())


def has_crowded_wire(dag: DAGCircuit, device: Device) -> bool:
    """Whether a glance shows a qubit of a straight-line circuit with more partners than any can have."""
    pairs = {frozenset(place) for place in set(_first_places(dag)) if len(place) == 2}
    most = np.bincount(device.edges.ravel()).max(initial=0)
    return any(sum(qubit in pair for pair in pairs) > most for qubit in dag.qubits[:2])


def straight_line_pairs(dag: DAGCircuit) -> set[Pair]:
    """The pairs of qubits that must be coupled, each once and in ascending order."""
    number = {qubit: k for k, qubit in enumerate(dag.qubits)}
    pairs = ((number[place[0]], number[place[1]]) for place in set(_places(dag)) if len(place) == 2)
    return {(min(pair), max(pair)) for pair in pairs}


def runs_as_numbered(dag: DAGCircuit, device: Device) -> bool:
    """Whether every operation can run on the physical qubits of its numbers.

    A dead coupler counts only for a circuit wholly in the target's own operations, which may be testing it.
    """
    native = device.target is not None and {"barrier", *device.target}.issuperset(dag.count_ops())
    coupled = (device if native else device.with_edges(~device.dead)).graph.has_edge
    if is_straight_line(dag, device):
        number = {qubit: k for k, qubit in enumerate(dag.qubits)}

        def fit(places: Iterator[tuple[Qubit, ...]]) -> bool:
            return all(coupled(number[place[0]], number[place[1]]) for place in places if len(place) == 2)

        return fit(_first_places(dag)) and fit(_places(dag))
    flat = inline(read_table(dag))
    for row, op in flat.operations(~flat.openable):
        place, offered = flat.qubits_of(row), device.only_places(op.name)
        is_foreign = len(place) > 2 and joins_its_qubits(op) and not device.runs(op.name)
        if is_foreign or (offered and place not in offered):
            return False
    return all(coupled(a, b) for a, b in interactions(flat).tolist())
