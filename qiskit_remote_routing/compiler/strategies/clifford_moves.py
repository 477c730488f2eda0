"""Routes of the whole circuit by Clifford moves."""

from __future__ import annotations

import numpy as np

from ...gates.table import Indices
from ...layout.paths import path_layout
from ...pauli.trials import Trials
from ..job import Route
from ..networks import after_windows, may_run, route_of
from ..strategy import Estimate, Strategy

_FEW_MOVES = 4  # Leaves the smallest circuits some room.


class CliffordMoves(Strategy):
    """The estimate is the best of a few narrow runs. Wider ones follow only if routes are asked for."""

    name, rebuilds = "clifford_moves", True

    def estimate(self) -> Estimate | None:
        job, tuning = self.job, self.job.options.tuning.moves
        rng, circuit = np.random.default_rng(job.options.seed), job.rotations
        if job.choose_layout:
            virtual = np.union1d(circuit.qubits[circuit.meeting], job.qubits)
        elif (joined := job.wiring.joined(np.unique(job.pairs))) is not None:
            virtual, circuit = joined, circuit.including(joined)
        else:
            return None
        most_moves = tuning.allowance * self.baseline.gates + _FEW_MOVES
        rotations = np.count_nonzero(circuit.gates["term"] >= 0)
        if len(virtual) > tuning.few_qubits and tuning.moves_per_rotation * rotations > most_moves:
            return None
        active = np.searchsorted(circuit.qubits, virtual)
        self._circuit = circuit
        self._runs = runs = Trials(
            circuit, active, job.wiring, may_run(job, circuit), job.objective, tuning, rng
        )
        runs.probe(self._layouts(virtual, rng) if job.choose_layout else [virtual], most_moves)
        return Estimate(runs.trials[0].value, runs.floor) if runs.trials else None

    def routes(self, to_beat: float) -> list[Route]:
        job, circuit = self.job, self._circuit
        if (best := self._runs.widen(job.options.budget.move_states, self.baseline.gates, to_beat)) is None:
            return []
        physical = best.place.physical
        return [route_of(job, circuit, after_windows(job, circuit, best.network, physical), physical)]

    def _layouts(self, virtual: Indices, rng: np.random.Generator) -> list[Indices]:
        """Connected places for the qubits: near where the baseline has them, and along a path."""
        job = self.job
        chain = np.empty(len(job.qubits), np.intp)
        for members, island in job.shares:
            in_turn = sorted(members, key=job.models[0].first_use.__getitem__)
            chain[in_turn] = path_layout(job.chip, np.array(island), len(members), job.typical_costs, rng)
        layouts = []
        for placed in (one for one in (self.baseline.layout, chain) if one is not None):
            layout = np.full(len(virtual), -1)
            layout[np.searchsorted(virtual, job.qubits)] = placed
            nearest = np.argsort(job.chip.hops[placed[0]], kind="stable")
            layout[layout < 0] = nearest[~np.isin(nearest, placed)][: np.count_nonzero(layout < 0)]
            layouts.append(job.wiring.gathered(layout))
        return [layout for layout in layouts if layout is not None]
