"""Turning a table into the kernels' rows, and back."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache

import numpy as np

from ..gates.matrices import standard_axes
from ..gates.standard import KINDS, OTHER
from ..gates.table import NONE, GateTable, Indices, interleave
from ..routing.checking import broken_route
from .basis import POWER_OF_T, phase_spellings
from .rows import ALONG_X, ALONG_Z, CX, CZ, OPAQUE, PHASE, H, Rows, X

_REWRITTEN = {"h": H, "x": X, "cx": CX, "cz": CZ}
_ALONG = {("z",): ALONG_Z, ("z", "z"): ALONG_Z, ("x",): ALONG_X, ("x", "x"): ALONG_X}
_LINK = -1


def encode(table: GateTable, num_qubits: int, names: frozenset[str]) -> tuple[Rows, int]:
    """The rows for ``table`` and their number of wires. Classical wires come after the qubits.

    Of the one-qubit gates, only ``names`` may be rewritten. The value of a kept gate is its row in ``table``.
    """
    if table.qubits.max(initial=NONE) >= num_qubits or (table.further_qubits and table.width > num_qubits):
        raise ValueError(f"A gate is on qubit {table.width - 1}, but there are only {num_qubits}.")
    kinds, values = _codes(names)[np.where(table.source < 0, table.kind, OTHER)].T
    first, second = table.qubits.T
    own = np.arange(len(table))
    second, values = np.where(second < 0, first, second), np.where(kinds < ALONG_Z, values, own)
    rows = np.column_stack([kinds, first, second, values])
    classical: dict[Hashable, int] = {}
    sources, opaque, owners = dict(table.sourced()), [], []
    for row in np.flatnonzero(kinds == OPAQUE).tolist():
        qubits, others = table.qubits_of(row), sources[row].classical if row in sources else ()
        # An operation on no wire at all still needs a row, so it gets a wire named None.
        others = others if qubits or others else (None,)
        wires = (*qubits, *(classical.setdefault(wire, num_qubits + len(classical)) for wire in others))
        # A row has two wires, so further ones are tied to the first, before the operation and after it.
        links = [(OPAQUE, wires[0], wire, _LINK) for wire in wires[1:-1]]
        opaque += [*links, (OPAQUE, wires[0], wires[-1], row), *links]
        owners += [row] * (1 + 2 * len(links))
    rows = np.concatenate([rows[kinds != OPAQUE], np.reshape(opaque, (-1, 4))]).astype(np.int32)
    order = np.append(own[kinds != OPAQUE], owners).argsort(kind="stable")
    return rows[order], num_qubits + len(classical)


def decode(rows: Rows, table: GateTable, names: frozenset[str]) -> GateTable:
    """The gates that ``rows`` stand for, where ``table`` is the one that was encoded."""
    kinds, first, second, values = rows.T.astype(np.intp)
    words = _words(names)[kinds, np.where(kinds == PHASE, values, 0)]
    if ((words[:, 0] < 0) & (kinds == PHASE) & (values != 0)).any():
        raise broken_route(f"a gate cannot be written with {sorted(names)}")
    made, kept = np.nonzero(words >= 0)[0], np.flatnonzero((kinds >= ALONG_Z) & (values != _LINK))
    gates = GateTable.of_gates(words[words >= 0], first[made], np.where(first == second, NONE, second)[made])
    return interleave([(table.take(values[kept]), kept), (gates, made)])[0]


@cache
def _codes(names: frozenset[str]) -> Indices:
    """For each kind of row in a table, the kind and the value that the kernels know it by."""
    codes = np.tile((OPAQUE, 0), (OTHER + 1, 1))
    for name, kind in KINDS.items():
        if name in POWER_OF_T and name in names:
            codes[kind] = PHASE, POWER_OF_T[name]
        elif name in _REWRITTEN and name in names | {"cx", "cz"}:
            codes[kind] = _REWRITTEN[name], 0
        elif name != "id":  # An identity gate stands for a pause, which nothing should slide past.
            codes[kind] = _ALONG.get(standard_axes(name), OPAQUE), 0
    return codes


@cache
def _words(names: frozenset[str]) -> Indices:
    """For each kind and value of the kernels, the standard gates that it is written as, and then NONE."""
    words = np.full((OPAQUE + 1, 8, 8), NONE)
    for name, kind in _REWRITTEN.items():
        words[kind, 0, 0] = KINDS[name]
    for power, word in phase_spellings(names).items():
        words[PHASE, power, : len(word)] = [KINDS[name] for name in word]
    return words
