"""Branches and loops. One that depends on constants alone is worked out, where Qiskit could not hold it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from openqasm3 import ast
from qiskit.circuit import CASE_DEFAULT
from qiskit.circuit.classical import expr
from qiskit_qasm3_import import types
from qiskit_qasm3_import.state import State

from ...limits import gates_in, require_within
from ..classical import Condition, bits_of
from .loops import cost_of_round, must_unroll, rounds_of
from .values import Jump, ValueImporter, length_of

_QISKIT_COUNTER = "_loop_i_"
_ENDS_REHEARSAL = (ast.BreakStatement, ast.ContinueStatement, ast.ClassicalDeclaration, ast.AliasStatement)


class ControlFlowImporter(ValueImporter):
    @contextmanager
    def _inside(self, kind: str) -> Iterator[None]:
        self._within.append(kind)
        try:
            yield
        finally:
            self._within.pop()

    def _visit_block(self, statements: Iterable[ast.Statement], context: State, *counter: Any) -> None:
        """Visit ``statements`` in a scope of their own, which may have a counter's name and value."""
        with self._scope(context, *counter) as inner:
            for statement in statements:
                self.visit(statement, inner)

    @contextmanager
    def _scope(
        self, context: State, name: ast.Identifier | None = None, value: Any = None
    ) -> Iterator[State]:
        inner = State.new_with_local_scope(context)
        try:
            if name is not None:
                kind = types.Float if isinstance(value, float) else types.Int
                self._declare(name, value, kind(const=True), inner)
            yield inner
        finally:
            inner.symbol_table.pop()

    def visit_CompoundStatement(self, node: ast.CompoundStatement, context: State) -> State:
        self._visit_block(node.statements, context)
        return context

    def visit_BranchingStatement(self, node: ast.BranchingStatement, context: State) -> State:
        condition = self._resolve_condition(node.condition, context)
        if isinstance(condition, bool) and not isinstance(node.condition, ast.BooleanLiteral):
            self._visit_block(node.if_block if condition else node.else_block, context)
            return context
        with self._inside("block"):
            with context.circuit.if_test(_lifted(condition)) as otherwise:
                self._visit_block(node.if_block, context)
            if node.else_block:
                with otherwise:
                    self._visit_block(node.else_block, context)
        return context

    def visit_WhileLoop(self, node: ast.WhileLoop, context: State) -> State:
        condition = _lifted(self._resolve_condition(node.while_condition, context))
        with self._inside("loop"), context.circuit.while_loop(condition):
            self._visit_block(node.block, context)
        return context

    def visit_Box(self, node: ast.Box, context: State) -> State:
        self._spend(operands=self._inputs)
        with self._inside("block"):
            return super().visit_Box(node, context)

    def visit_SwitchStatement(self, node: ast.SwitchStatement, context: State) -> State:
        evaluator = self._evaluator(context)
        target = evaluator.value(node.target)
        cases = [([evaluator.value(label) for label in labels], block) for labels, block in node.cases]
        if isinstance(target, int):
            chosen = next((block for labels, block in cases if target in labels), node.default)
            return context if chosen is None else self.visit(chosen, context)
        self._spend(operands=self._inputs + length_of(bits_of(target)))
        with self._inside("block"), context.circuit.switch(bits_of(target)) as case:
            for labels, block in cases + ([([CASE_DEFAULT], node.default)] if node.default else []):
                with case(*labels):
                    self.visit(block, context)
        return context

    def visit_BreakStatement(self, node: ast.Statement, context: State) -> State:
        if self._within[-1:] == ["unrolled"]:
            raise Jump(type(node))
        if [kind for kind in self._within if kind != "block"][-1:] == ["unrolled"]:
            raise ValueError("a break or continue that depends on bits, in a loop that has to be unrolled")
        if isinstance(node, ast.BreakStatement):
            context.circuit.break_loop()
        else:
            context.circuit.continue_loop()
        return context

    visit_ContinueStatement = visit_BreakStatement

    def visit_ForInLoop(self, node: Any, context: State) -> State:
        rounds = rounds_of(node, self._evaluator(context))
        if (cost := self._cost_if_unrolled(node, context)) is None:
            self._spend(operands=self._inputs)
            with self._inside("loop"), context.circuit.for_loop(rounds) as counter:
                self._visit_block(node.block, context, node.identifier, counter)
            return context
        before = self._totals.copy()
        self._rehearse(node, context)
        self._totals = before
        self._spend(unrolled_operands=len(rounds) * cost["operands"])
        with self._inside("unrolled"):
            for value in rounds:
                try:
                    self._visit_block(node.block, context, node.identifier, value)
                except Jump as jump:
                    if jump.args[0] is ast.BreakStatement:
                        break
        return context

    def _cost_if_unrolled(self, loop: Any, context: State) -> Counter[str] | None:
        def is_whole(name: str) -> bool:
            symbol = context.symbol_table.get(name, loop)
            return symbol is None or not isinstance(symbol.type, types.Float | types.Angle)

        if id(loop) not in self._round_costs:
            # Qiskit's exporter means a half by i/2, as its counter is a real parameter.
            is_real = self._real_counters or loop.identifier.name.startswith(_QISKIT_COUNTER)
            divides = is_whole if self._whole_division and not is_real else None
            is_unrolled = "gate" in self._within or must_unroll(loop, self._gates_of_numbers, divides)
            least_gates = partial(self._least_gates, context)
            self._round_costs[id(loop)] = cost_of_round(loop, least_gates) if is_unrolled else None
        return self._round_costs[id(loop)]

    def _least_gates(self, context: State, statement: ast.Statement) -> int:
        """A call counts its gate's definition, once for each qubit of a whole register."""
        if not isinstance(statement, ast.QuantumGate):
            return 1
        names = [operand.name for operand in statement.qubits if isinstance(operand, ast.Identifier)]
        symbols = [context.symbol_table.get(name, statement) for name in names]
        lengths = [length_of(getattr(symbol, "data", None)) for symbol in symbols]
        size = self._sizes.get(statement.name.name)
        return max(lengths, default=1) * (size.gates if size else gates_in(len(statement.qubits)))

    def _rehearse(self, loop: Any, context: State) -> None:
        """Spend the least that unrolling ``loop`` takes. This builds nothing, so a refusal comes quickly."""
        if (cost := self._cost_if_unrolled(loop, context)) is None:
            return
        rounds = rounds_of(loop, self._evaluator(context))
        require_within(None, len(rounds), "gates")
        self._spend(gates=len(rounds) * cost["gates"], unrolled_operands=len(rounds) * cost["operands"])
        for value in rounds if cost["loops"] else ():
            self._rehearse_block(loop.block, context, loop.identifier, value)

    def _rehearse_block(self, statements: Iterable[ast.Statement], context: State, *counter: Any) -> bool:
        """False once it meets a jump or a declaration, after which it cannot tell what runs."""
        with self._scope(context, *counter) as inner:
            for statement in statements:
                if isinstance(statement, _ENDS_REHEARSAL):
                    return False
                if isinstance(statement, ast.ForInLoop):
                    self._rehearse(statement, inner)
                elif isinstance(statement, ast.ConstantDeclaration):
                    self.visit(statement, inner)
                elif isinstance(statement, ast.BranchingStatement):
                    is_skipped = self._evaluator(inner).condition(statement.condition) is False
                    taken = statement.else_block if is_skipped else statement.if_block
                    if not self._rehearse_block(taken, inner):
                        return False
        return True


def _lifted(condition: Condition | bool) -> Condition:
    return expr.lift(condition) if isinstance(condition, bool) else condition
