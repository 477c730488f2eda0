"""Writing out the rotations of many gates, row after row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...gates.table import NONE, Floats, Indices
from ...jit.intrinsics import signed
from ...jit.kernels import kernel
from ..paulis import CLIFFORD, ROTATION
from .tableau import QUARTER


class Spelling(NamedTuple):
    """Some ``rows`` of a table. Each is the rotations in the row ``which`` of the last three fields."""

    rows: Indices
    which: Indices
    paulis: Indices
    """The first qubit's plus four times the second's. Zero fills a gap."""
    angles: Floats
    symbols: Indices


def written_out(
    spellings: Sequence[Spelling], qubits: Indices, blanks: Indices
) -> tuple[Indices, np.ndarray, Floats, Indices]:
    """The row of each rotation, the nearest Clifford gate, its angle and its symbol.

    A row of ``qubits`` has at most one spelling. One with none gets so many ``blanks``.
    """
    counts = blanks.copy()
    for one in spellings:
        if not one.paulis.shape == one.angles.shape == one.symbols.shape:
            raise IndexError("A spelling needs an angle and a symbol for each Pauli.")
        counts[one.rows] = (one.paulis != 0).sum(axis=1)[one.which]
    ends, size = counts.cumsum(), int(counts.sum())
    gates, angles, symbols = np.zeros(size, ROTATION), np.zeros(size), np.full(size, NONE)
    for one in spellings:
        columns: list = [np.ascontiguousarray(column) for column in one]
        _write(Spelling(*columns), qubits.take(one.rows, axis=0), ends, gates, angles, symbols)
    return np.arange(len(counts)).repeat(counts), gates, angles, symbols


@kernel
def _write(
    spelling: Spelling, qubits: Indices, ends: Indices, gates: np.ndarray, angles: Floats, symbols: Indices
) -> None:
    rows, which, paulis, turns, unbound = spelling
    for number in range(len(rows)):
        place, spelled = ends[rows[number]], which[number]
        for k in range(paulis.shape[1] - 1, -1, -1):
            p, q = paulis[spelled, k] & 3, paulis[spelled, k] >> 2
            if p or q:
                place -= 1
                gate, angles[place], symbols[place] = gates[place], turns[spelled, k], unbound[spelled, k]
                gate.a, gate.b = qubits[number, 0 if p else 1], qubits[number, 1 if q else 0]
                gate.p, gate.q = (p, q) if p else (q, p)
                gate.quarters, gate.term = signed(np.rint(angles[place] / QUARTER)) & 7, CLIFFORD
