"""Reading a table of gates as Pauli rotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from ...gates.blocks import needs_coupler
from ...gates.matrices import reduced
from ...gates.repeated import distinct
from ...gates.row_matrices import matrices_of
from ...gates.runs import join_one_qubit_gates, occurring
from ...gates.standard import ANGLE_COUNTS, GATE_OF_KIND, KINDS, MATRIX, RZZ
from ...gates.symbolic import AnyPhase
from ...gates.table import NONE, Floats, GateTable, Indices, Mask
from ..paulis import CLIFFORD, FENCE, X, Y, Z, rotations
from ..unsigned import on_wires
from .factoring import PAIRS, Factors, factor_one, factor_two
from .spelling import Spelling, written_out
from .tableau import Form, is_clifford_angle, push_cliffords

_Terms = Sequence[tuple[int, int, float]]
"""A gate's rotations in turn: the Pauli (0 for a phase), which of its angles, and a factor on that."""

_EULER: _Terms = ((Z, 2, 1), (Y, 0, 1), (Z, 1, 1), (0, 1, -1), (0, 2, -1))
_SEVERAL_ANGLES: dict[int, _Terms] = {
    KINDS["u"]: _EULER,
    KINDS["u3"]: _EULER,
    KINDS["r"]: ((Z, 1, -1), (X, 0, 1), (Z, 1, 1)),
    KINDS["xx_plus_yy"]: ((Z, 1, 1), (5 * X, 0, 0.5), (5 * Y, 0, 0.5), (Z, 1, -1)),
    KINDS["xx_minus_yy"]: ((4 * Z, 1, -1), (5 * X, 0, 0.5), (5 * Y, 0, -0.5), (4 * Z, 1, 1)),
}
_HAS_TERMS = (ANGLE_COUNTS == 1) | np.isin(np.arange(len(ANGLE_COUNTS)), list(_SEVERAL_ANGLES))


@dataclass(frozen=True, eq=False)
class Rotations:
    """A table as exactly the same operator in ``paulis.ROTATION`` gates, on the qubits that it uses.

    The k-th row of ``table`` that is kept as it is stands as one gate of term ``FENCE - k`` for each qubit.
    """

    table: GateTable
    qubits: Indices
    """The table's qubit for each of those here."""
    gates: np.ndarray
    angles: Floats
    """By term. Where an angle is unbound, the factor on its expression."""
    symbols: Indices
    was_rzz: Mask
    """By term, whether it is an RZZ gate of the table, and so has that gate's angle."""
    kept: Indices
    phase: AnyPhase

    @property
    def count(self) -> int:
        """How many of the rotations are not Clifford gates."""
        return int(np.count_nonzero(self.gates["term"] >= 0))

    @cached_property
    def form(self) -> Form:
        return push_cliffords(self.gates, len(self.qubits))

    @cached_property
    def strings(self) -> Indices:
        """For each rotation, a number that it shares with those about the same string, up to its sign."""
        words = np.ascontiguousarray(self.form.axes[:, :-1])
        return np.unique(words.view(f"V{words.itemsize * words.shape[1]}").ravel(), return_inverse=True)[1]

    @cached_property
    def coupled(self) -> Mask:
        """Which of the ``kept`` rows need their two qubits on a coupler."""
        return needs_coupler(self.table)[self.kept]

    @cached_property
    def meeting(self) -> Indices:
        """The qubits that have a gate with another, or a fence that needs a coupler."""
        gates = self.gates
        meets, is_fence = gates["q"] > 0, gates["term"] <= FENCE
        meets[is_fence] = self.coupled[FENCE - gates["term"][is_fence]]
        return occurring(np.concatenate([gates["a"][meets], gates["b"][meets]]))

    def including(self, idle: Indices) -> Rotations:
        """The same circuit on these of the table's qubits too."""
        qubits = occurring(np.concatenate([self.qubits, idle]))
        if len(qubits) == len(self.qubits):
            return self
        return replace(self, qubits=qubits, gates=on_wires(self.gates, np.searchsorted(qubits, self.qubits)))


def lower(table: GateTable) -> Rotations:
    """The rotations of ``table``, those about equal axes merged."""
    table, _ = join_one_qubit_gates(table, table.openable & table.is_single & ~table.is_unbound)
    circuit, _ = lower_row_by_row(table)
    gates, merged = circuit.gates, np.where(circuit.symbols >= 0, np.nan, circuit.angles)
    push_cliffords(gates, len(circuit.qubits), merged)
    gates = gates.compress((gates["term"] != CLIFFORD) | (gates["quarters"] > 0))
    return replace(circuit, gates=gates, angles=np.where(circuit.symbols >= 0, circuit.angles, merged))


