"""Choosing which moves survive, and finding each a slot.

``beam.twins`` is a hash table of moves by the layout that they reach. Invariant: ``beam.live`` is a
permutation of the slots, and after ``seat`` its k-th holds a copy of the parent of the k-th move.
"""

from __future__ import annotations

import math

import numpy as np

from ...jit.kernels import inlined
from .state import Beam, copy_state


@inlined
def shortlist(beam: Beam, count: int, width: int, margin: float) -> int:
    """Bring the best moves to the front, one for each layout. Returns how many."""
    moves, bar = beam.moves, math.inf
    for k in range(count):
        move = moves[k]
        bar = min(bar, move.score + margin)
        cell = np.int64(move.key >> np.uint64(36)) & (len(beam.twins) - 1)
        twin = beam.twins[cell]
        if twin < k and moves[twin].key == move.key:
            if moves[twin].score <= move.score:
                move.score = math.inf
                continue
            moves[twin].score = math.inf
        beam.twins[cell] = k
    close = 0
    for k in range(count):
        beam.scores[close] = moves[k].score
        close += moves[k].score <= bar
    ties = width
    if close > width:
        bar = _select(beam.scores, close, width - 1)
        for k in range(width):
            ties -= beam.scores[k] < bar
    kept = 0
    for k in range(count):
        if moves[k].score < bar or (moves[k].score == bar and ties > 0):
            ties -= moves[k].score == bar
            moves[kept] = moves[k]
            kept += 1
    return kept


@inlined
def _select(values: np.ndarray, count: int, rank: int) -> float:
    """Hoare's selection: the value of that rank among the first ``count``, with none larger before it."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while pivot < values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]


@inlined
def seat(beam: Beam, alive: int, kept: int) -> None:
    """Put a copy of the k-th kept move's parent in ``live[k]``. A parent's last child takes its slot."""
    for k in range(kept):
        beam.states[beam.moves[k].parent].children += 1
    free = 0
    for k in range(len(beam.live) - 1, -1, -1):
        if k >= alive or not beam.states[beam.live[k]].children:
            beam.spare[free] = beam.live[k]
            free += 1
    for k in range(len(beam.live)):
        parent = np.int64(beam.moves[k].parent) if k < kept else -1
        if parent >= 0:
            beam.states[parent].children -= 1
        if parent >= 0 and not beam.states[parent].children:
            beam.live[k] = parent
            continue
        free -= 1
        beam.live[k] = beam.spare[free]
        if parent >= 0:
            copy_state(beam, beam.moves[k].parent, beam.live[k])
            beam.states[beam.live[k]].children = 0
