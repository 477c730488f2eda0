"""The qubits and couplers that a user wants no gate on, and the device that is left."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from qiskit.transpiler import CouplingMap, Target, TranspilerError

from ..device.device import Device, Pair
from ..isa.target_parts import part_of

Avoid = Iterable[int | Sequence[int]]
"""Physical qubits as numbers, and couplers as pairs of them."""


class Avoided(NamedTuple):
    size: int
    """The number of qubits of the whole device."""
    qubits: frozenset[int]
    couplers: frozenset[Pair]
    """Each with its lower qubit first."""

    @staticmethod
    def read(avoid: Avoid, hardware: Target | CouplingMap | None) -> Avoided:
        """Raises ``TranspilerError`` for anything that is not a part of ``hardware``."""
        device = Device.read(hardware)
        size = device.num_qubits if device is not None else getattr(hardware, "num_qubits", None)
        if not size:
            raise TranspilerError("avoid needs a device with numbered qubits. Give one, or drop avoid.")
        qubits, couplers = set[int](), set[Pair]()
        for ends in map(_ends_of, avoid):
            if outside := [qubit for qubit in ends if not 0 <= qubit < size]:
                raise TranspilerError(
                    f"avoid names qubit {outside[0]}, but the device has only 0 to {size - 1}. "
                    "Choose among those."
                )
            if len(ends) == 1:
                qubits.add(ends[0])
            elif ends[0] == ends[1] or (device is not None and not device.graph.has_edge(*ends)):
                raise TranspilerError(
                    f"avoid names the coupler {ends}, but the device has none between those qubits. "
                    "Name a pair from its coupling map."
                )
            else:
                couplers.add((min(ends), max(ends)))
        if len(qubits) == size:
            raise TranspilerError(f"avoid names all {size} qubits of the device. Leave some to compile for.")
        return Avoided(size, frozenset(qubits), frozenset(couplers))

    def __str__(self) -> str:
        return f"avoid={[*sorted(self.qubits), *sorted(self.couplers)]}"

    @property
    def left(self) -> list[int]:
        return [qubit for qubit in range(self.size) if qubit not in self.qubits]

    def as_couplers(self) -> Avoided:
        """With every qubit kept, but no coupler left on those that are avoided."""
        cut = {(min(a, b), max(a, b)) for a in self.qubits for b in range(self.size)}
        return Avoided(self.size, frozenset(), self.couplers | cut)

    def removed_from(self, hardware: Target | CouplingMap) -> Target | CouplingMap:
        """The device on the qubits that are ``left``, numbered from zero."""
        if isinstance(hardware, Target):
            return part_of(hardware, self.left, self.couplers)
        number, part = {qubit: k for k, qubit in enumerate(self.left)}, CouplingMap()
        for qubit in number.values():
            part.add_physical_qubit(qubit)
        for a, b in hardware.get_edges():
            if a in number and b in number and (min(a, b), max(a, b)) not in self.couplers:
                part.add_edge(number[a], number[b])
        return part


def _ends_of(part: Any) -> tuple[int, ...]:
    ends = tuple(part) if isinstance(part, Iterable) and not isinstance(part, str | bytes) else (part,)
    if not 1 <= len(ends) <= 2 or any(isinstance(end, bool) or not isinstance(end, Integral) for end in ends):
        raise TranspilerError(f"Invalid entry {part!r} in avoid. Give a qubit as 5, and a coupler as (5, 6).")
    return tuple(map(int, ends))
