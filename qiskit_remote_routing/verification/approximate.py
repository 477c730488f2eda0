"""Whether two circuits agree to within an infidelity: that of the process, or from all zeros of the job.

A narrow pair is simulated. A wide one is cancelled, with the small rotations that find no match set aside,
and what those lose is then estimated.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from math import hypot, pi, sin, sqrt

import numpy as np
from qiskit import QuantumCircuit

from .cancellation import Cancellation, judge_leftovers
from .dense import with_boxes
from .from_zero import Jobs, by_what_is_read, first_answer
from .miter import Miter
from .observables import Labelled
from .paulis import ones
from .posing import deferred, pose
from .purifying import Purified
from .question import ROUNDING, Block, Budget, Different, Problem, Undecided
from .reading import Reader
from .rotations import Rotations
from .simulation import BLOCKS_AT_FULL_WIDTH, outputs_of

_QUICK_QUBITS = 16
_SAMPLED_BITS = 16  # Inputs are added until there are 2**16 amplitudes, or until every basis state is one.
_DEVIATIONS = 3
_ESTIMATE_SLACK = 1.02  # The compiler may have filled the budget by an estimate that groups otherwise.
_CLEARLY_MEASURED, _CLEARLY_ESTIMATED = 1.2, 2.0  # So many times the budget is clearly outside it.
_REACHES = (1.05, 4.0)  # Which rotations may be set aside, in multiples of the most that the budget allows.


def decide_process(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    values: Mapping[str, float],
    allowed: float,
    max_qubits: int,
) -> tuple[str, str]:
    """The method that shows the process infidelity to be ``allowed``, and the figure that it found."""
    problem, _ = pose(original, compiled, Reader(values, Budget(), unroll=True), False)
    static = deferred(problem) if all(fence.name == "measure" for fence in problem.fences) else None
    if static is None or not _may_simulate(static, max_qubits):
        return "cancellation", _estimated(problem, allowed)
    if static.width > _QUICK_QUBITS:
        # An estimate that speaks against the circuit gives way to the simulation.
        with suppress(Different, Undecided):
            return "cancellation", _estimated(problem, allowed)
    return "simulation", _simulated(static, allowed, max_qubits)


def _may_simulate(problem: Problem, max_qubits: int) -> bool:
    size = max(len(problem.original.blocks), len(problem.compiled.blocks))
    return problem.width <= max_qubits and size << problem.width <= BLOCKS_AT_FULL_WIDTH << max_qubits


def _simulated(problem: Problem, allowed: float, max_qubits: int) -> str:
    states, count = 1 << problem.width - len(problem.zeros), max(2, 1 << _SAMPLED_BITS >> problem.width)
    if states <= count:
        inputs, spread = np.eye(states, dtype=complex), 0.0
    else:
        inputs = np.exp(2j * np.pi * np.random.default_rng(1).random((states, count)))
        spread = _DEVIATIONS * sqrt(2 / inputs.size)
    expected, found = (
        outputs_of(side, problem, inputs, max_qubits)[0] for side in (problem.original, problem.compiled)
    )
    # Each measured outcome may have a phase of its own.
    overlap = np.abs(np.einsum("orc,orc->o", expected.conj(), found)).sum() / np.vdot(inputs, inputs).real
    infidelity = max(1 - overlap**2, 0.0)
    finding, least = f"a process infidelity of {infidelity:.2g}", infidelity / (1 + spread)
    return _weigh(problem, allowed, finding, least, least / _CLEARLY_MEASURED)


def _weigh(problem: Problem, allowed: float, finding: str, for_it: float, against_it: float) -> str:
    """One figure must be within the budget to accept the circuit, and another outside it to refute it."""
    finding = f"{finding}, where the budget is {allowed:.2g}"
    if sqrt(against_it) > sqrt(allowed) + max(problem.tolerance, problem.beyond_rounding):
        raise Different(f"there is {finding}")
    if not sqrt(for_it) <= sqrt(allowed) + problem.tolerance:
        raise Undecided(f"there is {finding}, which is neither within it nor clearly outside")
    return f"with {finding}"


class _Forgiving(Rotations):
    """A stack that sets a small rotation aside once it is in the way, and keeps its amplitude."""

    def __init__(self, like: Rotations, most_amplitude: float) -> None:
        vars(self).update(vars(like))
        self._most_angle, self._originals = 2 * most_amplitude, 0
        self.aside: defaultdict[int, list[float]] = defaultdict(list)
        """The signed amplitudes, by string."""
        self.only_originals = True
        """Whether all are the original's own. Others may be the debris of a poor match."""

    def forgive(self) -> None:
        """The small rotations that are on the stack now are the original's, and may be set aside."""
        self._originals = len(self.axes)
        self._slight |= sum(
            1 << place for place, angle in self.angles.items() if abs(angle) <= self._most_angle
        )

    def rotate(self, bits: int, angle: float, refit: bool = False) -> None:
        place = len(self.axes)
        super().rotate(bits, angle, refit)
        if refit and place in self.angles and abs(self.angles[place]) <= self._most_angle:
            self._slight |= 1 << place

    def lift(self, place: int) -> float:
        self._set_aside((self.anticommuting(self.axes[place]) & self._slight) >> place << place)
        return super().lift(place)

    def drop_slight(self) -> None:
        self._set_aside(self._slight)

    def _set_aside(self, places: int) -> None:
        for place in ones(places):
            self.only_originals &= place < self._originals or abs(self.angles[place]) < 2 * self.slack
            self.aside[self.axes[place]].append(self.remove(place) / 2)

    def worst_case(self) -> float:
        """All add in amplitude, as they may from one particular input."""
        return _infidelity(sum(abs(amplitude) for each in self.aside.values() for amplitude in each))

    def high_estimate(self) -> float:
        """Those about one string add in amplitude, and different strings in squares."""
        return _infidelity(hypot(*(sum(map(abs, each)) for each in self.aside.values())))

    def low_estimate(self) -> float:
        """Those about one string add with their signs or else in squares, whichever is less."""
        return _infidelity(hypot(*(min(abs(sum(each)), hypot(*each)) for each in self.aside.values())))


