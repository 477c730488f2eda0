"""Routes on which no qubit moves: the few distant blocks are bridged where they stand."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import rustworkx as rx

from ...cost.timing import start_times
from ...gates.blocks import Blocks
from ...gates.standard import CX, CZ, KINDS
from ...gates.table import NONE, GateTable, Indices, concatenate, interleave
from ...layout.near_fit import MOST_DISTANT
from ...remote.patterns import CNOT, Cargo, Form, Row, Shape, construct, shapes
from ..candidate import Candidate
from ..job import Job, Route
from ..strategy import Baseline, Estimate, Strategy

_CX_PER_HOP = 4  # What a bridge adds for each qubit that it crosses.
_CARGO: dict[int, Cargo] = {0: "x", 2: "z"}  # By Pauli axis.


class Bridges(Strategy):
    """Suits a circuit that nearly fits the chip."""

    name = "bridges"

    def estimate(self) -> Estimate | None:
        job, rules = self.job, self.job.rules
        may_bridge = (
            job.rewrite and job.options.effort and rules.makes_cliffords and not rules.keeps_native_gates
        )
        if not may_bridge or self.baseline.is_fitting or not len(job.qubits):
            return None
        routes = filter(None, map(self._route_from, job.good_layouts))
        self._candidates = [Candidate(job, route) for route in routes]
        if (best := min(self._candidates, key=lambda one: one.value, default=None)) is None:
            return None
        count = float(best.usage.load.sum())
        floor = job.objective.value(count, best.usage.depth, job.polished_share)
        return Estimate(best.value, floor, baseline=Baseline(best.route.start[job.qubits], count, best.value))

    def candidates(self, to_beat: float) -> list[Candidate]:
        return self._candidates

    def _route_from(self, layout: Indices) -> Route | None:
        """None unless few enough blocks need a bridge on ``layout``."""
        job, model, chip = self.job, self.job.models[0], self.job.chip
        hops, graph = chip.hops[tuple(layout[model.pairs].T)], model.graphs[0][0]
        count = graph.items["price"][: graph.size].sum()
        count += _CX_PER_HOP * np.median(chip.couplers["cx"]) * (hops - 1).sum()
        most = job.options.tuning.bridges.dearest * self.baseline.gates
        if not 0 < np.mean(hops > 1) <= MOST_DISTANT or count > most:
            return None
        blocks = model.workload.blocks
        if not model.rewritten:
            rows = len(job.body)
            blocks = Blocks(job.body, np.ones(rows, np.intp), np.full((rows, 2), NONE)).with_pauli_axes()
        start = job.whole_layout(job.qubits, layout, np.arange(job.device.num_qubits))
        coupled = np.flatnonzero(blocks.coupled)
        distant = coupled[chip.link[tuple(start[blocks.outline.qubits[coupled]].T)] < 0]
        if not blocks.pairs[distant].all():
            return None
        # The bridged circuit fits as it stands, and routing it only packs its gates.
        packing = job.part(_bridged(job, blocks, distant, start), device=job.usable, choose_layout=False)
        plain = replace(job.options, resynthesis=False, without=frozenset({self.name}))
        fitted = self.compiler.solve(replace(packing, options=plain)).route
        return Route(fitted.table, start, fitted.end[start])


def _bridged(job: Job, blocks: Blocks, distant: Indices, start: Indices) -> GateTable:
    """``blocks`` with qubit k on ``start[k]``, and the ``distant`` ones bridged."""
    device, chip, tuning = job.usable, job.chip, job.options.tuning.bridges
    # A bridge joins the wires that it crosses, so it must meet each at the same point in time.
    layers = _layers(blocks, len(start))
    keys = np.argsort(np.argsort(layers, kind="stable"))
    table, ends = blocks.table.renumbered(start), start[blocks.outline.qubits[distant]]
    others = np.delete(np.arange(len(blocks)), distant)
    parts = [(table.take(blocks.rows_of(others)), keys[others].repeat(blocks.lengths[others]))]
    lengths = chip.couplers["scale"].tolist()
    edges = device.edges.tolist()
    crossed: list[tuple[int, list[int]]] = []
    for index in np.argsort(keys[distant]).tolist():
        block, (a, b) = distant[index], ends[index].tolist()
        crossed = [(layer, path) for layer, path in crossed if layers[block] - layer <= tuning.same_time]
        busy = Counter(qubit for _, path in crossed for qubit in path)

        def length(row: int, busy: Counter[int] = busy) -> float:
            return lengths[row] + tuning.crowding * (busy[edges[row][0]] + busy[edges[row][1]]) / 2

        path = list(rx.dijkstra_shortest_paths(device.graph, a, b, weight_fn=length)[b])
        crossed.append((layers[block], path))
        gates = table.take(blocks.rows_of(distant[index : index + 1])).with_phase(0.0)
        bridge = _bridge(gates, blocks.axes[block].tolist(), np.array(path))
        parts.append((bridge, np.full(len(bridge), keys[block])))
    return interleave(parts)[0]


def _layers(blocks: Blocks, size: int) -> np.ndarray:
    """How many blocks on several qubits must run before each block."""
    rows, wires = blocks.outline.operands(first_classical=size)
    return start_times(rows, wires, (np.bincount(rows, minlength=len(blocks)) > 1).astype(float))


def _bridge(gates: GateTable, axes: list[int], path: Indices) -> GateTable:
    """One block on the ends of ``path``, from gates on its neighbours."""
    distance = len(path) - 1
    if len(gates) == 1 and gates.kind[0] in (CX, CZ):
        cnots = _cnots(construct(Form(), distance, shapes(Form(), distance, "bridge")[0]), path)
        turn = [GateTable.of_gates(KINDS["h"], path[-1:])] if gates.kind[0] == CZ else []
        return concatenate([*turn, cnots, *turn])
    first, second = (_CARGO.get(axis, "qubit") for axis in axes)
    # A Pauli is cheaper to carry than a whole qubit.
    moves = distance - 1
    left = moves // 2 if (first == "qubit") == (second == "qubit") else moves * (second == "qubit")
    rows = construct(Form((first, second), is_cnot=False), distance, Shape(left, moves - left))
    middle = next(k for k, row in enumerate(rows) if row[0] != CNOT)
    number = np.arange(path.max() + 1)
    number[path[[0, -1]]] = path[left : left + 2]
    return concatenate(
        [_cnots(rows[:middle], path), gates.renumbered(number), _cnots(rows[middle + 1 :], path)]
    )


def _cnots(rows: tuple[Row, ...], path: Indices) -> GateTable:
    return GateTable.of_gates(CX, *path[np.array(rows)[:, 1:]].T)
