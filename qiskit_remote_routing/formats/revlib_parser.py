"""The syntax of RevLib's .real format: from text to a checked list of gates."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

_MAX_VARIABLES = 10_000
_MAX_OPERANDS = 3_000_000
"""Summed over all gates, and over all uses of definitions, once these are expanded."""

_GATE_NAME = re.compile(r"(t|f|pi|p|v\+|v)([0-9]{0,9})")
_TARGETS = {"t": 1, "v": 1, "v+": 1, "f": 2, "p": 2, "pi": 2}
_WORD = re.compile(r'"[^"]*"|#.*|[^\s#]+')
_VERSION = re.compile(r"[12](\.[0-9]+)?")
_PER_VARIABLE = {".inputs": None, ".outputs": None, ".constants": "01-", ".garbage": "1-0"}
_BUSES = (".inputbus", ".outputbus", ".state")
_ONCE = (".version", ".numvars", ".variables", *_PER_VARIABLE)


class Gate(NamedTuple):
    """A gate on numbered variables, controls first."""

    kind: str
    """``t``, ``f``, ``p``, ``pi``, ``v``, ``v+``, or the name of a definition."""
    wires: tuple[int, ...]
    negative: frozenset[int] = frozenset()
    """The wires that control on 0."""
    line: int = 0
    definition: _Definition | None = None


@dataclass
class _Definition:
    """A sequence of gates on the wires 0 to ``width - 1``. The circuit itself is one too."""

    width: int
    gates: list[Gate] = field(default_factory=list)
    targets: set[int] = field(default_factory=set)
    operands: int = 0


class _Names:
    """Variables by name. Letter case matters only among names that differ in nothing else."""

    def __init__(self, names: Sequence[str]) -> None:
        self.count = len(names)
        self._exact = {name: wire for wire, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for wire, name in enumerate(names):
            self._folded[name.lower()] = None if name.lower() in self._folded else wire

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._folded.get(name.lower())


def parse_real(text: str, source: str) -> tuple[dict[str, Any], list[Gate]]:
    """The header, keyed by directive without the dot, and the gates with every definition expanded.

    Raises:
        ValueError: with ``source``, the line number and the cause.
    """
    return _Parser(text, source).parse()


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._line = 1
        self._statements = self._read_statements(text)
        self._definitions: dict[str, _Definition] = {}

    def parse(self) -> tuple[dict[str, Any], list[Gate]]:
        header, names = self._read_header()
        circuit = self._read_gates(names, ".end")
        for keyword, _ in self._statements:
            self._fail(f"{_quoted(keyword)} follows .end. Remove it, or make it a comment with #.")
        return header, list(_expand(circuit))

    def _fail(self, cause: str, line: int | None = None) -> NoReturn:
        raise ValueError(f"{self._source}, line {line or self._line}: {cause}")

    def _read_statements(self, text: str) -> Iterator[tuple[str, list[str]]]:
        """The keyword, in lower case, and the arguments of each line that has any."""
        for number, line in enumerate(text.split("\n"), start=1):
            if words := [word for word in _WORD.findall(line) if word[0] != "#"]:
                self._line = number
                yield words[0].lower(), [word.strip('"') for word in words[1:]]

    def _read_header(self) -> tuple[dict[str, Any], _Names]:
        single: dict[str, tuple[list[str], int]] = {}
        buses: list[tuple[str, list[str], int]] = []
        for keyword, words in self._statements:
            if keyword == ".begin":
                self._require_bare(keyword, words)
                return self._check_header(single, buses)
            if keyword in single:
                self._fail(f"{keyword} was already given on line {single[keyword][1]}. Keep one.")
            elif keyword in _ONCE:
                single[keyword] = words, self._line
            elif keyword in _BUSES:
                buses.append((keyword, words, self._line))
            elif keyword == ".define":
                self._read_definition(words)
            elif keyword == ".module":
                self._fail(".module is not supported. Write the module as a .define block.")
            else:
                known = ", ".join((*_ONCE, *_BUSES, ".define", ".begin"))
                self._fail(f"{_quoted(keyword)} cannot come before .begin. Expected one of {known}.")
        self._fail("the file ends without .begin. It is empty, cut short, or not a RevLib .real file.")

    def _check_header(
        self, single: dict[str, tuple[list[str], int]], buses: list[tuple[str, list[str], int]]
    ) -> tuple[dict[str, Any], _Names]:
        if ".variables" not in single:
            self._fail(".begin comes before any .variables. Name the variables first.")
        variables, line = single[".variables"]
        names = self._declare(variables, line)
        header: dict[str, Any] = {"variables": variables}
        for keyword, (words, line) in single.items():
            value = " ".join(words)
            if keyword == ".version":
                if not _VERSION.fullmatch(value):
                    self._fail(f"version {_quoted(value)} is not supported. Only 1 and 2 are.", line)
                header["version"] = value
            elif keyword == ".numvars" and value.lstrip("0") != str(names.count):
                self._fail(
                    f".numvars is {_quoted(value)} but .variables names {names.count}. Correct one.", line
                )
            elif keyword in _PER_VARIABLE:
                header[keyword[1:]] = self._per_variable(keyword, words, names.count, line)
        for keyword, words, line in buses:
            header.setdefault(keyword[1:], []).append(self._bus(keyword, words, names, line))
        return header, names

    def _per_variable(self, keyword: str, words: list[str], count: int, line: int) -> Sequence[str]:
        symbols = _PER_VARIABLE[keyword]
        entries = words if symbols is None else "".join(words)
        if symbols and (wrong := next((entry for entry in entries if entry not in symbols), None)):
            self._fail(f"{keyword} holds {wrong!r}. Use only the characters {symbols}.", line)
        if len(entries) != count:
            self._fail(f"{keyword} has {len(entries)} entries for {count} variables. Give one each.", line)
        return entries

    def _bus(self, keyword: str, words: list[str], names: _Names, line: int) -> list[str]:
        members = words[1:]
        if keyword == ".state" and members and members[-1].isdecimal() and names.find(members[-1]) is None:
            members.pop()  # The signal's initial value.
        if not members:
            self._fail(f"{keyword} needs a name and then its variables.", line)
        for member in members:
            self._wire(member, names, line)
        return words

    def _declare(self, variables: list[str], line: int) -> _Names:
        if not 0 < len(variables) <= _MAX_VARIABLES:
            self._fail(f"{len(variables):,} variables. Name from 1 to {_MAX_VARIABLES:,}.", line)
        seen = set()
        for name in variables:
            if name in seen:
                self._fail(f"variable {_quoted(name)} is named twice. Rename one.", line)
            if name.startswith("-"):
                self._fail(f"variable {_quoted(name)} would read as a negative control. Rename it.", line)
            seen.add(name)
        return _Names(variables)

    def _read_definition(self, words: list[str]) -> None:
        if len(words) < 2:
            self._fail(".define needs a gate name and then its variables.")
        name = words[0].lower()
        if name in self._definitions:
            self._fail(f"gate {_quoted(name)} is defined twice. Rename one.")
        self._definitions[name] = self._read_gates(self._declare(words[1:], self._line), ".enddefine")

    def _read_gates(self, names: _Names, closer: str) -> _Definition:
        body, opened = _Definition(names.count), self._line
        for keyword, words in self._statements:
            if keyword == closer:
                self._require_bare(keyword, words)
                return body
            if keyword in (".cost", ".description") and closer == ".enddefine":
                continue  # Remarks on the definition, which say nothing of what it does.
            if keyword.startswith("."):
                self._fail(
                    f"{_quoted(keyword)} is inside the block from line {opened}. Close it with {closer}."
                )
            self._add_gate(body, keyword, words, names)
        self._fail(f"the file ends inside the block from line {opened}. It is cut short, or lacks {closer}.")

    def _add_gate(self, body: _Definition, name: str, words: list[str], names: _Names) -> None:
        kind, definition = self._look_up(name, len(words))
        wires = tuple(self._wire(word.removeprefix("-"), names, self._line) for word in words)
        if len(set(wires)) < len(wires):
            self._fail(f"{name} uses a variable twice, in {_quoted(' '.join(words))}. Each may appear once.")
        targets = range(len(wires) - _TARGETS[kind], len(wires)) if definition is None else definition.targets
        for place in targets:
            if words[place].startswith("-"):
                self._fail(f"{_quoted(words[place])} is a target of {name}. Only a control can be negative.")
            body.targets.add(wires[place])
        body.operands += len(wires) + (0 if definition is None else definition.operands)
        if body.operands > _MAX_OPERANDS:
            self._fail(
                f"the gates, once expanded, pass the limit of {_MAX_OPERANDS:,} operands. Split the circuit."
            )
        negative = frozenset(wire for wire, word in zip(wires, words, strict=True) if word.startswith("-"))
        if definition is not None and (peres := _peres_kind(definition)):
            kind, definition = peres, None
        body.gates.append(Gate(kind, wires, negative, self._line, definition))

    def _look_up(self, name: str, given: int) -> tuple[str, _Definition | None]:
        """What a gate name means. The file's own definitions come first, and a name may end in its width."""
        kind = name if name in self._definitions else name.removesuffix(str(given))
        if (definition := self._definitions.get(kind)) is not None:
            least = most = definition.width
        elif match := _GATE_NAME.fullmatch(name):
            kind = match[1]
            least, most = (3, 3) if kind in ("p", "pi") else (_TARGETS[kind], _MAX_VARIABLES)
            if match[2] and int(match[2]) != given:
                self._fail(f"{name} has {given} variables, not {match[2]}. Correct the number or the list.")
        else:
            self._fail(
                f"unknown gate {_quoted(name)}. Use t, f, p, pi, v or v+, or .define it before its use."
            )
        if not least <= given <= most:
            self._fail(f"{name} has {given} variables. Give it {least}{'' if least == most else ' or more'}.")
        return kind, definition

    def _wire(self, name: str, names: _Names, line: int) -> int:
        wire = names.find(name)
        if wire is None:
            self._fail(f"unknown variable {_quoted(name)}. Declare it, or correct its spelling.", line)
        return wire

    def _require_bare(self, keyword: str, words: list[str]) -> None:
        if words:
            self._fail(f"{_quoted(words[0])} follows {keyword}. Put it on a line of its own.")


def _peres_kind(definition: _Definition) -> str | None:
    """RevLib files spell Peres gates out as definitions; known as such, they take 4 NCV gates and not 6."""
    if definition.width != 3 or len(definition.gates) != 2:
        return None
    if any(gate.kind != "t" or gate.negative or gate.definition for gate in definition.gates):
        return None
    first, second = definition.gates
    return {((0, 1, 2), (0, 1)): "p", ((0, 1), (0, 1, 2)): "pi"}.get((first.wires, second.wires))


def _expand(circuit: _Definition) -> Iterator[Gate]:
    pending = circuit.gates[::-1]
    while pending:
        gate = pending.pop()
        if gate.definition is None:
            yield gate
            continue
        for inner in reversed(gate.definition.gates):
            wires = tuple(gate.wires[wire] for wire in inner.wires)
            negative = gate.negative.intersection(wires) ^ {gate.wires[wire] for wire in inner.negative}
            pending.append(inner._replace(wires=wires, negative=negative))


def _quoted(word: str) -> str:
    return repr(word if len(word) <= 40 else word[:40] + "...")