def _infidelity(amplitude: float) -> float:
    return sin(min(amplitude, pi / 2)) ** 2


def _estimated(problem: Problem, allowed: float) -> str:
    ways = product(filter(None, (problem, with_boxes(problem))), _REACHES, (Miter.undo, Miter.undo_blocks))
    return first_answer(*(partial(_cancelled, posed, allowed, reach, undo) for posed, reach, undo in ways))


def _cancelled(problem: Problem, allowed: float, reach: float, undo: Callable[..., None]) -> str:
    attempt = Cancellation(problem, Budget(), False, ROUNDING)
    miter, is_operator = attempt.miter, not (problem.zeros or problem.fences)
    miter.stack = stack = _Forgiving(miter.stack, reach * sqrt(allowed))
    entries = [miter.qubit[wire] for wire in problem.compiled.inputs]

    def undo_and_forgive(miter: Miter, gates: Iterable[Block]) -> None:
        undo(miter, gates)
        stack.forgive()

    try:
        attempt.run(undo_and_forgive)
    except Different as fault:
        if is_operator:
            # The fault stands only if it is beyond both the budget and what was set aside.
            stack.rounded += sqrt(allowed) + sqrt(stack.high_estimate())
            judge_leftovers(miter, entries, problem)
        raise Undecided(f"on some states {fault}") from None
    if not is_operator:
        most = stack.worst_case()
        return _weigh(problem, allowed, f"an infidelity of at most {most:.2g}", most, 0.0)
    high, low = stack.high_estimate(), stack.low_estimate() * stack.only_originals
    finding = f"an estimated process infidelity of {high:.2g}"
    return _weigh(problem, allowed, finding, high / _ESTIMATE_SLACK, low / _CLEARLY_ESTIMATED)


class _NearJobs(Jobs):
    """The same checks, which now allow the distance between two states that have some infidelity."""

    def __init__(self, original: Purified, compiled: Purified, max_qubits: int, allowed: float) -> None:
        super().__init__(original, compiled, max_qubits)
        self._allowed = sqrt(2 - 2 * sqrt(1 - allowed))

    def _judge(self, what: str, least: float, most: float, error: float = 0.0) -> None:
        limit = f"where the budget allows {self._allowed:.2g}"
        if least - error > sqrt(_CLEARLY_MEASURED) * self._allowed + self._refuting:
            raise Different(f"from all zeros, {what} differ by {least:.2g}, {limit}")
        if not most + error <= self._allowed + self._tolerance:
            raise Undecided(f"{what} differ by up to {most + error:.2g}, {limit}")


def decide_near_job(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    values: Mapping[str, float],
    observables: list[Labelled] | None,
    allowed: float,
    max_qubits: int,
) -> tuple[str, str]:
    """The method that shows what is read from all zeros to be that of a state within ``allowed``."""

    def by_outputs() -> str:
        jobs_of = partial(_NearJobs, max_qubits=max_qubits, allowed=allowed)
        return by_what_is_read(original, compiled, values, observables, jobs_of)[0]

    def by_cancellation() -> str:
        try:
            _estimated(pose(original, compiled, Reader(values, Budget(), unroll=True), True)[0], allowed)
        except Different as fault:  # This asks for more than the job does, so it cannot refute.
            raise Undecided(str(fault)) from None
        return "cancellation"

    scope = f"to within an infidelity of {allowed:.2g} in what is read, on the all-zero input only"
    return first_answer(by_outputs, by_cancellation), scope
