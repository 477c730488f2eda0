"""Turning steps into rows, and back."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ..gates.axes import standard_axes
from ..gates.standard import STANDARD, plain_name
from ..gates.steps import Step
from .basis import POWER_OF_T, phase_spellings
from .rows import ALONG_X, ALONG_Z, CX, CZ, OPAQUE, PHASE, H, Rows, X

_KIND = {"h": H, "x": X, "cx": CX, "cz": CZ}
_GATE = {kind: STANDARD[name] for name, kind in _KIND.items()}
_ALONG = {("z",): ALONG_Z, ("z", "z"): ALONG_Z, ("x",): ALONG_X, ("x", "x"): ALONG_X}
# An identity gate stands for a pause, which nothing should slide past.
_KEPT_KIND = {name: kind for name in STANDARD if name != "id" and (kind := _ALONG.get(standard_axes(name)))}
_LINK = -1


def encode(steps: Sequence[Step], num_qubits: int, names: frozenset[str]) -> tuple[Rows, int]:
    """The rows of ``steps`` and their number of wires. Classical wires come after the qubits.

    Of the one-qubit gates, only ``names`` may be rewritten.
    """
    rewritable = {name: (kind, 0) for name, kind in _KIND.items() if name in names or kind in (CX, CZ)}
    rewritable |= {name: (PHASE, power) for name, power in POWER_OF_T.items() if name in names}
    classical: dict[Hashable, int] = {}
    rows = []
    for index, step in enumerate(steps):
        name, wires = plain_name(step.op), step.qubits
        if name in rewritable:
            kind, value = rewritable[name]
            rows.append((kind, wires[0], wires[-1], value))
        elif name in _KEPT_KIND:
            rows.append((_KEPT_KIND[name], wires[0], wires[-1], index))
        else:
            # An operation on no wire at all still needs a row, so it gets a wire named None.
            others = step.classical if wires or step.classical else (None,)
            wires += tuple(classical.setdefault(wire, num_qubits + len(classical)) for wire in others)
            # A row has two wires, so further ones are tied to the first, before the operation and after it.
            links = [(OPAQUE, wires[0], wire, _LINK) for wire in wires[1:-1]]
            rows += [*links, (OPAQUE, wires[0], wires[-1], index), *links]
    return np.array(rows, np.int32).reshape(-1, 4), num_qubits + len(classical)


def decode(rows: Rows, steps: Sequence[Step], names: frozenset[str]) -> list[Step]:
    """The steps that ``rows`` stand for, where ``steps`` are those that were encoded."""
    spellings = phase_spellings(names)
    result = []
    for kind, a, b, value in rows.tolist():
        if kind == PHASE:
            result += [Step(STANDARD[name], (a,)) for name in spellings[value]]
        elif kind in _GATE:
            result.append(Step(_GATE[kind], (a,) if a == b else (a, b)))
        elif value != _LINK:
            result.append(steps[value])
    return result
