"""The order in which the checks are tried."""

from contextlib import suppress

from .cancellation import cancel
from .question import Agreement, Different, Problem, Undecided
from .simulation import simulate
from .tableau import compare_tableaux

_QUICK_QUBITS = 14


def decide(problem: Problem, max_qubits: int) -> Agreement:
    """How the two sides agree. Raises ``Different`` or ``Undecided`` otherwise."""
    try:
        return _by_cancellation(problem, max_qubits)
    except Different:
        # Cancellation speaks of every input, and the sides may yet agree on those that can occur.
        if not problem.zeros:
            raise
    except Undecided:
        pass
    return _directly(problem, max_qubits)


def _by_cancellation(problem: Problem, max_qubits: int) -> Agreement:
    methods, phases = {"cancellation"}, []
    for part in sorted(cancel(problem), key=lambda part: part.width):
        agreement = _directly(part, max(max_qubits, 1))
        phases.append(agreement.phase)
        if part.width > 1:
            methods |= agreement.methods
    known = [phase for phase in phases if phase is not None]
    return Agreement(frozenset(methods), sum(known) if len(known) == len(phases) else None)


def _directly(problem: Problem, max_qubits: int) -> Agreement:
    # Simulation sees the global phase, so it goes before the tableau wherever it is quick.
    with suppress(Undecided):
        return simulate(problem, min(max_qubits, _QUICK_QUBITS))
    with suppress(Undecided):
        return compare_tableaux(problem)
    try:
        return simulate(problem, max_qubits)
    except Undecided as limit:
        raise Undecided(f"the circuits do not cancel, they are not Cliffords, and {limit}") from None
