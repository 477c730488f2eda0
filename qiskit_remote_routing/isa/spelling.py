"""One-qubit gates as rows of a table: ``u`` gates, matrices, or words in a device's Clifford gates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import UGate, UnitaryGate
from qiskit.transpiler import Target

from ..gates.frames import IDENTITY, Frames, are_clifford, from_matrices, times
from ..gates.one_qubit import euler_angles
from ..gates.reading import table_of_operations
from ..gates.rules import Rules
from ..gates.runs import distinct_rows
from ..gates.standard import U, is_unbound
from ..gates.table import GateTable, Indices, ranges
from .targets import one_qubit_gates

Spellings = Mapping[tuple[float, ...], tuple[Sequence[Gate], float]]
"""For the angles of a U gate: native gates that make it, and the global phase that they lack."""

CLIFFORD_GROUP_SIZE = 24


def spellings(target: Target) -> Spellings:
    """The shortest word for each Clifford gate, if the target has no one-qubit rotation to make them from."""
    gates = list(one_qubit_gates(target).values())
    if not gates or any(is_unbound(gate) for gate in gates):
        return {}
    gates = [gate for gate in gates if hasattr(gate, "__array__")]
    letters, phases = from_matrices(np.array([gate.to_matrix() for gate in gates], complex).reshape(-1, 2, 2))
    clifford = np.flatnonzero(are_clifford(letters)).tolist()
    found: dict[tuple[float, ...], tuple[Sequence[Gate], float]] = {}
    words, frames = list[list[int]]([[]]), IDENTITY[None]
    while words:
        new = []
        for number, (word, angles, lacking) in enumerate(zip(words, *euler_angles(frames), strict=True)):
            if tuple(angles.tolist()) not in found:
                found[tuple(angles.tolist())] = [gates[k] for k in word], float(-phases[word].sum() - lacking)
                new.append(number)
        words = [[*words[number], k] for number in new for k in clifford]
        frames = times(letters[clifford], frames[new, None]).reshape(-1, 2)
    return found


def spell(frames: Frames, qubits: Indices, words: Spellings, as_matrices: bool) -> tuple[GateTable, Indices]:
    """Rows for the ``frames`` on ``qubits``, and the frame that each is part of. An identity gets none.

    A frame that is not among ``words`` becomes a ``u``, or with ``as_matrices`` a ``unitary``.
    """
    angles, phases = euler_angles(frames)
    needed = np.flatnonzero(angles.any(axis=1))
    if not (words or as_matrices):
        return GateTable.of_gates(U, qubits[needed], angles=angles[needed]).with_phase(phases.sum()), needed
    firsts, which = distinct_rows(angles[needed])
    spelled = []
    for row in angles[needed[firsts]].tolist():
        gate = UnitaryGate(UGate(*row).to_matrix(), check_input=False) if as_matrices else UGate(*row)
        spelled.append(words.get(tuple(row), ([gate], 0.0)))
    lengths = np.array([len(word) for word, _ in spelled], np.intp)
    lacking = np.array([p for _, p in spelled])
    letters = table_of_operations([gate for word, _ in spelled for gate in word], Rules())
    rows = letters.take(ranges((np.cumsum(lengths) - lengths)[which], lengths[which]))
    owners = np.repeat(needed, lengths[which])
    return rows.on(qubits[owners]).with_phase(phases.sum() + lacking[which].sum()), owners
