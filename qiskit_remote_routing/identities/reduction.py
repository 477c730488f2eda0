"""The whole reduction of straight-line code."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..gates.table import GateTable
from ..routing.checking import Route
from .annealing import Rules, shorten
from .basis import Basis, row_lengths
from .encoding import decode, encode
from .outputs import relabel_outputs
from .respelling import respell_runs
from .tuning import TUNING, Effort


def reduced(table: GateTable, qubits: Sequence[int], basis: Basis, effort: Effort, relabel: bool) -> Route:
    """Shorten ``table``, whose wire k is the device's ``qubits[k]``. Outputs move only if ``relabel``."""
    start = end = np.arange(len(qubits))
    arcs, lengths, eighths = basis.arc_matrix(qubits), row_lengths(basis.names), 0
    # A first round, whose respelled runs then no longer stand in the search's way.
    for search, may_relabel in ((TUNING.efforts[0], False), (effort, relabel)):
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
