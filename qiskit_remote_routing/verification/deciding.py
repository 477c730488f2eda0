"""The order in which the checks are tried."""

from collections.abc import Mapping
from contextlib import suppress
from math import remainder, tau

from qiskit import QuantumCircuit

from .cancellation import cancel
from .posing import deferred, pose
from .question import MOST_AT_ONCE, Agreement, Budget, Different, Problem, Undecided
from .reading import Reader
from .simulation import simulate
from .tableau import compare_tableaux

_QUICK_QUBITS = 14
_QUICK_STEPS = 200_000
_NO_PHASE = "global phase not checked"


def decide(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    values: Mapping[str, float],
    all_zero: bool,
    ignore_phase: bool,
    max_qubits: int,
    budget: Budget,
) -> tuple[str, str]:
    """The method that shows equivalence, and a note on the phase. Raises ``Different`` or ``Undecided``."""

    def attempt(reader: Reader) -> tuple[str, str]:
        problem, outer_phase = pose(original, compiled, reader, all_zero)
        method, phase = _agreement(problem, max_qubits, reader.budget, not ignore_phase)
        if problem.measured or any(fence.name == "measure" for fence in problem.fences):
            return method, "up to the phase of each measured outcome"
        if ignore_phase or phase is None:
            return method, _NO_PHASE
        phase = remainder(phase + outer_phase, tau)
        if abs(phase) <= min(problem.tolerance, MOST_AT_ONCE):
            return method, "global phase included"
        doubtful = abs(phase) <= max(problem.tolerance, problem.beyond_rounding)
        raise (Undecided if doubtful else Different)(f"only the global phase differs, by {phase:.4g}")

    reader = Reader(values, budget, unroll=False)
    try:
        grounds = attempt(reader)
    except Undecided:
        if not reader.kept_a_loop:
            raise
        return attempt(Reader(values, budget, unroll=True))
    if reader.kept_a_loop and grounds[1] == _NO_PHASE and not ignore_phase:
        with suppress(Undecided):  # A body's phase may depend on the counter, which only unrolling shows.
            return attempt(Reader(values, Budget(_QUICK_STEPS), unroll=True))
    return grounds


def _agreement(problem: Problem, max_qubits: int, budget: Budget, with_phase: bool) -> Agreement:
    try:
        return cancel(problem, budget, with_phase)
    except Different as fault:
        # Cancellation speaks of every state, and the sides may yet agree on those that can occur.
        if not problem.zeros and not problem.fences:
            raise
        doubt = f"on some states {fault}"
    except Undecided as limit:
        doubt = str(limit)
    if any(fence.name != "measure" for fence in problem.fences):
        raise Undecided(doubt)
    problem = deferred(problem)
    # Simulation sees the global phase, so it goes before the tableau wherever it is quick.
    with suppress(Undecided):
        return simulate(problem, min(max_qubits, _QUICK_QUBITS))
    with suppress(Undecided):
        size = len(problem.compiled.wires()) + problem.width
        budget.spend((size + len(problem.original.steps) + len(problem.compiled.steps)) * (1 + (size >> 8)))
        return compare_tableaux(problem)
    try:
        return simulate(problem, max_qubits)
    except Undecided as limit:
        raise Undecided(f"{doubt}, they are not Cliffords, and {limit}") from None
