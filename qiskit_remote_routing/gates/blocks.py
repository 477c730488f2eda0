"""A circuit's gates gathered into blocks: the longest runs on one qubit or on one pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .matrices import Z_AXIS, commuting_axes
from .nesting import control_flow_of, interactions
from .runs import Runs, find_runs, lengths_from, opens, run_matrices
from .standard import OTHER
from .table import NONE, GateTable, Indices, Mask, Matrices, interleave, ranges

TOFFOLI_ROW = OTHER + 1
"""A kind of row that only the model has. Its diagonal is the first eight entries of its matrix."""


@dataclass(frozen=True, eq=False)
class Blocks:
    """A table whose rows come block after block. What cannot be opened is a block by itself."""

    table: GateTable
    lengths: Indices
    axes: Indices
    """For the first qubit and the others, the Pauli that each block commutes with there, or NONE."""

    @staticmethod
    def gather(table: GateTable, apart: Mask | None = None) -> Blocks:
        """The blocks of ``table``, with no axes.

        Rows ``apart`` stand alone, and so does an unbound gate outside a pair's block.
        """
        joinable = table.openable if apart is None else table.openable & ~apart
        runs = find_runs(table, joinable, solitary=table.is_unbound)
        return Blocks(table.take(runs.rows), runs.lengths, np.full((len(runs.lengths), 2), NONE))

    @staticmethod
    def assemble(parts: Sequence[tuple[GateTable, Indices]], diagonal: Indices) -> Blocks:
        """Rows in the order of their keys, with a block for each key. Some keys are of diagonal blocks."""
        table, keys = interleave(parts)
        starts = opens(keys).nonzero()[0]
        axes = np.full((len(starts), 2), NONE)
        axes[keys[starts].searchsorted(diagonal)] = Z_AXIS
        return Blocks(table, lengths_from(starts, len(keys)), axes)

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> Indices:
        return self.lengths.cumsum() - self.lengths

    @cached_property
    def outline(self) -> GateTable:
        """For each block, its first row that is on all its qubits."""
        size = len(self.table)
        wide = np.where(self.table.is_single, size, np.arange(size))
        first = np.minimum.reduceat(wide, self.starts)
        return self.table.take(np.where(first < size, first, self.starts))

    @cached_property
    def last_wide_rows(self) -> Indices:
        """The last row of each block that is on several qubits. Of no meaning for a block on fewer."""
        return np.maximum.reduceat(np.where(self.table.is_single, 0, np.arange(len(self.table))), self.starts)

    @cached_property
    def unbound(self) -> Mask:
        """Which blocks have an unbound angle, so that their matrices are samples and must not be emitted."""
        return self.total(self.table.is_unbound) > 0

    @cached_property
    def pairs(self) -> Mask:
        """Which blocks are on two qubits and have a matrix."""
        return self.outline.openable & self.outline.is_pair

    @cached_property
    def pair_matrices(self) -> Matrices:
        """The matrices of ``pairs``."""
        return self.matrices(self.pairs, 2)

    @cached_property
    def coupled(self) -> Mask:
        """Which blocks need their qubits brought together."""
        return needs_coupler(self.outline) | (self.outline.kind == TOFFOLI_ROW)

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum over each block of a value for each row."""
        return np.add.reduceat(values, self.starts)

    def rows_of(self, blocks: Indices) -> Indices:
        return ranges(self.starts[blocks], self.lengths[blocks])

    def matrices(self, chosen: Mask, width: int) -> Matrices:
        """The matrices of the ``chosen`` blocks, which are openable and on ``width`` qubits."""
        return run_matrices(self.table, Runs(np.arange(len(self.table)), self.lengths), chosen, width)

    def take(self, blocks: Indices) -> Blocks:
        return Blocks(self.table.take(self.rows_of(blocks)), self.lengths[blocks], self.axes[blocks])

    def with_pauli_axes(self) -> Blocks:
        """The same blocks, with the Paulis that they commute with as their gates stand."""
        axes, singles = self.axes.copy(), self.outline.openable & self.outline.is_single
        axes[singles] = commuting_axes(self.matrices(singles, 1))
        axes[self.pairs] = commuting_axes(self.pair_matrices)
        return replace(self, axes=axes)


def needs_coupler(table: GateTable) -> Mask:
    """Which rows must lie on a coupler."""
    is_pair = table.is_pair
    needs = is_pair & table.is_joint
    # A body on two qubits has nothing left to route once they are neighbours.
    for row, _ in control_flow_of(table) if (is_pair & ~needs).any() else ():
        needs[row] = is_pair[row] and len(interactions(table.take(np.array([row])))) > 0
    return needs


def toffoli_rows(qubits: Indices, diagonals: Matrices) -> GateTable:
    """A row for each three qubits and diagonal."""
    rows = GateTable.of_matrices(np.tile(diagonals, 2).reshape(-1, 4, 4), qubits[:, 0], qubits[:, 1])
    rows.kind[:], rows.openable[:], rows.further[:] = TOFFOLI_ROW, False, np.arange(len(rows))
    return replace(rows, further_qubits=list(zip(qubits[:, 2].tolist(), strict=True)))


def toffolis_of(table: GateTable) -> tuple[Indices, Indices, Matrices]:
    """The rows that are Toffolis, with their qubits and their diagonals."""
    rows = (table.kind == TOFFOLI_ROW).nonzero()[0]
    if not len(rows):
        return rows, np.empty((0, 3), np.intp), np.empty((0, 8), complex)
    third = np.array([table.further_qubits[k][0] for k in table.further[rows].tolist()], np.intp)
    diagonals = table.matrices[table.matrix[rows], :2].reshape(-1, 8)
    return rows, np.column_stack([table.qubits[rows], third]), diagonals
