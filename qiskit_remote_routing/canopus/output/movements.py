"""Where each qubit is at each event of a route."""

from __future__ import annotations

import numpy as np

from ...gates.table import Indices
from ..model.records import BRIDGE, RUN, SWAP


class Movements:
    """Follows the state that starts on each physical qubit, its *origin*, through the SWAPs of a route."""

    def __init__(self, events: np.ndarray, size: int) -> None:
        moving = np.flatnonzero(events["kind"] != RUN)
        kind, p, q, middle = (events[name][moving].astype(np.intp) for name in ("kind", "p", "q", "middle"))
        holder = list(range(size))
        seen: list[int] = []
        columns = (kind >= SWAP, p, q, middle * (kind == BRIDGE))
        for swaps, a, b, c in zip(*(column.tolist() for column in columns), strict=True):
            seen += holder[a], holder[b], holder[c]
            if swaps:
                holder[a], holder[b] = holder[b], holder[a]
        self.origins = np.zeros((len(events), 3), np.intp)
        """For each event but a plain run, the origins at its p, q and middle when it begins."""
        self.origins[moving] = np.reshape(seen, (-1, 3))
        self.end = np.argsort(holder)
        """Where each origin ends."""

        self._span = len(events) + 1
        swapping = moving[kind >= SWAP]
        moves = (self.origins[swapping, :2] * self._span + swapping[:, None] + 1).T.ravel()
        keys = np.append(np.arange(size) * self._span, moves)
        order = np.argsort(keys)
        self._keys = keys[order]
        self._places = np.concatenate([np.arange(size), q[kind >= SWAP], p[kind >= SWAP]])[order]

    def places(self, origins: Indices, done: Indices) -> Indices:
        """Where each origin is once that many events are done."""
        return self._places[np.searchsorted(self._keys, origins * self._span + done, side="right") - 1]
