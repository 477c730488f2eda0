"""What synthesis needs to know about a Target."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Gate, Operation
from qiskit.transpiler import Target

from ..gates.row_matrices import matrices_of
from ..gates.rules import Rules
from ..gates.runs import distinct_rows
from ..gates.standard import KINDS, MATRIX, OTHER, is_standard, is_unbound
from ..gates.table import NONE, Floats, GateTable, Indices, Mask
from .canonical_gate import CanonicalGate
from .gauge import PULSES, WHOLE_GATES
from .natives import Kind, Native
from .recipes import NumberedGates
from .spelling import spellings
from .synthesis import Synthesizer
from .targets import Offer, at_fixed_angles, has_errors, read_offers


class Coupler(NamedTuple):
    """An ordered pair of qubits. Costs are in units of ``unit``, so that like couplers share their work."""

    offers: dict[str, Offer]
    unit: float
    synthesizer: Synthesizer


class Hardware:
    def __init__(self, target: Target) -> None:
        self.target = target
        self.rules = Rules(target)
        self.names = self.rules.names
        self.costs_are_errors = has_errors(target)
        self.weights = WHOLE_GATES if self.names & {"u", "u3"} else PULSES
        self.spellings = spellings(target)
        self.gates = NumberedGates()
        self._offers = read_offers(target)
        self.natives = {offer.native.name: offer.native for row in self._offers.values() for offer in row}
        self._couplers: dict[tuple[int, int], Coupler | None] = {(NONE, NONE): None}
        self._synthesizers: dict[tuple[Offer, ...], Synthesizer] = {}

    def couplers_of(self, table: GateTable, physical: Indices) -> tuple[list[Coupler | None], Indices]:
        """Couplers, and the place of each row's among them. None is no pair, or one with no universal set."""
        pairs = np.where(table.is_pair[:, None], np.append(physical, NONE)[table.qubits], NONE)
        firsts, which = distinct_rows(pairs[:, 0] * (physical.max(initial=0) + 1) + pairs[:, 1])
        wanted = list(map(tuple, pairs[firsts].tolist()))
        self._couplers |= {pair: self._read_coupler(*pair) for pair in wanted if pair not in self._couplers}
        return [self._couplers[pair] for pair in wanted], which

    def costs(self, table: GateTable, couplers: list[Coupler | None], which: Indices) -> Floats:
        """What each row costs as it stands: infinite for an ``openable`` pair's gate that is not native."""
        pairs = table.is_pair & table.openable
        costs, named = np.where(pairs, np.inf, 0.0), defaultdict(list)
        for row, source in table.sourced(pairs & (table.kind == MATRIX)):
            named[source.op.name].append(row)
        for name, native in self.natives.items():
            standard = np.flatnonzero(pairs & (table.kind == KINDS.get(name, OTHER)))
            rows = np.append(standard, named[name]).astype(np.intp)
            offers = (coupler and coupler.offers.get(name) for coupler in couplers)
            prices = np.array(
                [offer.cost if offer and False in offer.directions else np.inf for offer in offers]
            )
            rows = rows[_are_members(native, table, rows)]
            costs[rows] = prices[which[rows]]
        return costs

    def at_other_angles(self, table: GateTable) -> Mask:
        """Which rows are one-qubit rotations that the device runs only at another angle."""
        wrong = np.zeros(len(table), bool)
        for name in at_fixed_angles(self.target) & KINDS.keys():
            gate = self.target.operation_from_name(name)
            wrong |= (table.kind == KINDS[name]) & ~_have_angles_of(gate, table)
        return wrong & ~table.is_unbound

    def runs(self, op: Operation, qubits: tuple[int, ...]) -> bool:
        """Whether ``op`` is native on ``qubits``, whatever values its parameters are given."""
        if op.name not in self.names:
            return False
        if isinstance(self.target.operation_from_name(op.name), type) or not isinstance(op, Gate):
            return self.target.instruction_supported(op.name, qubits)
        if is_unbound(op) and self.target.gate_has_angle_bounds(op.name):
            return False
        return self.target.instruction_supported(op.name, qubits, parameters=op.params)

    def _read_coupler(self, a: int, b: int) -> Coupler | None:
        found = self._offers.get((min(a, b), max(a, b)), self._offers.get(None))
        if found is None:
            return None
        unit = max(offer.cost for offer in found) or 1.0
        offers = tuple(
            Offer(native, cost / unit, tuple(flipped != (a > b) for flipped in directions))
            for native, cost, directions in found
        )
        if offers not in self._synthesizers:
            self._synthesizers[offers] = Synthesizer(offers, self.weights, self.gates)
        return Coupler({offer.native.name: offer for offer in offers}, unit, self._synthesizers[offers])


def _have_angles_of(gate: Gate, table: GateTable) -> Mask:
    # Exactly, as a Target compares them.
    return (table.angles[:, : len(gate.params)] == [float(angle) for angle in gate.params]).all(axis=1)


def _are_members(native: Native, table: GateTable, rows: Indices) -> Mask:
    """Which of these rows, which bear the name of ``native``, are that gate or in its family."""
    if native.kind is Kind.ANY:
        return np.array([isinstance(table.sources[k].op, CanonicalGate) for k in table.source[rows]], bool)
    if native.kind is Kind.FIXED and is_standard(native.gate):
        return (table.kind[rows] < MATRIX) & _have_angles_of(native.gate, table)[rows]
    if native.kind is Kind.FIXED:
        return np.abs(matrices_of(table, rows, 2) - native.matrix).max(axis=(1, 2)) < 1e-11
    low, high = native.bounds
    return (table.kind[rows] < MATRIX) & (low <= table.angles[rows, 0]) & (table.angles[rows, 0] <= high)
