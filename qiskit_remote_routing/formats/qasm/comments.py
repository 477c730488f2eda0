"""The comments that carry what OpenQASM has no place for: the layouts and the global phase."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable
from math import isfinite, pi
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.parameterexpression import ParameterValueType

_VERSION = 1
_MARK = "qiskit-remote-routing layout version"
_STATED = re.compile(rf"//\s*{_MARK}:\s*{_VERSION}\s+(?://.*\n\s*)*?//\s*global_phase:(.*)")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


def comments(initial: list[int], final: list[int], phase: ParameterValueType) -> str:
    return (
        f"// {_MARK}: {_VERSION}\n// initial_layout: {initial}\n// final_layout: {final}\n"
        f"// global_phase: {phase}\n"
    )


def stated_phase(text: str, circuit: QuantumCircuit) -> ParameterValueType:
    """The global phase in the comments of ``text``, in the parameters of its ``circuit``, or else 0."""
    stated = _STATED.search(text.replace("\u00a0", " ").replace("\u2212", "-"))
    if not stated:
        return 0.0
    names = {"pi": pi, "π": pi} | {parameter.name: parameter for parameter in circuit.parameters}

    def value(node: ast.expr) -> Any:
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](value(node.operand))
        if isinstance(node, ast.Constant):
            return float(ast.literal_eval(node))
        name = ast.unparse(node)
        # A comment may hold θ[2] or x where the exporter declared _θ_2_ or x_0.
        spellings = (name, "_" + re.sub(r"\W", "_", name), f"{name}_0")
        return names[next((spelling for spelling in spellings if spelling in names), name)]

    try:
        phase = value(ast.parse(stated[1].strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, KeyError, ArithmeticError):
        return 0.0  # A comment never keeps a valid program from opening.
    return 0.0 if isinstance(phase, complex) or (isinstance(phase, float) and not isfinite(phase)) else phase
