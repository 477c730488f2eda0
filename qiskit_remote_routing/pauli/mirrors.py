"""Running one network forwards and backwards in turn, for a circuit whose strings come back in reverse.

The way back undoes whatever frame the way out has reached, so the network needs no closing. A *slot* is a
place in it where some string lies on one qubit. Each pass fills its slots with the rotations that are ready:
those that commute with every earlier one that has not run.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from qiskit.circuit import ParameterVector

from ..gates.table import GateTable, Indices
from ..jit.records import copied, joined
from .emitting.emission import Network, emit
from .filling import Filling, clashes_among, fill
from .paulis import CLIFFORD, X, Y, Z, paulis_of, rotations, terms_of
from .reading.lowering import Rotations
from .reading.tableau import Strings, identity_tableau, push_cliffords
from .run import split_at_fences
from .unsigned import ladders, on_wires, without_local_cliffords

_MOST_STRINGS = 4096  # The table of their clashes grows as the square.
_LOCAL_ROUNDS = 3  # Any run of rotations on one qubit takes a few rounds of its three slots.


class Mirror:
    """The circuit's rotations by their distinct strings, which are numbered in the order of first use."""

    def __init__(self, circuit: Rotations) -> None:
        size = len(circuit.qubits)
        self._parts = split_at_fences(without_local_cliffords(circuit.gates), size)
        self.circuit, self._gates = circuit, joined(self._parts)
        self._form, self._number = push_cliffords(self._gates, size), dict[bytes, int]()
        keys = _keys(self._form.axes)
        self.strings = np.array([self._number.setdefault(key, len(self._number)) for key in keys], np.intp)
        self._firsts = np.unique(self.strings, return_index=True)[1]
        self.paulis = paulis_of(self._form.axes[self._firsts], size)
        self.weights = np.count_nonzero(self.paulis, axis=1)

    @cached_property
    def _clashes(self) -> tuple[Indices, Indices]:
        return clashes_among(self.paulis)

    def passes(self, most: int) -> int | None:
        """How many passes over the strings, in their first order, run the circuit. None if over ``most``."""
        local = np.flatnonzero(self.weights == 1)
        filling = self._filled(np.concatenate([local, np.arange(len(self.weights)), local]), most)
        return None if filling is None else int(filling.counts[-1])

    def template(self, is_open: bool) -> GateTable:
        """Each string once, with an angle of its own.

        Unless it ``is_open``, it ends in the frame it began in.
        """
        count, size = len(self._firsts), len(self.circuit.qubits)
        gates = ladders(self.paulis, np.arange(count))
        if is_open:
            is_first = np.zeros(len(self._gates), bool)
            is_first[np.flatnonzero(self._gates["term"] >= 0)[self._firsts]] = True
            pairs = GateTable.of_gates(0, self._gates["a"], self._gates["b"])
            is_kept = is_first | (self._gates["term"] == CLIFFORD)
            as_written = self._gates.compress(pairs.past_of(is_first) & is_kept)
            as_written["term"][as_written["term"] >= 0] = np.arange(count)
            if 2 * np.count_nonzero(as_written["q"]) < np.count_nonzero(gates["q"]):
                gates = as_written
        angles, numbers = list(ParameterVector("slot", count)), np.arange(count)
        empty, qubits = replace(self.circuit.table.take(numbers[:0]), expressions=angles), np.arange(size)
        circuit = Rotations(empty, qubits, gates, np.ones(count), numbers, numbers < 0, numbers[:0], 0.0)
        network = Network(without_local_cliffords(gates), qubits)
        return emit(circuit, network, None)[0].renumbered(self.circuit.qubits).with_phase(0.0)

    @property
    def is_local(self) -> bool:
        """Whether each qubit's Paulis lie on one qubit at every fence, and at the end."""
        strings = np.concatenate([self._form.fences, self._form.closing])[:, :2]
        paulis = paulis_of(strings.reshape(-1, strings.shape[-1]), len(self.circuit.qubits))
        return bool((np.count_nonzero(paulis, axis=1) == 1).all())

    def network(self, way: Network, is_open: bool, most: int) -> Network | None:
        """The circuit by passes over a network for the template. None if ``most`` passes are too few."""
        start, size = way.start, len(way.start)
        slots, frames, path = self._slots(on_wires(way.gates, np.argsort(start)))
        if (filling := self._filled(slots[slots >= 0], most)) is None:
            return None
        # An open network has no fences, and must come back to the frame that it began in.
        counts = filling.counts + (filling.counts % 2 if is_open else 0)
        bounds = np.searchsorted(filling.passes, np.arange(counts[-1] + 1))
        terms, done, turn, fenced = terms_of(self._gates), [], 0, 0
        for count, fences in zip(counts, [*self._parts[1::2], path[:0]], strict=False):
            while turn < count:
                order, found = -1 if turn % 2 else 1, slice(*bounds[turn : turn + 2])
                filled = np.flatnonzero(slots >= 0)[::order][filling.places[found]]
                uses = (slots < 0) + np.bincount(filled, minlength=len(path))
                done.append(gates := path[::order].repeat(uses[::order]))
                gates["term"][gates["term"] >= 0] = terms[filling.rotations[found]]
                turn += 1
            wanted, fenced = self._form.fences[fenced : fenced + len(fences), 0], fenced + len(fences)
            done.append(fences := copied(fences))
            fences["a"] = fences["b"] = [frames[turn % 2][key] for key in _keys(wanted)]
        return Network(on_wires(_without_undone_moves(joined(done), size), start), start)

    def _slots(self, gates: np.ndarray) -> tuple[Indices, list[dict[bytes, int]], np.ndarray]:
        """The string of each gate, or -1 for a move; the wire of each string at either end; and those gates.

        At the ends, every Pauli on one qubit has a slot too.
        """
        size = len(self.circuit.qubits)
        one_round = rotations(np.arange(size).repeat(3), np.tile([X, Z, Y], size))
        local = joined([one_round] * _LOCAL_ROUNDS)
        local["term"] = 0
        gates = joined([local, gates, local])
        form, strings = push_cliffords(gates, size), np.full(len(gates), -1)
        strings[gates["term"] >= 0] = [self._number.get(key, -1) for key in _keys(form.axes)]
        ends = (_keys(tableau.reshape(3 * size, -1)) for tableau in (identity_tableau(size), form.closing))
        frames = [{key: number // 3 for number, key in enumerate(keys)} for keys in ends]
        used = (gates["term"] == CLIFFORD) | (strings >= 0)
        return strings[used], frames, gates.compress(used)

    def _filled(self, slots: Indices, most: int) -> Filling | None:
        ends = np.cumsum([np.count_nonzero(part["term"] >= 0) for part in self._parts[::2]])
        return fill(self.strings, self._clashes, slots, ends, most)


def wide_uses(circuit: Rotations) -> Indices:
    """How many rotations turn about each string on several qubits. Empty if the strings are too many."""
    _, firsts, uses = np.unique(circuit.strings, return_index=True, return_counts=True)
    if len(uses) > _MOST_STRINGS:
        return uses[:0]
    return uses[np.count_nonzero(paulis_of(circuit.form.axes[firsts], len(circuit.qubits)), axis=1) > 1]


def _keys(strings: Strings) -> list[bytes]:
    """The strings without their signs."""
    text, width = strings[:, :-1].tobytes(), 8 * (strings.shape[1] - 1)
    return [text[start : start + width] for start in range(0, len(text), width)]


def _without_undone_moves(gates: np.ndarray, size: int) -> np.ndarray:
    """``gates`` without the moves that a turn takes straight back."""
    stacks = [[-1] for _ in range(size)]
    keep = np.ones(len(gates), bool)
    rows = gates[["a", "b", "p", "q", "term"]].tolist()
    for number, row in enumerate(rows):
        a, b, _, q, term = row
        if q and term == CLIFFORD and (last := stacks[a][-1]) == stacks[b][-1] >= 0 and rows[last] == row:
            keep[number] = keep[stacks[a].pop()] = keep[stacks[b].pop()] = False
        else:
            for wire in {a, b}:
                stacks[wire].append(number)
    return gates.compress(keep)
