"""Cancelling the compiled circuit against the original's inverse, block by block.

A router reorders commuting blocks, adds SWAPs and short bridges, and moves one-qubit gates. All that is
undone here at any width, so that little or nothing is left to simulate. Every step is an identity between
small matrices, and what it rounds away is added up.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import combinations
from math import hypot, pi

import numpy as np
import rustworkx as rx
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitWeylDecomposition

from .question import IDENTITY, ROUNDING, SWAP, Block, Matrix, Problem, Side, Undecided, flipped, kron
from .three_wires import split, widened

_WORTH_A_ROUND = 0.9
_THIRDS, _WINDOW = 3, 16
_NEGLIGIBLE = 4e-5  # just above the largest interaction that Qiskit's synthesis drops


class _Stack:
    """The gates pushed so far, as ``blocks``, then one frame on each label, then a permutation.

    A label names a wire as it was before the first gate. Blocks are kept free of one-qubit factors, so that
    they commute whenever their interactions do.
    """

    def __init__(self, with_triples: bool) -> None:
        self._with_triples = with_triples
        self.blocks: dict[int, Block] = {}
        self.frames: dict[int, Matrix] = {}
        self.rounded = 0.0
        self._labels: dict[int, int] = {}
        self._wires: dict[int, int] = {}
        self._on_label: defaultdict[int, list[int]] = defaultdict(list)
        self._on_pair: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
        self._serial = 0

    def label(self, wire: int) -> int:
        return self._labels.get(wire, wire)

    def push(self, gate: Block) -> None:
        pair, matrix = tuple(map(self.label, gate.wires)), gate.matrix
        if len(pair) == 1:
            self.frames[pair[0]] = matrix @ self.frames.get(pair[0], IDENTITY)
            return
        if pair[0] > pair[1]:
            pair, matrix = pair[::-1], flipped(matrix)
        matrix = matrix @ kron(*(self.frames.get(label, IDENTITY) for label in pair))
        while (partner := self._lift_partner(pair)) is not None:
            matrix = matrix @ partner
        weyl = _decompose(matrix)
        if weyl.b > pi / 4 - ROUNDING:  # A SWAP times a gate with one axis on each wire, or times nothing.
            first, second = gate.wires
            self._labels[first], self._labels[second] = self.label(second), self.label(first)
            self._wires |= {self._labels[wire]: wire for wire in gate.wires}
            matrix = SWAP @ matrix
            weyl = _decompose(matrix)
        high, low = (
            _rotation(weyl.K1l @ weyl.K2l) * np.exp(1j * weyl.global_phase),
            _rotation(weyl.K1r @ weyl.K2r),
        )
        self.frames[pair[0]], self.frames[pair[1]] = high, low
        interaction = kron(high, low).conj().T @ matrix
        if (size := _size(interaction - np.eye(4))) < _NEGLIGIBLE:
            self.rounded += size
            return
        self._serial += 1
        self.blocks[self._serial] = Block(pair, interaction)
        for serials in self._lists(pair):
            serials.append(self._serial)
        if self._with_triples:
            recent = (serial for label in pair for serial in self._on_label[label][-_THIRDS:])
            thirds = {label for serial in recent for label in self.blocks[serial].wires} - set(pair)
            any(self._shorten((*pair, third)) for third in sorted(thirds))

    def _lists(self, pair: tuple[int, ...]) -> tuple[list[int], ...]:
        return self._on_pair[pair], self._on_label[pair[0]], self._on_label[pair[1]]

    def _lift_partner(self, pair: tuple[int, ...]) -> Matrix | None:
        """Take out the last block on ``pair``, if it commutes with all that came after it."""
        if not self._on_pair[pair]:
            return None
        serial = self._on_pair[pair][-1]
        if (rounded := self._slide(serial, ())) is None:
            return None
        self.rounded += rounded
        return self._remove(serial).matrix

    def _slide(self, serial: int, along: Container[int]) -> float | None:
        """The error of moving a block past all later ones but those that move ``along``, if it is slight."""
        block, rounded = self.blocks[serial], 0.0
        for label in block.wires:
            for later in reversed(self._on_label[label]):
                if later == serial:
                    break
                if later in along:
                    continue
                other = self.blocks[later]
                if other.wires == block.wires or (size := _commutator(block, other, label)) > ROUNDING:
                    return None
                rounded += size
        return rounded

    def _remove(self, serial: int) -> Block:
        for serials in self._lists(self.blocks[serial].wires):
            del serials[next(k for k in reversed(range(len(serials))) if serials[k] == serial)]
        return self.blocks.pop(serial)

    def _shorten(self, labels: tuple[int, ...]) -> bool:
        """Replace the last few blocks among three labels by one, if they amount to one, as in a bridge."""
        inside = (
            serial for pair in combinations(sorted(labels), 2) for serial in self._on_pair[pair][-_WINDOW:]
        )
        taken: list[int] = []
        matrix, rounded = np.eye(8, dtype=complex), 0.0
        for serial in sorted(inside, reverse=True)[:_WINDOW]:
            if (error := self._slide(serial, taken)) is None:
                break
            taken.append(serial)
            matrix, rounded = matrix @ widened(self.blocks[serial], labels), rounded + error
            if len(taken) > 2 and (found := split(matrix, tuple(self._wires.get(k, k) for k in labels))):
                self.rounded += rounded + found[1]
                frames = [Block((self._wires.get(k, k),), self.frames.pop(k, IDENTITY)) for k in labels]
                for each in taken:
                    self._remove(each)
                for block in found[0] + frames:
                    self.push(block)
                return True
        return False


def _decompose(matrix: Matrix) -> TwoQubitWeylDecomposition:
    try:
        return TwoQubitWeylDecomposition(matrix, fidelity=None)
    except QiskitError as error:
        raise Undecided("a block has no Weyl decomposition") from error


def _rotation(matrix: Matrix) -> Matrix:
    """The nearby member of SU(2). Round-off in a frame would otherwise double at every block."""
    a, b = matrix[0].tolist()
    return np.array([[a, b], [-b.conjugate(), a.conjugate()]]) / hypot(abs(a), abs(b))


def _size(matrix: Matrix) -> float:
    return float(np.sqrt(np.vdot(matrix, matrix).real / len(matrix)))


def _commutator(first: Block, second: Block, shared: int) -> float:
    upper = kron(first.matrix if first.wires[1] == shared else flipped(first.matrix), IDENTITY)
    lower = kron(IDENTITY, second.matrix if second.wires[0] == shared else flipped(second.matrix))
    return _size(upper @ lower - lower @ upper)


def cancel(problem: Problem) -> list[Problem]:
    """Independent problems that all hold exactly when ``problem`` holds for every input state."""
    original, compiled = problem.original, problem.compiled
    wire_of = dict(zip(original.inputs, compiled.inputs, strict=True))
    blocks = [
        Block(tuple(wire_of[wire] for wire in block.wires), block.matrix.conj().T)
        for block in reversed(original.blocks)
    ] + compiled.blocks
    outputs, rounded = compiled.outputs, 0.0
    with_triples = False
    # Taking out a block can bring two others together, which only another round sees.
    while True:
        stack, size = _Stack(with_triples), sum(len(block.wires) == 2 for block in blocks)
        for block in blocks:
            stack.push(block)
        blocks = [*stack.blocks.values(), *(Block((label,), frame) for label, frame in stack.frames.items())]
        outputs, rounded = [stack.label(wire) for wire in outputs], rounded + stack.rounded
        is_stuck = len(stack.blocks) >= _WORTH_A_ROUND * size
        if not stack.blocks or (is_stuck and with_triples):
            break
        with_triples |= is_stuck
    if rounded > problem.tolerance:
        raise Undecided(f"the circuits cancel only to within {rounded:.1e}")
    return list(_components(Side(blocks, compiled.inputs, outputs), problem.measured))


def _components(rest: Side, measured: frozenset[int]) -> Iterator[Problem]:
    """For each connected part of ``rest``, the problem of whether it does nothing."""
    wires = sorted(rest.wires())
    node = {wire: k for k, wire in enumerate(wires)}
    graph = rx.PyGraph()
    graph.add_nodes_from(wires)
    links = {block.wires for block in rest.blocks} | set(zip(rest.inputs, rest.outputs, strict=True))
    graph.add_edges_from_no_data([(node[link[0]], node[link[-1]]) for link in links])
    parts = sorted(map(sorted, rx.connected_components(graph)))
    part_of = {wires[k]: number for number, part in enumerate(parts) for k in part}
    blocks, qubits = defaultdict(list), defaultdict(list)
    for block in rest.blocks:
        blocks[part_of[block.wires[0]]].append(block)
    for qubit, wire in enumerate(rest.inputs):
        qubits[part_of[wire]].append(qubit)
    for number in range(len(parts)):
        inputs, outputs = ([ends[q] for q in qubits[number]] for ends in (rest.inputs, rest.outputs))
        yield Problem(
            Side([], inputs, inputs),
            Side(blocks[number], inputs, outputs),
            frozenset(),
            frozenset(k for k, qubit in enumerate(qubits[number]) if qubit in measured),
        )
