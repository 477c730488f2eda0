"""Which nodes to exchange, layer by layer (after Klaver et al. and Dreier et al.)."""

from __future__ import annotations

from ..emitting.emission import Network
from ..tuning import FIXED
from .levels import levels_of, shifted
from .line import GROUND, Line
from .terms import Terms
from .tuning import BAND


def pivot_order(terms: Terms) -> list[int]:
    """The qubits in the order in which they can meet all their partners. This uses ``terms`` up."""
    line, pivots = Line(terms, list(range(terms.size))), list[int]()
    by_meetings = sorted(line.order, key=lambda qubit: -terms.pairs_left[qubit])
    line.settle()
    before = [0] * terms.size
    while any(terms.pairs_left):
        # Of two that have only each other left, the one that has just turned comes first.
        pivot = max(by_meetings, key=lambda q: (len(terms.partners(q)), terms.rank(q) - before[q]))
        partners, before = terms.partners(pivot), [terms.rank(qubit) for qubit in line.order]
        if pivots or len(partners) >= FIXED.fewest_partners:
            pivots.append(pivot)
        for partner in partners:
            terms.meet(pivot, partner)
        line.settle()
    return list(dict.fromkeys(pivots + by_meetings))


def level_order(terms: Terms) -> list[int] | None:
    """An order from which only the blocks that meet in the first layer need cross. It settles ``terms``."""
    Line(terms, qubits := list(range(terms.size))).settle()
    partners = {qubit: set(terms.partners(qubit)) for qubit in qubits}
    if (levels := levels_of(partners)) is None:
        return None
    return list(dict.fromkeys(shifted(qubits, partners, levels, -1) + qubits))


def schedule(terms: Terms, order: list[int], most_moves: float, banded: bool) -> Network | None:
    """A network on a line whose wires start with the qubits ``order``, unless it takes too many moves.

    If ``banded``, a pivot stops behind its last partner, and later pivots push it back out of the way.
    """
    line = Line(terms, order)
    line.settle()
    while any(terms.pairs_left):
        degrees = [len(terms.partners(qubit)) for qubit in line.order]
        ready = [wire for wire, degree in enumerate(degrees) if degree]
        busiest = max(degrees)
        if busiest < FIXED.fewest_partners:
            _meet_plainly(line)
        elif sum(degrees) > FIXED.pivots * busiest:
            _odd_even(line, ready[0], ready[-1] + 1)
        else:
            _sweeps(line, degrees.index(busiest), banded)
        line.settle()
        if line.moves > most_moves:
            return None
    return line.network()


def _meet_plainly(line: Line) -> None:
    """Bring the nearest two partners together by SWAPs."""
    wires = {qubit: wire for wire, qubit in enumerate(line.order)}
    pairs = [(wires[a], wires[b]) for a in line.order for b in line.terms.partners(a) if wires[a] < wires[b]]
    low, high = min(pairs, key=lambda pair: pair[1] - pair[0])
    while high - low > 1:
        if (high - low) % 2:
            line.swap(low)
            low += 1
        else:
            high -= 1
            line.swap(high)
    line.encode(low, high + 1, high + 1)
    line.decode()


def _odd_even(line: Line, low: int, high: int) -> None:
    """A layer of commuting terms, by odd and even exchanges in turn.

    With the ground in the middle, both halves are encoded at once, and it ends in the middle again.
    """
    terms, middle = line.terms, (low + high) // 2
    line.encode(low, high, middle)
    waiting = {qubit: set(terms.partners(qubit)) for qubit in line.order[low:high]}
    waiting[GROUND] = set()
    goals = [line.nodes[::-1]]
    if (levels := levels_of(waiting)) is not None:
        for side in (1, -1):
            moved = iter(shifted(line.nodes, waiting, levels, side))
            goals.append([next(moved) if node in levels else node for node in line.nodes])
    plans = [_odd_even_plan(line.nodes, goal, waiting, first) for goal in goals for first in (0, 1)]
    for place in min((plan for plan in plans if plan is not None), key=len):
        line.exchange(place)
    line.decode()


