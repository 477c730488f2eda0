"""Running distant blocks where their qubits stand, by the bridges of ``remote``."""

from __future__ import annotations

from collections import Counter

import numpy as np
import rustworkx as rx

from ...cost.chip import Chip
from ...cost.timing import start_times
from ...device.device import Device
from ...gates.blocks import Blocks
from ...gates.standard import CX, CZ, KINDS
from ...gates.table import GateTable, Indices, concatenate, interleave
from ...remote.patterns import CNOT, Cargo, Form, Row, Shape, construct, shapes

_CARGO: dict[int, Cargo] = {0: "x", 2: "z"}  # By Pauli axis.
_CROWDING = 0.5  # What a path pays for a qubit that another bridge crosses at about the same time.
_SAME_TIME = 4  # In layers.


def bridged(blocks: Blocks, strays: Indices, start: Indices, device: Device, chip: Chip) -> GateTable:
    """``blocks`` with qubit k on ``start[k]``, and the ``strays`` bridged across ``device``."""
    # A bridge joins the wires that it crosses, so it must meet each at the same point in time.
    layers = _layers(blocks, len(start))
    keys = np.argsort(np.argsort(layers, kind="stable"))
    table, ends = blocks.table.renumbered(start), start[blocks.outline.qubits[strays]]
    others = np.delete(np.arange(len(blocks)), strays)
    parts = [(table.take(blocks.rows_of(others)), keys[others].repeat(blocks.lengths[others]))]
    lengths = chip.couplers["scale"].tolist()
    edges = device.edges.tolist()
    crossed: list[tuple[int, list[int]]] = []
    for index in np.argsort(keys[strays]).tolist():
        block, (a, b) = strays[index], ends[index].tolist()
        crossed = [(layer, path) for layer, path in crossed if layers[block] - layer <= _SAME_TIME]
        busy = Counter(qubit for _, path in crossed for qubit in path)

        def length(row: int, busy: Counter[int] = busy) -> float:
            return lengths[row] + _CROWDING * (busy[edges[row][0]] + busy[edges[row][1]]) / 2

        path = list(rx.dijkstra_shortest_paths(device.graph, a, b, weight_fn=length)[b])
        crossed.append((layers[block], path))
        gates = table.take(blocks.rows_of(strays[index : index + 1])).with_phase(0.0)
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
