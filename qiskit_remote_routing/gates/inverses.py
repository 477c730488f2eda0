"""The inverse of a table of gates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .matrices import adjoint
from .row_matrices import matrices_of
from .standard import ANGLE_COUNTS
from .table import NONE, GateTable, interleave


def inverse_of(table: GateTable) -> GateTable | None:
    """The inverse, or None if a row must be kept as it is or has several angles that are not all bound."""
    turning = ANGLE_COUNTS[table.kind] == 1
    if not table.openable.all() or (table.is_unbound & ~turning).any():
        return None
    turns = table.take(turning)
    parts = [
        (
            replace(turns, angles=-turns.angles, source=np.full(len(turns), NONE), phase=-table.phase),
            -np.flatnonzero(turning),
        )
    ]
    for width, of_width in ((1, table.is_single), (2, table.is_pair)):
        rows = np.flatnonzero(of_width & ~turning)
        parts.append(
            (GateTable.of_matrices(adjoint(matrices_of(table, rows, width)), *table.qubits[rows].T), -rows)
        )
    return interleave(parts)[0]
