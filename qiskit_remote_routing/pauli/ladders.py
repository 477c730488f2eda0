"""The plainest circuit for some Pauli rotations."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..gates.runs import opens
from ..jit.records import copied, joined
from .paulis import rotations


def ladders(paulis: NDArray[np.uint8], terms: np.ndarray) -> np.ndarray:
    """Gates that turn about each string, up to its sign.

    Moves gather it on its last qubit and spread it again.
    """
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
