"""The whole reduction of straight-line code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..gates.table import GateTable
from ..routing.checking import Route
from .annealing import Rules, shorten
from .basis import Basis, row_lengths
from .encoding import decode, encode
from .outputs import relabel_outputs
from .respelling import respell_runs


class Effort(NamedTuple):
    """Rounds of search: the most for a short circuit, and for a long one."""

    short: int
    long: int

    def rounds(self, size: int) -> int:
        tapered = max(self.long, min(self.short, self.short * _SHORT_CIRCUIT // max(size, 1)))
        return min(tapered, _ROUNDS_PER_ROW * size)


_SHORT_CIRCUIT = 4000
_ROUNDS_PER_ROW = 4
EFFORT_AT_LEVEL = (Effort(1, 1), Effort(12, 4), Effort(128, 12), Effort(512, 32))


def reduced(table: GateTable, qubits: Sequence[int], basis: Basis, effort: Effort, relabel: bool) -> Route:
    """Shorten ``table``, whose wire k is the device's ``qubits[k]``. Outputs move only if ``relabel``."""
    start = end = np.arange(len(qubits))
    arcs, lengths, eighths = basis.arc_matrix(qubits), row_lengths(basis.names), 0
    # A first round, whose respelled runs then no longer stand in the search's way.
    for search, may_relabel in ((EFFORT_AT_LEVEL[0], False), (effort, relabel)):
        rows, width = encode(table, len(qubits), basis.names)
        rules = Rules(width, arcs, lengths)
        rows, lacking = shorten(rows, rules, search.rounds(len(rows)))
        eighths += lacking
        if may_relabel:
            rows, lacking, outputs = relabel_outputs(rows, rules)
            eighths, end = eighths + lacking, np.array(outputs[: len(qubits)], np.intp)
        table, lacking = respell_runs(decode(rows, table, basis.names), basis.names)
        eighths += lacking
    return Route(table.with_phase(table.phase + eighths % 8 * np.pi / 4), start, end)
