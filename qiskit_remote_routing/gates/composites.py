"""The composite gates that a user has made of circuits, opened to reach an operation inside."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection

from qiskit.circuit import Gate, Instruction, Operation
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet

from .rules import Rules
from .standard import MAY_BE_FINAL, STANDARD

OPENED = "canopus_opened_composites"
"""The key in the property set for the names of those that have been opened."""

_OUTSIDE = ""
_HOLD_NOTHING = STANDARD.keys() | MAY_BE_FINAL | {"reset", "delay", "unitary"}


def bring_out(
    dag: DAGCircuit, is_wanted: Callable[[Operation], bool], rules: Rules, properties: PropertySet
) -> None:
    """Open the composite gates that hold a wanted operation at any depth, as far as ``rules`` allow."""
    kinds = dag.count_ops(recurse=False).keys() - _HOLD_NOTHING
    waiting = [(_OUTSIDE, node.op) for node in dag.named_nodes(*kinds)]
    holders, seen, needed = defaultdict[str, set[str]](set), set[tuple[str, int]](), list[str]()
    for holder, op in waiting:
        if is_wanted(op):
            needed.append(holder)
        # The rules know of gates only, and a composite may also measure or reset.
        elif _is_composite(op) and rules.may_open(Gate(op.name, op.num_qubits, [], op.label)):
            holders[op.name].add(holder)
            if (op.name, id(body := op.definition)) not in seen and body.count_ops().keys() - _HOLD_NOTHING:
                seen.add((op.name, id(body)))
                waiting += [(op.name, one.operation) for one in body.data if one.name not in _HOLD_NOTHING]
    for name in needed:
        needed += holders.pop(name, ())
    open_composites(dag, names := set(needed) - {_OUTSIDE})
    properties[OPENED] = sorted(names.union(properties[OPENED] or ()))


def open_composites(dag: DAGCircuit, names: Collection[str]) -> None:
    """Put their definitions in the place of all that have these ``names``, at any depth of such."""
    while nodes := [node for node in dag.named_nodes(*names) if _is_composite(node.op)]:
        for node in nodes:
            dag.substitute_node_with_dag(node, circuit_to_dag(node.op.definition))


def _is_composite(op: Operation) -> bool:
    """Qiskit's library has a class for each of its gates, and may know better than the definition."""
    return type(op) in (Gate, Instruction) and op.definition is not None
