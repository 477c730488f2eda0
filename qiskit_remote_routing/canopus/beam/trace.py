"""Reading a finished state's history back as events.

The history holds only moves, each with the turn in which it was made, and ``order`` the item of each turn.
Invariant: the layout in hand is the one just after the next event to be logged, since the log runs backwards.
"""

from __future__ import annotations

import numpy as np

from ...jit.kernels import inlined
from ..model.records import BARRIER, MERGE, MERGED_PIECE, PIECE, RUN, SWAP, TOFFOLI, Graph
from .state import Beam


@inlined
def trace(graph: Graph, beam: Beam, order: np.ndarray, log: np.ndarray, ends: np.ndarray) -> int:
    """Log the leader's events, last first, and its first and last layouts. Returns the number of events."""
    slot = beam.tally[0].leader
    where, physicals, number = ends[0], beam.physicals[slot], beam.states[slot].history
    for virtual in range(len(where)):
        where[virtual] = ends[1, virtual] = beam.virtuals[slot, virtual].physical
    logged = 0
    for turn in range(graph.size - 1, -1, -1):
        index, item = order[turn], graph.items[order[turn]]
        if item.kind == BARRIER:
            logged = _note(log, logged, RUN, index, 0, 0, 0)
        elif item.kind != TOFFOLI and not beam.merged_on[index]:
            logged = _note(log, logged, RUN, index, where[item.a], 0, where[item.b])
        while number >= 0 and beam.history[number].turn == turn:
            past = beam.history[number]
            number = past.earlier
            if past.kind >= SWAP:
                a, b = physicals[past.p].virtual, physicals[past.q].virtual
                physicals[past.p].virtual, physicals[past.q].virtual = b, a
                where[a], where[b] = past.q, past.p
            # A block moves on to the SWAP that it takes in; a Toffoli stays, and the SWAP moves back to it.
            if past.kind == MERGE:
                beam.merged_on[past.item] = past.p + past.q
                if graph.items[past.item].kind == TOFFOLI:
                    continue
            if past.kind == PIECE:
                merged_on = beam.merged_on[index]
                last_is_p = merged_on == past.p + past.middle
                for k in range(4):
                    kind = MERGED_PIECE if merged_on and k == 0 else PIECE
                    end = past.p if (k % 2 == 0) == last_is_p else past.q
                    logged = _note(log, logged, kind, index, past.middle, past.item - item.rest, end)
            elif past.kind != RUN or not beam.merged_on[past.item]:
                logged = _note(log, logged, past.kind, past.item, past.p, past.middle, past.q)
    return logged


@inlined
def _note(log: np.ndarray, logged: int, kind: int, index: int, p: int, middle: int, q: int) -> int:
    """Count an event, and write it down if the log has room."""
    if logged < len(log):
        event = log[logged]
        event.kind, event.item, event.p, event.middle, event.q = kind, index, p, middle, q
    return logged + 1
