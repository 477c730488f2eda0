"""The two compiled loops: growing a placement, and annealing one. Both work in place.

``cells`` gives each qubit its cell, and ``occupant`` each cell its qubit. Invariant: they are inverse to each
other, with ``VACANT`` for what has no match. See ``assignment`` for the weights and distances.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import kernel
from .assignment import VACANT, Assignment, Cells
from .tuning import TUNING

_STEPS_PER_TEMPERATURE, _HOPELESS = TUNING.steps_per_temperature, TUNING.hopeless
_TO_PARTNER, _TO_PARTNER_OR_ASIDE = TUNING.move_shares


@kernel
def grow(
    problem: Assignment,
    cells: Cells,
    occupant: NDArray[np.int32],
    priority: NDArray[np.float64],
    attraction: float,
    preference: NDArray[np.float64],
    snugness: float,
) -> None:
    """Give each unplaced qubit in turn the vacant cell that adds the least cost.

    The next qubit is the one of highest ``priority``, which rises by ``attraction`` times the weight to
    each placed partner. Among equal cells the lowest ``preference`` wins, raised by ``snugness`` for each
    vacant neighbour.
    """
    first_partner, partner, weight, first_neighbour, neighbour, distance = problem
    for qubit in range(len(cells)):
        if cells[qubit] != VACANT:
            for k in range(first_partner[qubit], first_partner[qubit + 1]):
                priority[partner[k]] += attraction * weight[k]
    while True:
        qubit = VACANT
        for other in range(len(cells)):
            if cells[other] == VACANT and (qubit == VACANT or priority[other] > priority[qubit]):
                qubit = other
        if qubit == VACANT:
            return
        best_cell, best_cost, best_rank = VACANT, math.inf, math.inf
        for cell in range(len(occupant)):
            if occupant[cell] != VACANT:
                continue
            cost = 0.0
            for k in range(first_partner[qubit], first_partner[qubit + 1]):
                if cells[partner[k]] != VACANT:
                    cost += weight[k] * distance[cells[partner[k]], cell]
            if cost <= best_cost:
                rank = preference[cell]
                for k in range(first_neighbour[cell], first_neighbour[cell + 1]):
                    if occupant[neighbour[k]] == VACANT:
                        rank += snugness
                if cost < best_cost or rank < best_rank:
                    best_cell, best_cost, best_rank = cell, cost, rank
        cells[qubit], occupant[best_cell] = best_cell, qubit
        for k in range(first_partner[qubit], first_partner[qubit + 1]):
            priority[partner[k]] += attraction * weight[k]


@kernel
def anneal(
    problem: Assignment,
    cells: Cells,
    occupant: NDArray[np.int32],
    best: Cells,
    steps: int,
    hot: float,
    cold: float,
    state: int,
    stop: NDArray[np.bool_],
) -> None:
    """Try ``steps`` exchanges of a qubit with another cell's contents, cooling from ``hot`` to ``cold``.

    ``best`` starts as a copy of ``cells`` and ends as the cheapest placement met. Temperatures are in
    weight times couplers. ``state`` seeds the random numbers, and setting ``stop[0]`` ends the run.
    """
    first_partner, partner, weight, first_neighbour, neighbour, distance = problem
    rounds = steps // _STEPS_PER_TEMPERATURE + 1
    temperature, cooling = hot, math.exp(math.log(cold / hot) / rounds)
    above_best, best_is_saved = 0.0, True
    for _ in range(rounds):
        if stop[0]:
            break
        temperature *= cooling
        for _ in range(_STEPS_PER_TEMPERATURE):
            # Knuth's 64-bit congruential generator. Only its high bits are random enough to use.
            state = state * 6364136223846793005 + 1442695040888963407
            qubit = ((state >> 44) & 0xFFFFF) * len(cells) >> 20
            kind, pick = (state >> 40) & 15, (state >> 24) & 0xFFFF
            state = state * 6364136223846793005 + 1442695040888963407
            side, chance = (state >> 48) & 0xFFFF, (state >> 24) & 0xFFFFFF
            origin = cells[qubit]
            start, end = first_partner[qubit], first_partner[qubit + 1]
            if kind < _TO_PARTNER_OR_ASIDE:
                anchor = (
                    cells[partner[start + (pick * (end - start) >> 16)]] if kind < _TO_PARTNER else origin
                )
                degree = first_neighbour[anchor + 1] - first_neighbour[anchor]
                cell = neighbour[first_neighbour[anchor] + (side * degree >> 16)] if degree else origin
            else:
                cell = side * len(occupant) >> 16
            if cell == origin:
                continue

            other, change = occupant[cell], 0.0
            for k in range(start, end):
                at = np.uint32(cells[np.uint32(partner[np.uint32(k)])])
                if at != cell:
                    change += weight[np.uint32(k)] * (distance[cell, at] - distance[origin, at])
            if other != VACANT:
                for k in range(first_partner[other], first_partner[other + 1]):
                    at = np.uint32(cells[np.uint32(partner[np.uint32(k)])])
                    if at != origin:
                        change += weight[np.uint32(k)] * (distance[origin, at] - distance[cell, at])

            if change > 0:
                if change > _HOPELESS * temperature or chance >= 0x1000000 * math.exp(-change / temperature):
                    continue
                if not best_is_saved:
                    for k in range(len(cells)):
                        best[k] = cells[k]
                    best_is_saved = True
            cells[qubit], occupant[cell], occupant[origin] = cell, qubit, other
            if other != VACANT:
                cells[other] = origin
            above_best += change
            if above_best < 0:
                above_best, best_is_saved = 0.0, False
    if not best_is_saved:
        for k in range(len(cells)):
            best[k] = cells[k]
