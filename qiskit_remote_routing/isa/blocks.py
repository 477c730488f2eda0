"""Blocks: the longest runs of gates on one pair of qubits, their matrices, and the gates that cancel."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..gates.frames import layer_matrices, times
from ..gates.matrices import commuting_axes, widen
from ..gates.repeated import first_of_each
from ..gates.row_matrices import matrices_of
from ..gates.runs import Runs, by_wire, distinct_rows, opens, run_matrices
from ..gates.standard import ANGLE_COUNTS, CX, CZ, KINDS, MATRIX
from ..gates.table import NONE, GateTable, Indices, Mask, Matrices, interleave
from .kak import decompose
from .weyl import TOLERANCE

_SELF_INVERSE = (CX, CZ, KINDS["cy"])
_DIGITS = 13  # Blocks that differ only by round-off are mostly taken for one.


def block_matrices(table: GateTable, runs: Runs, chosen: Mask) -> tuple[Matrices, Indices]:
    """The distinct matrices of the ``chosen`` runs, and the place of each run's among them."""
    kinds, stand_in = table.kind[runs.heads], np.arange(len(chosen))
    # Most blocks are one gate without an angle, and the first of each kind stands for the rest.
    plain = np.flatnonzero(chosen & (runs.lengths == 1) & (kinds < MATRIX) & (ANGLE_COUNTS[kinds] == 0))
    _, firsts, which = np.unique(kinds[plain], return_index=True, return_inverse=True)
    stand_in[plain] = plain[firsts][which]
    needed = chosen & (stand_in == np.arange(len(chosen)))
    matrices = run_matrices(table, runs, needed, 2)
    firsts, which = first_of_each(matrices.round(_DIGITS))
    place_among_needed = np.cumsum(needed) - 1
    return matrices[firsts], which[place_among_needed[stand_in[chosen]]]


def each_alone(rows: Indices) -> Runs:
    return Runs(rows, np.ones(len(rows), np.intp))


def gate_matrices(table: GateTable, rows: Indices) -> tuple[Matrices, Indices]:
    """``block_matrices`` of some two-qubit gates, each by itself."""
    return block_matrices(table, each_alone(rows), np.ones(len(rows), bool))


class _Open(NamedTuple):
    """Runs that have become one block, and what lay before it on each of its qubits."""

    pair: tuple[int, int]
    matrix: Matrices
    runs: list[int]
    before: list[tuple[_Open | None, list[int]]]


