"""Routes of the whole circuit by Clifford moves."""

from __future__ import annotations

import math

import numpy as np

from ...canopus.search.relocation import has_better_parts
from ...cost.instructions import Instructions
from ...gates.blocks import needs_coupler
from ...gates.table import GateTable, Indices
from ...layout.embedding import embed
from ...pauli.paulis import FENCE
from ...pauli.reading.lowering import lower
from ...pauli.trials import Trial, Trials
from ..job import RESYNTHESIS_EFFORT, Candidate, Task
from ..resynthesis import Resynthesis
from .swaps import SwapRoutes

_ALLOWANCE = 1.25  # A narrow run gives up at this many times the SWAP search's first count.
_FEW_QUBITS, _MOVES_PER_ROTATION = 12, 2.0  # On more qubits, a network seldom takes fewer for each.
_STATES = 90  # The width of all the wider runs together, at the least effort, if level with the SWAP search.
_MOST_LEAD = 2.45  # That grows as the square of their lead in count, up to this.
_LONG = 3000  # From this many moves on, that shrinks as the square root,
_FEWEST_STATES = 32  # down to this.
_GROWTH = 4  # From each effort to the next.


class CliffordRoutes:
    """Makes narrow runs at once, and wider ones only if asked."""

    def __init__(self, task: Task, swaps: SwapRoutes, resynthesis: Resynthesis) -> None:
        assert swaps.first is not None and swaps.search is not None
        self._task, self._resynthesis = task, resynthesis
        wiring, pinned = resynthesis.wiring, None
        if not task.choose_layout:
            pinned = wiring.joined(np.unique(task.body.qubits[needs_coupler(task.body)]))
        self._circuit = circuit = lower(task.body, swaps.qubits if pinned is None else pinned)
        coupled, gates = needs_coupler(circuit.table.take(circuit.kept)), circuit.gates
        meeting, is_fence = gates["q"] > 0, gates["term"] <= FENCE
        meeting[is_fence] = coupled[FENCE - gates["term"][is_fence]]
        interacting = circuit.qubits[np.union1d(gates["a"][meeting], gates["b"][meeting])]
        self._virtual = np.union1d(interacting, swaps.qubits) if pinned is None else pinned
        active, may_run = np.searchsorted(circuit.qubits, self._virtual), resynthesis.may_run(circuit)
        self._runs = Trials(
            circuit, active, wiring, may_run, coupled, task.options.depth_exponent, resynthesis.rng
        )
        self._count_by_swaps = float(swaps.first.load.sum())
        most_moves = round(_ALLOWANCE * self._count_by_swaps) + 4
        if (
            len(active) > _FEW_QUBITS
            and _MOVES_PER_ROTATION * np.count_nonzero(gates["term"] >= 0) > most_moves
        ):
            return
        layouts = [pinned]
        if task.choose_layout:
            layouts = [
                self._connected(swaps.qubits, one)
                for one in (swaps.first.start, swaps.search.starts.chain(resynthesis.rng))
            ]
        self._runs.probe([layout for layout in layouts if layout is not None], most_moves)

    @property
    def estimate(self) -> float:
        """The value of the best run so far, without its measurements."""
        return min((trial.value for trial in self._runs.trials), default=math.inf)

    def candidates(self, to_beat: float) -> list[Candidate]:
        """The best route of wider runs, unless it falls out of reach of a value."""
        runs = self._runs
        if runs.trials:
            states = _STATES * min(self._count_by_swaps / max(runs.trials[0].moves, 1), _MOST_LEAD) ** 2
            states = max(states / math.sqrt(1 + runs.trials[0].moves / _LONG), _FEWEST_STATES)
            runs.widen(states * _GROWTH ** (self._task.options.effort - RESYNTHESIS_EFFORT), to_beat)
        return [self._candidate(trial) for trial in runs.trials[:1]]

    def _connected(self, qubits: Indices, placed: Indices) -> Indices | None:
        """Connected places for the qubits that interact, near where the SWAP search has ``qubits``."""
        layout = np.full(len(self._virtual), -1)
        layout[np.searchsorted(self._virtual, qubits)] = placed
        nearest = np.argsort(self._resynthesis.chip.hops[placed[0]], kind="stable")
        layout[layout < 0] = nearest[~np.isin(nearest, placed)][: np.count_nonzero(layout < 0)]
        return self._resynthesis.wiring.gathered(layout)

    def _candidate(self, trial: Trial) -> Candidate:
        task, circuit, physical = self._task, self._circuit, trial.place.physical
        table, start, end = self._resynthesis.finished(circuit, trial.network, physical)
        if task.choose_layout:
            physical = self._best_place(table, end, physical)
        return task.placed(circuit.qubits, physical, table, start, end)

    def _best_place(self, table: GateTable, end: Indices, physical: Indices) -> Indices:
        """The best part of the chip that has the shape of the couplers in use."""
        task, chip, size = self._task, self._resynthesis.chip, len(physical)
        early = Instructions.of(table, task.prices)
        costs = early.summed(early.qubits)[: len(end)]
        costs[end] += task.final_costs[self._circuit.qubits]
        if not has_better_parts(chip, costs):
            return physical
        weights = np.zeros((size, size))
        np.add.at(weights, tuple(table.qubits[needs_coupler(table)].T), 1)
        better = embed(weights + weights.T, costs[:size], chip, task.options.embedding_steps, physical)
        return physical if better is None else better
