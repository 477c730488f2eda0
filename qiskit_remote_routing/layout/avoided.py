"""The qubits and couplers that a user wants no gate on, and the device that is left.

That device keeps the numbers of all its qubits. An avoided qubit has no working coupler and a
readout that always fails, which keeps placement away. Its gates stay as they are: errors on them would shift
the medians by which prices are measured, and without them the router would take a slow path.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import combinations
from numbers import Integral
from typing import Any, NamedTuple

from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError

from ..device.device import Device, Pair
from ..isa.target_parts import Places, copy_instructions, listed_places

Avoid = Iterable[int | Sequence[int]]
"""Physical qubits as numbers, and couplers as pairs of them."""


class Avoided(NamedTuple):
    size: int
    """The number of qubits of the whole device."""
    qubits: frozenset[int]
    couplers: frozenset[Pair]
    """Each with its lower qubit first."""
    couples_all: bool
    """The device couples all pairs, and none of them is named."""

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
        couples_all = not couplers and (device is None or device.is_complete)
        return Avoided(size, frozenset(qubits), frozenset(couplers), couples_all)

    def __str__(self) -> str:
        return f"avoid={[*sorted(self.qubits), *sorted(self.couplers)]}"

    @property
    def room(self) -> int:
        """The number of qubits that may be used."""
        return self.size - len(self.qubits)

    def covers(self, place: Sequence[int]) -> bool:
        """Whether a gate on these qubits would use an avoided qubit or coupler."""
        return not (
            self.qubits.isdisjoint(place) and self.couplers.isdisjoint(combinations(sorted(place), 2))
        )

    def coupling_left(self, whole: CouplingMap) -> CouplingMap:
        """All the qubits, and the couplers that may be used."""
        left = CouplingMap()
        for qubit in range(self.size):
            left.add_physical_qubit(qubit)
        for edge in whole.get_edges():
            if not self.covers(edge):
                left.add_edge(*edge)
        return left

    def update_target_left(self, whole: Target, left: Target) -> None:
        """Make ``left`` say what ``whole`` says now, but for the parts that are avoided."""
        left.qubit_properties = whole.qubit_properties
        copy_instructions(whole, left, partial(self._places_left, whole))

    def _places_left(self, whole: Target, name: str) -> Places:
        places = listed_places(whole, name, range(self.size))
        if None in places and self.couplers and whole.operation_from_name(name).num_qubits:
            return {}  # A wide gate that runs anywhere could span an avoided coupler, so it is broken up.
        for place in [place for place in places if place and self.covers(place)]:
            # A device that couples all pairs stays one, since there are better methods for those.
            if name == "measure" or (len(place) > 1 and self.couples_all):
                places[place] = InstructionProperties(getattr(places[place], "duration", None), error=1.0)
            elif len(place) > 1:
                del places[place]
        return places


def _ends_of(part: Any) -> tuple[int, ...]:
    ends = tuple(part) if isinstance(part, Iterable) and not isinstance(part, str | bytes) else (part,)
    if not 1 <= len(ends) <= 2 or any(isinstance(end, bool) or not isinstance(end, Integral) for end in ends):
        raise TranspilerError(f"Invalid entry {part!r} in avoid. Give a qubit as 5, and a coupler as (5, 6).")
    return tuple(map(int, ends))
