"""The connected qubits on which a job's Clifford-move searches set out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..gates.runs import occurring
from ..gates.table import Indices
from ..layout.paths import path_layout
from ..pauli.reading.lowering import Rotations
from ..pauli.run import Ending
from ..pauli.trials import Trials
from .job import Job
from .networks import may_run
from .strategy import Baseline

_FEW_MOVES = 4  # Leaves the smallest circuits some room.


class Ground(NamedTuple):
    """The layouts are of the active qubits. If the job's layout is pinned, there is just that one."""

    circuit: Rotations
    active: Indices
    """Those of the circuit's qubits that the region holds."""
    most_moves: float
    near_baseline: list[Indices]
    path: list[Indices]


def ground_for(job: Job, baseline: Baseline, rng: np.random.Generator) -> Ground | None:
    """None if the job's qubits cannot be connected, or have too many rotations to beat the baseline."""
    circuit, tuning = job.rotations, job.options.tuning.moves
    if job.choose_layout:
        virtual = occurring(np.concatenate([circuit.qubits[circuit.meeting], job.qubits]))
    elif (joined := job.wiring.joined(job.paired)) is not None:
        virtual, circuit = joined, circuit.including(joined)
    else:
        return None
    rotations = circuit.count
    has_ladders = (
        baseline.gates > tuning.long_baseline and len(job.pairs) > tuning.ladder_gates * rotations > 0
    )
    most_moves = (tuning.ladder_allowance if has_ladders else tuning.allowance) * baseline.gates + _FEW_MOVES
    if len(virtual) > tuning.few_qubits and tuning.moves_per_rotation * rotations > most_moves:
        return None
    active = np.searchsorted(circuit.qubits, virtual)
    if not job.choose_layout:
        return Ground(circuit, active, most_moves, [virtual], [])
    path = _placed(job, lambda island, size: path_layout(job.chip, island, size, job.typical_costs, rng))
    return Ground(
        circuit, active, most_moves, *(_connected(job, virtual, one) for one in (baseline.layout, path))
    )


def trials_on(
    job: Job, ground: Ground, circuit: Rotations, rng: np.random.Generator, ending: Ending | None = None
) -> Trials:
    """For the ground's circuit, or another on the same qubits."""
    allowed, tuning = may_run(job, circuit), job.options.tuning.moves
    return Trials(circuit, ground.active, job.wiring, allowed, job.objective, tuning, rng, ending)


def ball_for(job: Job, ground: Ground) -> list[Indices]:
    """A layout on qubits that are all close together, which suits a state that is spread from one place."""
    if not job.choose_layout:
        return []
    return _connected(job, ground.circuit.qubits[ground.active], _placed(job, partial(_ball, job)))


def _placed(job: Job, choose: Callable[[Indices, int], Indices]) -> Indices:
    """The job's qubits, in the order of their first use, on the places chosen from each island."""
    layout = np.empty(len(job.qubits), np.intp)
    for members, island in job.shares:
        layout[sorted(members, key=job.models[0].first_use.__getitem__)] = choose(
            np.array(island), len(members)
        )
    return layout


def _ball(job: Job, island: Indices, size: int) -> Indices:
    """The qubits round the centre that has the most good ones close by."""
    distances = (
        job.chip.distance[np.ix_(island, island)]
        + job.options.tuning.swaps.shyness * job.typical_costs[island]
    )
    centre = np.partition(distances, size - 1, axis=1)[:, :size].sum(axis=1).argmin()
    return island[np.argsort(distances[centre], kind="stable")[:size]]


def _connected(job: Job, virtual: Indices, placed: Indices | None) -> list[Indices]:
    """A connected layout of the ``virtual`` qubits near where ``job.qubits`` are ``placed``, or none."""
    if placed is None:
        return []
    layout = np.full(len(virtual), -1)
    layout[np.searchsorted(virtual, job.qubits)] = placed
    if len(placed) < len(virtual):
        nearest = np.argsort(job.chip.hops[placed[0]], kind="stable")
        layout[layout < 0] = nearest[~np.isin(nearest, placed)][: len(virtual) - len(placed)]
    gathered = job.wiring.gathered(layout)
    return [] if gathered is None else [gathered]
