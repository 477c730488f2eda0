"""What a program declares and calls, and whether it is within the limits, from its text alone."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from ..limits import LIMITS, gates_in, gates_in_barrier, require_within
from .source import Statement, line_of, statements

_UNITS = {"qreg": "qubits", "qubit": "qubits", "creg": "classical bits", "bit": "classical bits"}
_NOT_GATES = {"", "OPENQASM", "include", "input", "output", "const"}
_BRACKETS = re.compile(r"\[([^\[\]]*+)\]")
_NAME = re.compile(r"\b[^\W\d]\w*+")
_OPERATOR = re.compile(r"[-+*/^]")
_TERM = re.compile(r"[\w.]+")
_OPERAND = re.compile(r"\b([^\W\d]\w*+)\s*+(?:\[([^\[\]]*+)\])?|\$(\d+)")
_CONTROLS = re.compile(r"\s*(?:neg)?ctrl\s*+(.*)", re.DOTALL)
_GUARD = re.compile(r"\b(?:if|while|for)\b")
_HUGE_INDEX = re.compile(r"[\[$]\s*+(\d{8,}+)\s*+(?:[\],;]|\Z)|\[\s*+(\d{19,}+)(?!\s*+[:.a-zµ])")
_MAX_POWER_WIDTH = 8


@dataclass
class Size:
    """What a statement, or one use of a definition, comes to once it is expanded."""

    gates: int = 0
    operands: int = 0
    depth: int = 0
    copies: int = 0
    """How often the angles that it is given are written out."""


@dataclass
class Survey:
    registers: dict[str, int] = field(default_factory=dict)
    defined: dict[str, Size] = field(default_factory=dict)
    """The file's own gates."""
    called: set[str] = field(default_factory=set)


def survey(code: str, path: Path | str, version: int) -> Survey:
    """Raises ``ValueError`` with the line on which the program passes a limit."""
    if huge := _HUGE_INDEX.search(code):  # Qiskit would crash.
        raise ValueError(
            f"{path}, line {line_of(huge)}: {huge[1] or huge[2]:.20} is too large for a register or an "
            f"index. Keep to {LIMITS['qubits']:,} qubits."
        )
    surveyor = _Surveyor(path, version)
    for statement in statements(code):
        surveyor.read(statement)
    return surveyor.found


