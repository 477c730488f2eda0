"""The roundings that would save gates, ranked by what they lose for each gate saved.

To round a rotation is to move its angle to the nearest multiple of pi/2. Its *amplitude* is half that move,
and by itself it loses the square of this.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...cost.prices import points_of
from ...gates.blocks import Blocks
from ...gates.runs import distinct_rows, opens
from ...gates.table import Floats, GateTable, Indices, Mask, interleave
from ...isa.weyl import TOLERANCE
from ...pauli.paulis import paulis_of, terms_of
from ...pauli.reading.lowering import Rotations, lower_row_by_row
from ...pauli.reading.tableau import QUARTER
from .tuning import ROUNDING

_DIGITS = 9  # Losses that differ only by round-off are ties.


class Reading(NamedTuple):
    """A circuit as rotations, in which each block that is near a cheaper one is a single row."""

    blocks: Blocks
    circuit: Rotations
    rows: Indices
    """For each of the circuit's gates, its row of ``circuit.table``."""
    block_of_row: Indices
    points: Floats
    """For each row that is such a block, its Weyl coordinates. Zero for the others."""


class Offers(NamedTuple):
    """Rotations in the order in which they should be rounded."""

    terms: Indices
    amplitudes: Floats
    saved: Floats
    """The two-qubit gates that each is expected to save."""
    stops: Indices
    """How many of the first may be rounded, from none to all. Equal steps then stay equal."""


def rounded(angles: Floats) -> Floats:
    return np.rint(angles / QUARTER) * QUARTER


def read(table: GateTable, most_amplitude: float) -> Reading:
    blocks = Blocks.gather(table)
    few, which = points_of(blocks)
    points = np.zeros((len(blocks), 3))
    points[blocks.pairs] = np.abs(few)[which]
    amplitudes = np.abs(math.pi * points - rounded(math.pi * points)) / 2
    is_near = ((amplitudes > TOLERANCE) & (amplitudes <= most_amplitude)).any(axis=1) & ~blocks.unbound
    # As one matrix, a block shows its small rotations however it was spelled.
    joined = is_near & (blocks.lengths > 1)
    matrices = GateTable.of_matrices(blocks.matrices(joined, 2), *blocks.outline.qubits[joined].T)
    block_of_row = np.arange(len(blocks)).repeat(blocks.lengths)
    rest = ~joined[block_of_row]
    parts = [(blocks.table.take(rest), block_of_row[rest]), (matrices, np.flatnonzero(joined))]
    table, block_of_row = interleave(parts)
    circuit, rows = lower_row_by_row(table, whole_angles=True)
    return Reading(blocks, circuit, rows, block_of_row, (points * is_near[:, None])[block_of_row])


def offers_of(reading: Reading, most_amplitude: float) -> Offers:
    """A block offers all its entangling rotations at once, or else just that of its last coordinate."""
    circuit = reading.circuit
    turning = circuit.gates["term"] >= 0
    terms, rows, is_pair = terms_of(circuit.gates), reading.rows[turning], circuit.gates["q"][turning] > 0
    angles = circuit.angles[terms]
    amplitudes = np.abs(angles - rounded(angles)) / 2
    shares = _shares_of_loss(circuit.strings, amplitudes)
    support = paulis_of(circuit.form.axes, len(circuit.qubits)) > 0
    further_qubits = np.maximum(support.sum(axis=1) - 2, 0)

    def by_row(values: np.ndarray) -> np.ndarray:
        return np.bincount(rows[is_pair], values[is_pair], len(circuit.table))[rows]

    count = np.maximum(by_row(is_pair), 1)
    saved = is_pair * _saved_by_whole(reading.points)[rows] / count
    saved += (saved > 0) * ROUNDING.gates_per_qubit * further_qubits / count
    saved[by_row(amplitudes > most_amplitude) > 0] = 0
    prices = _ratio(by_row(shares), by_row(saved) * is_pair)
    leads = _least_by_row(rows, np.where(is_pair, circuit.strings, len(terms)))

    last = _last_coordinates(reading.points[rows, 2], rows, amplitudes, is_pair)
    alone = last[shares[last] < prices[last]]
    saved[alone] = 1.0
    in_ladder = _in_ladders(reading, rows, support) & (np.abs(np.sin(rounded(angles))) < 0.5)
    saved[in_ladder] = ROUNDING.ladder_gates + ROUNDING.gates_per_qubit * further_qubits[in_ladder]
    alone = np.concatenate([alone, np.flatnonzero(in_ladder)])
    prices[alone], leads[alone] = shares[alone] / saved[alone], circuit.strings[alone]

    offered = np.flatnonzero(np.isfinite(prices) & (amplitudes <= most_amplitude))
    levels = np.log(prices[offered]).round(_DIGITS // 2)
    order = np.lexsort((leads[offered], levels))
    offered, levels = offered[order], levels[order]
    stops = np.append(np.flatnonzero(opens(levels) | opens(leads[offered])), len(offered))
    return Offers(terms[offered], amplitudes[offered], saved[offered], stops)


def _shares_of_loss(strings: Indices, amplitudes: Floats) -> Floats:
    """What each rotation adds to the loss, if the smaller and the equal ones about its string go too."""
    firsts, ties = distinct_rows(amplitudes.round(_DIGITS), strings)
    sums = np.bincount(ties, amplitudes)
    smaller = sums.cumsum() - sums
    smaller -= np.maximum.accumulate(smaller * opens(strings[firsts]))
    return amplitudes * (2 * smaller + sums)[ties]


def _saved_by_whole(points: Floats) -> Floats:
    """The gates that each block saves as the nearest Clifford gate."""
    before = np.where(points[:, 2] > TOLERANCE, 3, 2) * points.any(axis=1)
    after = np.count_nonzero(np.rint(2 * points), axis=1)
    return before - after + ROUNDING.routing_gates * ((after == 0) & (before > 0))


def _last_coordinates(coordinates: Floats, rows: Indices, amplitudes: Floats, is_pair: Mask) -> Indices:
    """In each block of three CX, the rotation without which two will do."""
    matches = np.abs(amplitudes - math.pi / 2 * coordinates) < TOLERANCE
    found = np.flatnonzero(is_pair & matches & (coordinates > TOLERANCE))
    return found[opens(rows[found])]


def _in_ladders(reading: Reading, rows: Indices, support: Mask) -> Mask:
    """The one-qubit gates whose strings are made by CX gates that are later undone, as in a Gray code."""
    circuit, size = reading.circuit, len(reading.circuit.qubits)
    ends = (
        (paulis_of(circuit.form.closing.reshape(3 * size, -1), size) > 0).reshape(size, 3, size).any(axis=1)
    )
    stays_entangled = ends[ends.sum(axis=1) > 1].any(axis=0)
    is_plain = (circuit.table.is_single & ~circuit.table.is_unbound)[rows]
    stands_alone = ~reading.blocks.pairs[reading.block_of_row[rows]]
    return is_plain & stands_alone & (support.sum(axis=1) > 1) & ~(support & stays_entangled).any(axis=1)


def _ratio(losses: Floats, saved: Floats) -> Floats:
    return np.divide(losses, saved, out=np.full(len(losses), np.inf), where=saved > 0)


def _least_by_row(rows: Indices, values: Indices) -> Indices:
    starts = opens(rows)
    return np.minimum.reduceat(values, np.flatnonzero(starts))[starts.cumsum() - 1]
