"""The account of an error budget, which every pass that approximates draws on.

The errors of two passes may point the same way. So it is not their infidelities that add, but their
*angles*: an infidelity is the squared sine of the angle between two states, or between two operators.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from qiskit.passmanager import PropertySet

LEDGER = "canopus_error_ledger"
"""The key in the property set. It is set ahead of the init stage, if there is an error budget."""


@dataclass
class Ledger:
    """Infidelities are those of the state if the job is ``from_zero``, and else those of the process."""

    budget: float
    """1 for ``"auto"``, which sets no total."""
    gate_loss: float | None = None
    """Only for ``"auto"``: the infidelity that one two-qubit gate adds on the device."""
    entries: list[tuple[str, float]] = field(default_factory=list)
    """What was approximated, each with its infidelity."""

    @property
    def spent(self) -> float:
        return infidelity_at(self._spent_angle)

    @property
    def left(self) -> float:
        """The most that one more entry may have."""
        return infidelity_at(max(angle_of(self.budget) - self._spent_angle, 0.0))

    @property
    def _spent_angle(self) -> float:
        return sum(angle_of(infidelity) for _, infidelity in self.entries)

    def allowance(self, gates_saved: float) -> float:
        """The most that may be spent to save so many two-qubit gates."""
        if self.gate_loss is None:
            return self.left
        return min(self.left, -math.expm1(-self.gate_loss * gates_saved))

    def spend(self, infidelity: float, on: str) -> None:
        """``on`` ends the report's phrase "0.002 on ...", as in "fitting a state of 10 qubits"."""
        self.entries.append((on, float(infidelity)))


def ledger_of(properties: PropertySet) -> Ledger | None:
    """None without an error budget."""
    return properties[LEDGER]


def angle_of(infidelity: float) -> float:
    return math.asin(math.sqrt(min(max(infidelity, 0.0), 1.0)))


def infidelity_at(angle: float) -> float:
    return math.sin(min(angle, math.pi / 2)) ** 2