def without_local_blocks(
    table: GateTable, runs: Runs, joinable: Mask, local: Mask, *, cascade: bool
) -> GateTable:
    """``table`` with the runs marked ``local`` as the nearest one-qubit gates.

    With ``cascade``, the ``joinable`` runs that then meet go too if they undo each other, and so on
    outwards. One sweep does it, so a circuit that is followed by its inverse costs no more than another.
    """
    heads, matrices = runs.heads, dict[int, Matrices]()
    if cascade:
        for width, chosen in ((1, joinable & table.is_single[heads]), (2, joinable & table.is_pair[heads])):
            products = run_matrices(table, runs, chosen, width)
            matrices.update(zip(np.flatnonzero(chosen).tolist(), products, strict=True))
    few, which = block_matrices(table, runs, local)
    parts = decompose(few, np.zeros((len(few), 3)))
    nearest = layer_matrices(times(parts.after, parts.before)) * np.exp(1j * parts.phases)[:, None, None]
    matrices.update(zip(np.flatnonzero(local).tolist(), nearest[which], strict=True))

    latest: dict[int, _Open | None] = {}
    loose: dict[int, list[int]] = defaultdict(list)
    gone: list[int] = []
    added: list[tuple[int, int]] = []
    for run, ((a, b), vanishes) in enumerate(zip(table.qubits[heads].tolist(), local.tolist(), strict=True)):
        if run not in matrices:
            for qubit in table.qubits_of(heads[run]):
                latest[qubit], loose[qubit] = None, []
            continue
        if b < 0:
            loose[a].append(run)
            continue
        earlier = latest.get(a)
        if vanishes or earlier is None or earlier is not latest.get(b):
            block = _Open((a, b), matrices[run], [run], [(latest.get(q), loose.pop(q, [])) for q in (a, b)])
        else:
            product = earlier.matrix
            for side, qubit in enumerate(earlier.pair):
                for between in loose.pop(qubit, ()):
                    product = widen(matrices[between], bool(side)) @ product
                    earlier.runs.append(between)
            earlier.runs.append(run)
            block = earlier._replace(matrix=widen(matrices[run], a != earlier.pair[0]) @ product)
            vanishes = True
        latest[a] = latest[b] = block
        if vanishes and (factors := _factors(block.matrix)):
            gone += block.runs
            for qubit, factor, (previous, waiting) in zip(block.pair, factors, block.before, strict=True):
                matrices[len(heads) + len(added)] = factor
                waiting.append(len(heads) + len(added))
                latest[qubit], loose[qubit] = previous, waiting
                added.append((qubit, run))

    stays = np.isin(np.arange(len(heads) + len(added)), gone, invert=True)
    new, old = np.flatnonzero(stays[len(heads) :]), np.repeat(stays[: len(heads)], runs.lengths)
    qubits, keys = np.array(added)[new].T
    gates = GateTable.of_matrices(np.array([matrices[len(heads) + k] for k in new.tolist()]), qubits)
    run_of_row = np.repeat(np.arange(len(heads)), runs.lengths)
    return interleave([(table.take(runs.rows[old]), run_of_row[old]), (gates, keys)])[0]


def _factors(matrix: Matrices) -> tuple[Matrices, Matrices] | None:
    """The gates on the first qubit and on the second whose product is ``matrix``, if there are such."""
    row, blocks = int(np.abs(matrix[:, 0]).argmax()), matrix.reshape(2, 2, 2, 2)
    first, second = blocks[row // 2, :, 0, :], blocks[:, row % 2, :, 0] / matrix[row, 0]
    if np.abs(second[:, None, :, None] * first[:, None, :] - blocks).max() > TOLERANCE:
        return None
    return first * (2**0.5 / np.linalg.norm(first)), second * (2**0.5 / np.linalg.norm(second))


def cancelling_rows(table: GateTable) -> Mask:
    """The rows that can go: equal gates with nothing between them but gates along the same Pauli axes."""
    cancels = np.zeros(len(table), bool)
    candidates = np.flatnonzero(table.openable & np.isin(table.kind, _SELF_INVERSE))
    if not len(candidates):
        return cancels
    known = (table.kind <= MATRIX) & (table.openable | (table.source < 0))
    axes = np.full((len(table), 2), NONE)
    singles, pairs = np.flatnonzero(known & table.is_single), known & table.is_pair
    axes[singles, :1] = commuting_axes(matrices_of(table, singles, 1))
    matrices, kinds = gate_matrices(table, np.flatnonzero(pairs))
    axes[pairs] = commuting_axes(matrices)[kinds]

    # A stretch is a run of gates on one wire that share their axis there.
    rows, wires = by_wire(*table.operands())
    sides = (table.qubits[rows, 0] != wires).astype(np.intp)
    along, stretches = axes[rows, sides], np.zeros_like(axes)
    stretches[rows, sides] = np.cumsum(opens(wires) | opens(along) | (along == NONE))
    # Its two stretches fix a gate's qubits and axes, and so the gate.
    sorts = distinct_rows(np.sort(stretches[candidates], axis=1))[1]
    order, counts = np.argsort(sorts, kind="stable"), np.bincount(sorts)
    cancels[candidates] = True
    last_of_sort = order[np.cumsum(counts) - 1]
    cancels[candidates[last_of_sort[counts % 2 == 1]]] = False
    return cancels
