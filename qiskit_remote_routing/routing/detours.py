"""Plain SWAPs around steps that no router may change: annotated boxes, and gates that few qubits run."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np
import rustworkx as rx
from qiskit.circuit import Operation, Qubit
from qiskit.circuit.library import SwapGate
from qiskit.transpiler import TranspilerError

from ..device.device import UNREACHABLE, Device, Pair
from ..gates.steps import Step, interactions, is_annotated_box

Place = tuple[int, ...]

# The qubits of a wide gate that may be given in any order.
_ALIKE: dict[str, Place] = {"ccz": (0, 1, 2), "ccx": (0, 1), "cswap": (1, 2)}
_NEARBY_STEPS = 20_000
_VF2_CALLS = 5_000_000


def swaps_to(places: dict[int, int], device: Device) -> list[Step]:
    """SWAPs that take each qubit to its place. Qubits that are given none may end anywhere."""
    pairs = rx.graph_token_swapper(device.graph, places, seed=0, parallel_threshold=device.num_qubits + 1)
    return [Step(SwapGate(), pair) for pair in pairs]


def with_detours(steps: list[Step], device: Device) -> list[Step]:
    """``steps`` on physical qubits, where each that cannot run in place is taken elsewhere and back."""
    result, used = [], list({qubit for step in steps for qubit in step.qubits})
    for step in steps:
        if is_annotated_box(step.op):
            swaps, place = _gathering(step, used, device), step.qubits
            for _, (p, q), *_ in swaps:
                place = tuple(q if at == p else p if at == q else at for at in place)
        elif device.only_places(step.op.name):
            swaps, place = _escorting(step, device)
        else:
            result.append(step)
            continue
        result += [*swaps, step.on(place), *reversed(swaps)]
    return _with_boxes_widened(result)


def _with_boxes_widened(steps: list[Step]) -> list[Step]:
    """Each annotated box takes in, idle, the qubits that SWAPs mix with boxed ones before the next box.

    A twirl is carried from box to box, and cannot pass a gate that it covers only in part.
    """
    boxed: set[int] = set()
    for box, following in pairwise(k for k, step in enumerate(steps) if is_annotated_box(step.op)):
        op, qubits = steps[box][:2]
        boxed.update(qubits)
        swapped = {qubit for step in steps[box:following] if step.op.name == "swap" for qubit in step.qubits}
        if swapped & boxed and (extra := sorted(swapped - boxed)):
            body = op.body.copy()
            body.add_bits([Qubit() for _ in extra])
            steps[box] = steps[box]._replace(op=op.replace_blocks([body]), qubits=(*qubits, *extra))
            boxed.update(extra)
    return steps


def route_as_written(steps: list[Step], device: Device) -> tuple[list[Step], list[int]]:
    """``steps`` in their order with SWAPs between them, and where each qubit ends."""
    now, routed = list(range(device.num_qubits)), []
    for step in steps:
        if step.needs_coupler and device.distance[now[step.qubits[0]], now[step.qubits[1]]] > 1:
            a, b = (now[qubit] for qubit in step.qubits)
            for p, q in pairwise(list(rx.dijkstra_shortest_paths(device.graph, a, b)[b])[:-1]):
                now = [q if at == p else p if at == q else at for at in now]
                routed.append(Step(SwapGate(), (p, q)))
        routed.append(step.on(tuple(now[qubit] for qubit in step.qubits)))
    return routed, now


def _gathering(box: Step, used: list[int], device: Device) -> list[Step]:
    """SWAPs that put all the pairs of a box on couplers at once, if any can."""
    pairs = sorted({(min(pair), max(pair)) for pair in interactions([box])})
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


def _escorting(step: Step, device: Device) -> tuple[list[Step], Place]:
    """SWAPs that take a step to the nearest qubits that offer it, and those qubits."""
    ways = ways_to_run(step.op, device)
    if step.qubits in ways:
        return [], ways[step.qubits]
    nearest = min(ways, key=lambda place: device.distance[step.qubits, place].sum())
    if device.distance[step.qubits, nearest].sum() >= UNREACHABLE:
        raise TranspilerError(
            f"'{step.op.name}' is on physical qubits {list(step.qubits)}, and no chain of couplers leads to "
            f"any that offer it, such as {list(nearest)}. Choose an initial_layout on their island."
        )
    places = dict(zip(step.qubits, nearest, strict=True))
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
