"""The Trotter error of an order, from simulating it on a few patches of qubits.

The qubits outside a patch are held in a random basis state. Terms that would flip them are left out, and a Z
on one of them is only a sign, so a patch is as good for Jordan-Wigner strings as for a lattice.

A bound from commutators would not do. Much of a first-order formula's error cancels from step to step, which
the bound overlooks, so it would reverse steps even where that makes a long evolution worse.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import SparseObservable

from ...gates.table import Indices, Matrices
from .formula import Formula, Order, Sweep, Term, symmetric_sweeps
from .tuning import TUNING

_ROUND_OFF = 1e-12
_MOST_KEPT = 4  # A time of its own for each gate would otherwise fill the memory with sweeps.


class TrotterError:
    """Compares orders of a formula's terms with the order given. Its gates are taken to run back to back."""

    def __init__(self, formula: Formula) -> None:
        self._formula, rng = formula, np.random.default_rng(0)
        strings = [_as_paulis(term, formula.width) for term in formula.terms]
        patches = _patches([string for own in strings for string in own], rng)
        self._patches = [_Patch(strings, patch, formula.width, rng) for patch in patches]
        finer = symmetric_sweeps(max(formula.accuracy, 2), TUNING.finer_steps * formula.steps)
        # Terms with the same flips are quicker to run together.
        quick = sorted(range(len(strings)), key=lambda number: formula.terms[number].flips)
        self._exact = self._evolved(quick, [finer] * len(formula.gates))
        self._given = self._error(range(len(strings)), alternates=False)
        self.is_seen = self._given > _ROUND_OFF
        """The order given has an error on some patch."""

    def ratio(self, order: Order, alternates: bool) -> float:
        """The error of an order, over that of the order given."""
        return self._error(order.numbers, alternates) / self._given

    def _error(self, numbers: Sequence[int], alternates: bool) -> float:
        states = self._evolved(numbers, self._formula.sweeps(alternates))
        distances = (np.linalg.norm(state - exact) for state, exact in zip(states, self._exact, strict=True))
        return math.hypot(*distances)

    def _evolved(self, numbers: Sequence[int], sweeps: list[list[Sweep]]) -> list[Matrices]:
        gates = zip(self._formula.times, sweeps, strict=True)
        timed = [(share * time, backward) for time, own in gates for share, backward in own]
        return [patch.evolved(numbers, timed) for patch in self._patches]


class _String(NamedTuple):
    """A Pauli string takes each amplitude from the state with some bits flipped, times a factor."""

    flips: int
    coefficient: float
    factors: Matrices


class _Patch:
    def __init__(
        self, strings: list[list[Term]], qubits: list[int], width: int, rng: np.random.Generator
    ) -> None:
        self._states, bit_of = np.arange(1 << len(qubits)), {qubit: 1 << k for k, qubit in enumerate(qubits)}
        self._start = np.exp(2j * np.pi * rng.random(len(self._states))) / math.sqrt(len(self._states))
        signs: list = rng.choice([1, -1], width).tolist()
        for qubit, bit in bit_of.items():
            signs[qubit] = np.where(self._states & bit, -1, 1)

        def on_patch(string: Term) -> _String:
            turned = (
                qubit for letter, qubit in zip(string.label, string.qubits, strict=True) if letter != "X"
            )
            factors = math.prod(signs[qubit] for qubit in turned) * (-1j) ** string.label.count("Y")
            return _String(sum(bit_of[qubit] for qubit in string.flips), string.coefficient, factors)

        self._strings = [[on_patch(one) for one in own if bit_of.keys() >= set(one.flips)] for own in strings]

    def evolved(self, numbers: Sequence[int], sweeps: list[tuple[float, bool]]) -> Matrices:
        """The patch's random state after some sweeps, each with its time and whether it runs backwards."""
        uses = Counter(numbers)
        strings = [
            string._replace(coefficient=string.coefficient / uses[number])
            for number in numbers
            for string in self._strings[number]
        ]
        state, known = self._start, dict[tuple[float, bool], list]()
        for time, backward in sweeps:
            if (time, backward) not in known:
                if len(known) == _MOST_KEPT:
                    known.clear()
                runs = groupby(strings[:: -1 if backward else 1], key=lambda string: string.flips)
                known[time, backward] = [self._product(flips, run, time) for flips, run in runs]
            for staying, moving, partners in known[time, backward]:
                state = staying * state + moving * state[partners]
        return state

    def _product(self, flips: int, run: Iterable[_String], time: float) -> tuple[Matrices, Matrices, Indices]:
        """Rotations with the same flips as one: a factor on each amplitude, and one on its partner's."""
        partners = self._states ^ flips
        staying, moving = np.ones(len(partners), complex), np.zeros(len(partners), complex)
        for _, coefficient, factors in run:
            cos, sin = math.cos(coefficient * time), -1j * math.sin(coefficient * time) * factors
            staying, moving = cos * staying + sin * moving[partners], cos * moving + sin * staying[partners]
        return staying, moving, partners


def _as_paulis(term: Term, width: int) -> list[Term]:
    """A term with projectors is a sum of Pauli strings that commute."""
    if set(term.label) <= set("XYZ"):
        return [term]
    whole = SparseObservable.from_sparse_list([(term.label, term.qubits, term.coefficient)], width)
    return [
        Term(label, tuple(qubits), share.real) for label, qubits, share in whole.as_paulis().to_sparse_list()
    ]


def _patches(strings: list[Term], rng: np.random.Generator) -> list[list[int]]:
    """Each grows from a strong term that no earlier one holds."""
    flipped = {qubit for string in strings for qubit in string.flips}
    # A string ties together the qubits that it flips. A diagonal one ties those of its own that others flip.
    ties = defaultdict[frozenset[int], float](float)
    for string in strings:
        ties[frozenset(string.flips or flipped.intersection(string.qubits))] += string.coefficient**2
    patches: list[frozenset[int]] = []
    for seed in sorted(ties, key=lambda tie: -ties[tie] * rng.uniform(1, 2)):
        if 0 < len(seed) <= TUNING.patch_qubits and not any(seed <= patch for patch in patches):
            patches.append(_grown(seed, ties))
        if len(patches) == TUNING.patches:
            break
    return [sorted(patch) for patch in patches]


def _grown(patch: frozenset[int], ties: dict[frozenset[int], float]) -> frozenset[int]:
    """It takes in the qubits that are most tied to it, or if none are, any others."""
    while True:
        gains = defaultdict[frozenset[int], float](float)
        for tie, weight in ties.items():
            if 0 < len(new := tie - patch) <= TUNING.patch_qubits - len(patch):
                gains[new] += weight / len(new) if new != tie else 0.0
        if not gains:
            return patch
        patch |= max(gains, key=gains.__getitem__)
