"""What synthesis needs to know about a Target."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Gate, Operation
from qiskit.transpiler import Target

from .gauge import PULSES, WHOLE_GATES
from .natives import Kind, is_unbound
from .synthesis import Synthesizer
from .targets import Offer, has_errors, read_offers
from .weyl import Matrices
from .writer import Spellings, clifford_spellings


class Coupler(NamedTuple):
    """An ordered pair of qubits. Costs are in units of ``unit``, so that like couplers share their work."""

    offers: dict[str, Offer]
    unit: float
    synthesizer: Synthesizer

    def cost(self, op: Operation, matrix: Matrices) -> float:
        """What ``op`` costs on these qubits in this order: infinite unless it is native as it stands."""
        offer = self.offers.get(op.name)
        if offer is None or False not in offer.directions:
            return inf
        native = offer.native
        if native.kind is Kind.FIXED:
            fits = op is native.gate or np.abs(matrix - native.matrix).max() < 1e-12
        else:
            low, high = native.bounds
            fits = op.base_class is native.gate.base_class and all(
                low <= angle <= high for angle in op.params
            )
        return offer.cost if fits else inf


class Hardware:
    def __init__(self, target: Target) -> None:
        self.target = target
        self.names = frozenset(target.operation_names)
        self.costs_are_errors = has_errors(target)
        self.weights = WHOLE_GATES if self.names & {"u", "u3"} else PULSES
        self.spellings = spellings(target)
        self._offers = read_offers(target)
        self._couplers: dict[tuple[int, int], Coupler | None] = {}
        self._synthesizers: dict[tuple[Offer, ...], Synthesizer] = {}

    def coupler(self, a: int, b: int) -> Coupler | None:
        """The pair ``(a, b)``, or None if it has no universal set of gates."""
        if (a, b) not in self._couplers:
            self._couplers[a, b] = self._read_coupler(a, b)
        return self._couplers[a, b]

    def runs(self, op: Operation, qubits: tuple[int, ...]) -> bool:
        """Whether ``op`` is native on ``qubits``, whatever values its parameters are given."""
        if op.name not in self.names:
            return False
        if isinstance(self.target.operation_from_name(op.name), type) or not isinstance(op, Gate):
            return self.target.instruction_supported(op.name, qubits)
        if is_unbound(op) and self.target.gate_has_angle_bounds(op.name):
            return False
        return self.target.instruction_supported(op.name, qubits, parameters=op.params)

    def _read_coupler(self, a: int, b: int) -> Coupler | None:
        found = self._offers.get((min(a, b), max(a, b)), self._offers.get(None))
        if found is None:
            return None
        unit = max(offer.cost for offer in found) or 1.0
        offers = tuple(
            Offer(native, cost / unit, tuple(flipped != (a > b) for flipped in directions))
            for native, cost, directions in found
        )
        if offers not in self._synthesizers:
            self._synthesizers[offers] = Synthesizer(offers, self.weights)
        return Coupler({offer.native.name: offer for offer in offers}, unit, self._synthesizers[offers])


def spellings(target: Target) -> Spellings:
    """Words for the Clifford gates, if the target has no one-qubit rotation to make them from."""
    operations = (target.operation_from_name(name) for name in sorted(target.operation_names))
    gates = [op for op in operations if isinstance(op, Gate) and op.num_qubits == 1]
    if any(is_unbound(gate) for gate in gates):
        return {}
    return clifford_spellings([gate for gate in gates if hasattr(gate, "__array__")]) if gates else {}
