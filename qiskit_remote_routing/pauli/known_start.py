"""Other circuits that make the same state from all zeros, for the search to choose from.

Any Clifford that leaves all zeros as they are may be put in front of a circuit, at any distance and for
nothing. And Z on a *fresh* qubit, which no rotation has flipped yet, is 1.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..jit.records import copied, joined
from ..routing.checking import broken_route
from .emitting.emission import Network
from .paulis import Paulis, X, Z, anticommute, cliffords_of, inverse, paulis_of, rotations, terms_of
from .reading.lowering import Rotations
from .reading.tableau import X_BITS, push_cliffords
from .run import split_at_fences
from .unsigned import ladders, on_wires, without_local_cliffords


def with_fresh_qubits(circuit: Rotations, clears: bool) -> Rotations:
    """A circuit for the same state in which each rotation flips at most one fresh qubit and has no Z on any.

    Only the gates before the first fence change. With ``clears``, a rotation that flips a fresh qubit lies on
    that qubit alone, which scrambles the later strings.
    """
    size, (first, *later) = len(circuit.qubits), split_at_fences(circuit.gates, len(circuit.qubits))
    paulis = paulis_of(push_cliffords(first, size).axes, size)
    fresh, kept, free = np.ones(size, bool), np.empty(paulis.shape, bool), [first[:0]]
    for number, string in enumerate(paulis):
        if len(flipped := np.flatnonzero(fresh & (string & 1 > 0))):
            pivot = int(flipped[len(flipped) // 2])
            targets = np.where(fresh, string & X, string * clears)
            fresh[pivot], targets[pivot] = False, 0
            free.append(_controlled(paulis[number:], pivot, targets))
        kept[number] = ~fresh
    first = joined([*free[::-1], first])
    axes, terms = push_cliffords(first, size).axes, terms_of(first)
    paulis = paulis_of(axes, size)
    if (paulis[~kept] & X).any():
        raise broken_route("a rotation flips a qubit that was taken to be fresh")
    paulis *= kept
    stays = paulis.any(axis=1)
    turns, angles = ladders(paulis[stays], terms[stays]), circuit.angles.copy()
    has_other_sign = push_cliffords(turns, size).axes[:, -1] != axes[stays, -1]
    angles[terms[stays][has_other_sign]] *= -1
    gates = joined([turns, cliffords_of(first), *later])
    return replace(circuit, gates=gates, angles=angles, was_rzz=circuit.was_rzz & (angles == circuit.angles))


def _controlled(paulis: Paulis, pivot: int, targets: Paulis) -> np.ndarray:
    """Gates that apply each Pauli of ``targets`` if the pivot is 1. ``paulis`` are taken through them."""
    qubits = np.flatnonzero(targets)
    clashes = anticommute(paulis[:, qubits], targets[qubits]).sum(axis=1)
    paulis[:, pivot] ^= (Z * (clashes & 1)).astype(np.uint8)
    # The gates below are controlled Paulis but for a quarter turn about Z on the pivot, one for each.
    paulis[:, pivot] ^= Z * (paulis[:, pivot] & X) * (len(qubits) & 1)
    paulis ^= (paulis[:, pivot, None] & X) * targets
    axes = targets[qubits]
    return joined([rotations(pivot, Z, qubits, axes), rotations(qubits, axes, quarters=7)])


def reversed_circuit(circuit: Rotations) -> Rotations:
    """The circuit for a search that runs backwards, and so ends by taking a stabilizer state apart."""
    return replace(circuit, gates=copied(circuit.gates[::-1]))


def turned_round(circuit: Rotations, backward: Network) -> tuple[Rotations, Network]:
    """A network for ``reversed_circuit`` as one that runs forwards, and a circuit whose operator it makes.

    That is ``circuit`` with a Clifford in front, which is checked to leave all zeros as they are.
    """
    size, qubits = len(circuit.qubits), np.arange(len(circuit.qubits))
    gates = on_wires(backward.gates[::-1], np.argsort(backward.start))
    front = joined([cliffords_of(gates), inverse(cliffords_of(circuit.gates))])
    states = paulis_of(push_cliffords(front, size).closing[:, Z - 1], size).max(axis=0)
    opening = rotations(qubits[states != Z], states[states != Z] ^ Z)
    front = joined([opening, front])
    zeros = push_cliffords(front, size).closing[:, Z - 1]
    if (zeros[:, :-1] & X_BITS).any():
        raise broken_route("the first gates do not make the circuit's state")
    front = joined([front, rotations(qubits[zeros[:, -1] > 0], X, quarters=2)])
    forward = on_wires(without_local_cliffords(joined([opening, gates])), backward.start)
    return replace(circuit, gates=joined([front, circuit.gates])), Network(forward, backward.start)
