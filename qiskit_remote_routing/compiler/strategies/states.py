"""Routes by Clifford moves that make only the job's state, or only what is read of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...gates.table import Indices
from ...pauli.known_start import reversed_circuit, turned_round, with_fresh_qubits
from ...pauli.paulis import Z
from ...pauli.reading.lowering import Rotations
from ...pauli.run import Ending
from ...pauli.trials import Trials
from ..job import Route
from ..networks import after_windows, route_of
from ..regions_for_moves import Ground, ball_for, ground_for, trials_on
from ..strategy import Estimate, Strategy


class _Attempt(NamedTuple):
    circuit: Rotations
    is_backward: bool
    layouts: list[Indices]
    to_order: list[Indices]


class States(Strategy):
    """For a job from all zeros.

    Narrow runs try several circuits of the same state, and the best is widened.
    """

    name, rebuilds = "states", True

    def estimate(self) -> Estimate | None:
        job = self.job
        if job.reads is None or not len(job.qubits):
            return None
        rng = np.random.default_rng(job.options.seed)
        if (ground := ground_for(job, self.baseline, rng)) is None:
            return None
        tuning, most_moves = job.options.tuning.moves, ground.most_moves
        self._needed = job.reads.needed(job.device.num_qubits)[ground.circuit.qubits]
        zeros = Ending(np.tile(np.arange(1, 4) == Z, (len(self._needed), 1)), is_state=True)
        found: list[tuple[_Attempt, Trials]] = []
        for attempt in self._attempts(ground):
            circuit, is_backward, layouts, to_order = attempt
            searched, ending = (
                (reversed_circuit(circuit), zeros) if is_backward else (circuit, Ending(self._needed))
            )
            runs = trials_on(job, ground, searched, rng, ending)
            if job.choose_layout:
                runs.probe(layouts, most_moves, to_order)
            else:
                runs.probe(ground.near_baseline, most_moves)
            if runs.trials:
                found.append((attempt, runs))
                most_moves = min(most_moves, tuning.later_limit(runs.trials[0].moves))
        if not found:
            return None
        self._attempt, self._runs = min(found, key=lambda one: one[1].trials[0].value)
        return Estimate(self._runs.trials[0].value, self._runs.floor)

    def _attempts(self, ground: Ground) -> Iterator[_Attempt]:
        """Those that win most often come first, so that the others can give up early."""
        plain, near, ball = ground.circuit, ground.near_baseline, ball_for(self.job, ground)
        if not plain.count:
            yield _Attempt(plain, True, near + ground.path, near + ball)
            yield _Attempt(plain, False, near, [])
            return
        cleared = with_fresh_qubits(plain, clears=True)
        yield _Attempt(cleared, False, [], near + ball)
        yield _Attempt(with_fresh_qubits(plain, clears=False), False, [], near + ball)
        yield _Attempt(plain, False, near + ground.path, [])
        yield _Attempt(cleared, True, [], near)
        yield _Attempt(plain, True, [], near)

    def routes(self, to_beat: float) -> list[Route]:
        job, circuit = self.job, self._attempt.circuit
        if (best := self._runs.widen(job.options.budget.move_states, self.baseline.gates, to_beat)) is None:
            return []
        network, physical = best.network, best.place.physical
        if self._attempt.is_backward:
            circuit, network = turned_round(circuit, network)
        return [
            route_of(job, circuit, after_windows(job, circuit, network, physical), physical, self._needed)
        ]
