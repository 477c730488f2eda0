"""A program's text as plain code, and the statements of that code."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..limits import MAX_BYTES
from ..text import read_text

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_INCLUDE = re.compile(r'\binclude[ \t]*"([^"\n]+)"[ \t]*;')
_STANDARD_INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc")
# What pasting from a web page or a word processor does to a program.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u200b": None, "\u201c": '"', "\u201d": '"', "\u2212": "-"})
# Braces inside square brackets list indices, and open no block.
_STATEMENT = re.compile(r"\s*+((?:[^;{}\[]++|\[[^\[\];]*+\]|\[)*+)([;{}]|\Z)")
_PARENTHESES = re.compile(r"\([^()]*\)")
_HEAD = re.compile(r"(?:(?:if|else|while)\b\s*)*((?:\w+\s*@\s*)*)(\w*)\s*(.*)", re.DOTALL)


class Statement(NamedTuple):
    """``if (c == 1) inv @ rx(0.1) q;`` has the modifiers ``inv @``, the word ``rx`` and the rest ``q``."""

    line: int
    text: str
    modifiers: str
    word: str
    rest: str
    end: str
    """A semicolon or a brace."""


def plain_code(text: str, path: Path) -> str:
    """The program without comments and with its own includes in place. Every line keeps its number."""
    done: dict[Path, str] = {}

    def expand(text: str, sources: tuple[Path, ...]) -> str:
        size = len(text)

        def included(statement: re.Match[str]) -> str:
            nonlocal size
            file = sources[-1].parent / statement[1]
            if statement[1] in _STANDARD_INCLUDES or not file.is_file():
                return statement[0]
            if any(map(file.samefile, sources)):
                raise ValueError(f"{file} includes itself. Remove the include from {sources[-1]}.")
            if file not in done:
                done[file] = expand(read_text(file), (*sources, file)).replace("\n", " ")
            size += len(done[file])
            if size > MAX_BYTES:
                raise ValueError(f"{path}: its includes pass the limit of {MAX_BYTES:,} bytes. Split it.")
            return done[file]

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
        bare, count = match[1], "(" in match[1]
        while count:
            bare, removed = _PARENTHESES.subn(" ", bare)
            count = removed > 0
        if head := _HEAD.match(bare):
            yield Statement(line, match[1], head[1], head[2], head[3], match[2])
