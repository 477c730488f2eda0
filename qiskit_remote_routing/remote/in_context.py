"""Choosing constructions together with their neighbours: a table to arrays for the search, and back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from ..device.islands import require_width
from ..gates.matrices import standard_axes
from ..gates.rules import Rules
from ..gates.standard import CX, GATE_OF_KIND, KINDS, OTHER, H
from ..gates.table import GateTable
from . import beam_search as engine
from .beam_search import DISTANT, NO_AXIS, SILENT, STOP, Choices, Ints, Prices
from .isolated import needs_work
from .parts import Palette, take_apart
from .paths import Path, Roads
from .patterns import CNOT, HADAMARD, NOWHERE, Form, Row, Shape, construct, hadamard_table, shapes
from .tuning import TUNING, Effort

_AXIS = {"z": engine.LIKE_CONTROL, "x": engine.LIKE_TARGET}


class _Menu(NamedTuple):
    """The ways to make one distant gate: any of the templates on any of the paths."""

    form: Form
    distance: int
    paths: tuple[Path, ...]


def route_in_context(
    table: GateTable, roads: Roads, objective: str, effort: Effort, rules: Rules
) -> GateTable:
    """``table`` with every distant gate constructed."""
    require_width(table.width, roads.device)
    if not needs_work(table, roads).any():
        return table
    tries = effort.tries * TUNING.full_effort_gates // max(len(table), TUNING.full_effort_gates)
    palette, gates = Palette(table), []
    new_span = partial(_Span, palette, roads, objective, effort._replace(tries=tries), rules)
    span, kinds, is_plain = new_span(), table.kind.tolist(), (table.source < 0).tolist()
    is_loose = (table.is_single & table.is_gate).tolist()
    needs_coupler = (table.is_pair & table.is_joint).tolist()
    for row, (a, b) in enumerate(table.qubits.tolist()):
        if span.size > TUNING.span:
            gates += span.solve()
            span = new_span()
        if is_loose[row]:
            span.add_one_qubit_gate(row, kinds[row], is_plain[row], a)
        elif not needs_coupler[row]:
            span.add_fence(row)
        elif b in roads.links[a]:
            span.add_on_coupler(row, kinds[row], is_plain[row], a, b)
        else:
            span.add_distant(row, kinds[row], a, b)
    return palette.laid(gates + span.solve())


def _prices(roads: Roads, objective: str) -> Prices:
    counted = roads.device.is_discrete or not roads.device.gate_names
    gates, depth, mean_depth, target_depth = {
        "cost": (1.0, 0.01, 0.01, 1e-5),
        "depth": (0.01, 1.0, 0.001, 1e-5),
        "target_depth": (1e-4, 0.01, 0.001, 1.0),
    }[objective]
    return Prices(
        gates, 1.0 if counted else TUNING.mergeable_hadamard, depth, mean_depth, target_depth, int(counted)
    )


@lru_cache(maxsize=256)
def _templates(form: Form, distance: int) -> tuple[Ints, list[int]]:
    """The rows of every shape, one shape after another, and how many each has."""
    templates: list[Sequence[Row]] = [construct(form, distance, s) for s in shapes(form, distance, "any")]
    return np.array(list(chain(*templates)), np.int64), [len(rows) for rows in templates]


@lru_cache(maxsize=4)
def _menus_of(roads: Roads) -> Callable[..., _Menu]:
    """``_menu`` with a memory, which goes when the device does."""
    return lru_cache(maxsize=1 << 15)(partial(_menu, roads))


def _menu(roads: Roads, form: Form, a: int, b: int, count: int, may_detour: bool) -> _Menu:
    distance = int(roads.device.distance[a, b])
    shape = Shape(0, 0) if form.is_cnot else Shape(distance // 2, (distance - 1) // 2)
    hadamards = hadamard_table(form, distance, shape) if roads.one_way else None
    paths = roads.shortest(a, b, count, hadamards)
    detour = roads.detour(paths[0]) if may_detour else None
    return _Menu(form, distance, tuple(paths)) if detour is None else _Menu(form, len(detour) - 1, (detour,))


class _Span:
    """Consecutive rows, gathered into one problem for the search."""

    def __init__(self, palette: Palette, roads: Roads, objective: str, effort: Effort, rules: Rules) -> None:
        self._palette, self._roads, self._objective, self._effort = palette, roads, objective, effort
        self._rules = rules
        self._numbers: list[int] = []
        """For each code of an operation, its number in the palette."""
        self._fences: set[int] = set()
        self._axes: list[tuple[int, int]] = []
        self._stream: list[tuple[int, int, int, int, int]] = []
        # Operations on no qubit keep their order on one more wire.
        self._loose: list[list[int]] = [[] for _ in range(roads.device.num_qubits + 1)]
        self._menus: dict[_Menu, int] = {}
        self._bridged: set[frozenset[int]] = set()
        self._tries = 0
        self.size = 0

    def add_one_qubit_gate(self, row: int, kind: int, is_plain: bool, wire: int) -> None:
        self.size += 1
        cancels = is_plain and kind == H and not self._rules.keeps_native_gates
        self._loose[wire].append(HADAMARD if cancels else self._keep(row, kind))

    def add_fence(self, row: int) -> None:
        """Add an operation that stays on its qubits, and that nothing passes."""
        table = self._palette.table
        *others, last = table.qubits_of(row) or (len(self._loose) - 1,)
        self.size += 1 + len(others)
        for wire in others:
            self._add_row(SILENT, wire)
        self._fences.add(row)
        self._add_row(self._keep(row, table.kind[row]), last)

    def add_on_coupler(self, row: int, kind: int, is_plain: bool, a: int, b: int) -> None:
        self.size += 2
        self._keep_apart((a, b))
        self._add_row(CNOT if is_plain and kind == CX else self._keep(row, kind), a, b)
        self._keep_apart((a, b))

    def _keep_apart(self, wires: Iterable[int]) -> None:
        """Let nothing cancel across this point of the wires, if the circuit's own gates must all stay."""
        for wire in wires if self._rules.keeps_native_gates else ():
            self._add_row(SILENT, wire)
            self.size += 1

    def _keep(self, number: int, kind: int) -> int:
        """A code for a gate of the palette that the search must keep."""
        name = GATE_OF_KIND[kind].name if kind < len(GATE_OF_KIND) else None
        axes = standard_axes(name) if name and name not in self._rules.synthesised else ()
        first, second = (*axes, "", "")[:2]
        self._numbers.append(number)
        self._axes.append((_AXIS.get(first, NO_AXIS), _AXIS.get(second, NO_AXIS)))
        return len(self._numbers) - 1

    def _add_row(self, code: int, p: int, q: int = NOWHERE, menu: int = 0, first_op: int = 0) -> None:
        self._stream.append((code, p, q, menu, first_op))
        self._loose[p].append(STOP)
        if q != NOWHERE:
            self._loose[q].append(STOP)

    def add_distant(self, row: int, kind: int, a: int, b: int) -> None:
        parts = take_apart(self._palette.table.operation(row), self._rules)
        first_op = self._keep(row, kind)
        for number, op in zip(self._palette.add(row, parts)[1:], parts.ops[1:], strict=True):
            self._keep(number, KINDS.get(op.name, OTHER))
        menu = _menus_of(self._roads)(parts.form, a, b, self._effort.paths, self._objective == "cost")
        if frozenset((a, b)) in self._bridged:  # it could undo the earlier gate altogether
            self._keep_apart(sorted(set(chain(*menu.paths))))
        self._bridged.add(frozenset((a, b)))
        self._add_row(DISTANT, a, b, self._menus.setdefault(menu, len(self._menus)), first_op)
        rows, lengths = _templates(menu.form, menu.distance)
        self._tries += len(menu.paths) * (len(rows) + len(lengths) * engine.LOOKAHEAD)
        self.size += 2 + max(lengths)

    def solve(self) -> list[Row]:
        """The best gates found, each as its number in the palette and its first two qubits."""
        for wire in range(len(self._loose)):
            self._add_row(SILENT, wire)
        problem, prices = self._problem(), _prices(self._roads, self._objective)
        stops = np.append(np.flatnonzero(problem.stream[:, 0] == DISTANT), len(problem.stream))
        width = min(self._effort.width, max(1, self._effort.tries * (len(stops) - 1) // max(1, self._tries)))
        space = engine.make_space(problem, width, self.size)
        nodes = space.nodes[: engine.search(problem, prices, stops, self._roads.one_way, space)]
        return self._gates(nodes[nodes[:, engine.TIME] == -1])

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

    def _gates(self, nodes: engine.Nodes) -> list[Row]:
        nodes = nodes[np.lexsort((nodes[:, engine.CODE], nodes[:, engine.SERIAL]))]
        frames = [0] * len(self._loose)
        gates = []
        held, held_serial = NOWHERE, 0
        columns = [engine.SERIAL, engine.CODE, engine.WIRE, engine.FRAME]
        for serial, code, wire, frame in nodes[:, columns].tolist():
            if frames[wire] != frame:
                frames[wire] = frame
                gates.append((HADAMARD, wire, NOWHERE))
            if code == SILENT:
                held, held_serial = wire, serial
            elif code == CNOT:
                gates.append((CNOT, wire, held))
            elif (number := self._numbers[code]) in self._fences:
                gates.append((number, *self._palette.table.qubits[number].tolist()))
            else:
                gates.append((number, wire, held if held_serial == serial else NOWHERE))
        return gates


def _starts(lengths: list[int]) -> Ints:
    return np.fromiter(accumulate(lengths, initial=0), np.int64)
