"""All the ways to shorten a job without routing it."""

from __future__ import annotations

import numpy as np

from ...gates.rules import Rules
from ...gates.runs import find_runs
from ...gates.table import GateTable
from ...isa.blocks import block_matrices, without_local_blocks
from ...isa.weyl import weyl_coordinates
from ..tuning import SIMPLIFY
from .draft import Draft
from .known_blocks import with_known_blocks
from .light_cone import keep_light_cone
from .reads import Reads
from .stabilizers import follow_stabilizers


def simplified(table: GateTable, reads: Reads, rules: Rules, only_vanishing: bool = False) -> GateTable:
    """Gates that give the same ``reads`` from all zeros, on no other pairs of qubits. The phase is lost.

    ``only_vanishing`` leaves each block that stays as it is, so that a router still sees what commutes.
    """
    for _ in range(SIMPLIFY.most_rounds):
        draft, settled = Draft(table), SIMPLIFY.settled_share * np.count_nonzero(table.is_pair) - 1
        keep_light_cone(draft, reads)
        follow_stabilizers(draft)
        keep_light_cone(draft, reads)
        shorter = draft.written(rules)
        if shorter is not table:
            shorter = without_undone_blocks(shorter, rules)
        # The call after the loop finds the blocks that vanish too, so the last round need not.
        if not only_vanishing and np.count_nonzero(shorter.is_pair) > settled:
            table = shorter
            break
        table = with_known_blocks(shorter, rules, only_vanishing=True)
        if np.count_nonzero(table.is_pair) > settled:
            break
    if not only_vanishing:
        table = with_known_blocks(table, rules, only_vanishing=False)
    return table.with_phase(0.0)


def without_undone_blocks(table: GateTable, rules: Rules) -> GateTable:
    """``table`` without the ladders that a dropped rotation has left to undo each other."""
    joinable = table.openable & ~table.is_unbound
    runs = find_runs(table, joinable)
    local = (joinable & table.is_pair)[runs.heads]
    matrices, kinds = block_matrices(table, runs, local)
    local[local] = np.count_nonzero(weyl_coordinates(matrices), axis=1)[kinds] == 0
    if not local.any() or not rules.makes_any_angle:
        return table
    return without_local_blocks(table, runs, joinable[runs.heads], local, cascade=True)
