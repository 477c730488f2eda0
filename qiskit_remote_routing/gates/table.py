"""A straight-line circuit as columns of numbers."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.circuit import Clbit, Gate, Operation, ParameterExpression
from qiskit.circuit.library import UnitaryGate

from .standard import GATE_OF_KIND, MATRIX, MAY_BE_FINAL, MOST_ANGLES, joins_its_qubits
from .symbolic import AnyPhase, Phase, total_phase

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Matrices = NDArray[np.complex128]

NONE = -1
"""No qubit, or no entry in a list."""

_NO_MATRICES = np.empty((0, 4, 4), complex)
_NAMES = np.array([*(gate.name for gate in GATE_OF_KIND), "unitary"], object)
_COLUMNS = ("kind", "qubits", "angles", "symbol", "matrix", "source", "further", "openable")
_LISTS = {"symbol": "expressions", "matrix": "matrices", "source": "sources", "further": "further_qubits"}


class Source(NamedTuple):
    """An operation that is written back as it was read."""

    op: Operation
    clbits: tuple[Clbit, ...] = ()
    classical: tuple[Hashable, ...] = ()
    """Every Clbit and Var that it reads or writes, conditions included."""


@dataclass(eq=False)
class GateTable:
    """One row for each operation, in order. Rows that share no wire may be reordered.

    Tables share their lists, so change none of those in place.
    """

    kind: NDArray[np.uint8]
    """A standard gate's number in ``standard.KINDS``, or ``MATRIX``, or ``OTHER``."""
    qubits: Indices
    """The first two qubits, or NONE."""
    angles: NDArray[np.float64]
    """A standard gate's angles. Where an angle is unbound, the factor on its expression."""
    symbol: Indices
    """For each angle, its place in ``expressions``, or NONE if it is a number."""
    matrix: Indices
    """For a ``MATRIX`` row, its place in ``matrices``."""
    source: Indices
    """The place in ``sources``. NONE if the other columns say it all, as for a gate without a label."""
    further: Indices
    """For a row on three or more qubits, the place of the others in ``further_qubits``."""
    openable: Mask
    """Gates on one or two qubits that the rules let a plugin take for their matrices. Others are kept."""
    expressions: Sequence[ParameterExpression] = ()
    matrices: Matrices = field(default_factory=lambda: _NO_MATRICES)
    """4 x 4, with the first qubit as the less significant bit. One on one qubit is the top left corner."""
    sources: Sequence[Source] = ()
    further_qubits: Sequence[tuple[int, ...]] = ()
    phase: AnyPhase = 0.0
    """The global phase that the rows lack. That of the DAG which they were read from stays on the DAG."""

    @staticmethod
    def of_gates(
        kind: ArrayLike,
        first: ArrayLike,
        second: ArrayLike = NONE,
        angles: ArrayLike = 0.0,
        symbol: ArrayLike = NONE,
        expressions: Sequence[ParameterExpression] = (),
    ) -> GateTable:
        """Standard gates on the qubits ``first`` and ``second``. The other arrays broadcast to ``first``.

        ``angles`` and ``symbol`` hold one entry for each row, or a row of them for gates such as ``u``.
        """
        size = np.size(first)
        kinds, qubits = np.empty(size, np.uint8), np.empty((size, 2), np.intp)
        kinds[:], qubits[:, 0], qubits[:, 1] = kind, first, second
        matrix, source, further = np.full((3, size), NONE)
        angles, symbol = _padded(angles, size, 0.0), _padded(symbol, size, NONE)
        return GateTable(kinds, qubits, angles, symbol, matrix, source, further, matrix < 0, expressions)

    @staticmethod
    def of_matrices(matrices: Matrices, first: ArrayLike, second: ArrayLike = NONE) -> GateTable:
        """A gate for each 2 x 2 or 4 x 4 matrix."""
        if matrices.shape[-1] == 2:
            narrow, matrices = matrices, np.zeros((len(matrices), 4, 4), complex)
            matrices[:, :2, :2] = narrow
        table = GateTable.of_gates(MATRIX, first, second)
        return table._with(matrix=np.arange(len(matrices)), matrices=matrices)

    def _with(self, **changes: Any) -> GateTable:
        """A much quicker ``replace``, which is right for as long as the class caches nothing."""
        changed = object.__new__(GateTable)
        vars(changed).update(vars(self), **changes)
        return changed

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def is_single(self) -> Mask:
        """Which rows are on exactly one qubit."""
        return (self.qubits[:, 0] >= 0) & (self.qubits[:, 1] < 0)

    @property
    def is_pair(self) -> Mask:
        """Which rows are on exactly two qubits."""
        return (self.qubits[:, 1] >= 0) & (self.further < 0)

    @property
    def is_gate(self) -> Mask:
        """Which rows are unitary gates, be they opaque or not."""
        gates = self.kind <= MATRIX
        for row, source in self.sourced(~gates):
            gates[row] = isinstance(source.op, Gate)
        return gates

    @property
    def is_joint(self) -> Mask:
        """Which rows act on two or more qubits at once, as barriers and control flow do not."""
        joint = self.qubits[:, 1] >= 0
        for row, source in self.sourced(joint & ~self.openable):
            joint[row] = joins_its_qubits(source.op)
        return joint

    @property
    def is_unbound(self) -> Mask:
        """Which rows are standard gates with an unbound angle."""
        return reduce(np.maximum, self.symbol.T) >= 0 if len(self.expressions) else np.zeros(len(self), bool)

    @property
    def width(self) -> int:
        """One more than the highest qubit."""
        wide = [max(self.further_qubits[k]) for k in self.further[self.further >= 0].tolist()]
        return 1 + max([int(self.qubits.max(initial=0)), *wide])

    def qubits_of(self, row: int) -> tuple[int, ...]:
        """All the qubits of one row."""
        further = self.further_qubits[self.further[row]] if self.further[row] >= 0 else ()
        return (*(qubit for qubit in self.qubits[row].tolist() if qubit >= 0), *further)

    def sourced(self, among: Mask | bool = True) -> list[tuple[int, Source]]:
        """The rows that have a source, each with it."""
        if not self.sources:
            return []
        rows = ((self.source >= 0) & among).nonzero()[0]
        places = self.source[rows].tolist()
        return [(row, self.sources[k]) for row, k in zip(rows.tolist(), places, strict=True)]

    def operation(self, row: int) -> Operation:
        """One row as an object, which is too slow to ask of every gate."""
        if self.source[row] >= 0:
            return self.sources[self.source[row]].op
        if self.kind[row] == MATRIX:
            size = 2 ** len(self.qubits_of(row))
            return UnitaryGate(self.matrices[self.matrix[row], :size, :size], check_input=False)
        gate = GATE_OF_KIND[self.kind[row]]
        given = zip(self.angles[row].tolist(), self.symbol[row].tolist(), gate.params, strict=False)
        angles = [angle if k < 0 else angle * self.expressions[k] for angle, k, _ in given]
        return gate.base_class(*angles) if angles else gate

    def operations(self, among: Mask) -> list[tuple[int, Operation]]:
        """Some rows, each with its :meth:`operation`."""
        return [(row, self.operation(row)) for row in among.nonzero()[0].tolist()]

    def names(self, among: Mask) -> list[str]:
        """The names of some rows."""
        names = _NAMES.take(self.kind, mode="clip")
        for row, source in self.sourced(among):
            names[row] = source.op.name
        return names[among].tolist()

    def is_named(self, *names: str) -> Mask:
        """Which rows are operations of these names that are kept as they are."""
        named = np.zeros(len(self), bool)
        named[[row for row, source in self.sourced(~self.openable) if source.op.name in names]] = True
        return named

    def operands(self, first_classical: int | None = None) -> tuple[Indices, Indices]:
        """A row and a wire for each qubit of each row, in order.

        With ``first_classical``, classical wires follow each row's qubits, numbered from there.
        """
        wires = self.qubits.ravel()
        places = (wires >= 0).nonzero()[0]
        rows, wires = places >> 1, wires[places]
        wide = (self.further >= 0).nonzero()[0].tolist() if self.further_qubits else []
        more = [(row, qubit) for row in wide for qubit in self.further_qubits[self.further[row]]]
        if first_classical is not None:
            number: dict[Hashable, int] = {}
            for row, source in self.sourced(~self.openable):
                more += [(row, number.setdefault(w, first_classical + len(number))) for w in source.classical]
        if not more:
            return rows, wires
        more_rows, more_wires = zip(*more, strict=True)
        rows, wires = np.concatenate([rows, more_rows]), np.concatenate([wires, more_wires])
        order = rows.argsort(kind="stable")
        return rows[order], wires[order]

    def take(self, rows: Indices | Mask) -> GateTable:
        """The given rows, in that order. The phase is kept."""
        rows = rows.nonzero()[0] if rows.dtype == bool else rows
        return self._with(**{name: getattr(self, name).take(rows, 0) for name in _COLUMNS})

    def renumbered(self, number: ArrayLike) -> GateTable:
        """The same rows with qubit k called ``number[k]``."""
        numbers = np.concatenate([np.asarray(number, np.intp), [NONE]])
        further = list(self.further_qubits)
        for k in set(self.further[self.further >= 0].tolist()) if further else ():
            further[k] = tuple(numbers[list(further[k])].tolist())
        return self._with(qubits=numbers[self.qubits], further_qubits=further)

    def on(self, first: ArrayLike, second: ArrayLike = NONE) -> GateTable:
        """The same rows with these as their first two qubits."""
        qubits = np.empty_like(self.qubits)
        qubits[:, 0], qubits[:, 1] = first, second
        return self._with(qubits=qubits)

    def with_operations(self, changes: Mapping[int, tuple[Operation, Sequence[int]]]) -> GateTable:
        """The table with another operation, on other qubits, in some rows that are not ``openable``.

        Each keeps its classical wires.
        """
        qubits, source, further = self.qubits.copy(), self.source.copy(), self.further.copy()
        sources, further_qubits = list(self.sources), list(self.further_qubits)
        for row, (op, place) in changes.items():
            sources.append(sources[source[row]]._replace(op=op) if source[row] >= 0 else Source(op))
            source[row], qubits[row], further[row] = len(sources) - 1, (*place, NONE, NONE)[:2], NONE
            if len(place) > 2:
                further[row] = len(further_qubits)
                further_qubits.append(tuple(place[2:]))
        return self._with(
            qubits=qubits, source=source, further=further, sources=sources, further_qubits=further_qubits
        )

    def split_final_measurements(self, num_qubits: int) -> tuple[GateTable, GateTable]:
        """The rows before, and those among, the measurements and barriers that nothing else follows."""
        if (final := self.is_named(*MAY_BE_FINAL)).any():
            final = _final_among(final, *self.operands(first_classical=num_qubits))
        return self.take(~final), self.take(final).with_phase(0.0)

    def past_of(self, chosen: Mask) -> Mask:
        """The ``chosen`` rows, and all that must come before them on their qubits."""
        past, reached = chosen.copy(), set[int]()
        rows = np.arange(np.flatnonzero(chosen).max(initial=-1), -1, -1)
        pairs, furthers = self.qubits[rows].tolist(), self.further[rows].tolist()
        for row, (a, b), further in zip(rows.tolist(), pairs, furthers, strict=True):
            qubits = (a, b, *self.further_qubits[further]) if further >= 0 else (a, b) if b >= 0 else (a,)
            if past[row] or not reached.isdisjoint(qubits):
                past[row] = True
                reached.update(qubits)
        return past

    def with_operands(self, qubits: Indices) -> GateTable:
        """The same rows on other qubits, given in the order of :meth:`operands`."""
        rows = self.operands()[0]
        rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
        columns, further = self.qubits.copy(), self.further.copy()
        lists: list[tuple[int, ...]] = []
        columns[rows[rank < 2], rank[rank < 2]] = qubits[rank < 2]
        for start in np.flatnonzero(rank == 2).tolist():
            further[rows[start]] = len(lists)
            lists.append(tuple(qubits[start : np.searchsorted(rows, rows[start], side="right")].tolist()))
        return self._with(qubits=columns, further=further, further_qubits=lists)

    def phase_plus(self, factors: NDArray[np.float64], symbols: Indices) -> AnyPhase:
        """The table's phase plus some angles, with one term for each expression."""
        bound, *unbound = np.bincount(symbols + 1, factors, minlength=1).tolist()
        terms = tuple(factor * self.expressions[k] for k, factor in enumerate(unbound) if factor)
        return total_phase([self.phase, Phase(bound, terms) if terms else float(bound)])

    def with_phase(self, phase: AnyPhase) -> GateTable:
        """The same rows, lacking this phase instead."""
        return self._with(phase=phase)


