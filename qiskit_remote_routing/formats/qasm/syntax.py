"""The syntax tree of OpenQASM 3, from the reference parser. Needs the ``qasm3`` extra."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from openqasm3 import ast
from openqasm3.parser import QASMNodeVisitor, qasm3Lexer, qasm3Parser

# People write these two, though the grammar has no plus sign and keeps the word pow for the modifier.
_PLUS_SIGN = re.compile(r"(?<=[-*/%(,=])(\s*+)\+")
_POW_FUNCTION = re.compile(r"(?<=[-+*/%(\[,:=<>])(\s*+)pow\b")


def parse(code: str) -> ast.Program:
    """Raises ``SyntaxError``, or the parser's own error, with the line and column first."""
    lexer = qasm3Lexer(InputStream(_POW_FUNCTION.sub(r"\1power", _PLUS_SIGN.sub(r"\1", code))))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_StopAtFault())
    tokens = CommonTokenStream(lexer)
    # ANTLR's SLL mode is about ten times as quick. It never misreads, but may refuse what LL accepts.
    with suppress(ParseCancellationException):
        return _tree(tokens, PredictionMode.SLL)
    try:
        return _tree(tokens, PredictionMode.LL)
    except ParseCancellationException as fault:
        token = fault.args[0].offendingToken
        raise SyntaxError(f"{token.line},0: unexpected {token.text[:40]!r}") from None


def _tree(tokens: CommonTokenStream, mode: PredictionMode) -> ast.Program:
    tokens.seek(0)
    parser = qasm3Parser(tokens)
    parser.removeErrorListeners()
    parser._errHandler, parser._interp.predictionMode = BailErrorStrategy(), mode
    return _TreeBuilder().visitProgram(parser.program())


class _StopAtFault(ErrorListener):
    def syntaxError(self, _lexer: Any, _token: Any, line: int, column: int, message: str, _: Any) -> None:
        raise SyntaxError(f"{line},{column}: unexpected {message.partition(': ')[2]}")


class _TreeBuilder(QASMNodeVisitor):
    def visitAdditiveExpression(self, ctx: Any) -> ast.Expression:
        """The parser's own builder recurses once for each term, and fails on a sum of a few hundred."""
        chain, kind = [], type(ctx)
        while isinstance(ctx, kind):
            chain.append(ctx)
            ctx = ctx.expression(0)
        node = self.visit(ctx)
        for link in reversed(chain):
            operator, right = ast.BinaryOperator[link.op.text], self.visit(link.expression(1))
            node = ast.BinaryExpression(operator, node, right)
        return node

    visitMultiplicativeExpression = visitAdditiveExpression


def nodes_in(tree: object) -> Iterator[Any]:
    """Every node of a tree or of a list of trees. A long sum is too deep for the library's visitors."""
    waiting = [tree]
    while waiting:
        if isinstance(node := waiting.pop(), ast.QASMNode):
            yield node
            waiting += vars(node).values()
        elif isinstance(node, list | tuple):
            waiting += node


def mentions(tree: object, name: str) -> int:
    return sum(isinstance(node, ast.Identifier) and node.name == name for node in nodes_in(tree))
