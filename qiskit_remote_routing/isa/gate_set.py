"""A set of native two-qubit gates with their costs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from math import isfinite, pi
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, CZGate, RZZGate, XXPlusYYGate, iSwapGate
from qiskit.transpiler import TranspilerError

from ..arguments import require_choice
from ..gates.table import Floats
from .canonical_gate import CanonicalGate, renamed
from .natives import UNBOUNDED, Bounds, Kind, Native
from .pricing import Priced, Pricer
from .weyl import SWAP_POINT, fold, snap

NAMES = ("cx", "zzphase", "sqisw", "zzphase_mirror", "sqisw_mirror", "het", "stab")


class ISA:
    """Native two-qubit gates and what each costs. One-qubit gates are free.

    Immutable, hashable and picklable. Two are equal when their gates and costs are.

    Args:
        gates: one of the names ``cx``, ``zzphase``, ``sqisw``, ``zzphase_mirror``, ``sqisw_mirror``,
            ``het`` and ``stab``; or pairs ``(gate, cost)``. A gate is any two-qubit gate with a matrix,
            or a continuous family at one cost: RZZ, RXX, RYY, RZX, CPhase, CRX, CRY or CRZ with a
            ``Parameter`` for its angle, or a ``CanonicalGate`` with three.
        angle_bounds: the lowest and highest angle of a family, by gate name, as in ``{"rzz": (0, pi / 2)}``.

    Raises:
        TranspilerError: if a cost is negative, or the gates cannot make every two-qubit gate.
    """

    def __init__(
        self, gates: str | Iterable[tuple[Gate, float]], *, angle_bounds: Mapping[str, Bounds] | None = None
    ) -> None:
        if isinstance(gates, str):
            require_choice("ISA name", gates, NAMES)
        self._name = gates if isinstance(gates, str) else None
        self._natives = _read(_named_gates(gates) if isinstance(gates, str) else gates, angle_bounds or {})
        if not is_universal(native for native, _ in self._natives):
            raise TranspilerError(
                f"The gate set {[native.name for native, _ in self._natives]} is not universal: no gate in "
                "it entangles two qubits. Add one that does, such as CX."
            )

    @property
    def gates(self) -> tuple[tuple[Gate, float], ...]:
        """The pairs ``(gate, cost)``."""
        return tuple((native.gate.copy(), cost) for native, cost in self._natives)

    def prices(self, coordinates: ArrayLike) -> Floats:
        """The least cost of ``Can(a, b, c)`` for each row ``(a, b, c)`` of an (N, 3) array."""
        points = np.atleast_2d(np.asarray(coordinates, dtype=np.float64))
        if points.size and (points.shape[1:] != (3,) or not np.isfinite(points).all()):
            raise TranspilerError(
                f"Expected rows of three finite coordinates (a, b, c), not {coordinates!r}."
            )
        return self._pricer.prices(snap(fold(points.reshape(-1, 3))))

    @cached_property
    def _pricer(self) -> Pricer:
        return Pricer(self._natives)

    @cached_property
    def _key(self) -> tuple[tuple[Native, str], ...]:
        # Twelve digits, so that a set is still itself after its costs have been durations.
        return tuple((native, f"{cost:.11e}") for native, cost in self._natives)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ISA) and set(self._key) == set(other._key)

    def __hash__(self) -> int:
        return hash(frozenset(self._key))

    def __repr__(self) -> str:
        if self._name:
            return f"ISA({self._name!r})"
        return f"<ISA {', '.join(f'{native.name}: {cost:.4g}' for native, cost in self._natives)}>"


_named = cache(ISA)


def as_isa(isa: ISA | str) -> ISA:
    """``isa`` itself, or the gate set of that name."""
    if not isinstance(isa, ISA | str):
        raise TranspilerError(f"Expected an ISA or one of the names {', '.join(NAMES)}, not {isa!r}.")
    return _named(isa) if isinstance(isa, str) else isa


def from_natives(natives: Iterable[Priced]) -> ISA:
    """The ISA of gates that are already read and known to be universal."""
    isa = ISA.__new__(ISA)
    isa._name, isa._natives = None, tuple(natives)
    return isa


def is_universal(natives: Iterable[Native]) -> bool:
    """With one-qubit gates, any gate but the identity and SWAP makes all others."""
    return any(native.kind is Kind.ANY or native.point not in ((0, 0, 0), SWAP_POINT) for native in natives)


def _named_gates(name: str) -> list[tuple[Gate, float]]:
    """The gate sets and costs of Yang et al., with CX at cost 1."""
    cx = [(CXGate(), 1.0)]
    zz = [(renamed(RZZGate(pi / t), f"rzz_pi_{t}"), 2 / t) for t in (6, 4)] + [(CZGate(), 1.0)]
    pswap = [(renamed(CanonicalGate(0.5, 0.5, 0.5 - 1 / t), f"pswap_pi_{t}"), 2 - 1 / t) for t in (6, 4, 2)]
    sqisw = [(renamed(XXPlusYYGate(-pi / 2), "sqisw"), 0.75), (iSwapGate(), 1.5)]
    ecp = [(renamed(CanonicalGate(0.5, 0.25, 0.25), "ecp"), 1.25)]
    stab = [*cx, (iSwapGate(), 1.0)]
    sets = (cx, zz, sqisw, zz + pswap, sqisw + ecp + cx, zz + sqisw, stab)
    return dict(zip(NAMES, sets, strict=True))[name]


def _read(gates: Iterable[tuple[Gate, float]], angle_bounds: Mapping[str, Bounds]) -> tuple[Priced, ...]:
    for name, bounds in angle_bounds.items():
        is_pair = np.shape(bounds) == (2,) and all(isinstance(x, Real) for x in bounds)
        if not (is_pair and bounds[0] < bounds[1]):
            raise TranspilerError(
                f"Invalid angle_bounds {bounds!r} for '{name}'. Give (low, high), low first."
            )
    natives: list[Priced] = []
    for entry in gates if isinstance(gates, Iterable) else [gates]:
        if not (isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[0], Gate)):
            raise TranspilerError(f"Expected a pair (gate, cost), such as (CXGate(), 1.0), not {entry!r}.")
        gate, cost = entry
        if not isinstance(cost, Real) or not isfinite(cost) or cost < 0:
            raise TranspilerError(
                f"Invalid cost {cost!r} for '{gate.name}'. Give a finite number, not negative."
            )
        low, high = angle_bounds.get(gate.name, UNBOUNDED)
        native = Native.read(gate.copy(), bounds=(float(low), float(high)))
        if native is None:
            raise TranspilerError(
                f"Cannot price '{gate.name}'. Give a two-qubit gate with a matrix, a rotation such as "
                "RZZGate with a Parameter for its angle, or a CanonicalGate with three and no bounds."
            )
        natives.append((native, float(cost)))
    if stray := set(angle_bounds) - {native.name for native, _ in natives if native.kind is Kind.ROTATION}:
        raise TranspilerError(
            f"angle_bounds names {sorted(stray)}, but the set has no such gate with a free angle. "
            "Give that gate a Parameter, or drop its bounds."
        )
    return tuple(natives)
