"""A product formula as a set of terms and a number of steps, and its gates for a chosen order.

A *sweep* runs each term once. Every product formula is a row of sweeps, forwards or backwards, that share out
the time.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.circuit.parameterexpression import ParameterValueType
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit.transpiler import TranspilerError

from ...gates.standard import is_unbound
from ...gates.table import NONE, Floats
from .tuning import TUNING

Rotation = tuple[str, list[int], ParameterValueType]
"""A label, its qubits and an angle, as Qiskit's ``ProductFormula.expand`` gives them."""


class Term(NamedTuple):
    label: str
    qubits: tuple[int, ...]
    number: int = NONE
    """Its place among the terms as they were given. A term without one stands for a CZ."""
    group: int = 0
    """The place of its operator, if a list of them was given."""

    @property
    def flips(self) -> tuple[int, ...]:
        """The qubits on which it is not diagonal."""
        return tuple(
            qubit for letter, qubit in zip(self.label, self.qubits, strict=True) if letter not in "Z01"
        )


class Order(NamedTuple):
    """One forward sweep. A term that comes twice has half its time at each place."""

    description: str
    terms: list[Term]

    @property
    def numbers(self) -> list[int]:
        return [term.number for term in self.terms if term.number != NONE]

    def parts(self, coefficients: Floats) -> Floats:
        """What each place of a term in the sweep gets of its coefficient."""
        return coefficients / np.bincount(np.array(self.numbers, np.intp), minlength=coefficients.shape[-1])

    @property
    def is_on_pairs(self) -> bool:
        return all(len(term.qubits) <= 2 for term in self.terms)

    @property
    def way_back(self) -> list[Term]:
        """The CZ gates that undo those of the sweep, where no backward sweep follows."""
        return [term for term in reversed(self.terms) if term.number == NONE]


class Sweep(NamedTuple):
    share: float
    """Of its gate's time."""
    backward: bool


class Formula(NamedTuple):
    """Evolution gates that differ only in their times and coefficients, as a loop over steps makes them."""

    gates: Sequence[PauliEvolutionGate]
    terms: list[Term]
    coefficients: Floats
    """By gate and term."""
    width: int
    accuracy: int
    """The formula's order, in the sense of Suzuki."""
    steps: int
    """Those of each gate."""

    @staticmethod
    def of(gates: Sequence[PauliEvolutionGate]) -> Formula:
        first, synthesis = gates[0], gates[0].synthesis
        if synthesis.reps < 1 or synthesis.order < 1:
            raise TranspilerError(
                f"A product formula has order={synthesis.order} and reps={synthesis.reps}. "
                "Give it at least 1 for both."
            )
        coefficients = np.array(
            [np.concatenate([part.coeffs for part in _parts(gate)]).real for gate in gates], float
        )
        for number in (*coefficients.flat, *(gate.time for gate in gates if not is_unbound(gate))):
            if not math.isfinite(number):
                raise TranspilerError(
                    f"A PauliEvolutionGate has {number} as its time or as a coefficient. Give it finite ones."
                )
        return Formula(
            gates, terms_of(first), coefficients, first.num_qubits, synthesis.order, synthesis.reps
        )

    @property
    def turns(self) -> Floats:
        """Each coefficient times the length of its gate's time, or of a typical one if that is unbound."""
        is_phase = np.array([not term.qubits for term in self.terms], bool)
        strongest = np.abs(self.coefficients[:, ~is_phase]).max(initial=0.0)
        typical = self.steps * TUNING.unbound_turn / (strongest or 1.0)
        times = [typical if is_unbound(gate) else abs(float(gate.time)) for gate in self.gates]
        return self.coefficients * np.array(times)[:, None]

    def sweeps(self, alternates: bool) -> list[list[Sweep]]:
        """Those of each gate. With ``alternates``, every second first-order step is reversed."""
        steps = self.steps
        if self.accuracy > 1:
            return [symmetric_sweeps(self.accuracy, steps)] * len(self.gates)
        return [
            [Sweep(1 / steps, alternates and step % 2 == 1) for step in range(first, first + steps)]
            for first in range(0, steps * len(self.gates), steps)
        ]

    def all_sweeps(self, alternates: bool) -> list[Sweep]:
        return [sweep for own in self.sweeps(alternates) for sweep in own]


def terms_of(gate: PauliEvolutionGate) -> list[Term]:
    terms: list[Term] = []
    for group, operator in enumerate(_parts(gate)):
        for label, qubits, _ in operator.to_sparse_list():
            terms.append(Term(label, tuple(qubits), len(terms), group))
    return terms


def _parts(gate: PauliEvolutionGate) -> list[SparsePauliOp | SparseObservable]:
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def symmetric_sweeps(accuracy: int, steps: int) -> list[Sweep]:
    """Suzuki's formula of an even order."""
    shares = [1 / steps]
    for reached in range(4, accuracy + 1, 2):
        outer = 1 / (4 - 4 ** (1 / (reached - 1)))
        shares = [part * share for part in (outer, outer, 1 - 4 * outer, outer, outer) for share in shares]
    return [Sweep(share / 2, backward) for share in shares * steps for backward in (False, True)]


def rotations_of(
    order: Order, sweeps: Iterable[Sweep], coefficients: Floats, time: ParameterValueType
) -> list[Rotation]:
    """The sweeps in turn. They begin and end with none of the order's CZ gates in force."""
    rotations, is_at_far_end, parts = list[Rotation](), False, order.parts(coefficients).tolist()
    for share, backward in sweeps:
        way = -1 if backward else 1
        detour = order.way_back[::way] if backward != is_at_far_end else []
        rotations += sweep_rotations([*detour, *order.terms[::way]], parts, share * time)
        is_at_far_end = not backward
    return rotations + sweep_rotations(order.way_back if is_at_far_end else [], parts, time)


def sweep_rotations(
    terms: Iterable[Term], coefficients: list[float], time: ParameterValueType
) -> list[Rotation]:
    rotations: list[Rotation] = []
    for label, qubits, number, _ in terms:
        if number != NONE:
            rotations.append((label, list(qubits), 2 * coefficients[number] * time))
        else:
            # A CZ, with its phase.
            (a, b), quarter = qubits, math.pi / 2
            rotations += [("ZZ", [a, b], quarter), ("Z", [a], -quarter), ("Z", [b], -quarter)]
            rotations.append(("", [], quarter))
    return rotations


def with_rotations(gate: PauliEvolutionGate, rotations: list[Rotation]) -> PauliEvolutionGate:
    """The gate with these as its formula, so that Qiskit writes them as the user's options say."""
    synthesis = copy(gate.synthesis)
    synthesis.expand = lambda _: rotations
    return PauliEvolutionGate(gate.operator, gate.time, gate.label, synthesis)
