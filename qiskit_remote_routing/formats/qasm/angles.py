"""Setting the angles of an OpenQASM 3 program aside, so that ``arithmetic`` reads them and not the parser."""

from __future__ import annotations

import re
from collections.abc import Iterator
from hashlib import sha256

from .source import outermost, statements

_NOT_CALLS = {"", "if", "while", "switch", "return", "case"}
_ARGUMENT = re.compile(r"[^,]+")


def without_angles(code: str) -> tuple[str, dict[str, str]]:
    """``code`` with a new name in the place of each angle, and the text that each name stands for."""
    prefix = f"_{sha256(code.encode()).hexdigest()[:8]}_"  # No name of the program's starts so.
    names: dict[str, str] = {}
    pieces, position = [], 0
    for start, end in _angle_spans(code):
        angle = code[start:end]
        name = names.setdefault(angle, f"{prefix}{len(names)}")
        pieces += [code[position:start], name, "\n" * angle.count("\n")]
        position = end
    return "".join([*pieces, code[position:]]), {name: angle for angle, name in names.items()}


def _angle_spans(code: str) -> Iterator[tuple[int, int]]:
    for statement in statements(code):
        if statement.arguments and statement.end == ";" and statement.word not in _NOT_CALLS:
            offset = statement.arguments_start
            for argument in _ARGUMENT.finditer(outermost(statement.arguments)[0]):
                if not argument[0].isspace():
                    yield offset + argument.start(), offset + argument.end()
