"""One native two-qubit gate, or one continuous family of them, and where it lies in the Weyl chamber."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from math import ceil, inf, pi

import numpy as np
from qiskit.circuit import Gate, Operation, Parameter, library

from ..gates.matrices import matrix_of
from ..gates.standard import is_unbound
from ..gates.table import Matrices
from .canonical_gate import CanonicalGate, renamed
from .weyl import SWAP_POINT, TOLERANCE, weyl_coordinates

Bounds = tuple[float, float]
Point = tuple[float, float, float]

UNBOUNDED = (-inf, inf)

# The gates that are Can(angle / period, 0, 0) between one-qubit gates.
_PERIODS = {
    **dict.fromkeys((library.RZZGate, library.RXXGate, library.RYYGate, library.RZXGate), pi),
    **dict.fromkeys((library.CPhaseGate, library.CRXGate, library.CRYGate, library.CRZGate), 2 * pi),
}


class Kind(Enum):
    FIXED = "one gate"
    ROTATION = "a rotation by a free angle"
    ANY = "every canonical gate"


@dataclass(frozen=True)
class Native:
    """A native gate without its cost."""

    name: str
    kind: Kind
    point: Point
    """The gate's chamber point; for a rotation, that of its strongest member."""
    gate: Gate = field(compare=False)
    fingerprint: bytes = field(default=b"", repr=False)
    """The matrix of a fixed gate."""
    bounds: Bounds = UNBOUNDED
    weakest: float = 0.0
    """The least first coordinate that a rotation has within its bounds."""

    @staticmethod
    def read(gate: Operation, name: str | None = None, bounds: Bounds = UNBOUNDED) -> Native | None:
        """The description of ``gate``, or None if it is neither a fixed two-qubit gate nor a known family."""
        if not isinstance(gate, Gate) or gate.num_qubits != 2:
            return None
        name = name or gate.name
        if not is_unbound(gate):
            matrix = matrix_of(gate)
            if matrix is None:
                return None
            a, b, c = weyl_coordinates(matrix)[0].tolist()
            gate = gate if gate.name == name else renamed(gate, name)
            return Native(name, Kind.FIXED, (a, b, c), gate, matrix.tobytes())
        if gate.name != name:
            return None
        free = {p for p in gate.params if isinstance(p, Parameter)}
        if isinstance(gate, CanonicalGate) and len(free) == 3 and bounds == UNBOUNDED:
            return Native(name, Kind.ANY, SWAP_POINT, gate)
        if gate.base_class in _PERIODS and free and getattr(gate, "ctrl_state", None) != 0:
            weakest, strongest = _strengths(*(angle / _PERIODS[gate.base_class] for angle in bounds))
            return Native(name, Kind.ROTATION, (strongest, 0.0, 0.0), gate, bounds=bounds, weakest=weakest)
        return None

    @property
    def matrix(self) -> Matrices:
        """The matrix of a fixed gate."""
        return np.frombuffer(self.fingerprint, dtype=np.complex128).reshape(4, 4)

    def rotation(self, strength: float) -> Gate:
        """The member of a rotation family at ``(strength, 0, 0)``, with the smallest angle in bounds."""
        period = _PERIODS[self.gate.base_class]
        low, high = self.bounds
        centre = round(min(max(0.0, low), high) / period)
        angles = [(centre + turn + sign * strength) * period for turn in (0, -1, 1) for sign in (1, -1)]
        slack = 2 * TOLERANCE * period
        angle = min((angle for angle in angles if low - slack <= angle <= high + slack), key=abs)
        return self.gate.base_class(min(max(angle, low), high))


def _strengths(low: float, high: float) -> Bounds:
    """The least and the greatest distance to a whole number over an interval."""
    if high - low >= 1:
        return 0.0, 0.5
    ends = [abs(end - round(end)) for end in (low, high)]
    weakest = 0.0 if ceil(low - TOLERANCE) <= high + TOLERANCE else min(ends)
    strongest = 0.5 if ceil(low - 0.5 - TOLERANCE) <= high - 0.5 + TOLERANCE else max(ends)
    return weakest, strongest