def lower_row_by_row(table: GateTable, whole_angles: bool = False) -> tuple[Rotations, Indices]:
    """The rotations of each row in turn, and the row that each is part of.

    With ``whole_angles``, a gate with one angle is read as if that were unbound, so its size plays no part.
    """
    has_one_angle = ANGLE_COUNTS[table.kind] == 1
    unbound = table.is_unbound | (has_one_angle & whole_angles)
    readable = table.openable & (~unbound | _HAS_TERMS[table.kind])
    spellings, phase = _spellings(table, readable & ~unbound, readable & unbound)
    kept, blanks = (~readable).nonzero()[0], np.zeros(len(table), np.intp)
    if len(kept):
        fences, owners = _fences(table.take(kept), int(table.qubits.max(initial=0)))
        blanks[kept] = np.bincount(owners)
    rows, gates, angles, symbols = written_out(spellings, table.qubits, blanks)
    turning = (symbols >= 0) | ~is_clifford_angle(angles)
    gates["term"][turning] = np.arange(np.count_nonzero(turning))
    if len(kept):
        gates[~readable[rows]] = fences.take(owners.argsort(kind="stable"))
    qubits = occurring(np.concatenate([gates["a"], gates["b"]]))
    gates["a"], gates["b"] = qubits.searchsorted(gates["a"]), qubits.searchsorted(gates["b"])
    was_rzz = table.kind[rows[turning]] == RZZ
    return Rotations(table, qubits, gates, angles[turning], symbols[turning], was_rzz, kept, phase), rows


def _spellings(table: GateTable, bound: Mask, unbound: Mask) -> tuple[list[Spelling], AnyPhase]:
    """The rotations of these rows, and the phase that the table then lacks."""
    spellings, bound_phase = [], 0.0
    for rows, which, (paulis, angles, phases) in _factored(table, bound):
        spellings.append(Spelling(rows, which, paulis * (angles != 0), angles, np.full(paulis.shape, NONE)))
        bound_phase += float(phases[which].sum())
    phase_angles, phase_symbols = [np.empty(0)], [np.empty(0, np.intp)]
    for kind in occurring(table.kind[unbound]).tolist():
        rows = np.flatnonzero(unbound & (table.kind == kind))
        paulis, slots, scales = map(np.array, zip(*_terms(kind), strict=True))
        symbols, angles = table.symbol[rows].take(slots, axis=1), table.angles[rows].take(slots, axis=1)
        angles = scales * np.where(symbols >= 0, angles, reduced(angles))
        spellings.append(
            Spelling(rows, np.arange(len(rows)), np.tile(paulis, (len(rows), 1)), angles, symbols)
        )
        phase_angles.append(angles[:, paulis == 0].ravel())
        phase_symbols.append(symbols[:, paulis == 0].ravel())
    phase = table.phase_plus(-np.concatenate(phase_angles) / 2, np.concatenate(phase_symbols))
    return spellings, phase + bound_phase


def _factored(table: GateTable, bound: Mask) -> Iterator[tuple[Indices, Indices, Factors]]:
    """Rows, the place of each one's factors, and those. Equal gates are factored once."""
    fixed = bound & (table.kind < MATRIX) & (ANGLE_COUNTS[table.kind] == 0)
    if len(rows := fixed.nonzero()[0]):
        kinds = occurring(table.kind[rows])
        yield rows, kinds.searchsorted(table.kind[rows]), _fixed_gates(tuple(kinds.tolist()))
    for factor, of_width, width in ((factor_one, table.is_single, 1), (factor_two, table.is_pair, 2)):
        if len(rows := np.flatnonzero(of_width & bound & ~fixed)):
            few, which = distinct(matrices_of(table, rows, width))
            yield rows, which, factor(few)


@lru_cache(maxsize=64)
def _fixed_gates(kinds: tuple[int, ...]) -> Factors:
    """The factors of gates without an angle, each padded to the length of the longest."""
    each = [_fixed_gate(kind) for kind in kinds]
    shape = len(each), max(one.paulis.shape[1] for one in each)
    paulis, angles = np.zeros(shape, np.intp), np.zeros(shape)
    for row, one in enumerate(each):
        paulis[row, : one.paulis.size], angles[row, : one.paulis.size] = one.paulis[0], one.angles[0]
    return Factors(paulis, angles, np.concatenate([one.phases for one in each]))


@cache
def _fixed_gate(kind: int) -> Factors:
    gate = GATE_OF_KIND[kind]
    return (factor_one if gate.num_qubits == 1 else factor_two)(gate.to_matrix()[None])


def _fences(kept: GateTable, spare: int) -> tuple[np.ndarray, Indices]:
    """A gate for each qubit of each row, and that row. A row on no qubit stands on the ``spare`` one."""
    owners, qubits = kept.operands()
    loose = np.flatnonzero(kept.qubits[:, 0] < 0)
    owners, qubits = np.append(owners, loose), np.append(qubits, np.full(len(loose), spare))
    fences = rotations(qubits, 0)
    fences["term"] = FENCE - owners
    return fences, owners


@cache
def _terms(kind: int) -> _Terms:
    """A standard gate with one angle is the exponential of commuting Paulis, which two samples reveal."""
    if kind in _SEVERAL_ANGLES:
        return _SEVERAL_ANGLES[kind]
    gate = GATE_OF_KIND[kind].base_class
    slope = (gate(1e-4).to_matrix() - gate(-1e-4).to_matrix()) * 1e4j
    slope = np.kron(np.eye(4 // len(slope)), slope)
    factors = (np.einsum("kij,ji->k", PAIRS, slope).real / 4).round(6)
    return [(pauli, 0, factor) for pauli, factor in enumerate(factors.tolist()) if factor]
