"""Longest runs of gates on one qubit or on one pair, and their products."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit.kernels import kernel
from .matrices import is_scalar, nearest_unitary
from .row_matrices import products_of
from .table import NONE, GateTable, Indices, Mask, Matrices, interleave

_LONG_RUN = 30  # The round-off of a longer product can be more than Qiskit's synthesis accepts.


class Runs(NamedTuple):
    """All the rows of a table, gathered into runs. Run after run, they are the same circuit."""

    rows: Indices
    lengths: Indices

    @property
    def starts(self) -> Indices:
        """Where each run begins in ``rows``."""
        return self.lengths.cumsum() - self.lengths

    @property
    def heads(self) -> Indices:
        """The first row of each run, whose qubits are the run's."""
        return self.rows[self.starts]


def find_runs(table: GateTable, joinable: Mask, solitary: Mask | None = None) -> Runs:
    """Gather the ``joinable`` rows, which are on one or two qubits. Any other row is a run by itself.

    A one-qubit gate joins a pair's run only between two of its two-qubit gates. Elsewhere it joins its
    one-qubit neighbours, unless it is ``solitary``.
    """
    rows, wires = table.operands()
    solitary = np.zeros(len(table), bool) if solitary is None else solitary
    if not len(joinable) == len(solitary) == len(table):
        raise ValueError(
            f"Masks of {len(joinable)} and {len(solitary)} rows do not fit a table of {len(table)}."
        )
    heads, (anchors, singles) = np.arange(len(table)), np.full((2, wires.max(initial=0) + 1), NONE)
    _find_heads(rows, wires, joinable, solitary, heads, np.empty_like(heads), anchors, singles)
    lengths = np.bincount(heads)
    return Runs(heads.argsort(kind="stable"), lengths[lengths > 0])


@kernel
def _find_heads(
    rows: Indices,
    wires: Indices,
    joinable: Mask,
    solitary: Mask,
    heads: Indices,
    earlier: Indices,
    anchors: Indices,
    singles: Indices,
) -> None:
    """Write the first row of each row's run, from the table's operands.

    For each wire, ``singles`` has the latest of the joinable one-qubit gates that it ends in so far, and
    ``earlier`` leads back through those. ``anchors`` has the row before them.
    """
    end = 0
    while end < len(rows):
        first, row = end, rows[end]
        while end < len(rows) and rows[end] == row:
            end += 1
        wire = wires[first]
        if joinable[row] and end == first + 1:
            earlier[row], singles[wire] = singles[wire], row
            if earlier[row] >= 0 and not solitary[row] and not solitary[earlier[row]]:
                heads[row] = heads[earlier[row]]
            continue
        anchor = anchors[wire]
        goes_on = joinable[row] and anchor >= 0 and joinable[anchor] and anchor == anchors[wires[end - 1]]
        heads[row] = heads[anchor] if goes_on else row
        for operand in range(first, end):
            single = singles[wires[operand]]
            while goes_on and single >= 0:
                heads[single], single = heads[row], earlier[single]
            anchors[wires[operand]], singles[wires[operand]] = row, NONE


def run_matrices(table: GateTable, runs: Runs, chosen: Mask, width: int) -> Matrices:
    """The product of each ``chosen`` run, all on ``width`` qubits, with the qubits in its head's order."""
    lengths = runs.lengths[chosen]
    products = products_of(table, runs.rows[chosen.repeat(runs.lengths)], lengths, width)
    long = (lengths > _LONG_RUN) & (width > 1)
    if long.any():
        products[long] = nearest_unitary(products[long])
    return products


def join_one_qubit_gates(table: GateTable, joinable: Mask) -> tuple[GateTable, Indices]:
    """``table`` with each run of ``joinable`` one-qubit gates as one matrix, or none if that is a phase.

    Also returns the row that each new row stands in place of: for a run, its last.
    """
    rows, wires = by_wire(*table.operands())
    inside = joinable[rows]
    starts = (opens(wires) | ~previous(inside))[inside].nonzero()[0]
    rows = rows[inside]
    lengths = lengths_from(starts, len(rows))
    products, last = products_of(table, rows, lengths, 1), rows[starts + lengths - 1]
    idle, rest = is_scalar(products), (~joinable).nonzero()[0]
    joined = GateTable.of_matrices(products[~idle], table.qubits[last[~idle], 0])
    joined = joined.with_phase(float(np.angle(products[idle, 0, 0]).sum()))
    return interleave([(table.take(rest), rest), (joined, last[~idle])])


def by_wire(rows: Indices, wires: Indices) -> tuple[Indices, Indices]:
    """Operands sorted by wire, and on each wire as they were."""
    order = wire_order(wires)
    return rows[order], wires[order]


def wire_order(wires: Indices) -> Indices:
    """The stable order of wires, which NumPy finds in linear time for 16-bit numbers."""
    return (wires.astype(np.uint16) if wires.max(initial=0) < 2**16 else wires).argsort(kind="stable")


def opens(values: np.ndarray) -> Mask:
    """Which entries differ from the one before. The first does."""
    differs = np.empty(len(values), bool)
    differs[:1], differs[1:] = True, values[1:] != values[:-1]
    return differs


def distinct_rows(*columns: np.ndarray) -> tuple[Indices, Indices]:
    """The first row of each kind, and the kind of each row."""
    table = np.column_stack(columns)
    order = np.lexsort(table.T)
    starts = np.append(True, (table[order[1:]] != table[order[:-1]]).any(axis=1))[: len(order)]
    kinds = np.empty(len(order), np.intp)
    kinds[order] = np.cumsum(starts) - 1
    return order[starts], kinds


def count_pairs(pairs: Indices) -> int:
    """How many different pairs of qubits there are, in either order."""
    return len(distinct_rows(*np.sort(pairs).T)[0])


def groups(*columns: np.ndarray) -> list[Indices]:
    """The rows of each kind."""
    kinds = distinct_rows(*columns)[1]
    return np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds)))[:-1]


def lengths_from(starts: Indices, total: int) -> Indices:
    """The lengths of runs that lie end to end. ``np.diff`` takes five times as long."""
    return np.concatenate([starts[1:], [total]])[: len(starts)] - starts


def lengths_to(lasts: Indices) -> Indices:
    """The same from the last place of each run, where the first run starts at zero."""
    return lasts - np.concatenate([[-1], lasts[:-1]])[: len(lasts)]


def occurring(numbers: np.ndarray) -> Indices:
    """``np.unique`` of small numbers that are not negative, in a fifth of the time."""
    return np.bincount(numbers.ravel()).nonzero()[0]


def latest(marks: Mask) -> Indices:
    """For each place, the last marked one up to it, or 0."""
    return np.maximum.accumulate(np.arange(len(marks)) * marks)


def previous(values: np.ndarray) -> np.ndarray:
    """The entry before each, and for the first the last. ``np.roll`` takes ten times as long."""
    return np.concatenate([values[-1:], values[:-1]])
