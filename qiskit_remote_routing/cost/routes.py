"""What a finished route costs on the device, however it was found.

A CX on a typical coupler costs 1. On a calibrated device the cost is in proportion to minus the logarithm of
the chance that no gate, readout or wait goes wrong.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..gates.blocks import Blocks
from ..gates.opening import cx_counts
from ..gates.rules import Rules
from ..gates.standard import KINDS
from ..gates.table import GateTable, Indices, Mask
from .chip import Chip
from .prices import Prices, points_of
from .timing import start_times, waiting_times

_FREE_BLOCK = 1e-6  # Keeps a coupler in use whose blocks cost nothing.


class Instructions(NamedTuple):
    """Measurements, resets and other such rows, which cost more on some physical qubits than on others."""

    rows: Indices
    qubits: Indices
    costs: NDArray[np.float64]
    """By instruction and physical qubit."""

    @staticmethod
    def of(table: GateTable, prices: Prices) -> Instructions:
        kept = table.sourced(table.is_single & ~table.openable)
        costs = {
            row: cost for row, source in kept if (cost := prices.instruction(source.op.name)) is not None
        }
        rows = np.array(list(costs), np.intp)
        by_qubit = np.array(list(costs.values())).reshape(-1, prices.size)
        return Instructions(rows, table.qubits[rows, 0], by_qubit)

    def summed(self, places: Indices) -> NDArray[np.float64]:
        """For each of the ``places`` that they are on, what its instructions cost on each physical qubit."""
        costs = np.zeros((self.costs.shape[1],) * 2)
        for place, row in zip(places.tolist(), self.costs, strict=True):
            costs[place] += row
        return costs


class Usage(NamedTuple):
    """What a route asks of each part of the chip."""

    load: np.ndarray
    """The prices paid on each coupler, before its scale. Zero only if it is not used."""
    waiting: NDArray[np.float64]
    """The layers that each physical qubit spends idle between its first operation and its last."""
    has_pulses: Mask
    """Which physical qubits have one-qubit gates."""
    instructions: Instructions
    depth: float

    def costs(self, prices: Prices, chip: Chip) -> tuple[float, float, float]:
        """The cost of the gates, of readout and other instructions, and of waiting."""
        _, qubits, costs = self.instructions
        gates, readout = self.load @ chip.couplers["scale"], costs[np.arange(len(qubits)), qubits].sum()
        return float(gates), float(readout), float(self.waiting @ prices.waiting_costs)

    def moved(self, places: Indices, chip: Chip) -> Usage:
        """The usage with what is on physical qubit k on ``places[k]``.

        All couplers must have one gate set.
        """
        used = self.load.nonzero()[0]
        load, (a, b) = np.zeros(len(self.load)), places[chip.ends[used]].T
        load[chip.link[a, b]] = self.load[used]
        origins = places.argsort()
        instructions = self.instructions._replace(qubits=places[self.instructions.qubits])
        return Usage(load, self.waiting[origins], self.has_pulses[origins], instructions, self.depth)

    def qubit_costs(self, prices: Prices) -> NDArray[np.float64]:
        """What the instructions, waiting and pulses of each physical qubit would cost on each other one."""
        costs = self.instructions.summed(self.instructions.qubits)
        busy = (self.has_pulses | (self.waiting > 0)).nonzero()[0]
        costs[busy] += self.waiting[busy, None] * prices.waiting_costs
        costs[busy] += self.has_pulses[busy, None] * prices.pulse_costs
        return costs


def usage_of(table: GateTable, prices: Prices, chip: Chip, rules: Rules) -> Usage:
    """The usage of gates on physical qubits."""
    # No later stage makes a block anew across an unbound angle.
    blocks = Blocks.gather(table, apart=table.is_unbound)
    outline, coupled = blocks.outline, blocks.coupled.nonzero()[0]
    links = chip.link[tuple(outline.qubits[coupled].T)]
    couplers, spans = chip.couplers[links], np.zeros(len(blocks))
    spans[coupled] = prices.blocks(blocks, points_of(blocks))["plain"][couplers["gate_set"], coupled]
    if len(table.expressions):
        opened = _is_opened(outline, rules)[coupled]
        spans[coupled[opened]] = cx_counts()[outline.kind[coupled[opened]]] * couplers["cx"][opened]
    load = np.bincount(links, spans[coupled] + _FREE_BLOCK, len(chip.couplers))
    rows, wires = outline.operands()
    depth, waiting = float((start_times(rows, wires, spans) + spans).max(initial=0)), np.zeros(prices.size)
    if prices.waiting_costs.any():
        is_barrier = np.zeros(len(blocks), bool)
        for row, source in outline.sourced(~outline.openable & ~blocks.coupled):
            spans[row], is_barrier[row] = prices.layers_of(source.op.name), source.op.name == "barrier"
        waiting = waiting_times(rows, wires, spans, ~is_barrier, prices.size)
    has_pulses = np.bincount(table.qubits[table.is_single & table.openable, 0], minlength=prices.size) > 0
    return Usage(load, waiting, has_pulses, Instructions.of(table, prices), depth)


def _is_opened(table: GateTable, rules: Rules) -> Mask:
    """Which rows are unbound gates on two qubits that will be translated through CX."""
    stays = np.isin(table.kind, [KINDS[name] for name in rules.kept_unbound])
    stays |= rules.own_translation and rules.runs_any_rzz
    return table.is_unbound & table.is_pair & table.openable & ~stays
