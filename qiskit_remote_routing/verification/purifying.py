"""A job from all zeros as gates alone: measurements, resets and branches act on wires of their own."""

from __future__ import annotations

from collections.abc import Iterator
from math import pi
from typing import Any

import numpy as np

from .paulis import X, Y, Z
from .question import CNOT, PAULIS, Block, Fence, Matrix, Undecided
from .reading import Steps
from .small_gates import rotation, spell

_ROOT_OF_NOT = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2


def final_measurements(steps: Steps) -> set[Fence]:
    """The measurements after which nothing acts on the wire."""
    last = {wire: step for step in steps for wire in step.wires}
    return {step for step in last.values() if isinstance(step, Fence) and step.name == "measure"}


class Purified:
    """``blocks`` on wires that all start in |0>. With ``in_place``, a finally measured wire is its clbit."""

    def __init__(self, steps: Steps, width: int, outputs: list[int], in_place: bool) -> None:
        self.blocks: list[Block] = []
        self.size = width
        self.clbits: dict[Any, int] = {}
        """The wire whose Z is the last value of each clbit."""
        self.lost: list[int] = []
        """The wires that nothing reads, and that leave the others in a mixed state."""
        self._wire = list(range(width))
        final, touched = final_measurements(steps) if in_place else set(), set[int]()
        for step in steps:
            wires = tuple([self._wire[wire] for wire in step.wires])
            if isinstance(step, Block) or step.name not in ("measure", "reset"):
                self._add(step, None)
            elif step.name == "measure":
                (clbit,) = step.storage
                self._measure(wires[0], clbit, in_place=step in final)
            elif wires[0] in touched:
                self.lost.append(wires[0])
                self._wire[step.wires[0]] = self._fresh()
            else:
                continue
            touched.update(wires)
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

    def _copy(self, wire: int) -> int:
        self.blocks.append(Block((wire, copy := self._fresh()), CNOT))
        return copy

    def _measure(self, wire: int, clbit: Any, in_place: bool) -> None:
        if clbit in self.clbits:
            self.lost.append(self.clbits[clbit])
        self.clbits[clbit] = wire if in_place else self._copy(wire)

    def _add(self, step: Block | Fence, control: int | None) -> None:
        if isinstance(step, Block):
            block = Block(tuple([self._wire[wire] for wire in step.wires]), step.matrix)
            self.blocks += [block] if control is None else _controlled(block, control)
            return
        if step.name != "if_else":
            raise Undecided(f"a {step.name} here is beyond the checks from all zeros")
        holds = self._condition(step)
        for body in step.bodies:
            if body.steps:
                flag = holds if control is None else self._both(holds, control)
                for inner in body.steps:
                    self._add(inner, flag)
            self._flip(holds)

    def _condition(self, branch: Fence) -> int:
        """A wire that is 1 where the branch is taken."""
        header: Any = branch.header
        (condition,) = header[1]
        if isinstance(condition[0], str) or not condition[0]:
            raise Undecided("a condition that is an expression is beyond the checks from all zeros")
        subject, value = condition
        bits = [subject] if subject[0] == "clbit" else subject
        holds = None
        for place, (_, clbit) in enumerate(bits):
            self.lost.append(agrees := self._copy(self.clbit(clbit)))
            if not value >> place & 1:
                self._flip(agrees)
            holds = agrees if holds is None else self._both(holds, agrees)
        if holds is None or value >> len(bits):
            self.lost.append(holds := self._fresh())
        return holds

    def _flip(self, wire: int) -> None:
        self.blocks.append(Block((wire,), PAULIS[2][X]))

    def _both(self, first: int, second: int) -> int:
        self.lost.append(target := self._fresh())
        root, between = _if_one(_ROOT_OF_NOT), Block((first, second), CNOT)
        self.blocks += [Block((second, target), root), between, Block((second, target), root.conj().T)]
        self.blocks += [between, Block((first, target), root)]
        return target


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
