"""What the routes by Clifford moves share: the device as they see it, windows, and the way back to gates."""

from __future__ import annotations

import numpy as np

from ..device.device import Device
from ..gates.table import GateTable, Indices, Mask
from ..pauli.emitting.emission import Network, emit
from ..pauli.reading.lowering import Rotations, lower
from ..pauli.regions import Wiring
from ..pauli.unsigned import through_moves, without_local_cliffords
from ..pauli.windows import Windows
from .job import Candidate, Task

_WORTHWHILE = 0.95  # A native rotation is used where it costs less than this share of two CX.
_LEAST_PRICE = 0.3  # Keeps a search from making moves only because they are free.
_WINDOW_STEPS = {2: 1250, 3: 8000, 4: 32_000, 5: 128_000}  # The most for each move, by effort.


class Resynthesis:
    """Networks on the couplers of ``usable``."""

    def __init__(self, task: Task, usable: Device) -> None:
        self._task, self._usable = task, usable
        self.chip = task.prices.chip(usable)
        couplers = self.chip.couplers
        zz = task.prices.zz[couplers["gate_set"]]
        zz[(zz >= 2 * _WORTHWHILE * couplers["cx"]) | (not task.rules.makes_rotations)] = np.inf
        in_a_row = np.maximum(
            np.diff([couplers[gate] for gate in ("cx", "iswap", "swap")], axis=0), _LEAST_PRICE
        )
        self.wiring = Wiring(usable.graph, np.array([couplers["cx"], zz, *in_a_row]) * couplers["scale"])
        self.rng = np.random.default_rng(task.options.seed)

    def may_run(self, circuit: Rotations) -> Mask:
        """Which rotations may become an RZZ. One that was so keeps its angle, and is as legal as before."""
        rules = self._task.rules
        return (circuit.symbols < 0) | rules.runs_any_rzz | (circuit.was_rzz & ("rzz" in rules.kept_unbound))

    def improved(self, candidate: Candidate) -> Candidate:
        """``candidate`` after windows."""
        circuit = lower(candidate.table)
        physical, gates = circuit.qubits, without_local_cliffords(circuit.gates)
        if not gates["q"].any():
            return candidate
        chosen = (gates["q"] > 0) & (gates["term"] >= 0)
        pairs, zz_price = gates[chosen], self.wiring.among(physical).zz_price
        chosen[chosen] = np.isinf(zz_price[pairs["a"], pairs["b"]]) | ~self.may_run(circuit)[pairs["term"]]
        network = Network(through_moves(gates, chosen), np.arange(len(physical)))
        # Qubits that are all measured may change places at the end for nothing.
        measured = np.any(self._task.final_costs[np.argsort(candidate.end)[physical]] > 0, axis=1)
        table, start, end = self.finished(circuit, network, physical, measured | (not measured.any()))
        starts, ends = np.arange(len(candidate.start)), np.arange(len(candidate.start))
        starts[physical], ends[physical] = physical[start], physical[end]
        return Candidate(table.renumbered(physical), starts[candidate.start], ends[candidate.end])

    def finished(
        self,
        circuit: Rotations,
        network: Network,
        physical: Indices,
        free_ends: Mask | bool = True,
        *,
        bare: bool = False,
    ) -> tuple[GateTable, Indices, Indices]:
        """The gates of ``network`` after windows, and the wires on which each qubit starts and ends.

        Its first wires lie on the qubits ``physical``, and only those have moves. If ``bare``, the only
        windows are those on one pair.
        """
        task, size = self._task, len(network.start)
        couplers = self.wiring.among(physical, size)
        free = np.full(size, task.choose_layout), np.full(size, not task.returns) & free_ends
        windows = Windows(network, couplers, self.may_run(circuit), task.options.depth_exponent, *free)
        steps = 0 if bare else _WINDOW_STEPS[task.options.effort]
        network, as_cx = windows.polished(steps, self.rng), None
        if "cz" not in task.rules.names:
            as_cx = np.zeros((size, size), bool)
            for a, b in np.argwhere(np.isfinite(couplers.price)).tolist():
                as_cx[a, b] = (physical[a], physical[b]) in self._usable.arcs
        table, end = emit(circuit, network, as_cx)
        return table, network.start, end
