"""Setting up a job's Clifford-move searches: the connected qubits that they run on, and their budget."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..gates.runs import occurring
from ..gates.table import Indices
from ..layout.paths import path_layout
from ..pauli.reading.lowering import Rotations
from ..pauli.run import Ending
from ..pauli.trials import Trial, Trials
from .job import Job
from .strategy import Baseline


class MoveSearch:
    """``qubits`` are those that a region must hold. If the layout is pinned, they are the only layout."""

    def __init__(self, job: Job, baseline: Baseline, qubits: Indices) -> None:
        self._job, self._baseline, self._qubits = job, baseline, qubits
        self._rng, tuning = np.random.default_rng(job.options.seed), job.options.tuning.moves
        self.circuit = job.rotations.including(qubits)
        is_long = baseline.gates > tuning.long_baseline
        allowance = tuning.ladder_allowance if job.has_ladders and is_long else tuning.allowance
        self.most_moves = allowance * baseline.gates + tuning.spare_moves

    @staticmethod
    def prepare(job: Job, baseline: Baseline) -> MoveSearch | None:
        """None if the job's qubits cannot be connected, or have too many rotations to beat the baseline."""
        if not len(job.qubits):
            return None
        circuit, tuning = job.rotations, job.options.tuning.moves
        qubits = (
            occurring(np.concatenate([circuit.qubits[circuit.meeting], job.qubits]))
            if job.choose_layout
            else job.wiring.joined(job.paired)
        )
        if qubits is None:
            return None
        search = MoveSearch(job, baseline, qubits)
        is_hopeless = tuning.moves_per_rotation * circuit.count > search.most_moves
        return None if is_hopeless and len(qubits) > tuning.few_qubits else search

    def trials(self, circuit: Rotations, ending: Ending | None = None) -> Trials:
        """For the job's circuit, or another on the same qubits."""
        job, active = self._job, np.searchsorted(self.circuit.qubits, self._qubits)
        tuning = job.options.tuning.moves
        return Trials(
            circuit, active, job.wiring, job.may_run(circuit), job.objective, tuning, self._rng, ending
        )

    def widened(self, trials: Trials, to_beat: float) -> Trial | None:
        """The best of the wider runs that the budget allows, unless a value is out of reach."""
        return trials.widen(self._job.options.budget.move_states, self._baseline.gates, to_beat)

    # Layouts to set out from. Each list has one, or none.

    @cached_property
    def near_baseline(self) -> list[Indices]:
        return self._connected(self._baseline.layout) if self._job.choose_layout else [self._qubits]

    @cached_property
    def path(self) -> list[Indices]:
        job = self._job
        return self._placed(
            lambda island, size: path_layout(job.chip, island, size, job.typical_costs, self._rng)
        )

    @cached_property
    def ball(self) -> list[Indices]:
        """On qubits that are all close together, which suits a state that is spread from one place."""
        job = self._job

        def round_best_centre(island: Indices, size: int) -> Indices:
            shyness = job.options.tuning.swaps.shyness * job.typical_costs[island]
            distances = job.chip.distance[np.ix_(island, island)] + shyness
            centre = np.partition(distances, size - 1, axis=1)[:, :size].sum(axis=1).argmin()
            return island[np.argsort(distances[centre], kind="stable")[:size]]

        return self._placed(round_best_centre)

    def _placed(self, choose: Callable[[Indices, int], Indices]) -> list[Indices]:
        """The job's qubits, in the order of their first use, on the places chosen from each island."""
        job = self._job
        if not job.choose_layout:
            return []
        layout, first_use = np.empty(len(job.qubits), np.intp), job.models[0].first_use
        for members, island in job.shares:
            layout[sorted(members, key=first_use.__getitem__)] = choose(np.array(island), len(members))
        return self._connected(layout)

    def _connected(self, placed: Indices | None) -> list[Indices]:
        """A connected layout near where ``job.qubits`` are ``placed``."""
        if placed is None:
            return []
        job, layout = self._job, np.full(len(self._qubits), -1)
        layout[np.searchsorted(self._qubits, job.qubits)] = placed
        if len(placed) < len(layout):
            nearest = np.argsort(job.chip.hops[placed[0]], kind="stable")
            layout[layout < 0] = nearest[~np.isin(nearest, placed)][: len(layout) - len(placed)]
        gathered = job.wiring.gathered(layout)
        return [] if gathered is None else [gathered]
