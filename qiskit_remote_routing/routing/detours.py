"""Plain SWAPs around operations that no router may change: annotated boxes, and gates that few qubits run."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np
import rustworkx as rx
from qiskit.circuit import Operation, Qubit
from qiskit.transpiler import TranspilerError

from ..device.device import UNREACHABLE, Device, Pair
from ..gates.nesting import control_flow_of, interactions
from ..gates.standard import SWAP, is_annotated_box
from ..gates.table import GateTable, Indices, interleave
from .checking import Route

Place = tuple[int, ...]

# The qubits of a wide gate that may be given in any order.
_ALIKE: dict[str, Place] = {"ccz": (0, 1, 2), "ccx": (0, 1), "cswap": (1, 2)}
_NEARBY_STEPS = 20_000
_VF2_CALLS = 5_000_000


def swaps_to(places: dict[int, int], device: Device) -> list[Pair]:
    """SWAPs that take each qubit to its place. Qubits that are given none may end anywhere."""
    return list(
        rx.graph_token_swapper(device.graph, places, seed=0, parallel_threshold=device.num_qubits + 1)
    )


def swaps_home(route: Route, device: Device) -> GateTable:
    """SWAPs that take each qubit from the end of ``route`` back to its start."""
    homes = dict(zip(route.end.tolist(), route.start.tolist(), strict=True))
    pairs = swaps_to(homes, device) if (route.end != route.start).any() else []
    return GateTable.of_gates(SWAP, *np.array(pairs, np.intp).reshape(-1, 2).T)


def with_detours(table: GateTable, device: Device) -> GateTable:
    """``table`` on physical qubits, where each row that cannot run in place is taken elsewhere and back."""
    moves: dict[int, tuple[Operation, Place]] = {}
    swaps: list[tuple[int, int, int]] = []
    used = None
    for row, op in table.operations(~table.openable):
        if is_annotated_box(op):
            used = np.unique(table.operands()[1]) if used is None else used
            pairs = _gathering(interactions(table.take(np.array([row]))), used, device)
            place = table.qubits_of(row)
            for p, q in pairs:
                place = tuple(q if at == p else p if at == q else at for at in place)
        elif device.only_places(op.name):
            pairs, place = _escorting(op, table.qubits_of(row), device)
        else:
            continue
        moves[row] = op, place
        swaps += [(row, *pair) for pair in pairs]
    if not moves:
        return table
    moved = table.with_operations(moves), np.arange(len(table))
    return _with_boxes_widened(interleave([_swaps_at(swaps), moved, _swaps_at(swaps[::-1])])[0])


def _swaps_at(swaps: list[tuple[int, int, int]]) -> tuple[GateTable, Indices]:
    """SWAPs that are each given as a row and two qubits, as a part for ``interleave``."""
    rows, first, second = np.array(swaps, np.intp).reshape(-1, 3).T
    return GateTable.of_gates(SWAP, first, second), rows


def _with_boxes_widened(table: GateTable) -> GateTable:
    """Each annotated box takes in, idle, the qubits that SWAPs mix with boxed ones before the next box.

    A twirl is carried from box to box, and cannot pass a gate that it covers only in part.
    """
    boxed: set[int] = set()
    widened = {}
    boxes = [(row, op) for row, op in control_flow_of(table) if is_annotated_box(op)]
    for (row, box), (following, _) in pairwise(boxes):
        boxed.update(qubits := table.qubits_of(row))
        between = slice(row, following)
        swapped = set(table.qubits[between][table.kind[between] == SWAP].ravel().tolist())
        if swapped & boxed and (extra := sorted(swapped - boxed)):
            body = box.body.copy()
            body.add_bits([Qubit() for _ in extra])
            widened[row] = box.replace_blocks([body]), (*qubits, *extra)
            boxed.update(extra)
    return table.with_operations(widened)


def route_as_written(table: GateTable, device: Device) -> Route:
    """The rows in their order, with SWAPs between them."""
    rows, wires = table.operands()
    now, swaps, placed = np.arange(device.num_qubits), [], 0
    for row in np.flatnonzero(table.is_joint & table.is_pair).tolist():
        a, b = now[table.qubits[row]].tolist()
        if device.distance[a, b] > 1:
            earlier = slice(placed, placed := int(rows.searchsorted(row)))
            wires[earlier] = now[wires[earlier]]
            for p, q in pairwise(list(rx.dijkstra_shortest_paths(device.graph, a, b)[b])[:-1]):
                now = np.where(now == p, q, np.where(now == q, p, now))
                swaps.append((row, p, q))
    wires[placed:] = now[wires[placed:]]
    routed = interleave([_swaps_at(swaps), (table.with_operands(wires), np.arange(len(table)))])[0]
    return Route(routed, np.arange(device.num_qubits), now)


def _gathering(boxed: Indices, used: Indices, device: Device) -> list[Pair]:
    """SWAPs that put all the ``boxed`` pairs on couplers at once, if any can."""
    pairs = sorted({(min(pair), max(pair)) for pair in boxed.tolist()})
    usable = device.joining(pairs)
    if all(usable.distance[pair] == 1 for pair in pairs):
        return []
    # Qubits that the circuit leaves idle come last, since no later box would undo a twirl on them.
    for part in (usable.with_edges(np.isin(usable.edges, used).min(axis=1)), usable):
        joined = all(part.distance[pair] < UNREACHABLE for pair in pairs)
        if places := joined and (_adjacent_nearby(pairs, part) or _adjacent_anywhere(pairs, part)):
            return swaps_to(places, part)
    return []


def ways_to_run(op: Operation, device: Device) -> dict[Place, Place]:
    """The qubits on which an operation that only some offer can run, each in the order that is offered."""
    offered = sorted(device.only_places(op.name) or ())
    ways, alike = {}, _ALIKE.get(op.name, ())
    for place in offered:
        for order in permutations(alike):
            source = dict(zip(alike, order, strict=True))
            ways[tuple(place[source.get(k, k)] for k in range(len(place)))] = place
    return ways | dict(zip(offered, offered, strict=True))


def _escorting(op: Operation, qubits: Place, device: Device) -> tuple[list[Pair], Place]:
    """SWAPs that take an operation to the nearest qubits that offer it, and those qubits."""
    ways = ways_to_run(op, device)
    if qubits in ways:
        return [], ways[qubits]
    nearest = min(ways, key=lambda place: device.distance[qubits, place].sum())
    if device.distance[qubits, nearest].sum() >= UNREACHABLE:
        raise TranspilerError(
            f"'{op.name}' is on physical qubits {list(qubits)}, and no chain of couplers leads to "
            f"any that offer it, such as {list(nearest)}. Choose an initial_layout on their island."
        )
    places = dict(zip(qubits, nearest, strict=True))
    return swaps_to(places, device.joining(places.items())), ways[nearest]


def _adjacent_nearby(pairs: list[Pair], device: Device) -> dict[int, int] | None:
    """Places that put all ``pairs`` on couplers, by a short search that tries the nearest first."""
    distance = device.distance
    partners: dict[int, list[int]] = {qubit: [] for pair in pairs for qubit in pair}
    for a, b in pairs:
        partners[a].append(b)
        partners[b].append(a)
    order: list[int] = []
    for root, _ in sorted(pairs, key=distance.__getitem__):
        reached = [] if root in order else [root]
        for qubit in reached:
            reached += [other for other in partners[qubit] if other not in reached]
        order += reached
    places: dict[int, int] = {}

    def choices(qubit: int) -> Iterator[int]:
        free = distance[qubit] < UNREACHABLE
        free[list(places.values())] = False
        for other in partners[qubit]:
            if other in places:
                free &= distance[places[other]] == 1
        return iter(np.flatnonzero(free)[np.argsort(distance[qubit, free], kind="stable")].tolist())

    stack = [choices(order[0])]
    for _ in range(_NEARBY_STEPS):
        if not stack:
            break
        qubit, place = order[len(stack) - 1], next(stack[-1], None)
        places.pop(qubit, None)
        if place is None:
            stack.pop()
            continue
        places[qubit] = place
        if len(places) == len(order):
            return places
        stack.append(choices(order[len(stack)]))
    return None


def _adjacent_anywhere(pairs: list[Pair], device: Device) -> dict[int, int] | None:
    """Places that put all ``pairs`` on couplers: by a maximum matching if they are disjoint, else by VF2."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    qubits, distance = sorted({qubit for pair in pairs for qubit in pair}), device.distance
    places: dict[int, int] = {}
    if len(qubits) == 2 * len(pairs):
        couplers = np.array(sorted(map(sorted, rx.max_weight_matching(device.graph, max_cardinality=True))))
        ways = np.stack([couplers, couplers[:, ::-1]], axis=1)
        lengths = distance[np.array(pairs)[:, None, None], ways].sum(axis=3)
        for k, coupler in zip(*linear_sum_assignment(lengths.min(axis=2)), strict=True):
            places |= dict(zip(pairs[k], ways[coupler, lengths[k, coupler].argmin()].tolist(), strict=True))
    else:
        wanted = rx.PyGraph()
        wanted.extend_from_edge_list([(qubits.index(a), qubits.index(b)) for a, b in pairs])
        found = rx.vf2_mapping(
            device.graph, wanted, subgraph=True, induced=False, id_order=False, call_limit=_VF2_CALLS
        )
        places = {qubits[k]: place for place, k in next(found, {}).items()}
    reachable = all(distance[move] < UNREACHABLE for move in places.items())
    return places if reachable and len(places) == len(qubits) else None