def _odd_even_plan(
    nodes: list[int], goal: list[int], waiting: dict[int, set[int]], first: int
) -> list[int] | None:
    """Of the exchanges that sort the nodes into the ``goal``, those that lead to some meeting.

    None if some partners would never meet.
    """
    nodes, rank, steps = list(nodes), {node: place for place, node in enumerate(goal)}, []
    met = set[tuple[int, int]]()
    for layer in range(first, first + len(nodes)):
        places = [k for k in range(layer % 2, len(nodes) - 1, 2) if rank[nodes[k]] > rank[nodes[k + 1]]]
        for place in places:
            nodes[place : place + 2] = nodes[place + 1], nodes[place]
        meetings: list[int] = []
        for place in range(1 - layer % 2, len(nodes) - 1, 2):
            a, b = sorted(nodes[place : place + 2])
            if b in waiting[a] and (a, b) not in met:
                met.add((a, b))
                meetings += (place, place + 1)
        steps.append((places, meetings))
        if nodes == goal:
            break
    if 2 * len(met) < sum(map(len, waiting.values())):
        return None
    needed: set[int] = set()
    plan = []
    for places, meetings in reversed(steps):
        needed.update(meetings)
        for place in places:
            if place in needed or place + 1 in needed:
                plan.append(place)
                if not (place in needed and place + 1 in needed):
                    needed ^= {place, place + 1}
    return plan[::-1]


def _sweeps(line: Line, wire: int, banded: bool) -> None:
    """A layer in which one pivot after another turns and then passes its partners, as in a QFT."""
    terms, pivot, passed = line.terms, line.order[wire], {GROUND}
    busy = [wire for wire, qubit in enumerate(line.order) if terms.pairs_left[qubit]]
    low, high = busy[0], busy[-1] + 1
    width = len(terms.partners(pivot))
    is_narrow = banded and width <= BAND.most_partners and high - low > BAND.least_length * (width + 1)
    far_end = high if wire - low < high - wire else low
    # From the middle, each half is encoded or decoded while the pivots are busy in the other.
    line.encode(low, high, (low + high) // 2 if is_narrow else far_end)
    qubits = line.order[low:high]
    while True:
        passed.add(pivot)
        _sweep(line, pivot, passed, banded, BAND.reach * is_narrow)
        while not (degrees := {q: len(partners) for q in qubits if (partners := terms.partners(q))}):
            turning = [qubit for qubit in qubits if line.can_turn(qubit)]
            if not 0 < len(turning) <= FIXED.most_turns:
                line.decode()
                return
            for pivot in turning:
                line.turn(pivot)
        pivot = max(degrees, key=lambda qubit: (degrees[qubit], qubit == pivot))


def _sweep(line: Line, pivot: int, passed: set[int], banded: bool, reach: int) -> None:
    """Take the pivot to its partners on the nearer side, then to the others and out of the next one's way.

    Where the band goes on, each node that it passes must push it back later. So it meets the last ``reach``
    by a ladder, at half that cost.
    """
    terms, nodes = line.terms, line.nodes
    place, partners = nodes.index(pivot), set(terms.partners(pivot))
    offsets = [other - place for other, node in enumerate(nodes) if node in partners]
    if not offsets:
        return
    onward = 1 if max(offsets) >= -min(offsets) else -1
    back = max(-onward * offset for offset in offsets) - 1
    distance = max(onward * offset for offset in offsets)
    ahead = last = place + onward * distance
    goal = last - onward
    while 0 <= ahead < len(nodes) and (nodes[ahead] in partners or not (banded or nodes[ahead] in passed)):
        if nodes[ahead] not in passed and terms.pairs_left[nodes[ahead]] > (nodes[ahead] in partners):
            goal = ahead
        ahead += onward
    beyond = nodes[last + 1 :] if onward > 0 else nodes[:last]
    if stops_short := reach > 0 and any(node != GROUND and terms.pairs_left[node] for node in beyond):
        goal = place + onward * max(distance - 1 - reach, 0)
    for end in (place - onward * max(back, 0), goal):
        while place != end:
            side = 1 if end > place else -1
            line.exchange(min(place, place + side), side)
            place += side
    if stops_short:
        line.reach(place, onward, abs(last - place) - 1)
