"""One step that stands for all, with a placeholder for each angle and operation that may differ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from qiskit.circuit import ParameterVector
from qiskit.circuit.parameterexpression import ParameterValueType

from ...gates.standard import GATE_OF_KIND, MATRIX
from ...gates.symbolic import Phase, linear_parts
from ...gates.table import NONE, Floats, GateTable, Indices, Mask, Source, concatenate, interleave
from ...routing.checking import broken_route
from ..candidate import Candidate
from ..finishing import with_way_home
from ..job import Route


class Template:
    """``steps`` has the rows of ``body``, by step and place in the step."""

    def __init__(self, body: GateTable, steps: Indices) -> None:
        self._body, self._steps, first = body.with_phase(0.0), steps, body.take(steps[0])
        is_matrix = first.openable & (first.kind == MATRIX)
        is_kept = ~first.openable | (is_matrix & differs(body, steps))
        self.keeps_matrices = bool((is_kept & is_matrix & first.is_pair).any())
        """Some gates on two qubits are routed whole, only because they differ from step to step."""
        varies = ((body.angles[steps] != first.angles) | (body.symbol[steps] >= 0)).any(axis=0)
        varies &= ~(is_kept | is_matrix)[:, None]
        self._angles, self._kept = np.nonzero(varies), np.flatnonzero(is_kept)
        self._placeholders = list(ParameterVector("step", int(varies.sum())))
        self._numbers = {placeholder: k for k, placeholder in enumerate(self._placeholders)}
        self._sources = [_own_source(first, row) for row in self._kept.tolist()]
        symbol, source = np.full(varies.shape, NONE), np.where(varies.any(axis=1), NONE, first.source)
        symbol[varies] = np.arange(len(self._placeholders))
        source[is_kept] = len(first.sources) + np.arange(len(self._kept))
        self.table = replace(
            first,
            angles=np.where(varies, 1.0, first.angles),
            symbol=symbol,
            expressions=self._placeholders,
            source=source,
            sources=[*first.sources, *self._sources],
            openable=~is_kept,
            phase=0.0,
        )

    @property
    def is_exact(self) -> bool:
        """All steps are the same gates, so that the end of a route may be joined to its beginning."""
        return not self._placeholders and not self._sources

    def copies(self, routed: GateTable) -> GateTable:
        """A route for ``table`` once for each step, with that step's angles and operations."""
        body, count, size = self._body, len(self._steps), len(routed)
        slots = {id(source): place for source, place in zip(self._sources, self._kept.tolist(), strict=True)}
        kept = [(row, slots[id(source)]) for row, source in routed.sourced() if id(source) in slots]
        if sorted(place for _, place in kept) != self._kept.tolist():
            raise broken_route("a step has lost an operation")
        kept_rows, places = np.reshape(kept, (-1, 2)).T.astype(np.intp)
        wires, others = routed.take(kept_rows).operands()[1], np.delete(np.arange(size), kept_rows)
        whole = body.take(self._steps[:, places].ravel()).with_operands(np.tile(wires, count))
        starts = size * np.arange(count)[:, None]
        parts = [(self._filled(routed.take(others)), starts + others), (whole, starts + kept_rows)]
        return interleave([(table, keys.ravel()) for table, keys in parts])[0]

    def _filled(self, routed: GateTable) -> GateTable:
        body, count, (places, slots) = self._body, len(self._steps), self._angles
        rows = self._steps[:, places]
        angles, symbols = body.angles[rows, slots], body.symbol[rows, slots]
        constant, factors = self._linear(Phase.of(routed.phase).added_to())
        phase = body.with_phase(count * constant).phase_plus((angles * factors).ravel(), symbols.ravel())
        used, which = np.unique(routed.symbol[routed.symbol >= 0], return_inverse=True)
        expressions = list(body.expressions)
        values, value_symbols = np.empty((count, len(used))), np.empty((count, len(used)), np.intp)
        for k, symbol in enumerate(used.tolist()):
            if (own := self._numbers.get(routed.expressions[symbol])) is not None:
                values[:, k], value_symbols[:, k] = angles[:, own], symbols[:, own]
                continue
            # A gate that was opened has shares and sums of its angles.
            constant, factors = self._linear(routed.expressions[symbol])
            for step in range(count):
                terms = body.with_phase(constant).phase_plus(angles[step] * factors, symbols[step])
                value = Phase.of(terms).added_to()
                if getattr(value, "parameters", ()):
                    values[step, k], value_symbols[step, k] = 1.0, len(expressions)
                    expressions.append(value)
                else:
                    values[step, k], value_symbols[step, k] = value, NONE
        tiled = routed.take(np.tile(np.arange(len(routed)), count))
        is_placeholder = tiled.symbol >= 0
        tiled.angles[is_placeholder] *= values[:, which].ravel()
        tiled.symbol[is_placeholder] = value_symbols[:, which].ravel()
        return replace(tiled, expressions=expressions, phase=phase)

    def _linear(self, angle: ParameterValueType) -> tuple[float, Floats]:
        """An angle of a routed step as a constant, and a factor on each placeholder."""
        parts = linear_parts(angle) if hasattr(angle, "parameters") else (angle, {})
        if parts is None:
            raise broken_route("an angle is not linear in those of its step")
        factors = np.zeros(len(self._placeholders))
        factors[[self._numbers[one] for one in parts[1]]] = list(parts[1].values())
        return parts[0], factors


def copied(
    found: Candidate, template: Template, count: int, finish: Callable[[Candidate], Candidate]
) -> tuple[GateTable, Route, float]:
    """The gates of ``count`` steps from a route for their template; the route of one, and its value."""
    moving = np.unique(template.table.operands()[1])
    step = with_way_home(replace(found.job, returning=moving), found.route)
    in_place = np.arange(len(step.start))

    def finished_in_place(table: GateTable) -> Candidate:
        job = replace(found.job, body=table, choose_layout=False, returning=in_place)
        return finish(Candidate(job, Route(table, in_place, in_place)))

    if not template.is_exact:
        closed = found if step is found.route else finished_in_place(step.table)
        return template.copies(closed.route.table), step, closed.value
    # A step's closing and its opening undo each other, so the second half is finished with the first.
    half, rows = len(step.table) // 2, np.arange(len(step.table))
    first, second = step.table.take(rows[:half]), step.table.take(rows[half:]).with_phase(0.0)
    seam = finished_in_place(concatenate([second, first]))
    return concatenate([first, *[seam.route.table] * (count - 1), second]), step, seam.value


def differs(body: GateTable, steps: Indices) -> Mask:
    """For each place in a step, whether its gate has other angles or another matrix in some step."""
    angles, symbols = body.angles[steps], body.symbol[steps]
    found = np.any((angles != angles[0]) | (symbols != symbols[0]), axis=(0, 2))
    is_matrix = (body.matrix[steps] >= 0).all(axis=0)
    matrices = body.matrices[body.matrix[steps[:, is_matrix]]]
    found[is_matrix] = (matrices != matrices[0]).any(axis=(0, 2, 3))
    return np.asarray(found)


def _own_source(table: GateTable, row: int) -> Source:
    """A new object, by which the row is known again in a route."""
    if table.source[row] >= 0:
        return Source(*table.sources[table.source[row]])
    return Source(table.operation(row) if table.kind[row] == MATRIX else GATE_OF_KIND[table.kind[row]])
