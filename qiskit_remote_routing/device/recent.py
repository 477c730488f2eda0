"""Remembering what was read from the last few targets, since every ``transpile`` builds its passes anew."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from qiskit.transpiler import CouplingMap, Target

_Reading = TypeVar("_Reading")

_MOST_TARGETS = 4
_MOST_QUBITS = 500  # What is worked out for a larger device takes too much memory to keep.


class RecentTargets(Generic[_Reading]):
    """A target may be changed in place, so a reading is used again only if all that it says is the same."""

    def __init__(self) -> None:
        self._entries: deque[tuple[Target, list, _Reading]] = deque(maxlen=_MOST_TARGETS)

    def reading(self, target: Target, coupling: CouplingMap, read: Callable[[], _Reading]) -> _Reading:
        """What ``read`` gives, or gave. ``coupling`` is the target's own, which may be changed too."""
        if coupling.size() > _MOST_QUBITS:
            return read()
        contents = _contents(target, coupling)
        # Another thread may add an entry meanwhile.
        for known, known_contents, reading in self._entries.copy():
            if known is target and known_contents == contents:
                return reading
        self._entries.appendleft((target, contents, reading := read()))
        return reading


def _contents(target: Target, coupling: CouplingMap) -> list:
    contents: list = [target.num_qubits, coupling.size(), list(coupling.get_edges())]
    for name in target.operation_names:
        places = target[name]
        contents += name, list(places), [one and (one.error, one.duration) for one in places.values()]
    qubits = target.qubit_properties or ()
    return [*contents, [(getattr(one, "t1", None), getattr(one, "t2", None)) for one in qubits]]
