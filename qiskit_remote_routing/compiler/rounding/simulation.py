"""The infidelity between two settings of a circuit's angles, from state vectors.

The Clifford gates have been pushed to the end, where both settings share them. So only rotations are applied.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...gates.table import Floats, Indices
from ...jit.intrinsics import bit_count
from ...jit.kernels import kernel
from ...pauli.paulis import paulis_of, terms_of
from ...pauli.reading.lowering import Rotations
from .tuning import ROUNDING

State = NDArray[np.complex128]


class Simulation:
    def __init__(self, circuit: Rotations, from_zero: bool) -> None:
        size, axes = len(circuit.qubits), circuit.form.axes
        paulis, bits = paulis_of(axes, size).astype(np.intp), 1 << np.arange(size)
        flips, signs, powers = (paulis & 1) @ bits, (paulis >> 1) @ bits, axes[:, -1].astype(np.intp)
        self._strings = np.column_stack([flips, signs, powers])
        self._terms = terms_of(circuit.gates)
        self._start, self._deviation = _start(size, from_zero)
        self._exact = self._run(circuit.angles)

    @staticmethod
    def is_affordable(circuit: Rotations, from_zero: bool) -> bool:
        size, most_work = len(circuit.qubits), ROUNDING.state_work if from_zero else ROUNDING.process_work
        if size <= ROUNDING.sampled_qubits:
            return True
        return size <= ROUNDING.most_qubits and circuit.count << size <= most_work

    def infidelity(self, angles: Floats) -> float:
        """With other ``angles``, by term. Where it is sampled, this errs on the high side."""
        fidelity = abs(np.vdot(self._exact, self._run(angles))) ** 2
        return float(np.clip((1 - fidelity) * (1 + ROUNDING.deviations * self._deviation), 0.0, 1.0))

    def _run(self, angles: Floats) -> State:
        state = self._start.copy()
        _rotate(state, self._strings, angles[self._terms])
        return state


def _start(size: int, from_zero: bool) -> tuple[State, float]:
    """The input, and the relative standard deviation of the infidelity that it gives."""
    if from_zero:
        return np.eye(1, 1 << size, dtype=complex)[0], 0.0
    if 2 * size <= ROUNDING.sampled_qubits:
        return (np.eye(1 << size) / math.sqrt(1 << size)).astype(complex).ravel(), 0.0
    length = 1 << max(size, ROUNDING.sampled_qubits)
    phases = np.random.default_rng(0).uniform(0, 2 * math.pi, length)
    return np.exp(1j * phases) / math.sqrt(length), math.sqrt(2 / length)


@kernel
def _rotate(state: State, strings: Indices, angles: Floats) -> None:
    """Turn ``state`` about each string ``i**k X**x Z**z``, which is a row of x, z and k."""
    if len(angles) != len(strings) or len(state) & len(state) - 1:
        raise IndexError("The angles or the state do not fit the strings.")
    for number in range(len(strings)):
        flips, signs, power = strings[number, 0], strings[number, 1], strings[number, 2]
        if not 0 <= flips < len(state):
            raise IndexError("A string flips a qubit that the state lacks.")
        cos, weight = math.cos(angles[number] / 2), -1j * math.sin(angles[number] / 2)
        for _ in range(power):
            weight *= 1j
        # Each pair of amplitudes is visited once: from the one that lacks the lowest flipped bit.
        lowest, back = flips & -flips, 1.0 - 2.0 * (bit_count(np.uint64(flips & signs)) & 1)
        for count in range(len(state) >> (flips > 0)):
            one = count + (count & -lowest)
            forth = weight * (1.0 - 2.0 * (bit_count(np.uint64(one & signs)) & 1))
            here, there = state[one], state[one ^ flips]
            state[one] = cos * here + back * forth * there
            state[one ^ flips] = cos * there + forth * here
