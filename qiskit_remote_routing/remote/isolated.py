"""The best construction of one gate taken by itself, whatever stands around it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..gates.rules import Rules
from ..gates.standard import plain_name
from ..gates.steps import Step
from .parts import Parts, lay_along, take_apart
from .paths import Path, Roads
from .patterns import Form, Row, Shape, construct, gate_count, hadamard_table, orient, rank, shapes

_FEW_PATHS = 16
_PATHS_PER_SHAPE = 2


class Plan(NamedTuple):
    """Gates that run natively along ``path``."""

    path: Path
    rows: list[Row]


def needs_work(step: Step, roads: Roads) -> bool:
    """Whether ``step`` is a distant gate, or a CNOT against a one-way coupler."""
    if not step.needs_coupler:
        return False
    a, b = step.qubits
    return not roads.is_native(a, b) and (b not in roads.links[a] or plain_name(step.op) == "cx")


class Planner:
    """Chooses path and split within one family of constructions, once for each form and pair."""

    def __init__(self, roads: Roads, family: str, objective: str, rules: Rules) -> None:
        self._roads, self._family, self._objective = roads, family, objective
        self._rules = rules
        self._plans: dict[tuple[Form, tuple[int, ...]], Plan] = {}

    def plan(self, step: Step) -> tuple[Parts, Plan]:
        """The parts of ``step``, and its best construction over the shortest paths."""
        parts = take_apart(step.op, self._rules)
        key = (parts.form, step.qubits)
        if key not in self._plans:
            self._plans[key] = self._best(parts.form, self._options(parts.form, *step.qubits))
        return parts, self._plans[key]

    def plan_along(self, step: Step, path: Path) -> tuple[Parts, Plan]:
        """The same, on a given path."""
        parts = take_apart(step.op, self._rules)
        options = [(shape, path) for shape in shapes(parts.form, len(path) - 1, self._family)]
        return parts, self._best(parts.form, options)

    def route(self, steps: Iterable[Step]) -> tuple[list[Step], float]:
        """``steps`` with each distant gate replaced, and the global phase that they lack."""
        routed, phase = [], 0.0
        for step in steps:
            if needs_work(step, self._roads):
                parts, plan = self.plan(step)
                routed += lay_along(plan.rows, plan.path, step, parts)
                phase += parts.phase
            else:
                routed.append(step)
        return routed, phase

    def _options(self, form: Form, a: int, b: int) -> list[tuple[Shape, Path]]:
        roads = self._roads
        paths = roads.shortest(a, b, _FEW_PATHS + 1 if roads.one_way else 1)
        distance = len(paths[0]) - 1
        family = shapes(form, distance, self._family)
        if len(paths) <= _FEW_PATHS:
            return [(shape, path) for path in paths for shape in family]
        return [
            (shape, path)
            for shape in family
            for path in roads.shortest(a, b, _PATHS_PER_SHAPE, hadamard_table(form, distance, shape))
        ]

    def _best(self, form: Form, options: list[tuple[Shape, Path]]) -> Plan:
        directions = {path: self._roads.directions(path) for path in {path for _, path in options}}
        if self._objective == "cost" and self._roads.one_way:
            counts = [gate_count(form, shape, directions[path]) for shape, path in options]
            fewest = min(counts)
            options = [option for option, count in zip(options, counts, strict=True) if count == fewest]
        shape, path = min(options, key=lambda o: rank(form, o[0], directions[o[1]], self._objective))
        return Plan(path, orient(construct(form, len(path) - 1, shape), directions[path]))
