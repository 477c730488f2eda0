"""The roundings that would save gates, ranked by what they lose for each gate saved.

To round a rotation is to move its angle to the nearest multiple of pi/2. Its *amplitude* is half that move,
and by itself it loses the square of this.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...cost.prices import points_of
from ...gates.blocks import Blocks
from ...gates.runs import distinct_rows, opens
from ...gates.table import Floats, GateTable, Indices, Mask, interleave
from ...isa.weyl import TOLERANCE
from ...pauli.paulis import CLIFFORD, ONE, terms_of
from ...pauli.reading.lowering import Rotations, lower_row_by_row
from ...pauli.reading.tableau import QUARTER, X_BITS, Strings
from .tuning import ROUNDING

_DIGITS = 9  # Losses that differ only by round-off are ties.


class Reading(NamedTuple):
    """A circuit as rotations, in which each block that is near a cheaper one is a single row."""

    blocks: Blocks
    circuit: Rotations
    turned: Rotations
    """The same, but each large rotation turns the later strings as its nearest Clifford gate would.

    Either may show the truer strings, since a Clifford gate may have been merged into an angle.
    """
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
    points = (points * is_near[:, None])[block_of_row]
    return Reading(blocks, circuit, _with_nearest_cliffords(circuit), rows, block_of_row, points)


def _with_nearest_cliffords(circuit: Rotations) -> Rotations:
    """``circuit`` with each rotation followed by the Clifford gate that is nearest to it."""
    turning = circuit.gates["term"] >= 0
    gates, added = circuit.gates.repeat(1 + turning), np.flatnonzero(turning) + 1 + np.arange(turning.sum())
    angles = np.where(circuit.symbols < 0, circuit.angles, 0.0)[terms_of(circuit.gates)]
    gates["term"][added], gates["quarters"][added] = CLIFFORD, np.rint(angles / QUARTER) % 8
    return replace(circuit, gates=gates)


def offers_of(reading: Reading, most_amplitude: float) -> Offers:
    """A block offers all its entangling rotations at once, or else just that of its last coordinate.

    In a ladder, each rotation is offered by itself.
    """
    circuit = reading.circuit
    turning = circuit.gates["term"] >= 0
    terms, rows, is_pair = terms_of(circuit.gates), reading.rows[turning], circuit.gates["q"][turning] > 0
    angles = circuit.angles[terms]
    amplitudes = np.abs(angles - rounded(angles)) / 2
    # The same rotation on the same qubits is always treated alike, which keeps equal steps equal.
    alike = distinct_rows(amplitudes.round(_DIGITS), *circuit.table.qubits[rows].T)[1]
    shares = _shares_of_loss(circuit.strings, amplitudes)
    shares = (np.bincount(alike, shares) / np.bincount(alike))[alike]

    def in_block(values: np.ndarray) -> np.ndarray:
        return np.bincount(rows, values * is_pair)[rows]

    by_block = _saved_by_whole(reading.points)[rows] * is_pair * (in_block(amplitudes > most_amplitude) == 0)
    saved = by_block / np.maximum(in_block(is_pair), 1)
    prices = np.divide(in_block(shares), by_block, out=np.full(len(rows), np.inf), where=by_block > 0)
    units = in_block(alike)

    last = _last_coordinates(reading.points[rows, 2], rows, amplitudes, is_pair)
    vanishes = np.rint(angles / QUARTER) % 2 == 0
    widths = _own_widths(reading)[rows]
    has_ladder = (_have_ladders(circuit, widths) & vanishes) | _have_ladders(reading.turned, widths)
    in_ladder = np.flatnonzero(has_ladder & ~circuit.table.is_unbound[rows])
    for alone, gates in ((last[shares[last] < prices[last]], 1.0), (in_ladder, ROUNDING.ladder_gates)):
        saved[alone], prices[alone], units[alone] = gates, shares[alone] / gates, alike[alone]

    offered = np.flatnonzero(np.isfinite(prices) & (amplitudes <= most_amplitude))
    levels = np.log(prices[offered]).round(_DIGITS // 2)
    order = np.lexsort((units[offered], levels))
    offered, levels = offered[order], levels[order]
    stops = np.append(np.flatnonzero(opens(levels) | opens(units[offered])), len(offered))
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


def _own_widths(reading: Reading) -> Indices:
    """For each row, how wide a string its block makes by itself. One that holds a CX may be in any ladder."""
    gates, owners = reading.circuit.gates, reading.block_of_row
    is_move = (gates["q"] > 0) & (gates["term"] == CLIFFORD) & (gates["quarters"] % 2 > 0)
    has_move = np.isin(owners, owners[reading.rows[is_move]])
    return 1 + (reading.blocks.pairs[owners] & ~has_move)


def _have_ladders(circuit: Rotations, widths: Indices) -> Mask:
    """The rotations whose strings are wider than their blocks, by CX gates that are later undone."""
    support = _supports(circuit.form.axes)
    closing = _supports(circuit.form.closing.reshape(3 * len(circuit.qubits), -1))
    stays_entangled = np.bitwise_or.reduce(closing[_weights(closing) > 1], axis=0)
    return (_weights(support) > widths) & ~(support & stays_entangled).any(axis=1)


def _supports(strings: Strings) -> Strings:
    """A bit for each qubit that a string acts on."""
    return (strings[:, :-1] | strings[:, :-1] >> ONE) & X_BITS


def _weights(supports: Strings) -> Indices:
    return np.unpackbits(supports.view(np.uint8), axis=1).sum(axis=1, dtype=np.intp)