def concatenate(tables: Sequence[GateTable]) -> GateTable:
    """The rows of each table in turn, with the sum of their phases."""
    phase = total_phase(table.phase for table in tables)
    tables = [table for table in tables if len(table.kind)] or tables[:1]
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(one, name) for one in tables]) for name in _COLUMNS
    }
    for column, name in _LISTS.items():
        starts: dict[int, int] = {}
        lists: list[Any] = []
        last = 0
        for table in tables:
            entries, first, last = getattr(table, name), last, last + len(table.kind)
            # A table keeps the lists of the one that it was taken from, whether or not it still uses them.
            if not len(entries) or (places := fields[column][first:last]).max(initial=NONE) < 0:
                continue
            if id(entries) not in starts:
                starts[id(entries)] = sum(map(len, lists))
                lists.append(entries)
            if start := starts[id(entries)]:
                places[places >= 0] += start
        if len(lists) == 1:
            fields[name] = lists[0]
        elif lists:
            fields[name] = np.concatenate(lists) if column == "matrix" else list(chain(*lists))
    return GateTable(**fields, phase=phase)


def interleave(parts: Sequence[tuple[GateTable, Indices]]) -> tuple[GateTable, Indices]:
    """The rows of several tables in the order of their keys, and those keys. Ties keep their order."""
    keys = np.concatenate([keys for _, keys in parts])
    order = keys.argsort(kind="stable")
    return concatenate([table for table, _ in parts]).take(order), keys[order]