class _Surveyor:
    def __init__(self, path: Path | str, version: int) -> None:
        self.found = Survey()
        self._path, self._version, self._line = path, version, 1
        self._totals: Counter[str] = Counter()
        self._blocks: list[int] = []  # The depth within each open brace.
        self._definition: Size | None = None
        self._angle_names: set[str] = set()
        self._physical_qubits = 0

    def _require(self, count: int, unit: str) -> None:
        if count > LIMITS[unit]:
            require_within(f"{self._path}, line {self._line}", count, unit)

    def _add(self, count: int, unit: str, account: str = "") -> None:
        self._totals[unit + account] += count
        self._require(self._totals[unit + account], unit)

    def read(self, statement: Statement) -> None:
        self._line, word = statement.line, statement.word
        guards = len(_GUARD.findall(statement.guards)) if statement.guards else 0
        depth = guards + (self._blocks[-1] if self._blocks else 0)
        self._require(max(depth, _depth_within(statement)), "levels of nesting")
        if self._version == 3 and statement.end == ";":
            self._add(1, "OpenQASM 3 statements")
        if word in ("gate", "opaque", "let", "input", "bool", "uint", *_UNITS):
            self._declare(statement)
        elif word not in _NOT_GATES and statement.end == ";":
            self.found.called.add(word)
            self._spend(self._size_of(statement), depth)
        if guards or statement.end == "{":
            self._spend(Size(operands=self._entry_of(statement)), depth)
        if statement.end == "{":
            self._blocks.append(depth + (not guards))
        elif statement.end == "}" and self._blocks:
            self._blocks.pop()
            if self._definition is not None and not self._blocks:
                self._definition.gates = max(self._definition.gates, 1)
                self._definition = None

    def _declare(self, statement: Statement) -> None:
        word = statement.word
        if not (name := _NAME.search(_BRACKETS.sub("", statement.rest))):
            return
        if word == "input":
            self._totals["inputs"] += 1
            return
        self._add(1, "declarations")
        if word == "opaque":
            self.found.defined[name[0]] = Size(gates=1)
        elif word == "gate":
            self.found.defined[name[0]] = self._definition = Size()
            self._angle_names = set(_NAME.findall(statement.rest.partition("(")[2].partition(")")[0]))
        elif word == "let":
            bits = sum(map(self._length, _OPERAND.findall(statement.rest)[1:]))
            self.found.registers[name[0]] = bits
            self._require(bits, "classical bits")
            self._add(bits, "operands")
        elif word in _UNITS:
            size = _BRACKETS.search(statement.rest.partition("=")[0])
            self.found.registers[name[0]] = _integer(size[1]) if size else 1
            self._add(self.found.registers[name[0]], _UNITS[word])

    def _spend(self, size: Size, depth: int) -> None:
        self._require(depth + size.depth, "levels of nesting")
        if (definition := self._definition) is None:
            self._add(size.gates, "gates")
            self._add(size.operands * (1 + depth), "operands")  # Each block holds all the bits within it.
            return
        # A definition that nothing calls may be of any size, so its figures are capped to stay cheap to add.
        definition.gates = min(definition.gates + size.gates, 10**15)
        definition.operands = min(definition.operands + size.operands, 10**15)
        definition.copies = min(definition.copies + size.copies, 10**15)
        definition.depth = max(definition.depth, depth + size.depth)
        if self._version == 3:  # Its importer expands a definition even if nothing calls it.
            self._add(size.gates, "gates", " in definitions")
            self._add(size.operands, "operands", " in definitions")

    def _entry_of(self, statement: Statement) -> int:
        """The operands of entering a block: the bits that it tests, and every input, which Qiskit lists."""
        tested = statement.guards + (statement.arguments if statement.word == "switch" else "")
        inputs = 0 if statement.word == "gate" else self._totals["inputs"]
        return sum(map(self._length, _OPERAND.findall(tested))) + inputs

    def _size_of(self, statement: Statement) -> Size:
        word, operands = statement.word, _OPERAND.findall(statement.rest)
        for *_, physical in operands:
            if physical:
                self._physical_qubits = max(self._physical_qubits, int(physical[:20]) + 1)
                self._require(self._physical_qubits, "qubits")
        lengths = [self._length(operand) if self._definition is None else 1 for operand in operands]
        if word in ("barrier", "delay"):
            qubits = sum(lengths) or self._totals["qubits"] + self._physical_qubits
            return Size(gates=gates_in_barrier(qubits) if word == "barrier" else qubits, operands=qubits)
        called = self.found.defined.get(word) or Size(gates=gates_in(len(operands)))
        gates = called.gates * self._cost_of_modifiers(statement, len(operands))
        angles = [_TERM.findall(angle) for angle in statement.arguments.split(",")]
        # OpenQASM 3 writes a call's angles out within the definition, where OpenQASM 2 passes numbers.
        copies = called.copies if self._version == 3 else 0
        terms = sum(map(len, angles)) + copies * max(map(len, angles))
        each = (len(operands) + called.operands + terms) * (1 + statement.modifiers.count("@"))
        uses = max(lengths, default=1)
        size = Size(gates * uses, each * uses, called.depth)
        if self._definition is not None:
            # Qiskit keeps such an angle as a tree, and crashes on one that is too deep.
            operators = (len(_OPERATOR.findall(angle)) for angle in statement.arguments.split(","))
            self._require(max(operators), "unbound terms in one angle")
            mentions = [sum(term in self._angle_names for term in angle) for angle in angles]
            size.copies = sum(mentions) + copies * max(mentions)
        return size

    def _cost_of_modifiers(self, statement: Statement, width: int) -> int:
        """The factor by which modifiers multiply the gates of a call on ``width`` qubits."""
        if not statement.modifiers:
            return 1
        controls = filter(None, map(_CONTROLS.match, statement.modifiers.split("@")))
        self._require(sum(_integer(control[1]) for control in controls), "qubits")
        if "pow" in statement.modifiers and width > _MAX_POWER_WIDTH:
            raise ValueError(
                f"{self._path}, line {self._line}: pow needs the gate's matrix, which is too large past "
                f"{_MAX_POWER_WIDTH} qubits. Write the power out."
            )
        controls_a_definition = "ctrl" in statement.modifiers and statement.word in self.found.defined
        return gates_in(width + 1) if controls_a_definition else 1

    def _length(self, operand: tuple[str, str, str]) -> int:
        """How many bits an operand names, at most."""
        name, index, _ = operand
        if index and ":" not in index:
            return index.count(",") + 1
        size = self.found.registers.get(name, 1)
        ends = re.fullmatch(r"\s*+(\d{1,9})\s*+:\s*+(\d{1,9})\s*+", index) if index else None
        return min(size, abs(int(ends[2]) - int(ends[1])) + 1) if ends else size


def _depth_within(statement: Statement) -> int:
    """How deeply its parentheses, its brackets or its modifiers nest."""
    brackets = 0
    if statement.text.count("[") > LIMITS["levels of nesting"]:
        brackets = max(accumulate((c == "[") - (c == "]") for c in statement.text))
    return max(statement.depth, brackets, statement.modifiers.count("@"))


def _integer(text: str) -> int:
    """The value of a plain number. Any other size is 0 here, and is measured once it has been worked out."""
    digits = text.strip().strip("()")
    return int(digits[:20]) if digits.isdecimal() else 0
