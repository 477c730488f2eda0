"""Routes in which each dense stretch is fitted anew, as a state, an isometry or a unitary."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from ...fitting.choosing import dense_stretches, fitted_gates, price_of
from ...fitting.fitter import Fitter, reproducibly
from ...fitting.states import state_circuit
from ...fitting.tuning import STRETCHES, TUNINGS
from ...gates.table import GateTable, Indices, spliced
from ..candidate import Candidate
from ..finishing import Readout
from ..strategy import Estimate, Strategy


class Dense(Strategy):
    """The fits lie on lines or rings. Another contest then routes them with the rest of the circuit."""

    name, rebuilds = "dense", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, TUNINGS[self.job.options.effort]
        self._stretches = dense_stretches(
            job.body, job.reads is not None, tuning.most_gates, job.device.is_complete
        )
        if not self._stretches:
            return None
        kinds = Counter(one.description for one in self._stretches)
        self.remark = ", ".join(f"{count} x {kind}" for kind, count in kinds.items())
        gates = np.array([fitted_gates(one) for one in self._stretches])
        depth = (gates / [len(one.qubits) // 2 for one in self._stretches]).max()
        rest = price_of(job.body) - sum(price_of(job.body.take(one.rows)) for one in self._stretches)
        cost = (gates.sum() + max(rest, 0.0)) * (job.chip.couplers["cx"] * job.chip.couplers["scale"]).min()
        # The rest may shrink as any route does, a short fit by pruning, and a state by its structure.
        factor = STRETCHES.shrinks_to if rest > 0 or gates.min() <= tuning.most_pruned else 1.0
        has_state = not all(one.is_input.any() for one in self._stretches)
        floor = -math.inf if has_state else job.objective.value(cost, depth, factor)
        return Estimate(job.objective.value(cost, depth), floor)

    def candidates(self, to_beat: float) -> list[Candidate]:
        job, parts, gone = self.job, [], []
        fitter = Fitter.on(job.usable, job.rules, job.options.effort, job.options.seed)
        # Equal stretches get one fit, so that a step which repeats still does.
        fits: dict[bytes, GateTable | None] = {}
        with reproducibly():
            for stretch, line in zip(self._stretches, self._lines(), strict=True):
                starts, ends = stretch.columns(job.body, line)
                if (key := starts.tobytes() + ends.tobytes()) not in fits:
                    fits[key] = (
                        fitter.isometry(starts, ends)
                        if stretch.is_input.any()
                        else state_circuit(ends[:, 0], fitter)
                    )
                if (table := fits[key]) is not None:
                    parts.append((table.renumbered(line), np.full(len(table), stretch.place)))
                    gone.append(stretch.rows)
        if not parts:
            return []
        # The qubits that were handed over for their readout could not be told from the others afterwards.
        options = replace(job.options, without=job.options.without | {self.name, Readout.name})
        body = spliced(job.body, np.concatenate(gone), parts)[0]
        route = self.compiler.solve(replace(job, body=body, options=options)).route
        return [Candidate(job, route, is_tight=True, is_rebuilt=True)]

    def _lines(self) -> list[Indices]:
        """For each stretch an order of its qubits, in which neighbours are near, or meet elsewhere too."""
        job, is_outside = self.job, self.job.body.is_pair
        is_outside[np.concatenate([one.rows for one in self._stretches])] = False
        meetings = Counter(map(tuple, np.sort(job.body.qubits[is_outside]).tolist()))
        meetings.update(pair for one in self._stretches for pair in combinations(one.qubits.tolist(), 2))
        neighbours: dict[int, set[int]] = {
            qubit: set() for one in self._stretches for qubit in one.qubits.tolist()
        }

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
