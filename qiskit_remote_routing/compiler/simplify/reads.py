"""What is read at the end of a job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.transpiler import TranspilerError

from ...gates.table import GateTable
from ...pauli.paulis import Paulis, X, Y, Z

_LETTERS = {"X": X, "Y": Y, "Z": Z}
_PROJECTORS = {"+": X, "-": X, "r": Y, "l": Y, "0": Z, "1": Z}


@dataclass(frozen=True, eq=False)
class Reads:
    """The job starts from all zeros, and only some Pauli strings, or the whole state, matter at its end."""

    paulis: Paulis | None = None
    """By string and qubit. Any product of them may be read too. None is the whole state."""
    has_lone_last_barrier: bool = False
    """The circuit's only barrier is that of ``measure_all``, which reads nothing."""

    def on(self, wires: ArrayLike, size: int) -> Reads:
        """The same among ``size`` wires, with qubit k on ``wires[k]``."""
        if self.paulis is None:
            return self
        paulis = np.zeros((len(self.paulis), size), np.uint8)
        paulis[:, np.asarray(wires, np.intp)] = self.paulis
        return replace(self, paulis=paulis)

    def among(self, qubits: NDArray[np.intp]) -> Reads:
        """The part on some qubits, which are then numbered from zero."""
        return self if self.paulis is None else replace(self, paulis=self.paulis[:, qubits])

    def before(self, tail: GateTable, body: GateTable) -> Reads:
        """What is read between ``body`` and the final measurements and barriers in ``tail``."""
        if self.paulis is None:
            return self
        is_barrier = tail.is_named("barrier")
        # The synthesis of a gate may have brought further barriers.
        is_lone = self.has_lone_last_barrier and is_barrier.sum() + body.is_named("barrier").sum() == 1
        rows, qubits = tail.operands()
        fenced = np.unique(qubits[is_barrier[rows] & (not is_lone)])
        measured_or_fenced = np.union1d(qubits[~is_barrier[rows]], fenced)
        on_each = np.eye(self.paulis.shape[1], dtype=np.uint8)
        strings = [self.paulis, Z * on_each[measured_or_fenced], X * on_each[fenced]]
        return replace(self, paulis=np.concatenate(strings))

    def needed(self, size: int) -> NDArray[np.bool_]:
        """For each qubit, which of its X, Z and Y must be right. Any two bring in the third."""
        if self.paulis is None:
            return np.ones((size, 3), bool)
        needed = (self.paulis[:, :, None] == [X, Z, Y]).any(axis=0)
        return needed | (needed.sum(axis=1, keepdims=True) > 1)


def observed_strings(observables: Any) -> Paulis:
    """The strings that make up observables, in any form that an Estimator takes for one circuit.

    Raises:
        TranspilerError: if they are in no such form.
    """
    from qiskit.primitives.containers.observables_array import ObservablesArray  # Slow to import.

    try:
        array = ObservablesArray.coerce(observables)
        terms = {label for observable in np.ravel(np.asarray(array)) for label in observable}
    except (TypeError, ValueError) as error:
        raise TranspilerError(
            f"Invalid observables {observables!r:.80} ({error}). Give what an Estimator takes for one "
            "circuit, such as a SparsePauliOp or a list of them."
        ) from None
    if not terms:
        raise TranspilerError(
            "The observables are empty. Give at least one, or None to keep the whole state."
        )
    width = len(min(terms))
    strings = _independent(string for label in sorted(terms) for string in _strings(label))
    paulis = [[string >> 2 * qubit & 3 for qubit in range(width)] for string in strings]
    return np.array(paulis, np.uint8).reshape(len(strings), width)


def _strings(label: str) -> Iterator[int]:
    """Strings, with two bits for each qubit, whose products make up one term of an observable."""
    letters = [(qubit, letter) for qubit, letter in enumerate(reversed(label)) if letter != "I"]
    yield sum(_LETTERS.get(letter, 0) << 2 * qubit for qubit, letter in letters)
    yield from (_PROJECTORS[letter] << 2 * qubit for qubit, letter in letters if letter in _PROJECTORS)


def _independent(strings: Iterable[int]) -> list[int]:
    """Those of the strings that are no product of earlier ones."""
    reduced: dict[int, int] = {}
    kept = []
    for string in strings:
        rest = string
        while rest.bit_length() in reduced:
            rest ^= reduced[rest.bit_length()]
        if rest:
            reduced[rest.bit_length()] = rest
            kept.append(string)
    return kept
