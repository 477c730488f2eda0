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
from ..candidate import Candidate, Rebuilt
from ..move_search import MoveSearch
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
        if job.reads is None or (search := MoveSearch.prepare(job, self.baseline)) is None:
            return None
        self._search, tuning, most_moves = search, job.options.tuning.moves, search.most_moves
        self._needed = job.reads.needed(job.device.num_qubits)[search.circuit.qubits]
        zeros = Ending(np.tile(np.arange(1, 4) == Z, (len(self._needed), 1)), is_state=True)
        found: list[tuple[_Attempt, Trials]] = []
        for attempt in self._attempts():
            circuit, is_backward, layouts, to_order = attempt
            searched, ending = (
                (reversed_circuit(circuit), zeros) if is_backward else (circuit, Ending(self._needed))
            )
            runs = search.trials(searched, ending)
            if job.choose_layout:
                runs.probe(layouts, most_moves, to_order)
            else:
                runs.probe(search.near_baseline, most_moves)
            if runs.trials:
                found.append((attempt, runs))
                most_moves = min(most_moves, tuning.later_limit(runs.trials[0].moves))
        if not found:
            return None
        self._attempt, self._runs = min(found, key=lambda one: one[1].trials[0].value)
        return Estimate(self._runs.trials[0].value, self._runs.floor)

    def _attempts(self) -> Iterator[_Attempt]:
        """Those that win most often come first, so that the others can give up early."""
        search = self._search
        plain, near, path, ball = search.circuit, search.near_baseline, search.path, search.ball
        if not plain.count:
            yield _Attempt(plain, True, near + path, near + ball)
            yield _Attempt(plain, False, near, [])
            return
        cleared = with_fresh_qubits(plain, clears=True)
        yield _Attempt(cleared, False, [], near + ball)
        yield _Attempt(with_fresh_qubits(plain, clears=False), False, [], near + ball)
        yield _Attempt(plain, False, near + path, [])
        yield _Attempt(cleared, True, [], near)
        yield _Attempt(plain, True, [], near)

    def candidates(self, to_beat: float) -> list[Candidate]:
        if (best := self._search.widened(self._runs, to_beat)) is None:
            return []
        circuit, network = self._attempt.circuit, best.network
        if self._attempt.is_backward:
            circuit, network = turned_round(circuit, network)
        return [Candidate(self.job, Rebuilt(circuit, network, best.place.physical, self._needed))]
