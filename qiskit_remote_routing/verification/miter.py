"""The original's inverse followed by the compiled circuit, which should cancel to a permutation.

The original is stacked up as Pauli rotations, its first on top. Each compiled block then takes off the stack
those rotations that make it a Clifford. One-qubit gates stay behind in a *frame* on each wire, so it does not
matter how a block is spelled. Every step is an identity, and a poor choice only leaves more over.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count, groupby
from math import pi

from .dense import Box
from .paulis import Pauli, X, Y, Z, on_qubits
from .question import EXACT, IDENTITY, ROUNDING, SWAP, Block, Budget, Matrix, Undecided, fuse, inverses, kron
from .rotations import Rotations
from .small_gates import compare, entangling_part, factors_after, nearest_move, rotation, spell

_MOST_TRIES = 400  # The sets of rotations to try on one block.
_SWAP = SWAP.tobytes()


class Miter:
    """The product of the gates added so far.

    It is ``stack``, then a frame on each qubit, and then a permutation that takes ``qubit[w]`` to wire ``w``.
    """

    def __init__(self, wires: Iterable[int], ancillas: Iterable[int], budget: Budget, slack: float) -> None:
        self.qubit = {wire: k for k, wire in enumerate(sorted(wires))}
        self.stack = Rotations(len(self.qubit), [self.qubit[wire] for wire in ancillas], budget, slack)
        self.budget = budget
        self._frames: dict[int, Matrix] = {}
        self._boxes: list[Box] = []

    def undo(self, gates: Iterable[Block]) -> None:
        """Add the inverses of the original's gates. They come last to first, and before any block."""
        for wires, matrix in gates:
            self.budget.spend(1)
            if matrix.tobytes() == _SWAP:
                self._swap(*wires)
            elif len(wires) > 2:
                strings = [self._strings(self.qubit[wire]) for wire in reversed(wires)]
                self._boxes.append(Box(self.stack, matrix.conj().T, strings))
            else:
                self.stack.apply(spell(matrix.conj().T), [self.qubit[wire] for wire in wires])

    def _fill_boxes(self, first: int) -> None:
        """Offer each rotation from the ``first`` place on to the box that it lies on."""
        stack = self.stack
        for place in count(first):
            if not self._boxes or place == len(stack.axes):
                return
            opposed = stack.anticommuting(stack.axes[place]) if place in stack.angles else 0
            box = next((box for box in reversed(self._boxes) if opposed & box.mask), None)
            if box is not None and box.absorb(place):
                self.budget.spend(50)
                if box.dissolve():
                    self._boxes.remove(box)

    def _swap(self, a: int, b: int) -> None:
        self.qubit[a], self.qubit[b] = self.qubit[b], self.qubit[a]

    def add(self, block: Block, matching: bool = True) -> None:
        """Follow the operator with a block. Unless ``matching``, its rotations are stacked as they are."""
        qubits, stack = [self.qubit[wire] for wire in block.wires], self.stack
        frames = [self._frames.pop(qubit, IDENTITY) for qubit in qubits]
        if len(qubits) == 1:
            self._frames[qubits[0]] = block.matrix @ frames[0]
            return
        self.budget.spend(5)
        (high, low), first_new = qubits, len(stack.axes)
        matrix = block.matrix @ kron(*frames)
        move, distance = nearest_move(matrix)
        if matching and distance > EXACT:
            matrix = self._match(matrix, distance, high, low)
            move, distance = nearest_move(matrix)
        if distance > (stack.slack if matching else EXACT):
            self.budget.spend(50)
            for pauli, angle in entangling_part(matrix, stack.slack / 4):
                stack.rotate(on_qubits(pauli, high, low), angle, refit=matching)
                matrix = matrix @ rotation(pauli, -angle, 4)
            move, _ = nearest_move(matrix)
        if move:
            stack.rotate(on_qubits(move, high, low), pi / 2)
        rest = factors_after(move, matrix)
        stack.phase += rest.phase
        stack.round_off(rest.error)
        if rest.swapped:
            self._swap(*block.wires)
            high, low = low, high
        self._frames[high], self._frames[low] = rest.high, rest.low
        if matching:
            self._fill_boxes(first_new)

    def _strings(self, qubit: int) -> list[Pauli]:
        """The qubit's I, X, Z and Y as the stack sees them."""
        clifford = self.stack.clifford
        x, z = clifford.rows[2 * qubit : 2 * qubit + 2]
        return [(0, 0), x, z, clifford.times(x, z, 1)]

    def _match(self, matrix: Matrix, distance: float, high: int, low: int) -> Matrix:
        """``matrix`` times the fewest rotations off the stack that make it a Clifford, if any do."""
        stack, best = self.stack, (distance, matrix, tuple[int, ...]())
        for product, taken in self._choices(matrix, high, low):
            self.budget.spend(2)
            if (distance := nearest_move(product)[1]) < min(best[0] / 2, stack.slack):
                best = distance, product, taken
                if distance < EXACT:
                    break
        # A slight rotation is dropped when one below it is lifted, so the higher ones go first.
        for place in sorted(best[2], reverse=True):
            stack.lift(place)
        return best[1]

    def _choices(self, matrix: Matrix, high: int, low: int) -> Iterator[tuple[Matrix, tuple[int, ...]]]:
        """Each set of rotations on the two qubits that can come off the stack, and ``matrix`` times them."""
        stack, clifford = self.stack, self.stack.clifford
        options, lows = [], self._strings(low)
        for p, left in enumerate(self._strings(high)):
            for q, right in enumerate(lows):
                if places := stack.places.get(left[0] ^ right[0]):
                    options.append((4 * p + q, clifford.sign(clifford.times(left, right)), places))
        known: dict[int, tuple[int, int]] = {}
        queue, seen = [(matrix, tuple[int, ...](), 0)], {0}
        for product, taken, mask in queue:
            for pauli, sign, places in options:
                place = next((place for place in reversed(places) if place not in taken), None)
                if place is None or mask | 1 << place in seen:
                    continue
                if place not in known:
                    known[place] = stack.blockers(place), stack.anticommuting(stack.axes[place])
                blockers, against = known[place]
                if blockers & ~mask or against & mask & (1 << place) - 1:
                    continue
                seen.add(mask | 1 << place)
                longer = product @ rotation(pauli, sign * stack.angles[place], 4)
                queue.append((longer, (*taken, place), mask | 1 << place))
                yield queue[-1][:2]
            if len(queue) > _MOST_TRIES:
                return

    def _whole_frame(self, qubit: int) -> Matrix:
        """Take the qubit's frame, with every rotation on that qubit alone that can come off the stack."""
        stack, frame, strings = self.stack, self._frames.pop(qubit, IDENTITY), self._strings(qubit)
        while True:
            tops = [(places[-1], p) for p in (X, Z, Y) if (places := stack.places.get(strings[p][0]))]
            if not (free := [top for top in tops if not stack.blockers(top[0])]):
                return frame
            place, pauli = max(free)
            frame = frame @ rotation(pauli, stack.clifford.sign(strings[pauli]) * stack.lift(place), 2)

    def undo_blocks(self, blocks: Iterable[Block]) -> None:
        """Like ``undo`` for a stretch, but in KAK form and not as it is written."""
        for is_box, group in groupby(blocks, lambda block: len(block.wires) > 2):
            if is_box:
                self.undo(group)
                continue
            for block in fuse(inverses(group)):
                self.add(block, matching=False)
            while self._frames:
                qubit, frame = self._frames.popitem()
                self.stack.apply(spell(frame), [qubit])

    def close(self) -> None:
        """Put the frames on the stack."""
        for qubit in self.qubit.values():
            first_new = len(self.stack.axes)
            self.stack.apply(spell(self._whole_frame(qubit), self.stack.slack / 4), [qubit], refit=True)
            self._fill_boxes(first_new)
        if self._boxes:
            raise Undecided("a dense gate has no match in the compiled circuit")
        self.stack.drop_slight()

    def mark(self, wire: int) -> tuple[Pauli, Pauli]:
        """The X and Z of the wire at this point, by which its qubit can be found again."""
        _, x, z, _ = self._strings(self.qubit[wire])
        return x, z

    def carries(self, wire: int, mark: tuple[Pauli, Pauli]) -> bool:
        """Whether the marked qubit is on this wire, up to a one-qubit gate."""
        return {mark[0][0], mark[1][0]} <= {bits for bits, _ in self._strings(self.qubit[wire])}

    def align(self, wire: int, mark: tuple[Pauli, Pauli], measured: bool) -> bool:
        """Whether the wire holds just the marked qubit. If it is ``measured``, a diagonal gate is free."""
        stack, qubit = self.stack, self.qubit[wire]
        frame = self._whole_frame(qubit)
        for part, axes in ((1, (X, Y)), (0, (Z,))):
            for axis in (axis for axis in axes for _ in range(4)):
                if self.mark(wire)[part] != mark[part]:
                    stack.rotate(axis << 2 * qubit, pi / 2)
                    frame = frame @ rotation(axis, -pi / 2, 2)
        phase, error = (0.0, abs(frame[0, 1])) if measured else compare(frame, IDENTITY)
        stack.phase += phase
        stack.rounded += error
        return error <= ROUNDING and self.mark(wire) == mark
