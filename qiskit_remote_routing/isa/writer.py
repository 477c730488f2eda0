"""Writing native gates to a DAG, with one frame between each two on a wire, as cheap as can be found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import pi

import numpy as np
from qiskit.circuit import Clbit, Gate, Operation, Qubit
from qiskit.circuit.library import UGate
from qiskit.dagcircuit import DAGCircuit

from .frames import IDENTITY, Frame, euler_angles, from_matrix, times
from .gauge import Weights, settle
from .kak import Link
from .recipes import Recipe, are_clifford, links_of

Angles = tuple[float, ...]
Spellings = Mapping[Angles, tuple[Sequence[Gate], float]]
"""For the angles of a U gate: native gates that make it, and the global phase that they lack."""

CLIFFORD_GROUP_SIZE = 24


class _Links:
    def __init__(self) -> None:
        self._ends: list[tuple[int, int]] = []
        self._passages: list[tuple[complex, ...]] = []

    def add(self, links: Sequence[Link], before: Sequence[int], after: Sequence[int]) -> None:
        for entry, exit, passage in links:
            self._ends.append((before[entry], after[exit]))
            self._passages.append(passage)

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        ends, passages = np.array(self._ends, dtype=np.int64), np.array(self._passages, dtype=np.complex128)
        return ends.reshape(-1, 2), passages.reshape(-1, 4)


class Writer:
    """Takes a circuit in order, on the physical ``qubits``, and writes it all at once."""

    def __init__(self, qubits: Mapping[int, Qubit]) -> None:
        self.phase = 0.0
        self._qubits = qubits
        self._frames = [IDENTITY] * len(qubits)
        self._open = {qubit: number for number, qubit in enumerate(qubits)}
        self._steps: list[tuple[Operation | None, Sequence[int], Sequence[Clbit], list[int]]] = []
        self._block_links, self._gate_links = _Links(), _Links()

    def add_frames(self, qubits: Sequence[int], frames: Sequence[Frame]) -> None:
        for qubit, frame in zip(qubits, frames, strict=True):
            if frame is not IDENTITY:
                number = self._open[qubit]
                self._frames[number] = times(frame, self._frames[number])

    def add_operation(
        self, op: Operation | None, qubits: Sequence[int], clbits: Sequence[Clbit] = ()
    ) -> None:
        self._steps.append((op, qubits, clbits, [self._open[qubit] for qubit in qubits]))
        for qubit in qubits:
            self._open[qubit] = len(self._frames)
            self._frames.append(IDENTITY)

    def add_recipe(self, pair: tuple[int, int], recipe: Recipe) -> None:
        a, b = pair
        self.phase += recipe.phase
        first = before = self._open[a], self._open[b]
        for gate, layer in zip(recipe.gates, recipe.layers, strict=False):
            self.add_frames(pair, layer)
            self.add_operation(gate.op, (b, a) if gate.flipped else pair)
            after = self._open[a], self._open[b]
            self._gate_links.add(links_of(gate.matrix), before, after)
            before = after
        self.add_frames(pair, recipe.layers[-1])
        self._block_links.add(recipe.links, first, before)

    def write(self, dag: DAGCircuit, weights: Weights, spellings: Spellings) -> None:
        self.add_operation(None, list(self._qubits))
        angles, phases = euler_angles(self._settled(weights))
        rows = list(map(tuple, angles.tolist()))
        spelled: dict[Angles, tuple[Sequence[Gate], float]] = {(0.0, 0.0, 0.0): ((), 0.0), **spellings}
        phase = self.phase + float(phases.sum())
        append = dag.apply_operation_back
        for op, numbers, clbits, frames in self._steps:
            qubits = [self._qubits[number] for number in numbers]
            for qubit, frame in zip(qubits, frames, strict=True):
                row = rows[frame]
                if row not in spelled:
                    spelled[row] = (UGate(*row),), 0.0
                gates, lacking = spelled[row]
                phase += lacking
                for gate in gates:
                    append(gate, (qubit,), check=False)
            if op is not None:
                append(op, qubits, clbits, check=False)
        dag.global_phase += phase % (2 * pi)

    def _settled(self, weights: Weights) -> np.ndarray:
        frames = np.array(self._frames, dtype=np.complex128).reshape(-1, 2)
        block_links = self._block_links.arrays()
        clifford = frames.copy()
        if settle(clifford, *block_links, weights, True) < np.inf:
            frames = clifford
        # Blocks first: their links hold only while the frames inside them are as they were made.
        settle(frames, *block_links, weights, False)
        settle(frames, *self._gate_links.arrays(), weights, False)
        return frames


def clifford_spellings(gates: Sequence[Gate]) -> Spellings:
    """The shortest word in the Clifford gates among ``gates`` for each one-qubit gate that they make."""
    letters = [(gate, *from_matrix(gate.to_matrix())) for gate in gates]
    letters = [letter for letter in letters if are_clifford([(letter[1], IDENTITY)])]
    spellings: dict[Angles, tuple[Sequence[Gate], float]] = {}
    queue: list[tuple[tuple[Gate, ...], Frame, float]] = [((), IDENTITY, 0.0)]
    for word, frame, phase in queue:
        angles, (lacking,) = euler_angles([frame])
        row = tuple(angles[0].tolist())
        if row not in spellings:
            spellings[row] = word, -phase - float(lacking)
            queue += [((*word, gate), times(more, frame), phase + extra) for gate, more, extra in letters]
    return spellings
