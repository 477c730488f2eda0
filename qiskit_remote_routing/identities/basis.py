"""Which gates a reduction may write, and where."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from qiskit.transpiler import Target

from ..device.device import Pair
from ..device.recent import Reading
from .rows import OPAQUE, PHASE, UNAVAILABLE, H, X

POWER_OF_T = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
_USUAL = frozenset({"h", "x", *POWER_OF_T})
_ONE_QUBIT_GATES = _USUAL | {"y", "sx", "sxdg"}


@dataclass(frozen=True)
class Basis:
    """The one-qubit gates that run on every qubit, and the pairs that have a CNOT (None for all pairs)."""

    names: frozenset[str] = _USUAL
    cnots: frozenset[Pair] | None = None

    @staticmethod
    def of(reading: Reading) -> Basis:
        """What a device allows. A coupling map alone allows the usual Clifford+T gates."""
        target, arcs = reading.target, None if reading.arcs is None else frozenset(reading.arcs)
        if target is None:
            return Basis(cnots=arcs)
        names = frozenset(name for name in _ONE_QUBIT_GATES if runs_everywhere(target, name))
        if "cx" not in target:
            return Basis(names, frozenset())
        places = target.qargs_for_operation_name("cx")
        return Basis(names, arcs if places is None else frozenset(places))

    def arc_matrix(self, qubits: Iterable[int]) -> NDArray[np.bool_]:
        """Which of ``qubits`` may control which, by position. The last index stands for all higher wires."""
        if self.cnots is None:
            return np.ones((1, 1), np.bool_)
        wire = {qubit: k for k, qubit in enumerate(qubits)}
        matrix = np.zeros((len(wire) + 1, len(wire) + 1), np.bool_)
        for a, b in self.cnots:
            if a in wire and b in wire:
                matrix[wire[a], wire[b]] = True
        return matrix


def runs_everywhere(target: Target, name: str) -> bool:
    """Whether every qubit of ``target`` has the one-qubit operation ``name``."""
    if name not in target:
        return False
    places = target.qargs_for_operation_name(name)
    return places is None or len(places) >= (target.num_qubits or 0)


@cache
def phase_spellings(names: frozenset[str]) -> dict[int, tuple[str, ...]]:
    """For each power of T that ``names`` can make, the gates with fewest T, and then fewest of all."""
    letters = [name for name in POWER_OF_T if name in names]
    words = [word for size in range(8) for word in combinations_with_replacement(letters, size)]
    words.sort(key=lambda word: (sum(POWER_OF_T[name] & 1 for name in word), len(word)), reverse=True)
    return {sum(POWER_OF_T[name] for name in word) % 8: word for word in words}


@cache
def row_lengths(names: frozenset[str]) -> NDArray[np.int64]:
    """How many gates a row stands for, by kind and value."""
    lengths = np.ones((OPAQUE + 1, 8), np.int64)
    lengths[PHASE] = UNAVAILABLE
    for power, word in phase_spellings(names).items():
        lengths[PHASE, power] = len(word)
    for kind, name in ((H, "h"), (X, "x")):
        if name not in names:
            lengths[kind] = UNAVAILABLE
    return lengths
