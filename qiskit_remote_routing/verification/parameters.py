"""The values at which unbound parameters are compared.

``rx(5e-13 * w)`` does nothing for ``w`` near 1, and a check there would not miss it. So each parameter gets a
*scale* at which it moves its angles by an ordinary amount, or several if its factors lie far apart.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import frexp, tau
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

from .question import FINE, Budget, Undecided
from .reading import HUGE, Reader, slopes_of

_MOST_EFFECT = 1e5  # In radians. A much larger angle has lost its last digits.
_SCALES = [4.0**power for power in sorted(range(-100, 101), key=abs)]
_MOST_SCALINGS = 8
_WIDEST_PHASE = 32  # A global phase with more parameters has collected them from gates, which are probed.


class Setting(NamedTuple):
    values: dict[str, float]
    can_refute: bool
    """False if some angle is so large here that the last digit of a factor could make a difference."""


@dataclass
class _Probe:
    """One parameter in one angle."""

    name: str
    angle: ParameterExpression
    counters: Mapping[str, float]
    """The values of the loop counters around the angle."""

    def at(self, values: Mapping[str, float]) -> complex:
        own = {p: self.counters.get(p.name, values.get(p.name, 1.0)) for p in self.angle.parameters}
        try:
            return complex(self.angle.bind_all(own))
        except (ArithmeticError, RuntimeError, TypeError, ValueError):
            return complex("nan")

    def effect(self, scales: Mapping[str, float], scale: float) -> float:
        """How far the angle moves when the parameter, at ``scale``, doubles from a usual value."""
        usual = {p.name: 3 * scales.get(p.name, 1.0) for p in self.angle.parameters}
        change = self.at(usual | {self.name: 6 * scale}) - self.at(usual | {self.name: 3 * scale})
        return abs(change.real) + abs(change.imag)

    @cached_property
    def reach(self) -> float:
        """The greatest effect at any scale, up to one radian. A bounded angle, like a sine, has less."""
        most = 0.0
        for scale in _SCALES:
            if (most := max(most, self.effect({}, scale))) >= 1:
                return 1.0
        return most

    def is_felt(self, scales: Mapping[str, float], scale: float | None = None) -> bool:
        """Whether the effect is of an ordinary size. A new ``scale`` has to meet a higher bar."""
        least = self.reach * (0.1 if scale is None else 0.5)
        return least <= self.effect(scales, scale or scales.get(self.name, 1.0)) <= _MOST_EFFECT

    def is_rounded(self, values: Mapping[str, float]) -> bool:
        """Whether the angle is huge, and not by a short factor such as 1 or 0.5, which is exact."""
        if not abs(self.at(values)) > HUGE:
            return False
        terms = [(slope, values.get(p.name, 1.0)) for p, slope in slopes_of(self.angle).items()]
        return not terms or any(abs(slope * x) > HUGE and frexp(slope)[0] * 2**24 % 1 for slope, x in terms)


class _Survey(Reader):
    """Opens circuits just as the checks will, but only to collect their unbound angles."""

    def __init__(self) -> None:
        super().__init__({}, Budget(), unroll=False)
        self.probes: dict[tuple, _Probe] = {}

    def _phase_of(self, circuit: QuantumCircuit) -> float:
        is_wide = len(getattr(circuit.global_phase, "parameters", ())) > _WIDEST_PHASE
        return 0.0 if is_wide else self._number(circuit.global_phase)

    def _number(self, value: Any) -> float:
        if not isinstance(value, ParameterExpression):
            return super()._number(value)
        text = str(value)
        for name in sorted({p.name for p in value.parameters} - self._values.keys()):
            self.probes[name, text, *self._values.values()] = _Probe(name, value, self._values)
        return 1.0


def settings(circuits: Sequence[QuantumCircuit]) -> Iterator[Setting]:
    """Seeded random values by name, once positive and once negative at each scaling."""
    names = sorted({parameter.name for circuit in circuits for parameter in circuit.parameters})
    if not names:
        yield Setting({}, True)
        return
    survey, rng = _Survey(), np.random.default_rng(0)
    for circuit in circuits:
        survey.read(circuit)
    probes = list(survey.probes.values())
    for scales in _scalings(probes):
        for sign in (1, -1):
            values = {name: sign * rng.uniform(0, tau) * scales.get(name, 1.0) for name in names}
            yield Setting(values, not any(probe.is_rounded(values) for probe in probes))


def _scalings(probes: list[_Probe]) -> Iterator[dict[str, float]]:
    """Scales by name, until each probe has been felt at one of them."""
    probes = [probe for probe in probes if probe.reach > FINE]
    for _ in range(_MOST_SCALINGS):
        scales: dict[str, float] = {}
        # The scales build on each other, so that only one factor of a product makes up for its constant.
        for probe in probes:
            if not probe.is_felt(scales):
                nearest = next((scale for scale in _SCALES if probe.is_felt(scales, scale)), 1.0)
                scales[probe.name] = max(nearest, scales.get(probe.name, 0.0))
        yield scales
        if not (probes := [probe for probe in probes if not probe.is_felt(scales)]):
            return
    raise Undecided(f"the factors of {probes[0].name} are too far apart to try them all; bind it first")
