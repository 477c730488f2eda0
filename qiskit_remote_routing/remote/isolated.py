"""The best construction of one gate taken by itself, whatever stands around it."""

from __future__ import annotations

from typing import NamedTuple

from qiskit.circuit import Operation

from ..device.device import Pair
from ..gates.rules import Rules
from ..gates.standard import CX
from ..gates.table import GateTable, Mask
from .parts import Palette, Parts, take_apart
from .paths import Path, Roads
from .patterns import NOWHERE, Form, Row, Shape, construct, gate_count, hadamard_table, orient, rank, shapes
from .tuning import TUNING


class Plan(NamedTuple):
    """Gates that run natively along ``path``."""

    path: Path
    rows: list[Row]


def needs_work(table: GateTable, roads: Roads) -> Mask:
    """Which rows are distant gates, or CNOTs against a one-way coupler."""
    needs, is_cnot = table.is_joint & table.is_pair, (table.kind == CX) & (table.source < 0)
    pairs = zip(table.qubits[needs].tolist(), is_cnot[needs].tolist(), strict=True)
    needs[needs] = [not roads.is_native(a, b) if cnot else b not in roads.links[a] for (a, b), cnot in pairs]
    return needs


class Planner:
    """Chooses path and split within one family of constructions, once for each form and pair."""

    def __init__(self, roads: Roads, family: str, objective: str, rules: Rules) -> None:
        self._roads, self._family, self._objective = roads, family, objective
        self._rules = rules
        self._plans: dict[tuple[Form, Pair], Plan] = {}

    def plan(self, op: Operation, qubits: Pair) -> tuple[Parts, Plan]:
        """The parts of ``op``, and its best construction over the shortest paths."""
        parts = take_apart(op, self._rules)
        key = (parts.form, qubits)
        if key not in self._plans:
            self._plans[key] = self._best(parts.form, self._options(parts.form, *qubits))
        return parts, self._plans[key]

    def plan_along(self, op: Operation, path: Path) -> tuple[Parts, Plan]:
        """The same, on a given path."""
        parts = take_apart(op, self._rules)
        options = [(shape, path) for shape in shapes(parts.form, len(path) - 1, self._family)]
        return parts, self._best(parts.form, options)

    def route(self, table: GateTable) -> GateTable:
        """``table`` with each distant gate replaced."""
        palette, gates = Palette(table), []
        is_due = needs_work(table, self._roads).tolist()
        for row, (a, b) in enumerate(table.qubits.tolist()):
            if not is_due[row]:
                gates.append((row, a, b))
                continue
            parts, plan = self.plan(table.operation(row), (a, b))
            numbers, path = palette.add(row, parts), (*plan.path, NOWHERE)
            gates += [(code if code < 0 else numbers[code], path[p], path[q]) for code, p, q in plan.rows]
        return palette.laid(gates)

    def _options(self, form: Form, a: int, b: int) -> list[tuple[Shape, Path]]:
        roads = self._roads
        paths = roads.shortest(a, b, TUNING.few_paths + 1 if roads.one_way else 1)
        distance = len(paths[0]) - 1
        family = shapes(form, distance, self._family)
        if len(paths) <= TUNING.few_paths:
            return [(shape, path) for path in paths for shape in family]
        return [
            (shape, path)
            for shape in family
            for path in roads.shortest(a, b, TUNING.paths_per_shape, hadamard_table(form, distance, shape))
        ]

    def _best(self, form: Form, options: list[tuple[Shape, Path]]) -> Plan:
        directions = {path: self._roads.directions(path) for path in {path for _, path in options}}
        if self._objective == "cost" and self._roads.one_way:
            counts = [gate_count(form, shape, directions[path]) for shape, path in options]
            fewest = min(counts)
            options = [option for option, count in zip(options, counts, strict=True) if count == fewest]
        shape, path = min(options, key=lambda o: rank(form, o[0], directions[o[1]], self._objective))
        return Plan(path, orient(construct(form, len(path) - 1, shape), directions[path]))
