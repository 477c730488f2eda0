"""Routing the bodies of control-flow operations, so that each leaves every qubit where it found it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Operation, QuantumCircuit, Qubit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from ..gates.nesting import control_flow_of
from ..gates.reading import read_table
from ..gates.rules import Rules
from ..gates.standard import JUMPS, is_annotated_box
from ..gates.symbolic import total_phase
from ..gates.table import GateTable, concatenate
from ..gates.writing import followed_by

_LOOPS = frozenset({"for_loop", "while_loop"})


class _Body(NamedTuple):
    """A routed block, on physical qubits, before its final width is known."""

    shell: DAGCircuit
    table: GateTable
    nested: dict[int, list[_Body]]
    """The bodies of its own control-flow rows."""

    def qubits(self) -> set[int]:
        inner = (body.qubits() for body in chain(*self.nested.values()))
        return set(self.table.operands()[1].tolist()).union(*inner)


class BodyRouter(NamedTuple):
    """The way in which one router treats the bodies of control flow."""

    route_in_place: Callable[[GateTable, bool], GateTable]
    """Routes straight-line code, as written if asked, and restores the layout."""
    rules: Rules | None
    """Those by which the router reads a circuit."""

    def route_bodies(self, table: GateTable) -> GateTable:
        """Route inside each control-flow row, and widen it to the qubits that its routes pass through."""
        nested = self._bodies_of(table, as_written=False)
        return self._assembled(table, nested, ()) if nested else table

    def _bodies_of(self, table: GateTable, as_written: bool) -> dict[int, list[_Body]]:
        return {
            row: [
                self._routed(block, table.qubits_of(row), as_written or is_annotated_box(op))
                for block in op.blocks
            ]
            for row, op in control_flow_of(table)
        }

    def _routed(self, block: QuantumCircuit, qubits: tuple[int, ...], as_written: bool) -> _Body:
        dag = circuit_to_dag(block)
        table = read_table(dag, None if as_written else self.rules).renumbered(qubits)
        phase, table, rows = table.phase, table.with_phase(0.0), np.arange(len(table))
        parts, start = list[GateTable](), 0
        # The layout is restored before each row that may jump.
        for stop in [*(row for row, source in table.sourced() if _may_jump(source.op)), len(table)]:
            straight, jump = table.take(rows[start:stop]), table.take(rows[stop : stop + 1])
            parts += self.route_in_place(straight, as_written), jump
            start = stop + 1
        table = concatenate(parts)
        nested = self._bodies_of(table, as_written)
        return _Body(dag.copy_empty_like(), table.with_phase(total_phase([table.phase, phase])), nested)

    def _assembled(
        self, table: GateTable, nested: dict[int, list[_Body]], enclosing: tuple[int, ...]
    ) -> GateTable:
        """``table``, which lies in an operation on the ``enclosing`` qubits, with its bodies written in."""
        changes = {}
        for row, (op, clbits, _) in table.sourced(~table.openable):
            if row not in nested and op.name not in JUMPS:
                continue
            # A jump spans its whole loop: nothing on any of the loop's wires may slip past it.
            spanned = set(enclosing if _may_jump(op) else ())
            spanned.update(*(body.qubits() for body in nested.get(row, ())))
            own = table.qubits_of(row)
            qubits = (*own, *sorted(spanned.difference(own)))
            if op.name in JUMPS:
                changes[row] = type(op)(len(qubits), len(clbits), op.label), qubits
            else:
                blocks = [self._written(body, qubits) for body in nested[row]]
                changes[row] = op.replace_blocks(blocks), qubits
        return table.with_operations(changes)

    def _written(self, body: _Body, qubits: tuple[int, ...]) -> QuantumCircuit:
        dag, wire_of = body.shell, np.zeros(max(qubits, default=0) + 1, np.intp)
        dag.add_qubits([Qubit() for _ in qubits[dag.num_qubits() :]])
        wire_of[list(qubits)] = np.arange(len(qubits))
        table = self._assembled(body.table, body.nested, qubits).renumbered(wire_of)
        return dag_to_circuit(followed_by(dag, table, self.rules.names if self.rules else frozenset()))


def _may_jump(op: Operation) -> bool:
    if op.name in CONTROL_FLOW_OP_NAMES - _LOOPS:
        return any(_may_jump(inner.operation) for block in op.blocks for inner in block.data)
    return op.name in JUMPS
