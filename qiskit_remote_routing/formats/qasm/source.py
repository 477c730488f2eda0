"""A program's text as plain code, and the statements of that code."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..limits import MAX_BYTES, require_within
from ..text import read_text

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*+(?:"([^"\n]+)"|'([^'"\n]+)')\s*+;""")
_STANDARD_INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc")
# What pasting from a web page or a word processor does to a program.
_TYPOGRAPHY = str.maketrans(
    {"\u00a0": " ", "\u200b": None, "\u2212": "-", "\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"}
)
# Braces inside square brackets list indices, and open no block.
_STATEMENT = re.compile(r"\s*+((?:[^;{}\[]++|\[[^\[\];]*+\]|\[)*+)([;{}]|\Z)")
_PARENTHESIS = re.compile(r"[()]")
# The parts of a statement whose parentheses hold only blanks.
_PARTS = re.compile(
    r"""(?P<guards>(?:(?:
        (?:if|while) \s*+ \(\ *+\)
        | else\b
        | for \s++ \w++ \s*+ (?:\[[^\[\]]*+\]\s*+)? \w++ \s++ in \s*+ \[[^\[\]]*+\]
        | @.*+
    )\s*+)*+)
    (?P<modifiers>(?:\w++ \s*+ (?:\(\ *+\)\s*+)? @ \s*+)*+)
    (?P<word>\w*+) \s*+ (?:\( (?P<arguments>\ *+) \))?""",
    re.VERBOSE,
)


class Statement(NamedTuple):
    """One statement in its parts, with those of ``if (c == 1) inv @ rx(0.1) q;`` as examples."""

    line: int
    text: str
    guards: str
    """``if (c == 1)``: the conditions and loops that need no braces, and annotations."""
    modifiers: str
    """``inv @``"""
    word: str
    """``rx``"""
    arguments: str
    """``0.1``"""
    arguments_start: int
    """Where they are in the code."""
    rest: str
    """``q``"""
    end: str
    """A semicolon or a brace."""
    depth: int
    """How deeply its parentheses nest."""


def plain_code(text: str, path: Path) -> str:
    """The program without comments and with its own includes in place. Every line keeps its number."""
    done: dict[Path, str] = {}

    def expand(text: str, sources: tuple[Path, ...]) -> str:
        size = len(text)

        def included(statement: re.Match[str]) -> str:
            nonlocal size
            name, lines = statement[1] or statement[2], "\n" * statement[0].count("\n")
            file = sources[-1].parent / name
            if name in _STANDARD_INCLUDES or not file.is_file():
                return f'include "{name}";{lines}'
            if any(map(file.samefile, sources)):
                raise ValueError(f"{file} includes itself. Remove the include from {sources[-1]}.")
            require_within(file, len(sources), "levels of nesting")
            # One file can be named in many ways, and its own includes depend on the folder that it is in.
            if (key := file.parent.resolve() / file.name) not in done:
                done[key] = expand(read_text(file), (*sources, file)).replace("\n", " ")
            size += len(done[key])
            if size > MAX_BYTES:
                raise ValueError(f"{path}: its includes pass the limit of {MAX_BYTES:,} bytes. Split it.")
            return done[key] + lines

        def blank(comment: re.Match[str]) -> str:
            if comment[0].startswith("/*") and not comment[0][2:].endswith("*/"):
                line = line_of(comment)
                raise ValueError(f"{sources[-1]}, line {line}: this comment never ends. Close it with */.")
            return " " + "\n" * comment[0].count("\n")

        return _INCLUDE.sub(included, _COMMENT.sub(blank, text.translate(_TYPOGRAPHY)))

    return expand(text, (path,))


def line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1


def statements(code: str) -> Iterator[Statement]:
    """A quick reading that builds nothing. Faults of syntax are left for the parser to name."""
    line, position = 1, 0
    for match in _STATEMENT.finditer(code):
        line += code.count("\n", position, match.start(1))
        position = match.start(1)
        text, (bare, depth) = match[1], outermost(match[1])
        if parts := _PARTS.match(bare):
            guards, modifiers, word, arguments = (text[slice(*parts.span(k))] for k in range(1, 5))
            start, rest = position + parts.start("arguments"), text[parts.end() :]
            yield Statement(line, text, guards, modifiers, word, arguments, start, rest, match[2], depth)


def outermost(text: str) -> tuple[str, int]:
    """``text`` with blanks for all that is inside its parentheses, and how deeply these nest."""
    pieces, position, depth, deepest = [], 0, 0, 0
    for parenthesis in _PARENTHESIS.finditer(text):
        if parenthesis[0] == "(":
            if not depth:
                pieces.append(text[position : parenthesis.end()])
                position = parenthesis.end()
            depth += 1
            deepest = max(deepest, depth)
        elif depth:
            depth -= 1
            if not depth:
                pieces.append(" " * (parenthesis.start() - position))
                position = parenthesis.start()
    return "".join([*pieces, text[position:]]), deepest
