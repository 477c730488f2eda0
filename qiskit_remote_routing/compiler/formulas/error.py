"""The Trotter error of an order, from simulating it on a few patches of qubits.

The qubits outside a patch are held in a random basis state. Terms that would flip them are left out, and a Z
on one of them is only a sign, so a patch is as good for Jordan-Wigner strings as for a lattice.

A bound from commutators would not do. Much of a first-order formula's error cancels from step to step, which
the bound overlooks, so it would reverse steps even where that makes a long evolution worse.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import SparseObservable

from ...gates.table import Indices, Matrices
from .formula import Formula, Order, Sweep, Term, symmetric_sweeps
from .tuning import TUNING

_ROUND_OFF = 1e-12

_Paulis = list[tuple[Term, float]]
"""Pauli strings that commute, each with a weight."""


class TrotterError:
    """Compares orders of a formula's terms with the order given. Its gates are taken to run back to back."""

    def __init__(self, formula: Formula) -> None:
        self._formula, self._turns, rng = formula, formula.turns, np.random.default_rng(0)
        paulis = [_as_paulis(term, formula.width) for term in formula.terms]
        patches = _patches(paulis, np.abs(self._turns).max(axis=0).tolist(), rng)
        self._patches = [_Patch(paulis, patch, formula.width, rng) for patch in patches]
        finer = symmetric_sweeps(max(formula.accuracy, 2), TUNING.finer_steps * formula.steps)
        # Terms with the same flips are quicker to run together.
        quick = Order("", sorted(formula.terms, key=lambda term: term.flips))
        self._exact = self._evolved(quick, [finer] * len(formula.gates))
        self._given = self._error(Order("", formula.terms), alternates=False)
        self.is_seen = self._given > _ROUND_OFF
        """The order given has an error on some patch."""

    def ratio(self, order: Order, alternates: bool) -> float:
        """The error of an order, over that of the order given."""
        return self._error(order, alternates) / self._given

    def _error(self, order: Order, alternates: bool) -> float:
        states = self._evolved(order, self._formula.sweeps(alternates))
        distances = (np.linalg.norm(state - exact) for state, exact in zip(states, self._exact, strict=True))
        return math.hypot(*distances)

    def _evolved(self, order: Order, sweeps: list[list[Sweep]]) -> list[Matrices]:
        gates = list(zip(order.parts(self._turns).tolist(), sweeps, strict=True))
        return [patch.evolved(order.numbers, gates) for patch in self._patches]


class _String(NamedTuple):
    """A Pauli string takes each amplitude from the state with some bits flipped, times a factor."""

    flips: int
    factors: Matrices | complex
    number: int
    weight: float
    """Its term, and its weight in that."""


class _Patch:
    def __init__(
        self, paulis: list[_Paulis], qubits: list[int], width: int, rng: np.random.Generator
    ) -> None:
        self._states, bit_of = np.arange(1 << len(qubits)), {qubit: 1 << k for k, qubit in enumerate(qubits)}
        self._start = np.exp(2j * np.pi * rng.random(len(self._states))) / math.sqrt(len(self._states))
        signs: list = rng.choice([1, -1], width).tolist()
        for qubit, bit in bit_of.items():
            signs[qubit] = np.where(self._states & bit, -1, 1)

        def on_patch(string: Term, weight: float) -> _String:
            signed = (
                qubit for letter, qubit in zip(string.label, string.qubits, strict=True) if letter != "X"
            )
            factors = math.prod(signs[qubit] for qubit in signed) * (-1j) ** string.label.count("Y")
            return _String(sum(bit_of[qubit] for qubit in string.flips), factors, string.number, weight)

        def is_seen(string: Term) -> bool:
            return bit_of.keys() >= set(string.flips) and not bit_of.keys().isdisjoint(string.qubits)

        self._strings = [[on_patch(one, weight) for one, weight in own if is_seen(one)] for own in paulis]

    def evolved(self, numbers: list[int], gates: list[tuple[list[float], list[Sweep]]]) -> Matrices:
        """The patch's random state after some gates, each with the turn of each term and its sweeps."""
        state, strings = self._start, [string for number in numbers for string in self._strings[number]]
        for turns, sweeps in gates:
            products = {sweep: self._products(strings, turns, sweep) for sweep in set(sweeps)}
            for sweep in sweeps:
                for staying, moving, partners in products[sweep]:
                    state = staying * state + moving * state[partners]
        return state

    def _products(
        self, strings: list[_String], turns: list[float], sweep: Sweep
    ) -> list[tuple[Matrices, Matrices, Indices]]:
        """Each run of rotations with equal flips, as a factor on each amplitude and one on its partner's."""
        products = []
        for flips, run in groupby(strings[:: -1 if sweep.backward else 1], key=lambda string: string.flips):
            partners = self._states ^ flips
            staying, moving = np.ones(len(partners), complex), np.zeros(len(partners), complex)
            for _, factors, number, weight in run:
                angle = sweep.share * weight * turns[number]
                cos, sin = math.cos(angle), -1j * math.sin(angle) * factors
                staying, moving = (
                    cos * staying + sin * moving[partners],
                    cos * moving + sin * staying[partners],
                )
            products.append((staying, moving, partners))
        return products


def _as_paulis(term: Term, width: int) -> _Paulis:
    if set(term.label) <= set("XYZ"):
        return [(term, 1.0)]
    strings = SparseObservable.from_sparse_list([(term.label, term.qubits, 1.0)], width).as_paulis()
    return [
        (Term(label, tuple(qubits), term.number), weight.real)
        for label, qubits, weight in strings.to_sparse_list()
    ]


def _patches(paulis: list[_Paulis], strengths: list[float], rng: np.random.Generator) -> list[list[int]]:
    """Each grows from a strong term that no earlier one holds."""
    strings = [string for own in paulis for string in own]
    flipped = {qubit for string, _ in strings for qubit in string.flips}
    # A string ties together the qubits that it flips. A diagonal one ties those of its own that others flip.
    ties = defaultdict[frozenset[int], float](float)
    for string, weight in strings:
        tie = frozenset(string.flips or flipped.intersection(string.qubits))
        ties[tie] += abs(weight * strengths[string.number])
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
