"""A circuit as a list of steps on numbered qubits, which is what routers read and write."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Clbit, Operation, Qubit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import TranspilerError

from ..device.device import Device, Pair
from .symbolic import sum_of

JUMPS = frozenset({"break_loop", "continue_loop"})
MAY_BE_FINAL = frozenset({"measure", "barrier"})
_NEED_NO_COUPLER = CONTROL_FLOW_OP_NAMES | JUMPS | {"barrier"}
_READ_EXPRESSIONS = CONTROL_FLOW_OP_NAMES | {"store"}


class Step(NamedTuple):
    """One operation. Steps that share neither a qubit nor a classical wire may be reordered."""

    op: Operation
    qubits: tuple[int, ...]
    clbits: tuple[Clbit, ...] = ()
    classical: tuple[Hashable, ...] = ()
    """Every Clbit and Var that the step reads or writes, conditions included."""

    @property
    def needs_coupler(self) -> bool:
        return len(self.qubits) == 2 and not _is_uncoupled(self.op)

    @property
    def is_wide(self) -> bool:
        """Whether it acts on three or more qubits at once, which no coupler serves."""
        return len(self.qubits) > 2 and not _is_uncoupled(self.op)

    def on(self, qubits: tuple[int, ...]) -> Step:
        """The same step on other qubits."""
        return Step(self.op, qubits, self.clbits, self.classical)


def _is_uncoupled(op: Operation) -> bool:
    return op.name in _NEED_NO_COUPLER or getattr(op, "_directive", False)


def is_annotated_box(op: Operation) -> bool:
    """Whether ``op`` is a box that some later tool will read, such as a twirled layer."""
    return op.name == "box" and bool(op.annotations)


def is_protection_barrier(node: DAGOpNode) -> bool:
    """Whether Qiskit's layout stage added ``node``, and has left its removal to the router."""
    return node.label == "qiskit.transpiler.internal.routing.protection.barrier"


def classical_wires(dag: DAGCircuit, node: DAGOpNode) -> tuple[Hashable, ...]:
    """Every Clbit and Var that ``node`` reads or writes, conditions included."""
    if node.name in _READ_EXPRESSIONS:
        return tuple(wire for _, _, wire in dag.edges(node) if not isinstance(wire, Qubit))
    return node.cargs


def read_steps(dag: DAGCircuit, numbers: Sequence[int] | None = None) -> list[Step]:
    """The operations of ``dag`` in order, with its k-th qubit called ``numbers[k]`` (by default k)."""
    number = dict(zip(dag.qubits, range(dag.num_qubits()) if numbers is None else numbers, strict=True))
    return [
        Step(node.op, tuple([number[q] for q in node.qargs]), node.cargs, classical_wires(dag, node))
        for node in dag.topological_op_nodes()
        if not is_protection_barrier(node)
    ]


def definition_steps(step: Step) -> tuple[list[Step], float]:
    """The steps of an operation's definition, on its bits, and the global phase that they lack."""
    body = step.op.definition
    own = dict(zip((*body.qubits, *body.clbits), (*step.qubits, *step.clbits), strict=True))
    steps = []
    for inner in body.data:
        clbits = tuple([own[bit] for bit in inner.clbits])
        steps.append(Step(inner.operation, tuple([own[qubit] for qubit in inner.qubits]), clbits, clbits))
    return steps, body.global_phase


def write_steps(dag: DAGCircuit, steps: Iterable[Step], qubits: Sequence[Qubit] | dict[int, Qubit]) -> None:
    """Append ``steps`` to ``dag``, where qubit k is ``qubits[k]``."""
    append = dag.apply_operation_back
    for op, numbers, clbits, _ in steps:
        append(op, [qubits[k] for k in numbers], clbits, check=False)


def inline(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps with each control-flow operation replaced by all its bodies, once each."""
    for step in steps:
        if step.op.name in CONTROL_FLOW_OP_NAMES:
            for block in step.op.blocks:
                yield from inline(read_steps(circuit_to_dag(block), step.qubits))
        else:
            yield step


def interactions(steps: Iterable[Step]) -> list[Pair]:
    """The qubits of each operation that needs a coupler, in order, control-flow bodies included."""
    return [(step.qubits[0], step.qubits[1]) for step in inline(steps) if step.needs_coupler]


def interaction_names(steps: Iterable[Step]) -> list[str]:
    """The name of each of the ``interactions``."""
    return [step.op.name for step in inline(steps) if step.needs_coupler]


def read_narrow(
    dag: DAGCircuit, device: Device | None, numbers: Sequence[int] | None = None
) -> tuple[DAGCircuit, list[Step]]:
    """``dag`` and its steps, with wide operations broken up (in a copy) unless the device runs them.

    Raises:
        TranspilerError: if such an operation has no definition.
    """

    def is_too_wide(step: Step) -> bool:
        return step.is_wide and not (device is not None and device.runs(step.op.name))

    steps, phase = read_steps(dag, numbers), 0.0
    if not any(map(is_too_wide, inline(steps))):
        return dag, steps
    copy, narrow, waiting = dag.copy_empty_like(), [], steps[::-1]
    while waiting:
        step = waiting.pop()
        if step.op.name in CONTROL_FLOW_OP_NAMES:
            blocks = map(circuit_to_dag, step.op.blocks)
            bodies = [dag_to_circuit(read_narrow(block, device, step.qubits)[0]) for block in blocks]
            narrow.append(step._replace(op=step.op.replace_blocks(bodies)))
        elif not is_too_wide(step):
            narrow.append(step)
        elif getattr(step.op, "definition", None) is None:
            raise TranspilerError(
                f"Cannot route '{step.op.name}' on qubits {list(step.qubits)}: it does not break up into "
                "operations on one or two qubits. Give it a definition, or run HighLevelSynthesis first."
            )
        else:
            inner, lacking = definition_steps(step)
            waiting += reversed(inner)
            phase += lacking
    copy.global_phase = sum_of(copy.global_phase, phase)
    write_steps(
        copy,
        narrow,
        dict(zip(range(dag.num_qubits()) if numbers is None else numbers, dag.qubits, strict=True)),
    )
    return copy, narrow


def split_final_measurements(steps: list[Step]) -> tuple[list[Step], list[Step]]:
    """The steps before, and those among, the measurements and barriers that nothing else follows."""
    number: dict[Hashable, int] = {}
    operands = [
        (row, number.setdefault(wire, len(number)))
        for row, step in enumerate(steps)
        for wire in step.qubits + step.classical
    ]
    candidates = np.array([step.op.name in MAY_BE_FINAL for step in steps], bool)
    final = final_among(candidates, *np.array(operands, np.intp).reshape(-1, 2).T)
    return list(compress(steps, ~final)), list(compress(steps, final))


def final_among(candidates: np.ndarray, rows: np.ndarray, wires: np.ndarray) -> np.ndarray:
    """Which ``candidates`` are followed only by others like them.

    Operation ``rows[k]`` is on ``wires[k]``.
    """
    final, busy_until = candidates.copy(), np.full(wires.max(initial=0) + 1, -1)
    np.maximum.at(busy_until, wires[~final[rows]], rows[~final[rows]])
    latest, bounds = busy_until.tolist(), np.searchsorted(rows, np.arange(len(final) + 1))
    for row in np.flatnonzero(final)[::-1].tolist():
        own = wires[bounds[row] : bounds[row + 1]].tolist()
        if any(latest[wire] > row for wire in own):
            final[row] = False
            for wire in own:
                latest[wire] = max(latest[wire], row)
    return final
