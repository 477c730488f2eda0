"""Giving a network back its signs, its one-qubit Cliffords and its global phase, which also checks it."""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...gates.matrices import adjoint
from ...gates.symbolic import total_phase
from ...gates.table import NONE, GateTable, Indices, Mask, Matrices
from ...jit.records import joined
from ...routing.checking import broken_route
from ..paulis import ROTATION, X, Y, Z, cliffords_of, inverse, rotations, terms_of
from ..reading.factoring import SINGLES, exponentials
from ..reading.lowering import Rotations
from ..reading.tableau import QUARTER, Strings, push_cliffords
from ..search.segment import Couplers, advance
from ..unsigned import on_wires
from .phase import phase_of
from .spelling import spell


class Network(NamedTuple):
    """A circuit's rotations and fences between moves, without signs or one-qubit Cliffords."""

    gates: np.ndarray
    start: Indices
    """The wire on which each of the circuit's qubits begins. They are all the wires."""

    def size_on(self, couplers: Couplers) -> tuple[float, int]:
        """The price of its gates on two qubits, and their depth."""
        moves, clocks = self.gates.compress(self.gates["q"] > 0), np.zeros(len(self.start), np.int32)
        advance(moves, clocks)
        return couplers.cost_of(moves), int(clocks.max())

    @property
    def moves(self) -> int:
        return int(np.count_nonzero(self.gates["q"]))


def emit(
    circuit: Rotations, network: Network, as_cx: Mask | None, needed: Mask | None = None
) -> tuple[GateTable, Indices]:
    """The gates of ``network``, which make exactly ``circuit``, and the wire on which each qubit ends.

    A move is a CZ; or given ``as_cx``, a CX from wire a to wire b if ``as_cx[a, b]``, and else the other way.
    If only some of each qubit's X, Z and Y are ``needed`` at the end, the gates are right on those alone.
    """
    size, gates, old = len(network.start), network.gates, circuit.form
    named = on_wires(gates, np.argsort(network.start))
    new = push_cliffords(named, size)

    turning, terms = gates["term"] >= 0, terms_of(circuit.gates)
    own_terms = gates["term"][turning]
    if not np.array_equal(np.sort(own_terms), np.sort(terms)):
        raise broken_route("a rotation is missing")
    places = np.empty(len(circuit.angles), np.intp)
    places[terms] = np.arange(len(terms))
    signs = 1 - 2 * (_match(old.axes[places[own_terms]], new.axes[:, None]) & 1)
    angles, symbols = np.full(len(gates), QUARTER), np.full(len(gates), NONE)
    angles[turning], symbols[turning] = signs * circuit.angles[own_terms], circuit.symbols[own_terms]

    closing, end = _closing(old.closing, new.closing, np.ones((size, 3), bool) if needed is None else needed)
    wanted, found = np.concatenate([old.fences, closing]), np.concatenate([new.fences, new.closing[end]])
    words, fixes = _local_cliffords()
    codes = 6 * _match(wanted[:, 0], found) + _match(wanted[:, 1], found)
    table = spell(circuit, gates, angles, symbols, fixes[codes], network.start[end], as_cx)
    if needed is not None:
        return table, network.start[end]

    last = words[codes[-size:]]
    last["a"] = last["b"] = end[:, None]
    undone = on_wires(inverse(joined([cliffords_of(named), last.ravel()])), np.argsort(end))
    phase = circuit.phase + phase_of(joined([cliffords_of(circuit.gates), undone]), size)
    return table.with_phase(total_phase([table.phase, phase])), network.start[end]


def _closing(old: Strings, new: Strings, needed: Mask) -> tuple[Strings, Indices]:
    """The X, Z and Y that each qubit must end with, and the qubit of ``new`` that has them.

    Where they are not ``needed``, they are whatever ``new`` has.
    """
    owner = {string.tobytes(): divmod(k, 3) for k, string in enumerate(new.reshape(3 * len(new), -1)[:, :-1])}
    read, kinds = np.flatnonzero(needed.any(axis=1)), needed.argmax(axis=1)
    found = [owner.get(string.tobytes(), (0, 0)) for string in old[read, kinds[read], :-1]]
    end, closing = np.full(len(old), -1), old.copy()
    end[read], theirs = np.reshape(found, (-1, 2)).T
    if len(set(end[read].tolist())) < len(read):
        raise broken_route("a qubit ends on no single wire")
    end[end < 0] = np.delete(np.arange(len(old)), end[read])
    closing[~needed.any(axis=1)] = new[end[~needed.any(axis=1)]]
    for qubit, their in zip(read.tolist(), np.asarray(theirs, int).tolist(), strict=True):
        if not needed[qubit].all():
            # Turning the cycle X, Z, Y round, and negating two of the three, both leave a Clifford gate.
            own, three = kinds[qubit], np.roll(new[end[qubit]], kinds[qubit] - their, axis=0)
            signs = three[:, -1]
            wrong_sign = signs[own] ^ old[qubit, own, -1]
            signs[[own, own - 1]] ^= wrong_sign
            closing[qubit] = three
            _match(old[qubit, own][None], three[None])
    return closing, end


def _match(wanted: Strings, choices: Strings) -> Indices:
    """Twice the number of the choice that is each wanted string, plus one if their signs differ."""
    equal = (choices[:, :, :-1] == wanted[:, None, :-1]).all(axis=2)
    if not equal.any(axis=1).all():
        raise broken_route("a rotation turns about the wrong axis")
    which = equal.argmax(axis=1)
    return 2 * which + (choices[np.arange(len(which)), which, -1] != wanted[:, -1])


@cache
def _local_cliffords() -> tuple[np.ndarray, Matrices]:
    """Two turns that take signed Paulis to X and Z, and their product, by the two codes of ``_match``."""
    words, fixes = np.zeros((36, 2), ROTATION), np.zeros((36, 2, 2), complex)
    for first, early, second, late in product((X, Z, Y), range(4), repeat=2):
        last, earlier = exponentials(SINGLES[[second, first]], np.array([late, early]) * QUARTER)
        matrix = last.dot(earlier)
        shares = np.einsum("pij,kji->kp", SINGLES[1:], adjoint(matrix) @ SINGLES[[X, Z]] @ matrix).real
        to_x, to_z = 2 * np.abs(shares).argmax(axis=1) + (shares.sum(axis=1) < 0)
        words[6 * to_x + to_z] = rotations(0, [first, second], quarters=[early, late])
        fixes[6 * to_x + to_z] = matrix
    return words, fixes
