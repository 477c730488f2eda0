"""Reading a target again only when it has changed, since every ``transpile`` builds its passes anew."""

from __future__ import annotations

from collections import deque
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qiskit.transpiler import CouplingMap, Target, TranspilerError

if TYPE_CHECKING:
    from .device import Device

_MOST_READINGS = 4
_MOST_QUBITS = 500  # What is worked out for a larger device takes so much memory that only passes keep it.


@dataclass(eq=False)
class Reading:
    """What a target or a coupling map said at one time. The same reading means that nothing has changed."""

    target: Target | None
    """None unless operations are named, so that equal coupling maps share a reading."""
    size: int
    arcs: list[tuple[int, int]] | None
    """The qubits and the edges of the coupling map. None couples all pairs."""
    contents: list
    """All else that the target says."""
    device: Device | None = None
    """Filled in when it is first asked for."""


_RECENT: deque[Reading] = deque(maxlen=_MOST_READINGS)

READ_IN_RUN: ContextVar[list[tuple[object, Reading]] | None] = ContextVar("read_in_run", default=None)
"""While a pass manager runs one of our passes: the sources that this run has read, with their readings."""


def require_device(source: object) -> None:
    """Refuse what does not describe a device."""
    if not (source is None or isinstance(source, CouplingMap | Target)):
        raise TranspilerError(
            f"Expected a CouplingMap or a Target, not {type(source).__name__}. "
            "Pass backend.target, or wrap an edge list in CouplingMap(...)."
        )


def reading_of(source: CouplingMap | Target | None, last: Reading | None = None) -> Reading:
    """A recent reading of ``source``, or the caller's ``last``, if that still holds; else a new one."""
    in_run = READ_IN_RUN.get()
    for known, reading in in_run or ():
        if known is source:
            return reading
    require_device(source)
    if catch_up := getattr(source, "catch_up", None):  # It is a copy of the user's target, which may change.
        catch_up()
    target = source if isinstance(source, Target) and len(source.operation_names) else None
    contents = [] if target is None else _contents(target)
    # The deque is copied, since another thread may add to it.
    recent = [
        one for one in (*_RECENT.copy(), last) if one and one.target is target and one.contents == contents
    ]
    # A target's contents already say which qubits are coupled.
    if target is None or not recent:
        coupling = source.build_coupling_map() if isinstance(source, Target) else source
        size, arcs = (0, None) if coupling is None else (coupling.size(), list(coupling.get_edges()))
        recent = [one for one in recent if (one.size, one.arcs) == (size, arcs)]
    reading = recent[0] if recent else Reading(target, size, arcs, contents)
    if not recent and size <= _MOST_QUBITS:
        _RECENT.appendleft(reading)
    if in_run is not None:
        in_run.append((source, reading))
    return reading


def _contents(target: Target) -> list:
    contents: list = []
    for name in target.operation_names:
        places = target[name]
        known = list(filter(None, places.values()))
        contents += name, list(places), list(map(bool, places.values()))
        contents += [one.error for one in known], [one.duration for one in known]
    times = [(getattr(one, "t1", None), getattr(one, "t2", None)) for one in target.qubit_properties or ()]
    return [*contents, target.num_qubits, target.dt, times]
