"""Where each qubit is at each event of a route."""

from __future__ import annotations

import numpy as np

from ...gates.table import Indices
from ..model.records import RUN, SWAP


class Movements:
    """Follows the state that starts on each physical qubit, its *origin*, through the SWAPs of a route."""

    def __init__(self, events: np.ndarray, size: int) -> None:
        moving = np.flatnonzero(events["kind"] != RUN)
        kind, p, q = (events[name][moving].astype(np.intp) for name in ("kind", "p", "q"))
        holder = list(range(size))
        seen: list[int] = []
        for swaps, a, b in zip((kind >= SWAP).tolist(), p.tolist(), q.tolist(), strict=True):
            seen += holder[a], holder[b]
            if swaps:
                holder[a], holder[b] = holder[b], holder[a]
        self.origins = np.zeros((len(events), 2), np.intp)
        """For each event but a plain run, the origins at its p and q when it begins."""
        self.origins[moving] = np.reshape(seen, (-1, 2))
        self.end = np.argsort(holder)
        """Where each origin ends."""

        self._span = len(events) + 1
        swapping = moving[kind >= SWAP]
        moves = (self.origins[swapping] * self._span + swapping[:, None] + 1).T.ravel()
        keys = np.append(np.arange(size) * self._span, moves)
        order = np.argsort(keys)
        self._keys = keys[order]
        self._places = np.concatenate([np.arange(size), q[kind >= SWAP], p[kind >= SWAP]])[order]

    def places(self, origins: Indices, done: Indices) -> Indices:
        """Where each origin is once that many events are done."""
        return self._places[np.searchsorted(self._keys, origins * self._span + done, side="right") - 1]
