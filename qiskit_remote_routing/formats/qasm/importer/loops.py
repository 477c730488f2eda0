"""Which loops of OpenQASM 3 Qiskit can hold, and what the others cost to unroll. Needs the ``qasm3`` extra.

Qiskit holds a loop's counter as an unbound parameter, which can stand only in an angle.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

from openqasm3 import ast

from ...limits import require_loop_within
from ..arithmetic import takes_unbound
from ..expressions import Evaluator
from ..syntax import mentions, nodes_in

_NO_GATES = (ast.ForInLoop, ast.ConstantDeclaration, ast.ClassicalDeclaration, ast.AliasStatement)


def rounds_of(loop: Any, evaluator: Evaluator) -> Sequence[Any]:
    """The values that the counter takes. A range takes in its end."""
    values = loop.set_declaration
    if isinstance(values, ast.DiscreteSet):
        numbers = [evaluator.number(value, "loop") for value in values.values]
        require_loop_within(None, numbers)
        return tuple(evaluator.cast(number, loop.type) for number in numbers)
    if not isinstance(values, ast.RangeDefinition) or values.start is None or values.end is None:
        raise ValueError("a loop over anything but a set, or a range with both ends")
    if not isinstance(loop.type, ast.IntType | ast.UintType):
        raise ValueError("a range of anything but integers")
    start, end = evaluator.whole_number(values.start), evaluator.whole_number(values.end)
    step = 1 if values.step is None else evaluator.whole_number(values.step)
    require_loop_within(None, (start, end, step))
    if step == 0:
        raise ValueError("a range cannot have the step 0")
    return range(start, end + (1 if step > 0 else -1), step)


def must_unroll(loop: Any, gates_of_numbers: Collection[str], is_whole: Callable[[str], bool] | None) -> bool:
    """Whether the body needs the counter's value.

    ``is_whole`` tells the names of whole numbers, and is None if a division of them keeps its remainder.
    """
    if not isinstance(loop.type, ast.IntType | ast.UintType):
        return True
    counter, in_plain_angles = loop.identifier.name, 0
    for node in nodes_in(loop.block):
        match node:
            case ast.QuantumGate(modifiers=[]) if node.name.name not in gates_of_numbers:
                angles = node.arguments
            case ast.QuantumPhase(modifiers=[]):
                angles = [node.argument]
            case _:
                continue
        in_plain_angles += sum(_plain_mentions(angle, counter, is_whole) for angle in angles)
    return mentions(loop.block, counter) > in_plain_angles


def _plain_mentions(angle: ast.Expression, counter: str, is_whole: Callable[[str], bool] | None) -> int:
    """How often ``angle`` names the counter, or 0 if it does to it what no parameter allows."""
    counting: set[int] = set()  # The parts that depend on the counter.
    whole: set[int] = set()  # The parts that may be whole numbers.
    for node in reversed(list(nodes_in(angle))):
        parts = [id(part) for value in vars(node).values() for part in _listed(value)]
        match node:
            case ast.Identifier():
                is_plain, may_be_whole = True, node.name == counter or bool(is_whole and is_whole(node.name))
            case ast.BinaryExpression():
                may_be_whole = is_whole is not None and whole.issuperset(parts)
                is_plain = node.op.name in ("+", "-", "*", "**") or (node.op.name == "/" and not may_be_whole)
            case ast.UnaryExpression():
                is_plain, may_be_whole = node.op.name == "-", whole.issuperset(parts)
            case ast.FunctionCall():
                is_plain, may_be_whole = takes_unbound(node.name.name), whole.issuperset(parts[1:])
            case ast.Cast(type=ast.FloatType()) | ast.FloatLiteral():
                is_plain, may_be_whole = True, False
            case _:
                is_plain, may_be_whole = False, True
        if may_be_whole:
            whole.add(id(node))
        if counting.intersection(parts) or (isinstance(node, ast.Identifier) and node.name == counter):
            if not is_plain:
                return 0
            counting.add(id(node))
    return mentions(angle, counter)


def _listed(value: object) -> list[ast.QASMNode]:
    parts = value if isinstance(value, list) else [value]
    return [part for part in parts if isinstance(part, ast.QASMNode)]


def cost_of_round(loop: Any, least_gates: Callable[[Any], int]) -> Counter[str]:
    """The least gates and the terms of one round, without those of inner loops, and how many these are."""
    parts = [each.set_declaration if isinstance(each, ast.ForInLoop) else each for each in loop.block]
    literals = ast.Identifier | ast.IntegerLiteral | ast.FloatLiteral
    return Counter(
        gates=sum(least_gates(each) for each in loop.block if not isinstance(each, _NO_GATES)),
        loops=sum(isinstance(node, ast.ForInLoop) for node in nodes_in(loop.block)),
        operands=1 + sum(isinstance(node, literals) for node in nodes_in(parts)),
    )
