"""Networks as plain lists of moves and rotations, with every one-qubit Clifford pushed out of the way."""

from __future__ import annotations

import numpy as np

from ..gates.runs import latest, opens, wire_order
from ..gates.table import Indices, Mask
from ..jit.records import copied, joined
from .paulis import CLIFFORD, Paulis, operands_of, rotations


def without_local_cliffords(gates: np.ndarray) -> np.ndarray:
    """The same circuit but for signs, and one-qubit Cliffords at its end."""
    gates = gates.compress((gates["term"] != CLIFFORD) | (gates["quarters"] & 1 > 0))
    wires, paulis = operands_of(gates)
    operands = paulis.nonzero()[0]
    order = wire_order(wires := wires[operands])
    operands = operands[order]
    is_local = (gates["term"] == CLIFFORD) & (gates["q"] == 0)
    # Modulo 3, a quarter turn about p takes Pauli k to -p - k, so a wire's turns add with alternate signs.
    turns, starts = is_local[operands >> 1], latest(opens(wires[order]))
    flips = turns.cumsum() - turns
    signs = 1 - 2 * (flips - flips[starts] & 1)
    terms = -signs * paulis[operands] * turns
    shifts = terms.cumsum() - terms
    paulis[operands] = (signs * paulis[operands] + shifts - shifts[starts] - 1) % 3 + 1
    gates["p"], gates["q"] = paulis.reshape(-1, 2).T
    gates["quarters"] = 1
    return gates.compress(~is_local)


def through_moves(gates: np.ndarray, chosen: Mask) -> np.ndarray:
    """With each ``chosen`` rotation on two qubits as one on a single qubit, between two moves."""
    repeats = 1 + 2 * chosen
    gates, middles = gates.repeat(repeats), (np.cumsum(repeats) - 2)[chosen]
    other = gates["p"][middles] % 3 + 1
    for side in (middles - 1, middles + 1):
        gates["p"][side], gates["term"][side] = other, CLIFFORD
    gates["p"][middles] ^= other
    gates["q"][middles], gates["b"][middles] = 0, gates["a"][middles]
    return gates


def renamed(gates: np.ndarray, codes: Indices) -> np.ndarray:
    """With Pauli p on wire w as ``codes[4 * w + p]``, which is four times a wire plus a Pauli."""
    gates = copied(gates)
    by_wire = codes.reshape(-1, 4)
    left, right = by_wire[gates["a"], gates["p"]], by_wire[gates["b"], gates["q"]]
    gates["a"], gates["p"] = left >> 2, left & 3
    gates["b"], gates["q"] = np.where(gates["q"], right, left) >> 2, right & 3
    return gates


def on_wires(gates: np.ndarray, wires: Indices) -> np.ndarray:
    """With wire k called ``wires[k]``."""
    gates = copied(gates)
    gates["a"], gates["b"] = wires[gates["a"]], wires[gates["b"]]
    return gates


def ladders(paulis: Paulis, terms: np.ndarray) -> np.ndarray:
    """Gates that turn about each string, up to its sign: moves gather it on one qubit, and then spread it."""
    strings, qubits = np.nonzero(paulis)
    own, is_first = paulis[strings, qubits], opens(strings)
    # Each move clears one qubit, and changes the Pauli on the next.
    turned, later = own % 3 + 1, np.flatnonzero(~is_first)
    left, last = np.where(is_first, own, own ^ turned), np.flatnonzero(np.roll(is_first, -1))
    moves = rotations(qubits[later], turned[later], qubits[later - 1], left[later - 1])
    turns, back = rotations(qubits[last], left[last]), copied(moves[::-1])
    turns["term"], back["quarters"] = terms, 7
    keys = [3 * strings[later], 3 * np.arange(len(paulis)) + 1, 3 * strings[later][::-1] + 2]
    return joined([moves, turns, back]).take(np.argsort(np.concatenate(keys), kind="stable"))
