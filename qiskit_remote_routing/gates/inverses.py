"""The inverse of a table of gates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .matrices import adjoint
from .row_matrices import matrices_of
from .standard import ANGLE_COUNTS, KINDS
from .table import NONE, GateTable, interleave

_OWN_INVERSES = [KINDS[name] for name in ("x", "y", "z", "h", "cx", "cy", "cz", "ch", "ecr", "swap")]
_EULER = [KINDS["u"], KINDS["u3"]]


def inverse_of(table: GateTable) -> GateTable | None:
    """None if a row other than a barrier must be kept as it is, or an unbound gate has no simple inverse."""
    stays = table.is_named("barrier") | (table.openable & np.isin(table.kind, _OWN_INVERSES))
    is_euler = np.isin(table.kind, _EULER)
    turning = (ANGLE_COUNTS[table.kind] == 1) | is_euler
    if not (table.openable | stays).all() or (table.is_unbound & ~turning).any():
        return None
    turns = table.take(turning)
    # The inverse of U(a, b, c) is U(-a, -c, -b).
    for column in (turns.angles, turns.symbol):
        column[is_euler[turning], 1:3] = column[is_euler[turning], 2:0:-1]
    turns = replace(turns, angles=-turns.angles, source=np.full(len(turns), NONE), phase=-table.phase)
    parts = [(turns, -np.flatnonzero(turning)), (table.take(stays).with_phase(0.0), -np.flatnonzero(stays))]
    for width, of_width in ((1, table.is_single), (2, table.is_pair)):
        rows = np.flatnonzero(of_width & ~turning & ~stays)
        inverses = GateTable.of_matrices(adjoint(matrices_of(table, rows, width)), *table.qubits[rows].T)
        parts.append((inverses, -rows))
    return interleave(parts)[0]
