"""What a finished route costs on the device, however it was found."""

from __future__ import annotations

import numpy as np

from ..gates.blocks import Blocks
from ..gates.opening import cx_counts
from ..gates.rules import Rules
from ..gates.standard import KINDS
from ..gates.table import GateTable, Mask
from .chip import Chip
from .instructions import Instructions
from .prices import Prices
from .timing import start_times


def true_cost(table: GateTable, prices: Prices, chip: Chip, rules: Rules) -> tuple[float, float]:
    """The cost and the depth of gates on physical qubits, where a CX on a typical coupler counts 1.

    The cost weighs each block by its coupler's error, and adds the errors of measurements and the like.
    """
    # No later stage makes a block anew across an unbound angle.
    blocks, instructions = Blocks.gather(table, apart=table.is_unbound), Instructions.of(table, prices)
    coupled = np.flatnonzero(blocks.coupled)
    couplers = chip.couplers[chip.link[tuple(blocks.outline.qubits[coupled].T)]]
    spans = np.zeros(len(blocks))
    spans[coupled] = prices.blocks(blocks)["plain"][couplers["gate_set"], coupled]
    opened = _is_opened(blocks.outline, rules)[coupled]
    spans[coupled[opened]] = cx_counts()[blocks.outline.kind[coupled[opened]]] * couplers["cx"][opened]
    cost = spans[coupled] @ couplers["scale"]
    cost += instructions.costs[np.arange(len(instructions.qubits)), instructions.qubits].sum()

    return float(cost), float((start_times(*blocks.outline.operands(), spans) + spans).max(initial=0))


def _is_opened(table: GateTable, rules: Rules) -> Mask:
    """Which rows are unbound gates on two qubits that will be translated through CX."""
    stays = np.isin(table.kind, [KINDS[name] for name in rules.kept_unbound])
    stays |= rules.own_translation and rules.runs_any_rzz
    return table.is_unbound & table.is_pair & table.openable & ~stays
