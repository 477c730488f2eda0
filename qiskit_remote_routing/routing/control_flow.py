"""Routing the bodies of control-flow operations, so that each leaves every qubit where it found it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Operation, Qubit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from ..gates.steps import JUMPS, Step, is_annotated_box, read_steps, write_steps

RouteInPlace = Callable[[list[Step], bool], tuple[list[Step], float]]
"""Routes steps, as written if asked, and restores the layout. Also returns the phase that they lack."""

_LOOPS = frozenset({"for_loop", "while_loop"})


@dataclass
class _Body:
    """A routed block, on physical qubits, before its final width is known."""

    shell: DAGCircuit
    items: list[tuple[Step, list[_Body]]]

    def qubits(self) -> Iterator[int]:
        for step, bodies in self.items:
            yield from step.qubits
            for body in bodies:
                yield from body.qubits()


def route_bodies(steps: list[Step], route: RouteInPlace) -> list[Step]:
    """Route inside each control-flow step, and widen it to the qubits that its routes pass through."""
    return [
        _assemble(step, _route_blocks(step, route), ()) if step.op.name in CONTROL_FLOW_OP_NAMES else step
        for step in steps
    ]


def _route_blocks(step: Step, route: RouteInPlace, as_written: bool = False) -> list[_Body]:
    if step.op.name not in CONTROL_FLOW_OP_NAMES:
        return []
    bodies, as_written = [], as_written or is_annotated_box(step.op)
    for block in step.op.blocks:
        dag = circuit_to_dag(block)
        body = _Body(dag.copy_empty_like(), [])
        for span, jump in _split_at_jumps(read_steps(dag, step.qubits)):
            routed, phase = route(span, as_written)
            body.shell.global_phase += phase
            body.items += [(inner, _route_blocks(inner, route, as_written)) for inner in routed + jump]
        bodies.append(body)
    return bodies


def _split_at_jumps(steps: list[Step]) -> Iterator[tuple[list[Step], list[Step]]]:
    """Runs of steps, each with the step after it that may jump, before which the layout is restored."""
    start = 0
    for index, step in enumerate(steps):
        if _may_jump(step.op):
            yield steps[start:index], [step]
            start = index + 1
    yield steps[start:], []


def _may_jump(op: Operation) -> bool:
    if op.name in CONTROL_FLOW_OP_NAMES - _LOOPS:
        return any(_may_jump(inner.operation) for block in op.blocks for inner in block.data)
    return op.name in JUMPS


def _assemble(step: Step, bodies: list[_Body], enclosing: tuple[int, ...]) -> Step:
    # A jump spans its whole loop: nothing on any of the loop's wires may slip past it.
    spanned = set(enclosing) if _may_jump(step.op) else set()
    extra = sorted(spanned.union(*(body.qubits() for body in bodies)) - set(step.qubits))
    qubits = (*step.qubits, *extra)
    if step.op.name in JUMPS:
        return step._replace(op=type(step.op)(len(qubits), len(step.clbits), step.op.label), qubits=qubits)
    if not bodies:
        return step
    blocks = []
    for body in bodies:
        dag = body.shell
        dag.add_qubits([Qubit() for _ in extra])
        steps = (_assemble(inner, nested, qubits) for inner, nested in body.items)
        write_steps(dag, steps, dict(zip(qubits, dag.qubits, strict=True)))
        blocks.append(dag_to_circuit(dag))
    return step._replace(op=step.op.replace_blocks(blocks), qubits=qubits)
