"""Whether two circuits do the same job from all zeros: the same outcomes, expectation values or state."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from math import hypot, sqrt

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag

from ..gates.measuring import ends_in_measurement
from .deciding import decide
from .dense import with_wide_blocks
from .observables import Labelled, Observable, in_paulis
from .pairing import pair_off
from .paulis import Span, Z
from .posing import ends
from .preparation import Preparation, Term, prepare, trimmed, unframed
from .purifying import Purified
from .question import MOST_AT_ONCE, PAULIS, ROUNDING, Block, Budget, Different, Undecided
from .reading import Reader
from .simulation import amplitudes
from .sparse import SPARSE_WORK, Sector, biased_parities, each_read, outcomes

_SPARSE = "sparse simulation"


def decide_job(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    values: Mapping[str, float],
    observables: list[Labelled] | None,
    max_qubits: int,
    budget: Budget,
) -> tuple[str, str]:
    """The method that shows the jobs equal, and what was compared. Raises ``Different`` or ``Undecided``."""
    try:
        method, scope = by_what_is_read(
            original, compiled, values, observables, partial(Jobs, max_qubits=max_qubits)
        )
    except Undecided as doubt:
        # These checks take any control flow. They ask for more than the job does, so they cannot refute.
        try:
            method, scope = decide(original, compiled, values, True, True, max_qubits, budget)
        except (Different, Undecided):
            raise doubt from None
    return method, f"{scope}, on the all-zero input only"


def by_what_is_read(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    values: Mapping[str, float],
    observables: list[Labelled] | None,
    jobs_of: Callable[[Purified, Purified], Jobs],
) -> tuple[str, str]:
    _, end = ends(original, compiled)
    reader = Reader(values, Budget(), unroll=True)
    before, after = reader.read(original).steps, reader.read(compiled).steps
    # The original alone says what is read. Dropped gates may have left other measurements last.
    is_sampled = observables is None and ends_in_measurement(circuit_to_dag(original, copy_operations=False))
    jobs = jobs_of(
        Purified(before, original.num_qubits, list(range(original.num_qubits)), is_sampled),
        Purified(after, compiled.num_qubits, end, is_sampled),
    )
    if is_sampled:
        return jobs.same_outcomes(), "in the distribution of the clbits"
    if observables is None:
        return jobs.same_state(), "in the state up to a global phase"
    scope = "in the values of the observables"
    if jobs.clbits[0]:
        jobs.same_outcomes()
        scope += " and the distribution of the clbits"
    return jobs.same_values([in_paulis(each, reader.budget) for each in observables]), scope


def first_answer(*checks: Callable[[], str]) -> str:
    """The answer of the first check that has one."""
    doubts = []
    for check in checks:
        try:
            return check()
        except Undecided as doubt:
            doubts.append(str(doubt))
    raise Undecided(", and ".join(dict.fromkeys(doubts)))


class Jobs:
    """The original's job and the compiled one, and the checks that compare them.

    Each check has a budget of its own, so that one that fails leaves the next its chance.
    """

    def __init__(self, original: Purified, compiled: Purified, max_qubits: int) -> None:
        self._sides, self._max_qubits = (original, compiled), max_qubits
        written = sorted({*original.clbits, *compiled.clbits})
        self.clbits = [[side.clbit(clbit) for clbit in written] for side in self._sides]
        self._tolerance = ROUNDING * max(2, len(original.outputs))
        size = sum(len(block.wires) == 2 for block in compiled.blocks)
        self._refuting = max(self._tolerance, ROUNDING * sqrt(size))

    def _judge(self, what: str, least: float, most: float, error: float = 0.0) -> None:
        """Raise ``Different`` or ``Undecided`` unless rounding explains a distance.

        The distance lies between ``least`` and ``most``, give or take ``error``.
        """
        if least - error > self._refuting:
            raise Different(f"from all zeros, {what} differ by {least:.2g}")
        if not (most <= min(2 * ROUNDING + error, MOST_AT_ONCE) and most + error <= self._tolerance):
            raise Undecided(f"{what} differ by up to {most + error:.2g}, which may be a fault or rounding")

    def _prepared(self, terms: list[list[Term]], literally: bool = False) -> list[Preparation]:
        budget = Budget()
        return [
            trimmed(prepare(s.blocks, t, budget, literally=literally), budget)
            for s, t in zip(self._sides, terms, strict=True)
        ]

    def _paired(self, jobs: list[Preparation], jointly: bool) -> str:
        self._judge("the angles", 0.0, 0.0, pair_off(jobs[0], jobs[1], jointly, Budget()))
        return "pairing" if jobs[0].rotations else "tableau"

    def same_outcomes(self) -> str:
        terms: list[list[Term]] = [[[(wire, Z)] for wire in wires] for wires in self.clbits]
        jobs = self._prepared(terms)
        return first_answer(
            lambda: self._paired(jobs, jointly=True),
            lambda: self._paired(self._prepared(terms, literally=True), jointly=True),
            lambda: self._sparse_outcomes(jobs),
            lambda: self._undone(self.clbits, refutes=False),
            lambda: self._sparse_outcomes(
                [unframed(self._sides[0].blocks, terms[0], self._sides[0].size), jobs[1]]
            ),
            self._dense_outcomes,
        )

    def _sparse_outcomes(self, jobs: list[Preparation]) -> str:
        # Every other product of the clbits is a fair coin on both sides, whatever these are.
        parities = Span(parity for job in jobs for parity in biased_parities(job))
        (ours, early), (theirs, late) = (
            outcomes(j, parities.members, self._max_qubits, Budget(SPARSE_WORK)) for j in jobs
        )
        gaps = (sqrt(ours.get(key, 0.0)) - sqrt(theirs.get(key, 0.0)) for key in sorted({*ours, *theirs}))
        distance = hypot(*gaps)
        self._judge("the distributions of the clbits", distance, distance, early + late)
        return _SPARSE

    def _dense_outcomes(self) -> str:
        ours, theirs = (
            np.linalg.norm(amplitudes(side.blocks, wires, self._max_qubits), axis=1)
            for side, wires in zip(self._sides, self.clbits, strict=True)
        )
        distance = float(np.linalg.norm(ours - theirs))
        self._judge("the distributions of the clbits", distance, distance)
        return "simulation"

    def same_values(self, observables: list[Observable]) -> str:
        strings = sorted({term for observable in observables for term in observable})
        terms: list[list[Term]] = [
            [[(s.outputs[q], p) for q, p in term] for term in strings] for s in self._sides
        ]
        jobs = self._prepared(terms)

        def compare(method: str, measured: list[tuple[list[float], float]]) -> str:
            (ours, early), (theirs, late) = measured
            gaps = {term: a - b for term, a, b in zip(strings, ours, theirs, strict=True)}
            # A state that moves by some distance moves the value of a string by twice that at most.
            distance = max(
                abs(sum(w * gaps[term] for term, w in each.items())) / (2 * sum(map(abs, each.values())) or 1)
                for each in observables
            )
            self._judge("the observables, relative to their weight,", distance, 2 * distance, early + late)
            return method

        return first_answer(
            lambda: self._paired(jobs, jointly=False),
            lambda: self._paired(self._prepared(terms, literally=True), jointly=False),
            lambda: compare(_SPARSE, [each_read(job, Sector.expectation, self._max_qubits) for job in jobs]),
            lambda: self._undone([side.outputs for side in self._sides], refutes=False),
            lambda: compare("simulation", [(self._dense_values(side, strings), 0.0) for side in self._sides]),
        )

    def _dense_values(self, side: Purified, strings: list[tuple[tuple[int, int], ...]]) -> list[float]:
        state, values = amplitudes(side.blocks, side.outputs, self._max_qubits), []
        for term in strings:
            image = state
            for qubit, pauli in term:
                image = PAULIS[2][pauli] @ image.reshape(1 << qubit, 2, -1)
            values.append(float(np.vdot(state, image).real))
        return values

    def same_state(self) -> str:
        shown = [side.outputs + clbits for side, clbits in zip(self._sides, self.clbits, strict=True)]
        is_pure = not self.clbits[0] and not any(side.lost for side in self._sides)
        return first_answer(lambda: self._undone(shown, is_pure, clean=True), self._dense_state)

    def _undone(self, shown: list[list[int]], refutes: bool, clean: bool = False) -> str:
        """Check that the original, followed by the compiled circuit's inverse, leads back to all zeros.

        The ``shown`` wires of the two sides are joined in order. The others are joined by a guess, but never
        to ancillas that must be ``clean``. A failure shows a difference only if ``refutes`` is set.
        """
        original, compiled = self._sides
        place = dict(zip(*shown, strict=True))
        taken = {*place.values(), *(compiled.ancillas if clean else ())}
        guesses = zip(original.outputs + original.lost, compiled.outputs + compiled.lost, strict=False)
        for ours, theirs in guesses:
            if ours not in place and theirs not in taken:
                place[ours] = theirs
                taken.add(theirs)
        blocks = [
            Block(tuple([place.get(wire, compiled.size + wire) for wire in wires]), matrix)
            for wires, matrix in original.blocks
        ]
        used = sorted({wire for block in blocks + compiled.blocks for wire in block.wires})

        def returns_to_zeros(gates: list[Block]) -> str:
            job = prepare(gates, [[(wire, Z)] for wire in used], Budget(), against=compiled.blocks)
            chances, error = each_read(job, Sector.chance_of_minus, self._max_qubits)
            self._judge("the states", sqrt(max(chances, default=0.0)) * refutes, sqrt(sum(chances)), error)
            return _SPARSE if job.rotations else "tableau after cancellation"

        try:
            return returns_to_zeros(blocks)
        except Undecided:
            if len(boxed := with_wide_blocks(blocks, from_zero=True)) == len(blocks):
                raise
            return returns_to_zeros(boxed)

    def _dense_state(self) -> str:
        """The least distance between purifications of the two states, with each value of the clbits apart."""
        original, compiled = self._sides
        ours = amplitudes(original.blocks, self.clbits[0] + original.outputs, self._max_qubits)
        shown = self.clbits[1] + compiled.outputs
        theirs = amplitudes(compiled.blocks, shown, self._max_qubits, zeros=compiled.ancillas)
        if ours.shape[1] * theirs.shape[1] >> self._max_qubits > 1:
            raise Undecided(f"the states are too mixed for max_qubits={self._max_qubits}")
        values = 1 << len(self.clbits[0])
        ours, theirs = (state.reshape(values, -1, state.shape[1]) for state in (ours, theirs))
        overlaps_by_value = ours.conj().swapaxes(1, 2) @ theirs
        overlap = np.linalg.svd(overlaps_by_value, compute_uv=False).sum()
        distance = sqrt(2 * abs(1 - overlap))
        self._judge("the states", distance, distance)
        return "simulation"
