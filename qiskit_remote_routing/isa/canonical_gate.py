"""The canonical gate, and native gates under names of their own."""

from __future__ import annotations

from math import pi

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.parameterexpression import ParameterValueType

from ..gates.table import Matrices
from .weyl import canonical_matrices


class CanonicalGate(Gate):
    """``Can(a, b, c) = exp(-i pi/2 (a XX + b YY + c ZZ))``, under the name ``can``.

    Every two-qubit gate is one of these between one-qubit gates: CX is (1/2, 0, 0), iSWAP is
    (1/2, 1/2, 0) and SWAP is (1/2, 1/2, 1/2). The coordinates may be unbound parameters.
    """

    def __init__(
        self, a: ParameterValueType, b: ParameterValueType, c: ParameterValueType, *, label: str | None = None
    ) -> None:
        super().__init__("can", 2, [a, b, c], label=label)

    def _define(self) -> None:
        self.definition = circuit = QuantumCircuit(2)
        for rotate, coordinate in zip((circuit.rxx, circuit.ryy, circuit.rzz), self.params, strict=True):
            if coordinate != 0:
                rotate(pi * coordinate, 0, 1)

    def inverse(self, annotated: bool = False) -> CanonicalGate:
        """``Can(-a, -b, -c)``."""
        return self.power(-1)

    def power(self, exponent: float, annotated: bool = False) -> CanonicalGate:
        """The gate with each coordinate multiplied by ``exponent``."""
        return CanonicalGate(*(exponent * coordinate for coordinate in self.params))

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> Matrices:
        if copy is False:
            raise ValueError("The matrix of a CanonicalGate is computed on demand, so it is always a copy.")
        return np.asarray(canonical_matrices([float(p) for p in self.params])[0], dtype=dtype)


def renamed(gate: Gate, name: str) -> Gate:
    """A gate called ``name`` that does what ``gate`` does. A Target holds one set of angles for a name."""
    definition = QuantumCircuit(2)
    definition.append(gate, [0, 1])
    # A plain Gate, because that is what QPY reads back.
    named = Gate(name, 2, list(definition.parameters))
    named.definition = gate.definition if isinstance(gate, CanonicalGate) else definition
    return named
