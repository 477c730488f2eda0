"""What every way of routing is asked, and how it answers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cost.instructions import Instructions
from ..cost.prices import Prices
from ..cost.routes import true_cost
from ..device.device import Device
from ..gates.rules import Rules
from ..gates.table import GateTable, Indices, concatenate
from .options import Options

RESYNTHESIS_EFFORT = 2
"""The least effort at which circuits are built anew."""
_SWAPS_PER_STEP = 0.6  # What it takes to bring a qubit one coupler nearer home, as some SWAPs serve two.


class Candidate(NamedTuple):
    """The body on physical qubits, with the global phase that it lacks, and each qubit's start and end."""

    table: GateTable
    start: Indices
    end: Indices


@dataclass(frozen=True, eq=False)
class Task:
    """A circuit to route, on as many qubits as the device has."""

    body: GateTable
    tail: GateTable
    """The final measurements and barriers. They weigh on the choice, but are no part of a route."""
    device: Device
    prices: Prices
    rules: Rules
    options: Options
    choose_layout: bool
    """Else each qubit starts on the physical qubit of its number. If so, that is one of the starts tried."""
    rewrite: bool = True
    """Gates may be rewritten, as far as the rules allow."""
    returns: bool = False
    """SWAPs will follow that bring each qubit back to its start."""

    @property
    def may_resynthesize(self) -> bool:
        """Whether the circuit may be built anew from its Pauli rotations."""
        wanted = self.options.resynthesis and self.options.effort >= RESYNTHESIS_EFFORT and self.rewrite
        return wanted and self.rules.makes_one_qubit_gates and not self.rules.keeps_native_gates

    @cached_property
    def final_costs(self) -> NDArray[np.float64]:
        """What each qubit's final measurements cost on each physical qubit."""
        final = Instructions.of(self.tail, self.prices)
        return final.summed(final.qubits)

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """The same for all of its instructions."""
        early = Instructions.of(self.body, self.prices)
        return self.final_costs + early.summed(early.qubits)

    def value(self, candidate: Candidate) -> float:
        """The objective at a route's true cost and depth, errors and final measurements included."""
        table = concatenate([candidate.table, self.tail.renumbered(candidate.end)])
        chip = self.prices.chip(self.device)
        cost, depth = true_cost(table, self.prices, chip, self.rules)
        if self.returns:
            ways_back = chip.swap_price * chip.hops[candidate.start, candidate.end]
            cost, depth = cost + _SWAPS_PER_STEP * ways_back.sum(), depth + ways_back.max()
        return self.options.value(cost, depth)

    def whole_layout(self, qubits: Indices, placed: Indices, end: Indices) -> Indices:
        """A start for every qubit, given those of the ``qubits`` that interact and where each place ends.

        The others take the free places that end where their instructions and gates cost least.
        """
        if not self.choose_layout:
            return np.arange(len(end))
        start = np.full(len(end), -1)
        start[qubits] = placed
        busy = np.bincount(self.body.qubits[self.body.is_single, 0], minlength=len(end)) > 0
        choosy = np.flatnonzero((start < 0) & (busy | self.costs.any(axis=1)))
        if len(choosy):
            from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

            free = np.delete(np.arange(len(end)), placed)
            wishes = self.costs[choosy] + np.outer(busy[choosy], self.prices.pulse_costs)
            # Where it makes no difference, a qubit stays.
            start[choosy] = free[
                linear_sum_assignment(wishes[:, end[free]] + 1e-9 * (choosy[:, None] != free))[1]
            ]
        start[start < 0] = np.delete(np.arange(len(end)), start[start >= 0])
        return start

    def placed(
        self, qubits: Indices, physical: Indices, table: GateTable, start: Indices, end: Indices
    ) -> Candidate:
        """A network whose first wires lie on ``physical``, and take ``qubits`` from ``start`` to ``end``."""
        inside = start < len(physical)
        starts = self.whole_layout(qubits[inside], physical[start[inside]], np.arange(self.device.num_qubits))
        wires, ends = starts[qubits][np.argsort(start)], starts.copy()
        ends[qubits] = wires[end]
        return Candidate(table.renumbered(wires), starts, ends)
