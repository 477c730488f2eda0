"""What the compiler did with one circuit, for the user to read."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qiskit.passmanager import PropertySet

from ..cost.prices import WAITING_WEIGHT
from ..gates.error_detection import DETECTS_ERRORS
from ..routing.property_set import REPORT
from .contest import Entry, Result
from .finishing import FINISH
from .job import Job
from .rounding.ledger import Ledger, ledger_of
from .tuning import HINTING

HINTS = "canopus_hints"
"""The key in the property set for a function that gives the init stage's hints."""
_SIMPLIFIED = "canopus_simplified"
_DETECTS_ERRORS = (
    "This is a Clifford circuit that measures a qubit and then goes on, as an error-detecting one does. "
    "It was neither rebuilt nor simplified, so that its faults spread as written.",
)
_LOGGER = logging.getLogger(__name__.partition(".")[0])
_FINISHING = {step.name for step in FINISH}


class Attempt(NamedTuple):
    """The turn of a strategy or a finishing step, with figures as multiples of the result's."""

    strategy: str
    estimate: float | None
    reached: float | None
    seconds: float
    remark: str


class ExpectedError(NamedTuple):
    """The chance of at least one fault from each source. That of waiting is without dynamical decoupling."""

    gates: float
    readout: float
    waiting: float


class Report:
    """Its figures are worked out when they are first read."""

    def __init__(
        self,
        simplified: tuple[str, ...],
        result: Result | None,
        *,
        ledger: Ledger | None,
        has_router: bool,
        hinting: Callable[[], Iterable[str]] | None,
    ) -> None:
        self._hinting = hinting
        self._notes, self._result, self._ledger, self._has_router = simplified, result, ledger, has_router
        self.winner = None if result is None else result.best.strategy
        """None if the router left the circuit as it is."""
        self.rebuilt = result is not None and result.best.is_rebuilt

    @property
    def infidelity(self) -> float:
        """The estimate of what was spent of the error budget, which is 0 without one."""
        return 0.0 if self._ledger is None else self._ledger.spent

    @property
    def approximated(self) -> tuple[tuple[str, float], ...]:
        """What that was spent on, each with its own infidelity."""
        return () if self._ledger is None else tuple(self._ledger.entries)

    @cached_property
    def simplified(self) -> tuple[str, ...]:
        if self._result is None:
            return self._notes
        job = self._result.best.job
        return (
            *self._notes,
            f"The router was given {len(job.pairs)} two-qubit gates on {len(job.paired)} qubits.",
        )

    @cached_property
    def hints(self) -> tuple[str, ...]:
        """A sentence for each option that was not given, and would clearly save gates."""
        hints = [*self._hinting()] if self._hinting else []
        if (
            self._result is not None
            and self._ledger is None
            and (tiny := _tiny_rotations(self._result.best.job))
        ):
            hints.append(
                f"With error_budget={HINTING.budget}, about {tiny:,} tiny rotations could be rounded off."
            )
        return tuple(hints)

    @cached_property
    def attempts(self) -> tuple[Attempt, ...]:
        if (result := self._result) is None:
            return ()
        return tuple(_attempt(name, entry, result.best.value) for name, entry in result.entries.items())

    @cached_property
    def error(self) -> ExpectedError | None:
        """None unless the device is calibrated."""
        if self._result is None or not (job := self._result.best.job).prices.is_calibrated:
            return None
        gates, readout, waiting = (job.prices.unit * cost for cost in job.costs_of(self._result.best.usage))
        return ExpectedError(*(-math.expm1(-loss) for loss in (gates, readout, waiting / WAITING_WEIGHT)))

    def __getstate__(self) -> dict[str, object]:
        """A pass manager goes to its workers with its last report, but need not take the whole job along."""
        figures = {name: getattr(self, name) for name in ("simplified", "hints", "attempts", "error")}
        return vars(self) | figures | {"_result": None, "_hinting": None}

    def __str__(self) -> str:
        lines = [*self.simplified, *self._spending(), *self.hints]
        if not self._has_router:
            return "\n".join(lines)
        if self.winner is None:
            rest = "the router left it as it is" if self.approximated else "was left as it is"
            return "\n".join([*lines, f"The circuit fits the device, and {rest}."])
        lines.append(f"{'strategy':15} estimate  reached  seconds")
        for name, estimate, reached, seconds, remark in self.attempts:
            shares = (f"{share:8.2f}" if share else f"{'-':>8}" for share in (estimate, reached))
            lines.append(f"{name:15} {' '.join(shares)} {seconds:8.3f}  {remark}".rstrip())
        lines.append("An estimate, and what was reached, are multiples of the result's cost and depth.")
        how = "was rebuilt from its Pauli rotations" if self.rebuilt else "keeps its blocks of gates"
        lines.append(f"The winner is {self.winner}, and the circuit {how}.")
        if self.error is not None:
            sources = ", ".join(f"{source} {chance:.1%}" for source, chance in self.error._asdict().items())
            lines.append(f"The chance of a fault, by source: {sources}.")
        return "\n".join(lines)

    def _spending(self) -> list[str]:
        if not self.approximated:
            return [] if self._ledger is None else ["None of the error budget was spent."]
        uses = ", ".join(f"{infidelity:.2g} on {what}" for what, infidelity in self.approximated)
        return [f"The circuit is approximate, with an estimated infidelity of {self.infidelity:.2g}: {uses}."]


def note_simplification(properties: PropertySet, sentence: str) -> None:
    """Keep a sentence from a pass ahead of the router, for its report."""
    properties[_SIMPLIFIED] = (*(properties[_SIMPLIFIED] or ()), sentence)


def publish(properties: PropertySet, result: Result | None = None, *, has_router: bool = True) -> None:
    """Put the report in the property set, and log it. Without a result, the circuit was left as it is."""
    notes = _DETECTS_ERRORS if properties[DETECTS_ERRORS] else properties[_SIMPLIFIED] or ()
    properties[REPORT] = Report(
        notes, result, ledger=ledger_of(properties), has_router=has_router, hinting=properties[HINTS]
    )
    _LOGGER.info("%s", properties[REPORT])


def _tiny_rotations(job: Job) -> int:
    """How many rotations lose little together, if they are a large share of all."""
    angles = job.rotations.angles[job.rotations.symbols < 0]
    losses = np.sort(np.sin(angles / 2) ** 2)
    count = int(np.count_nonzero(losses[losses > 0].cumsum() <= HINTING.budget))
    return count if count >= max(HINTING.least_tiny, HINTING.tiny_share * job.rotations.count) else 0


def _attempt(name: str, entry: Entry, best: float) -> Attempt:
    estimate, reached = (
        math.exp(value - best) if math.isfinite(value) else None for value in (entry.estimate, entry.value)
    )
    gave_up = estimate is None and reached is None and name not in _FINISHING
    return Attempt(
        name, estimate, reached, entry.seconds, "not suited, or gave up" if gave_up else entry.remark
    )
