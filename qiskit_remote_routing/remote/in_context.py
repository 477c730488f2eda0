"""Choosing constructions together with their neighbours: steps to arrays for the search, and back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Gate

from ..gates.axes import standard_axes
from ..gates.rules import Rules
from ..gates.standard import is_standard, plain_name
from ..gates.steps import Step
from . import beam_search as engine
from .beam_search import DISTANT, NO_AXIS, SILENT, STOP, Choices, Ints, Prices
from .isolated import needs_work
from .parts import CX, H, Parts, take_apart
from .paths import Path, Roads
from .patterns import CNOT, HADAMARD, NOWHERE, Form, Row, Shape, construct, hadamard_table, shapes


class Effort(NamedTuple):
    """The widest beam, the gates to try for each distant gate before it narrows, and the paths to try."""

    width: int
    tries: int
    paths: int


EFFORTS = (Effort(1, 0, 2), Effort(4, 1_000, 4), Effort(8, 4_000, 4), Effort(32, 20_000, 8))

# A circuit of more steps shares out the tries of this many, down to a greedy search.
_FULL_EFFORT_STEPS = 20_000
# The search's memory grows with its output, so a long circuit is searched in spans of this many gates.
_SPAN = 20_000
# Beside a continuous basis's two-qubit gates, a Hadamard is a small rotation that often merges.
_MERGEABLE_HADAMARD = 0.1
_AXIS = {"z": engine.Z_AXIS, "x": engine.X_AXIS}


class _Menu(NamedTuple):
    """The ways to make one distant gate: any of the templates on any of the paths."""

    form: Form
    distance: int
    paths: tuple[Path, ...]


def route_in_context(
    steps: list[Step], roads: Roads, objective: str, effort: Effort, rules: Rules
) -> tuple[list[Step], float]:
    """``steps`` with every distant gate constructed, and the global phase that they lack."""
    if not any(needs_work(step, roads) for step in steps):
        return steps, 0.0
    effort = effort._replace(tries=effort.tries * _FULL_EFFORT_STEPS // max(len(steps), _FULL_EFFORT_STEPS))
    routed, phase = [], 0.0
    for span in _spans(steps, roads, objective, effort, rules):
        routed += span.solve()
        phase += span.phase
    return routed, phase


def _prices(roads: Roads, objective: str) -> Prices:
    counted = roads.device.is_discrete or not roads.device.gate_names
    gates, depth, mean_depth, target_depth = {
        "cost": (1.0, 0.01, 0.01, 1e-5),
        "depth": (0.01, 1.0, 0.001, 1e-5),
        "target_depth": (1e-4, 0.01, 0.001, 1.0),
    }[objective]
    return Prices(
        gates, 1.0 if counted else _MERGEABLE_HADAMARD, depth, mean_depth, target_depth, int(counted)
    )


def _spans(steps: list[Step], roads: Roads, objective: str, effort: Effort, rules: Rules) -> Iterator[_Span]:
    span = _Span(roads, objective, effort, rules)
    for step in steps:
        if span.size > _SPAN:
            yield span
            span = _Span(roads, objective, effort, rules)
        span.add(step)
    yield span


@lru_cache(maxsize=256)
def _templates(form: Form, distance: int) -> tuple[Ints, list[int]]:
    """The rows of every shape, one shape after another, and how many each has."""
    templates: list[Sequence[Row]] = [construct(form, distance, s) for s in shapes(form, distance, "any")]
    return np.array(list(chain(*templates)), np.int64), [len(rows) for rows in templates]


@lru_cache(maxsize=4)
def _menus_of(roads: Roads) -> Callable[..., _Menu]:
    """``_menu`` with a memory, which goes when the device does."""
    return cache(partial(_menu, roads))


def _menu(roads: Roads, form: Form, a: int, b: int, count: int, may_detour: bool) -> _Menu:
    distance = int(roads.device.distance[a, b])
    shape = Shape(0, 0) if form.is_cnot else Shape(distance // 2, (distance - 1) // 2)
    hadamards = hadamard_table(form, distance, shape) if roads.one_way else None
    paths = roads.shortest(a, b, count, hadamards)
    detour = roads.detour(paths[0]) if may_detour else None
    return _Menu(form, distance, tuple(paths)) if detour is None else _Menu(form, len(detour) - 1, (detour,))


class _Span:
    """Consecutive steps, gathered into one problem for the search."""

    def __init__(self, roads: Roads, objective: str, effort: Effort, rules: Rules) -> None:
        self._roads, self._objective, self._effort = roads, objective, effort
        self._rules = rules
        self._sources: list[Step] = []
        self._axes: list[tuple[int, int]] = []
        self._stream: list[tuple[int, int, int, int, int]] = []
        # Operations on no qubit keep their order on one more wire.
        self._loose: list[list[int]] = [[] for _ in range(roads.device.num_qubits + 1)]
        self._menus: dict[_Menu, int] = {}
        self._bridged: set[frozenset[int]] = set()
        self._tries = 0
        self.size = 0
        self.phase = 0.0

    def add(self, step: Step) -> None:
        op, qubits = step.op, step.qubits
        self.size += max(1, len(qubits))
        if len(qubits) == 1 and isinstance(op, Gate):
            cancels = plain_name(op) == "h" and not self._rules.keeps_native_gates
            self._loose[qubits[0]].append(HADAMARD if cancels else self._keep(step))
        elif not step.needs_coupler:
            *others, last = qubits or (len(self._loose) - 1,)
            for wire in others:
                self._add_row(SILENT, wire)
            self._add_row(self._keep(step), last)
        elif qubits[1] in self._roads.links[qubits[0]]:
            self._keep_apart(qubits)
            self._add_row(CNOT if plain_name(op) == "cx" else self._keep(step), *qubits)
            self._keep_apart(qubits)
        else:
            self._add_distant(step, take_apart(op, self._rules))

    def _keep_apart(self, wires: Iterable[int]) -> None:
        """Let nothing cancel across this point of the wires, if the circuit's own gates must all stay."""
        for wire in wires if self._rules.keeps_native_gates else ():
            self._add_row(SILENT, wire)
            self.size += 1

    def _keep(self, step: Step) -> int:
        known = is_standard(step.op) and step.op.name not in self._rules.synthesised
        axes = [_AXIS.get(axis, NO_AXIS) for axis in (standard_axes(step.op.name) if known else ())] or [
            NO_AXIS
        ]
        self._sources.append(step)
        self._axes.append((axes[0], axes[-1]))
        return len(self._sources) - 1

    def _add_row(self, code: int, p: int, q: int = NOWHERE, menu: int = 0, first_op: int = 0) -> None:
        self._stream.append((code, p, q, menu, first_op))
        self._loose[p].append(STOP)
        if q != NOWHERE:
            self._loose[q].append(STOP)

    def _add_distant(self, step: Step, parts: Parts) -> None:
        first_op = len(self._sources)
        self._keep(step)
        for op in parts.ops[1:]:
            self._keep(Step(op, ()))
        a, b = step.qubits
        menu = _menus_of(self._roads)(parts.form, a, b, self._effort.paths, self._objective == "cost")
        if frozenset(step.qubits) in self._bridged:  # it could undo the earlier gate altogether
            self._keep_apart(sorted(set(chain(*menu.paths))))
        self._bridged.add(frozenset(step.qubits))
        self._add_row(DISTANT, a, b, self._menus.setdefault(menu, len(self._menus)), first_op)
        rows, lengths = _templates(menu.form, menu.distance)
        self._tries += len(menu.paths) * (len(rows) + len(lengths) * engine.LOOKAHEAD)
        self.size += max(lengths)
        self.phase += parts.phase

    def solve(self) -> list[Step]:
        for wire in range(len(self._loose)):
            self._add_row(SILENT, wire)
        problem, prices = self._problem(), _prices(self._roads, self._objective)
        stops = np.append(np.flatnonzero(problem.stream[:, 0] == DISTANT), len(problem.stream))
        width = min(self._effort.width, max(1, self._effort.tries * (len(stops) - 1) // max(1, self._tries)))
        space = engine.make_space(problem, width, self.size)
        nodes = space.nodes[: engine.search(problem, prices, stops, self._roads.one_way, space)]
        return self._steps(nodes[nodes[:, engine.TIME] == -1])

    def _problem(self) -> Choices:
        first_template: dict[tuple[Form, int], int] = {}
        lengths: list[int] = []
        paths: list[Path] = []
        rows, menus = [np.empty((0, 3), np.int64)], []
        for form, distance, choices in self._menus:
            block, sizes = _templates(form, distance)
            if (form, distance) not in first_template:
                first_template[form, distance] = len(lengths)
                rows.append(block)
                lengths += sizes
            first = first_template[form, distance]
            menus.append((first, first + len(sizes), len(paths), len(paths) + len(choices)))
            paths += choices
        native, weight = self._roads.matrices
        return Choices(
            stream=np.array(self._stream, np.int64),
            loose=np.fromiter(chain(*self._loose), np.int64),
            loose_start=_starts([len(codes) for codes in self._loose]),
            axes=np.array(self._axes, np.int64).reshape(-1, 2),
            menus=np.array(menus, np.int64).reshape(-1, 4),
            rows=np.concatenate(rows),
            row_start=_starts(lengths),
            paths=np.fromiter(chain(*paths), np.int64),
            path_start=_starts([len(path) for path in paths]),
            native=native,
            weight=weight,
        )

    def _steps(self, nodes: engine.Nodes) -> list[Step]:
        nodes = nodes[np.lexsort((nodes[:, engine.CODE], nodes[:, engine.SERIAL]))]
        frames = [0] * len(self._loose)
        steps = []
        held, held_serial = NOWHERE, 0
        columns = [engine.SERIAL, engine.CODE, engine.WIRE, engine.FRAME]
        for serial, code, wire, frame in nodes[:, columns].tolist():
            if frames[wire] != frame:
                frames[wire] = frame
                steps.append(Step(H, (wire,)))
            if code == SILENT:
                held, held_serial = wire, serial
            elif code == CNOT:
                steps.append(Step(CX, (wire, held)))
            elif held_serial == serial:
                steps.append(self._sources[code].on((wire, held)))
            else:
                source = self._sources[code]
                steps.append(source.on((wire,)) if source.op.num_qubits == 1 else source)
        return steps


def _starts(lengths: list[int]) -> Ints:
    return np.fromiter(accumulate(lengths, initial=0), np.int64)
