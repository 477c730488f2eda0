"""A job from all zeros as gates alone: measurements, resets and branches act on wires of their own."""

from __future__ import annotations

from collections.abc import Iterator
from math import pi
from typing import Any

import numpy as np

from .classical import Pattern
from .paulis import X, Y, Z
from .question import CNOT, PAULIS, Block, Fence, Matrix, Undecided, inverses
from .reading import Steps
from .small_gates import rotation, spell

_ROOT_OF_NOT = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


class Purified:
    """``blocks`` on wires that all start in |0>. With ``in_place``, a wire measured last is its clbit."""

    def __init__(self, steps: Steps, width: int, outputs: list[int], in_place: bool) -> None:
        self.blocks: list[Block] = []
        self.size = width
        self.clbits: dict[Any, int] = {}
        """The wire whose Z is the last value of each clbit."""
        self.lost: list[int] = []
        """The wires that nothing reads, and that leave the others in a mixed state."""
        self._wire = list(range(width))
        last = {wire: step for step in steps for wire in step.wires}
        touched: set[int] = set()
        for step in steps:
            name = step.name if isinstance(step, Fence) else None
            if isinstance(step, Fence) and name == "measure" and in_place and last[step.wires[0]] is step:
                self._write(step, self._wire[step.wires[0]])
            elif name != "reset" or step.wires[0] in touched:
                self._add(step, None)
                touched.update(step.wires)
        self.outputs = [self._wire[wire] for wire in outputs]
        self.ancillas = sorted(set(self._wire) - set(self.outputs))

    def clbit(self, clbit: Any) -> int:
        """Its wire. A clbit that nothing wrote to is 0."""
        if clbit not in self.clbits:
            self.clbits[clbit] = self._fresh()
        return self.clbits[clbit]

    def _fresh(self) -> int:
        self.size += 1
        return self.size - 1

    def _copy(self, wire: int, control: int | None) -> int:
        """A new wire with the Z of ``wire``, or with zero where ``control`` is 0."""
        copy = self._fresh()
        self.blocks += [Block((wire, copy), CNOT)] if control is None else _toffoli(control, wire, copy)
        return copy

    def _write(self, measurement: Fence, wire: int) -> None:
        (clbit,) = measurement.storage
        if clbit in self.clbits:
            self.lost.append(self.clbits[clbit])
        self.clbits[clbit] = wire

    def _add(self, step: Block | Fence, control: int | None) -> None:
        """Add a step that runs only where the wire ``control``, if there is one, is 1."""
        wires = tuple([self._wire[wire] for wire in step.wires])
        if isinstance(step, Block):
            block = Block(wires, step.matrix)
            self.blocks += [block] if control is None else _controlled(block, control)
        elif step.name == "measure":
            outcome = self._copy(wires[0], control)
            if control is not None:  # Where the branch is not taken, the clbit keeps its value.
                earlier = self.clbit(*step.storage)
                self.blocks += [Block((earlier, outcome), CNOT), *_toffoli(control, earlier, outcome)]
            self._write(step, outcome)
        elif step.name == "reset" and control is None:
            self.lost.append(wires[0])
            self._wire[step.wires[0]] = self._fresh()
        elif step.name == "reset":
            self.lost.append(was_one := self._copy(wires[0], control))
            self.blocks.append(Block((was_one, wires[0]), CNOT))
        else:
            self._add_branches(step, control)

    def _add_branches(self, fence: Fence, control: int | None) -> None:
        if fence.patterns is None:
            raise Undecided(f"a {fence.name} here is beyond the checks from all zeros")
        # A body may measure into the clbits that chose it, so all flags are set before any body runs.
        first, is_if = len(self.blocks), fence.name == "if_else"
        flags = [self._any_of(fence.patterns(k)) for k in range(1 if is_if else len(fence.bodies))]
        setting = self.blocks[first:]
        for number, body in enumerate(fence.bodies):
            holds = flags[0 if is_if else number]
            if body.steps:
                flag = holds if control is None else self._scratch(holds, control)
                for inner in body.steps:
                    self._add(inner, flag)
            if is_if:
                self._flip(holds)
        self._undo(setting)

    def _any_of(self, patterns: list[Pattern]) -> int:
        """A wire that is 1 where the clbits have one of the patterns."""
        if len(patterns) == 1:
            return self._matching(patterns[0])
        self.lost.append(holds := self._fresh())
        for pattern in patterns:
            first, matches = len(self.blocks), self._matching(pattern)
            setting = self.blocks[first:]
            self.blocks.append(Block((matches, holds), CNOT))
            self._undo(setting)
        return holds

    def _matching(self, pattern: Pattern) -> int:
        holds = None
        for clbit, value in pattern.items():
            agrees = self._scratch(self.clbit(clbit))
            if not value:
                self._flip(agrees)
            holds = agrees if holds is None else self._scratch(agrees, holds)
        if holds is None:
            self._flip(holds := self._fresh())
        return holds

    def _scratch(self, wire: int, control: int | None = None) -> int:
        self.lost.append(copy := self._copy(wire, control))
        return copy

    def _undo(self, blocks: list[Block]) -> None:
        """Take flags back to |0>, so that a simulation need not hold them any longer."""
        self.blocks += inverses(reversed(blocks))

    def _flip(self, wire: int) -> None:
        self.blocks.append(Block((wire,), PAULIS[2][X]))


def _toffoli(first: int, second: int, target: int) -> list[Block]:
    root, between = _if_one(_ROOT_OF_NOT), Block((first, second), CNOT)
    forth, back = Block((second, target), root), Block((second, target), root.conj().T)
    return [forth, between, back, between, Block((first, target), root)]


def _if_one(matrix: Matrix) -> Matrix:
    whole = np.eye(4, dtype=complex)
    whole[2:, 2:] = matrix
    return whole


def _controlled(block: Block, control: int) -> Iterator[Block]:
    """The block under a control that holds a classical value, so that its phase is free."""
    for pauli, angle in spell(block.matrix).rotations:
        high, low = divmod(pauli, 4)
        if not (high and low):
            wire = block.wires[0 if high else -1]
            yield Block((control, wire), _if_one(rotation(high or low, angle, 2)))
            continue
        # This quarter turn takes a rotation of the low wire alone to the one that is wanted.
        other, third = {X: (Y, Z), Y: (Z, X), Z: (X, Y)}[low]
        turn = rotation(4 * high + other, pi / 2, 4)
        yield Block(block.wires, turn.conj().T)
        yield Block((control, block.wires[1]), _if_one(rotation(third, angle, 2)))
        yield Block(block.wires, turn)
