"""What a program declares and calls, and whether it is within the limits, from its text alone."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ..limits import LIMITS, gates_in, require_within
from .arithmetic import evaluate
from .source import Statement, line_of, statements

_UNITS = {"qreg": "qubits", "qubit": "qubits", "creg": "classical bits", "bit": "classical bits"}
_NOT_GATES = {"", "OPENQASM", "include", "input", "output", "const", "barrier"}
_BRACKETS = re.compile(r"\[([^\]]*)\]")
_NAME = re.compile(r"[^\W\d]\w*")
_OPERAND = re.compile(r"([^\W\d]\w*)\s*(?:\[([^\]]*)\])?|\$(\d+)")
_CONTROLS = re.compile(r"ctrl\s*\(([^@]*)\)\s*@")
_HUGE_INDEX = re.compile(r"[\[$]\s*(\d{8,})\s*[\],;]")
_MAX_POWER_WIDTH = 8


@dataclass
class Survey:
    registers: dict[str, int] = field(default_factory=dict)
    defined: dict[str, int] = field(default_factory=dict)
    """The file's own gates, and how many gates each expands to."""
    called: set[str] = field(default_factory=set)


def survey(code: str, path: Path, version: int) -> Survey:
    """Raises ``ValueError`` with the line on which the program passes a limit."""
    if huge := _HUGE_INDEX.search(code):  # Qiskit would crash.
        raise ValueError(
            f"{path}, line {line_of(huge)}: {huge[1]:.20} is too large for a register or an index. "
            f"Keep to {LIMITS['qubits']:,} qubits."
        )
    found, inside = Survey(), None
    totals: Counter[tuple[str, bool]] = Counter()

    def add(statement: Statement, count: int, unit: str, in_definition: bool = False) -> None:
        totals[unit, in_definition] += count
        if totals[unit, in_definition] > LIMITS[unit]:
            require_within(f"{path}, line {statement.line}", totals[unit, in_definition], unit)

    for statement in statements(code):
        word, name = statement.word, _NAME.search(_BRACKETS.sub("", statement.rest))
        if version == 3 and statement.end == ";":
            add(statement, 1, "OpenQASM 3 statements")
        if word in ("gate", "opaque") and name:
            found.defined[name[0]] = int(word == "opaque")
            inside = name[0] if word == "gate" else None
        elif word in _UNITS and name:
            size = _BRACKETS.search(statement.text.partition("=")[0])
            found.registers[name[0]] = max(_integer(size[1]), 0) if size else 1
            add(statement, found.registers[name[0]], _UNITS[word])
        elif word == "let" and name:
            operands = _OPERAND.findall(statement.rest)[1:]
            found.registers[name[0]] = sum(_length(operand, found) for operand in operands)
            require_within(f"{path}, line {statement.line}", found.registers[name[0]], "classical bits")
        elif word not in _NOT_GATES and statement.end == ";":
            found.called.add(word)
            gates = _gates_of(statement, found, path, broadcasts=inside is None)
            if inside is None:
                add(statement, gates, "gates")
            else:
                found.defined[inside] += gates
                if version == 3:  # Its importer expands a definition even if nothing calls it.
                    add(statement, gates, "gates", in_definition=True)
        if statement.end == "}" and inside is not None:
            found.defined[inside] = max(found.defined[inside], 1)
            inside = None
    return found


def _gates_of(statement: Statement, found: Survey, path: Path, broadcasts: bool) -> int:
    where, operands = f"{path}, line {statement.line}", _OPERAND.findall(statement.rest)
    for *_, physical in operands:
        if physical:
            require_within(where, int(physical[:20]) + 1, "qubits")
    gates = found.defined.get(statement.word)
    if gates is None:
        gates = 1 if statement.word == "delay" else gates_in(len(operands))
    elif "ctrl" in statement.modifiers:
        gates *= gates_in(len(operands) + 1)
    if statement.modifiers:
        require_within(where, sum(map(_integer, _CONTROLS.findall(statement.text))), "qubits")
        if "pow" in statement.modifiers and len(operands) > _MAX_POWER_WIDTH:
            raise ValueError(
                f"{where}: pow needs the gate's matrix, which is too large past {_MAX_POWER_WIDTH} qubits. "
                "Write the power out."
            )
    return gates * max((_length(operand, found) for operand in operands if broadcasts), default=1)


def _length(operand: tuple[str, str, str], found: Survey) -> int:
    """How many bits an operand names, at most."""
    name, index, _ = operand
    if index and ":" not in index:
        return index.count(",") + 1
    size = found.registers.get(name, 1)
    ends = re.fullmatch(r"\s*(\d{1,9})\s*:\s*(\d{1,9})\s*", index)
    return min(size, abs(int(ends[2]) - int(ends[1])) + 1) if ends else size


def _integer(text: str) -> int:
    """The value of a constant expression, or 0 for one that the parser will refuse."""
    return int(evaluate(text) or 0)
