"""A circuit whose one-qubit gates are being fitted, and how many entanglers a goal takes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

from ..gates.standard import CZ, KINDS
from ..gates.table import GateTable, Indices, Matrices, interleave
from .descent import Goal, descend
from .tuning import DescentTuning


class Fit(NamedTuple):
    """A gate on each qubit, and then for each bond an entangler and a gate on both of its qubits."""

    bonds: Indices
    gates: Matrices
    swaps: bool
    """The entangler is iSWAP, and not CZ."""
    loss: float = math.inf
    phase: float = 0.0

    @staticmethod
    def at_random(size: int, bonds: Indices, swaps: bool, rng: np.random.Generator) -> Fit:
        columns = rng.normal(size=(size + bonds.size, 4)).view(complex)
        return Fit(bonds, from_zero_to(columns / np.linalg.norm(columns, axis=1, keepdims=True)), swaps)

    @property
    def size(self) -> int:
        return len(self.gates) - self.bonds.size

    @property
    def wires(self) -> Indices:
        return np.concatenate([np.arange(self.size), self.bonds.ravel()])

    @property
    def table(self) -> GateTable:
        places = np.arange(len(self.gates))
        entanglers = GateTable.of_gates(KINDS["iswap"] if self.swaps else CZ, *self.bonds.T)
        gates = GateTable.of_matrices(self.gates, self.wires).with_phase(self.phase)
        return interleave([(entanglers, places[self.size :: 2]), (gates, places)])[0]

    def descended(self, goal: Goal, tuning: DescentTuning, *race: Any) -> Fit:
        """With the gates that a descent leads to. ``race`` has the further arguments of ``descend``."""
        gates = self.gates.copy()
        return Fit(
            self.bonds, gates, self.swaps, *descend(goal, self.wires, self.swaps, gates, tuning, *race)
        )

    def without(self, bond: int) -> Fit:
        """The gates that followed the bond join those before them."""
        gates, wires, own = self.gates.copy(), self.wires, self.size + 2 * bond + np.arange(2)
        for gate in own:
            earlier = np.flatnonzero(wires[:gate] == wires[gate])[-1]
            gates[earlier] = gates[gate] @ gates[earlier]
        return Fit(np.delete(self.bonds, bond, axis=0), np.delete(gates, own, axis=0), self.swaps)


def from_zero_to(states: Matrices) -> Matrices:
    """The gates of determinant one that make some one-qubit states."""
    return np.stack([states, states[:, ::-1].conj() * [-1, 1]], axis=2)


def gates_for(size: int, inputs: int) -> float:
    """The entanglers for a general isometry from ``inputs`` qubits to ``size``, as each has four parameters.

    One that begins with two qubits in zero has only two.
    """
    parameters = 2 ** (size + inputs + 1) - 4**inputs - 1
    return (parameters - 2 * size - inputs) / 4 + (size - inputs) // 2 / 2


def gates_to_reach(goal: Goal) -> float:
    if goal.cleared:
        return (goal.end.size - 2) / 4
    return gates_for(goal.size, goal.end.shape[1].bit_length() - 1)


def brick_wall(goal: Goal, count: int, is_shifted: bool, is_ring: bool) -> Indices:
    """The first ``count`` bonds of layers that take every second coupler of a line or a ring in turn."""
    size = goal.size

    def bonds() -> Iterator[tuple[int, int]]:
        # Gates that nothing links to a cleared qubit would only choose another of the starts that will do.
        reached = {qubit for qubit in range(size) if not goal.cleared or goal.cleared >> qubit & 1}
        for first in cycle((is_shifted, not is_shifted)):
            for bond in ((k, (k + 1) % size) for k in range(first, size - 1 + is_ring, 2)):
                if not reached.isdisjoint(bond):
                    reached.update(bond)
                    yield bond

    return np.array(list(islice(bonds(), count * (size > 1))), np.intp).reshape(-1, 2)


def depth_of(bonds: Indices) -> int:
    depths: dict[int, int] = {}
    for a, b in bonds.tolist():
        depths[a] = depths[b] = 1 + max(depths.get(a, 0), depths.get(b, 0))
    return max(depths.values(), default=0)