def spliced(
    table: GateTable, gone: Indices | Mask, parts: Sequence[tuple[GateTable, Indices]]
) -> tuple[GateTable, Indices]:
    """``table`` with ``parts`` in place of the rows ``gone``, and the old row that each new one stands for.

    Each part comes with the old row of each of its own.
    """
    stays = np.ones(len(table), bool)
    stays[gone] = False
    rest = stays.nonzero()[0]
    return interleave([(table.take(rest), rest), *parts])


def ranges(starts: Indices, counts: Indices) -> Indices:
    """``counts[k]`` consecutive numbers from each ``starts[k]``."""
    shifts = (starts - counts.cumsum() + counts).repeat(counts)
    return shifts + np.arange(len(shifts))


def _final_among(candidates: Mask, rows: Indices, wires: Indices) -> Mask:
    """Which ``candidates`` are followed only by others like them. Row ``rows[k]`` is on ``wires[k]``."""
    final, busy_until = candidates.copy(), np.full(wires.max(initial=0) + 1, -1)
    np.maximum.at(busy_until, wires[~final[rows]], rows[~final[rows]])
    latest, bounds = busy_until.tolist(), np.searchsorted(rows, np.arange(len(final) + 1))
    for row in np.flatnonzero(final)[::-1].tolist():
        own = wires[bounds[row] : bounds[row + 1]].tolist()
        if any(latest[wire] > row for wire in own):
            final[row] = False
            for wire in own:
                latest[wire] = max(latest[wire], row)
    return final


def _padded(values: ArrayLike, size: int, filler: float) -> np.ndarray:
    given, padded = np.asarray(values), np.full((size, MOST_ANGLES), filler)
    if given.ndim == 2:
        padded[:, : given.shape[1]] = given
    else:
        padded[:, 0] = given
    return padded
