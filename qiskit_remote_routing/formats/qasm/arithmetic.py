"""The value of a short expression, where no parser of OpenQASM is at hand."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable
from math import isfinite
from typing import Any

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


def evaluate(text: str, look_up: Callable[[str], Any] = float) -> Any:
    """Arithmetic in floats, and in what ``look_up`` gives for each name. None if ``text`` is not that."""

    def value(node: ast.expr) -> Any:
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](value(node.operand))
        return float(ast.literal_eval(node)) if isinstance(node, ast.Constant) else look_up(ast.unparse(node))

    without_leading_zeros = re.sub(r"(?<![\w.])0+(?=\d)", "", " ".join(text.split()))
    try:
        result = value(ast.parse(without_leading_zeros, mode="eval").body)
    except (SyntaxError, ValueError, TypeError, KeyError, ArithmeticError):
        return None
    return (
        None
        if isinstance(result, complex) or (isinstance(result, float) and not isfinite(result))
        else result
    )
