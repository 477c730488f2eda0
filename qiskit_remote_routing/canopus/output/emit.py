"""Turning the events of a route into gates on physical qubits.

Gates are first listed on the circuit's own qubits, each with the moment when it runs.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...gates.blocks import Blocks, toffolis_of
from ...gates.matrices import EXCHANGE
from ...gates.opening import open_into_cx
from ...gates.runs import join_one_qubit_gates, opens
from ...gates.standard import CX, CZ, KINDS, RZ
from ...gates.standard import SWAP as SWAP_GATE
from ...gates.table import NONE, GateTable, Indices, interleave
from ..model.dependencies import Workload
from ..model.diagonal_forms import twist_of
from ..model.model import Model
from ..model.records import MERGE, MERGED_PIECE, PIECE, RUN, SWAP
from ..model.toffolis import ENDS, split

_Timed = tuple[GateTable, Indices]

# Each event has three moments: for the one-qubit gates due before it, for itself, and for after its SWAP.
_BEFORE, _DURING, _AFTER, _MOMENTS = 0, 1, 2, 3
# The share of each of the centre's four angles in its Z rotation before each CX, by the end that is first.
_SHARES = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, -1, -1, 1], [1, 1, -1, -1]]) / 4
_TURNS = np.array([_SHARES, _SHARES[:, [0, 2, 1, 3]]])


class Movements:
    """Follows the state that starts on each physical qubit, its *origin*, through the SWAPs of a route."""

    def __init__(self, events: np.ndarray, size: int) -> None:
        moving = np.flatnonzero(events["kind"] != RUN)
        kind, p, q = (events[name][moving].astype(np.intp) for name in ("kind", "p", "q"))
        holder = list(range(size))
        seen: list[int] = []
        for swaps, a, b in zip((kind >= SWAP).tolist(), p.tolist(), q.tolist(), strict=True):
            seen += holder[a], holder[b]
            if swaps:
                holder[a], holder[b] = holder[b], holder[a]
        self.origins = np.zeros((len(events), 2), np.intp)
        """For each event but a plain run, the origins at its p and q when it begins."""
        self.origins[moving] = np.reshape(seen, (-1, 2))
        self.end = np.argsort(holder)
        """Where each origin ends."""

        self._span = len(events) + 1
        swapping = moving[kind >= SWAP]
        moves = (self.origins[swapping] * self._span + swapping[:, None] + 1).T.ravel()
        keys = np.append(np.arange(size) * self._span, moves)
        order = np.argsort(keys)
        self._keys = keys[order]
        self._places = np.concatenate([np.arange(size), q[kind >= SWAP], p[kind >= SWAP]])[order]

    def places(self, origins: Indices, done: Indices) -> Indices:
        """Where each origin is once that many events are done."""
        return self._places[np.searchsorted(self._keys, origins * self._span + done, side="right") - 1]


def emit(model: Model, events: np.ndarray, movements: Movements, start: Indices, keep_cz: bool) -> GateTable:
    """The gates of ``events``, when circuit qubit k starts on ``start[k]``.

    In a rewritten circuit, neighbouring one-qubit gates are joined, and CZ becomes CX unless kept.
    """
    workload, kind, item = model.workload, events["kind"], events["item"]
    present = np.argsort(start)[movements.origins]
    whole = np.flatnonzero((kind == RUN) | (kind == MERGE))
    is_merged, chosen = kind[whole] == MERGE, item[whole]
    synthesised = np.where(is_merged, model.merges_as_matrix[chosen], model.runs_as_matrix[chosen])
    loose, due = workload.loose, workload.due(events, present)
    singles = loose.table, (due * _MOMENTS + _BEFORE).repeat(loose.lengths)
    matrices = _as_matrices(workload.items, events, whole[synthesised])
    written = _as_written(workload.items, events, whole[~synthesised], model.rewritten and not keep_cz)
    table, moments = interleave([singles, matrices, written, *_pieces(workload, events, present)])
    if model.rewritten:
        table, rows = join_one_qubit_gates(table, table.openable & table.is_single & ~table.is_unbound)
        moments = moments[rows]
    table = _on_physical_qubits(table, (moments + 1) // _MOMENTS, movements, start)
    plain = np.flatnonzero(kind == SWAP)
    swaps = GateTable.of_gates(SWAP_GATE, events["p"][plain], events["q"][plain])
    return interleave([(table, moments), (swaps, plain * _MOMENTS + _DURING)])[0]


def _as_matrices(items: Blocks, events: np.ndarray, chosen: Indices) -> _Timed:
    item, merged = events["item"][chosen], events["kind"][chosen] == MERGE
    matrices = items.pair_matrices[np.cumsum(items.pairs)[item] - 1]
    matrices[merged] = matrices[merged][:, EXCHANGE]
    return GateTable.of_matrices(matrices, *items.outline.qubits[item].T), chosen * _MOMENTS + _DURING


def _as_written(items: Blocks, events: np.ndarray, chosen: Indices, without_cz: bool) -> _Timed:
    """The own gates of the items of some events, with their last CX merged with a SWAP."""
    item = events["item"][chosen]
    rows, event = items.rows_of(item), chosen.repeat(items.lengths[item])
    table = items.table.take(rows)
    changed = (events["kind"][event] != RUN) & (rows == items.last_wide_rows[events["item"][event]])
    table, parents = open_into_cx(table, changed | (without_cz & table.openable & (table.kind == CZ)))
    event = event[parents]
    cx = np.flatnonzero(changed[parents] & table.is_pair)
    merges = cx[opens(event[cx][::-1])[::-1]]

    # CX(a,b) then SWAP is CX(b,a) CX(a,b), of which the first may cancel with the gate before.
    cancels = ~opens(event)[merges] & (table.kind[merges - 1] == CX)
    cancels &= table.qubits[merges - 1, 0] == table.qubits[merges, 1]
    copies = np.ones(len(table), np.intp)
    copies[merges[~cancels]], copies[merges[cancels] - 1] = 2, 0
    last_of_event = np.full(len(events), len(table))
    last_of_event[event[merges]] = merges
    moments = event * _MOMENTS + np.where(np.arange(len(table)) > last_of_event[event], _AFTER, _DURING)
    first_copy = np.cumsum(copies) - copies
    table = table.take(np.arange(len(table)).repeat(copies))
    turned = first_copy[merges[~cancels]]
    table.qubits[turned] = table.qubits[turned, ::-1]
    return table, moments.repeat(copies)


def _pieces(workload: Workload, events: np.ndarray, present: Indices) -> list[_Timed]:
    """The four CX of each Toffoli, with the phases that go before them."""
    pieces = np.flatnonzero((events["kind"] == PIECE) | (events["kind"] == MERGED_PIECE))
    if not len(pieces):
        return []
    event = pieces[np.argsort(events["item"][pieces], kind="stable")].reshape(-1, 4)
    _, qubits, diagonals = toffolis_of(workload.items.outline)
    each, role = np.arange(len(event)), events["middle"][event[:, 0]]
    angles, leftover = (part[each, role] for part in split(diagonals))
    centre = qubits[each, role, None].repeat(4, axis=1)
    end = present[event].sum(axis=2) - centre
    side = (end[:, :2] != qubits[each, ENDS[role, 0], None]).astype(np.intp)
    # The leftover block is a bare RZZ; the local phases that it lacks go with each end's first CX.
    twist = twist_of(leftover)
    shifts = np.angle(np.take_along_axis(leftover, 1 + side, axis=1) / leftover[:, :1]) + twist[:, None] / 2
    phases = GateTable.of_gates(KINDS["p"], end[:, :2].ravel(), angles=shifts.ravel())
    turns = np.einsum("nij,nj->ni", _TURNS[side[:, 0]], angles)
    merged, moments = events["kind"][event] == MERGED_PIECE, event * _MOMENTS + _DURING
    return [
        (phases.with_phase(float((np.angle(leftover[:, 0]) - twist / 4).sum())), moments[:, :2].ravel()),
        (GateTable.of_gates(RZ, centre.ravel(), angles=turns.ravel()), moments.ravel()),
        (GateTable.of_gates(CX, centre[merged], end[merged]), moments[merged]),
        (GateTable.of_gates(CX, end.ravel(), centre.ravel()), moments.ravel()),
    ]


def _on_physical_qubits(table: GateTable, done: Indices, movements: Movements, start: Indices) -> GateTable:
    """``table`` where its qubits are once each row's number of events is ``done``."""
    qubits, (rows, sides) = np.full_like(table.qubits, NONE), np.nonzero(table.qubits != NONE)
    qubits[rows, sides] = movements.places(start[table.qubits[rows, sides]], done[rows])
    further = list(table.further_qubits)
    for row in np.flatnonzero(table.further != NONE).tolist():
        k = table.further[row]
        further[k] = tuple(movements.places(start[list(further[k])], done[row]).tolist())
    return replace(table, qubits=qubits, further_qubits=further)
