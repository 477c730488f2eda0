"""Routes in which each dense stretch is fitted anew, as a state, an isometry or a unitary."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from ...fitting.columns import applied, basis_states
from ...fitting.fit import gates_for
from ...fitting.fitter import Fitter, reproducibly
from ...fitting.schmidt import has_full_rank
from ...fitting.states import state_circuit
from ...fitting.tuning import INFIDELITY, TUNINGS
from ...gates.runs import by_wire, distinct_rows, opens
from ...gates.standard import MATRIX
from ...gates.table import Floats, GateTable, Indices, Matrices, spliced
from ...pauli.reading.lowering import lower
from ..candidate import Candidate
from ..finishing import Readout
from ..strategy import Estimate, Strategy
from ..stretches import Stretch, Stretches, price_of


@cache
def _fitted_gates(most_gates: int, widest_state: int) -> Floats:
    """By qubits and inputs, the gates of a fit, or infinity where none is tried."""
    gates = np.full((widest_state + 1,) * 2, np.inf)
    for size in range(3, widest_state + 1):
        gates[size, : size + 1] = [math.ceil(gates_for(size, inputs)) for inputs in range(size + 1)]
    # A state may have structure, and then needs no fit of its whole width.
    gates[:, 1:][gates[:, 1:] > most_gates] = np.inf
    return gates


class Dense(Strategy):
    """The fits lie on lines or rings. Another contest then routes them with the rest of the circuit."""

    name, rebuilds = "dense", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.dense
        self._fitting = TUNINGS[job.options.effort]
        self._gates = _fitted_gates(self._fitting.most_gates, tuning.widest_state)
        found = Stretches(job.body, job.reads is not None, tuning.seed_share * self._gates)
        if not found.seeds:
            return None
        self._stretches, gain = list[Stretch](), 0.0
        gains = {seed: self._gain(found.grown(seed)) for seed in found.seeds}
        for seed in sorted((seed for seed in gains if gains[seed]), key=gains.__getitem__, reverse=True):
            # Those that were taken before may have shortened it.
            if (stretch := found.grown(seed)) and (left := self._gain(stretch)):
                found.take(stretch)
                self._stretches.append(stretch)
                gain += left
        if not gain or gain < tuning.least_share * (whole := price_of(job.body)):
            return None
        self.remark = ", ".join(f"{count} x {kind}" for kind, count in Counter(map(_kind, self._stretches)).items())
        rest = max(whole - sum(price_of(job.body.take(one.rows)) for one in self._stretches), 0.0)
        gates = np.array([self._gates_of(one) for one in self._stretches])
        depths = gates / [len(one.qubits) // 2 for one in self._stretches]
        cost = (gates.sum() + rest) * job.chip.couplers["cx"].min() * job.chip.couplers["scale"].min()
        # The rest may shrink as any route does, a short fit by pruning, and a state by its structure.
        may_shrink = rest or gates.min() <= self._fitting.most_pruned
        factor = tuning.pruned_share if may_shrink else 1.0
        has_state = not all(one.is_input.any() for one in self._stretches)
        floor = -math.inf if has_state else job.objective.value(cost, depths.max(), factor)
        return Estimate(job.objective.value(cost, depths.max()), floor)

    def _gates_of(self, stretch: Stretch) -> float:
        return self._gates[len(stretch.qubits), np.count_nonzero(stretch.is_input)]

    def _gain(self, stretch: Stretch | None) -> float:
        """The gates that a fit should save, or none if that is not worth trying."""
        if stretch is None:
            return 0.0
        job, tuning, size = self.job, self.job.options.tuning.dense, len(stretch.qubits)
        table, gates = job.body.take(stretch.rows), self._gates_of(stretch)
        pairs = len(distinct_rows(*np.sort(table.qubits[table.is_pair]).T)[0])
        needs_routing = pairs > size - size % 2 and not job.device.is_complete
        price = price_of(table) * (tuning.routing if needs_routing else 1.0)
        if price - gates >= tuning.least_gain:
            price = min(price, tuning.gates_per_rotation * lower(table).count)
        if price - gates < tuning.least_gain:
            return 0.0
        if gates > self._fitting.most_gates and has_full_rank(self._columns(stretch, stretch.qubits)[1], INFIDELITY):
            return 0.0
        return price - gates

    def _columns(self, stretch: Stretch, line: Indices) -> tuple[Matrices, Matrices]:
        """Each state that a stretch may start in, and what it makes of them, with the qubits along a line."""
        number = np.zeros(self.job.device.num_qubits, np.intp)
        number[line] = np.arange(len(line))
        starts = basis_states(len(line), np.sort(number[stretch.qubits[stretch.is_input]]))
        return starts, applied(self.job.body.take(stretch.rows).renumbered(number).with_phase(0.0), starts)

    def candidates(self, to_beat: float) -> list[Candidate]:
        job, parts, gone = self.job, [], []
        fitter = Fitter.on(job.usable, job.rules, job.options.effort, job.options.seed)
        # Equal stretches get one fit, so that a step which repeats still does.
        fits: dict[bytes, GateTable | None] = {}
        with reproducibly():
            for stretch, line in zip(self._stretches, self._lines(), strict=True):
                starts, ends = self._columns(stretch, line)
                if (key := starts.tobytes() + ends.tobytes()) not in fits:
                    fits[key] = fitter.isometry(starts, ends) if stretch.is_input.any() else state_circuit(ends[:, 0], fitter)
                if (table := fits[key]) is not None:
                    parts.append((_fenced(table).renumbered(line), np.full(len(table), stretch.place)))
                    gone.append(stretch.rows)
        if not parts:
            return []
        # The qubits that were handed over for their readout could not be told from the others afterwards.
        options = replace(job.options, without=job.options.without | {self.name, Readout.name})
        body = spliced(job.body, np.concatenate(gone), parts)[0]
        route = self.compiler.solve(replace(job, body=body, options=options)).route
        return [Candidate(job, route._replace(table=_unfenced(route.table)), is_tight=True, is_rebuilt=True)]

    def _lines(self) -> list[Indices]:
        """For each stretch an order of its qubits, in which neighbours are near, or meet elsewhere too."""
        job, is_outside = self.job, self.job.body.is_pair
        is_outside[np.concatenate([one.rows for one in self._stretches])] = False
        meetings = Counter(map(tuple, np.sort(job.body.qubits[is_outside]).tolist()))
        meetings.update(pair for one in self._stretches for pair in combinations(one.qubits.tolist(), 2))
        neighbours: dict[int, set[int]] = {qubit: set() for one in self._stretches for qubit in one.qubits.tolist()}

        def reluctance(pair: tuple[int, int]) -> tuple[int, ...]:
            a, b = pair
            hops = 0 if job.choose_layout else int(job.chip.hops[a, b])
            branches = (len(neighbours[a] - {b}) > 1) + (len(neighbours[b] - {a}) > 1)
            return hops, b not in neighbours[a], branches, -meetings[pair], b - a

        lines = []
        for stretch in self._stretches:
            line = _line_through(sorted(combinations(stretch.qubits.tolist(), 2), key=reluctance))
            for a, b in pairwise(line):
                neighbours[a].add(b)
                neighbours[b].add(a)
            lines.append(np.array(line))
        return lines


def _line_through(pairs: list[tuple[int, int]]) -> list[int]:
    """A line through all the qubits, which takes each pair in turn that joins the ends of two pieces."""
    piece_ending_in = {qubit: [qubit] for pair in pairs for qubit in pair}
    for a, b in pairs:
        if a in piece_ending_in and b in piece_ending_in and b not in piece_ending_in[a]:
            left, right = piece_ending_in.pop(a), piece_ending_in.pop(b)
            line = left[:: 1 if left[-1] == a else -1] + right[:: 1 if right[0] == b else -1]
            piece_ending_in[line[0]] = piece_ending_in[line[-1]] = line
    return line


def _fenced(table):
    import os
    if not os.environ.get("FENCE"): return table
    rows, wires = by_wire(*table.operands())
    ends = rows[opens(wires) | opens(wires[::-1])[::-1]]
    table = table.take(np.arange(len(table)))
    table.openable[ends[table.is_single[ends]]] = False
    return table


def _unfenced(table):
    table = table.take(np.arange(len(table)))
    table.openable[(table.kind == MATRIX) & (table.source < 0)] = True
    return table


def _kind(stretch: Stretch) -> str:
    kind = "unitary" if stretch.is_input.all() else "isometry" if stretch.is_input.any() else "state"
    return f"{kind} on {len(stretch.qubits)} qubits"
