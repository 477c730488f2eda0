"""What the compiler did with one circuit, for the user to read."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from typing import NamedTuple

from qiskit.passmanager import PropertySet

from ..cost.prices import WAITING_WEIGHT
from ..gates.error_detection import DETECTS_ERRORS
from ..routing.property_set import REPORT
from .contest import Entry, Result
from .job import Job
from .options import WINDOWS
from .strategies import STRATEGIES

_SIMPLIFIED = "canopus_simplified"
_DETECTS_ERRORS = (
    "This is a Clifford circuit that measures a qubit and then goes on, as an error-detecting one does. "
    "It was neither rebuilt nor simplified, so that its faults spread as written.",
)
_LOGGER = logging.getLogger(__name__.partition(".")[0])
_REBUILDING = {WINDOWS, *(kind.name for kind in STRATEGIES if kind.rebuilds)}


class Attempt(NamedTuple):
    """One strategy's turn. Its figures are shares of the result's, in what the objective weighs."""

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


@dataclass(frozen=True)
class Report:
    simplified: tuple[str, ...] = ()
    attempts: tuple[Attempt, ...] = ()
    winner: str | None = None
    """None if the circuit was left as it is."""
    rebuilt: bool = False
    error: ExpectedError | None = None
    """None unless the device is calibrated."""

    def __str__(self) -> str:
        if self.winner is None:
            return "\n".join([*self.simplified, "The circuit fits the device, and was left as it is."])
        lines = [*self.simplified, f"{'strategy':15} estimate  reached  seconds"]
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


def note_simplification(properties: PropertySet, sentence: str) -> None:
    """Keep a sentence from a pass ahead of the router, for its report."""
    properties[_SIMPLIFIED] = (*(properties[_SIMPLIFIED] or ()), sentence)


def publish(properties: PropertySet, job: Job | None = None, result: Result | None = None) -> None:
    """Put the report in the property set, and log it. Without a job, the circuit was left as it is."""
    report = Report(_DETECTS_ERRORS if properties[DETECTS_ERRORS] else properties[_SIMPLIFIED] or ())
    if job is not None and result is not None:
        read = f"The router was given {len(job.pairs)} two-qubit gates on {len(job.paired)} qubits."
        report = Report(
            (*report.simplified, read),
            tuple(_attempt(name, entry, result.value) for name, entry in result.entries.items()),
            result.winner,
            result.is_polished or result.winner in _REBUILDING,
            _expected_error(job, result),
        )
    properties[REPORT] = report
    _LOGGER.info("%s", report)


def _attempt(name: str, entry: Entry, best: float) -> Attempt:
    estimate, reached = (
        math.exp(value - best) if math.isfinite(value) else None for value in (entry.estimate, entry.value)
    )
    if estimate is None and reached is None:
        return Attempt(name, None, None, entry.seconds, "not suited, or gave up")
    return Attempt(name, estimate, reached, entry.seconds, entry.remark)


def _expected_error(job: Job, result: Result) -> ExpectedError | None:
    if not job.prices.is_calibrated:
        return None
    gates, readout, waiting = (job.prices.unit * cost for cost in result.costs)
    return ExpectedError(*(-math.expm1(-loss) for loss in (gates, readout, waiting / WAITING_WEIGHT)))
