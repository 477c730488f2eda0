"""One run of the search over a whole circuit, part by part between its fences."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..device.device import couples_all
from ..gates.runs import opens
from ..gates.table import Indices, Mask
from ..jit.bounds import growing_room
from ..jit.records import copied, joined
from .closing import peel, peel_on_all_pairs
from .disentangling import disentangle
from .paulis import FENCE, ROTATION, X, Y, Z, cliffords_of, paulis_of, rotations, terms_of
from .reading.tableau import push_cliffords
from .search.columns import Settings, new_beam
from .search.move_search import OUT_OF_ROOM, Goal, search
from .search.segment import advance
from .search.steiner import Region
from .tuning import FEW_QUBITS, FIXED
from .unsigned import on_wires, renamed


def split_at_fences(gates: np.ndarray, size: int) -> list[np.ndarray]:
    """The same circuit as gates and fences by turns, in as few turns as can be. Fences keep their order."""
    if not (gates["term"] <= FENCE).any():
        return [gates]
    turns, reached, last_fence = [], [0] * size, 1
    starts = np.flatnonzero(opens(gates["term"]) | (gates["term"] > FENCE)).tolist()
    a, b, terms = (gates[column].tolist() for column in ("a", "b", "term"))
    for start, end in zip(starts, [*starts[1:], len(gates)], strict=True):
        wires = {*a[start:end], *b[start:end]}
        turn = max(reached[wire] for wire in wires)
        if terms[start] <= FENCE:
            turn = last_fence = max(turn | 1, last_fence)
        else:
            turn += turn & 1
        for wire in wires:
            reached[wire] = turn
        turns += [turn] * (end - start)
    return np.split(gates.take(np.argsort(turns, kind="stable")), np.cumsum(np.bincount(turns))[:-1])


class Ending(NamedTuple):
    """What the closing Clifford has to get right, if not everything."""

    needed: Mask
    """For each qubit, which of its X, Z and Y must end on one qubit."""
    is_state: bool = False
    """They are the stabilizers of a state, so that products of them will do as well."""


@dataclass
class Run:
    """The region's qubits are the first wires. Any further wire has only fences and one-qubit rotations."""

    region: Region
    settings: Settings
    may_run: Mask
    coupled: Mask
    """Which fences need their two qubits on a coupler."""
    layer_price: float
    cancelled: np.ndarray
    ending: Ending | None = None

    def __post_init__(self) -> None:
        self.searched = False
        """Some of the moves are the search's, and not all are from peeling."""
        self._needed: Mask | None = None
        self._size, self._ends_in_state = len(self.region.qubits), False

    def route(self, parts: list[np.ndarray], start: Indices, most_moves: int) -> np.ndarray | None:
        """The gates of ``split_at_fences``, with qubit k starting on wire ``start[k]``; None on giving up."""
        codes = (4 * start[:, None] + np.arange(4)).ravel()
        clocks, done, left = np.zeros(len(start), np.int32), [], most_moves
        for number, part in enumerate(parts):
            if not len(part) and number < len(parts) - 1:
                continue
            part = renamed(part, codes)
            if number % 2:
                found, change = self._cross_fences(part)
            else:
                if self.ending is not None and number == len(parts) - 1:
                    needed = np.zeros(len(codes), bool)
                    needed[codes.reshape(-1, 4)[:, 1:]] = self.ending.needed
                    self._needed = needed.reshape(-1, 4)[: self._size, 1:].ravel()
                    self._ends_in_state = self.ending.is_state
                inside = part["a"] < self._size
                gates = part.compress(inside)
                solved = self._solve(gates, clocks, left) if part["q"].any() else gates
                if solved is None:
                    return None
                found = joined([part.compress(~inside), solved])
                changes = solved is not gates and number < len(parts) - 1
                change = self._change(gates, solved) if changes else np.arange(0)
            left -= int(np.count_nonzero(found["q"]))
            if left < 0:
                return None
            advance(found, clocks)
            done.append(found)
            if len(change):
                codes = np.concatenate([change, np.arange(len(change), len(codes))])[codes]
        return joined(done)

    def _solve(self, gates: np.ndarray, clocks: np.ndarray, most_moves: int) -> np.ndarray | None:
        """Moves and rotations that make ``gates``, up to a permutation."""
        form, terms, size = push_cliffords(gates, self._size), terms_of(gates), self._size
        axes = np.concatenate([form.axes[:, :-1], form.closing.reshape(3 * size, -1)[:, :-1]])
        if self._needed is not None:
            axes[len(terms) :][~self._needed] = 0
        region = self.region._replace(qubits=self.region.qubits.copy())
        region.qubits["start"] = clocks[:size]
        # This many moves finish every string, even if each has to be forced.
        limit = min(most_moves, len(terms) * (self.settings.patience + 2 * size) + 2 * size**2)
        slack = limit if limit < most_moves else 2 * size + round(min(FIXED.slack * limit, FIXED.most_slack))
        goal = Goal(axes, len(terms), self.may_run[terms], limit, slack, self.layer_price, -1e9)
        found = np.empty(limit + len(terms), ROTATION)
        for room in growing_room(limit + 4 * len(terms) + 2, self.settings.width):
            beam = new_beam(size, len(region.edges), self.settings, room)
            if (length := search(region, goal, self.settings, beam, found, self.cancelled)) != OUT_OF_ROOM:
                break
        if length < 0 and (len(terms) or self.cancelled[0]):
            return None
        length = max(length, 0)
        found = copied(found[:length][::-1])
        turning = np.flatnonzero(found["term"] >= 0)
        found["term"][turning] = terms[found["term"][turning]]
        body = turning.max(initial=-1) + 1
        if beam.outcome["closed"][0] and self._is_sparse(length - body):
            self.searched = True
            return found
        ways = self._closed(gates, found, body, clocks, most_moves)
        best = min(ways, key=lambda one: self._value(one, body, clocks), default=None)
        if best is not None:
            has_own_moves = bool(found["q"][:body].any()) or np.array_equal(best[: len(found)], found)
            self.searched |= has_own_moves or self._ends_in_state
        return best

    def _closed(
        self, gates: np.ndarray, found: np.ndarray, body: int, clocks: np.ndarray, most_moves: int
    ) -> Iterator[np.ndarray]:
        """The search's gates with the closing Clifford finished; and peeled from the last rotation on."""
        for length in dict.fromkeys((len(found), body)):
            closing = self._remainder(gates, found[:length])
            left = most_moves - int(np.count_nonzero(found["q"][:length]))
            if (rest := self._rest(closing, found[:length], clocks, left)) is not None:
                yield joined([found[:length], rest])
                if self._is_sparse(length - body + len(rest)):
                    return

    def _is_sparse(self, closing_moves: int) -> bool:
        """Peeling from the last rotation on pays only for a dense Clifford, or for a state."""
        return closing_moves < self._size**2 / FIXED.sparseness and not self._ends_in_state

    def _rest(
        self, closing: np.ndarray, done: np.ndarray, clocks: np.ndarray, most_moves: int
    ) -> np.ndarray | None:
        """The moves that bring the ``closing`` strings to one qubit each, as far as they are needed."""
        parents = self.region.qubits["parent"]
        if self._needed is not None and (np.count_nonzero(closing[self._needed], axis=1) == 1).all():
            return done[:0]
        if self._ends_in_state:
            advance(done, clocks := clocks.copy())
            width, price = FIXED.state_width * self.settings.width, self.settings.weights.state_depth_price
            moves = disentangle(closing[self._needed], parents, clocks, price, width, most_moves)
            if moves is not None:
                return moves
        if couples_all(self._size, len(self.region.edges)) and self._size > FEW_QUBITS:
            return peel_on_all_pairs(closing, most_moves)
        return peel(closing, np.column_stack([self.region.edges[end] for end in "ab"]), most_moves)

    def _value(self, gates: np.ndarray, body: int, clocks: np.ndarray) -> float:
        """What the moves after the first ``body`` gates cost, with the depth of all."""
        advance(gates, clocks := clocks.copy())
        return len(gates) - body + self.layer_price * int(clocks.max())

    def _remainder(self, gates: np.ndarray, found: np.ndarray) -> np.ndarray:
        """The Paulis on the wires after ``found`` of each qubit's X, Z and Y after ``gates``."""
        closing = push_cliffords(cliffords_of(joined([found[::-1], gates])), self._size).closing
        return paulis_of(closing.reshape(3 * self._size, -1), self._size)

    def _change(self, gates: np.ndarray, found: np.ndarray) -> Indices:
        """The codes for ``renamed`` that make what follows ``gates`` follow ``found``."""
        paulis = self._remainder(gates, found).reshape(self._size, 3, -1)
        wires = paulis[:, 0].argmax(axis=1)
        codes = (4 * wires).repeat(4).reshape(-1, 4)
        codes[:, 1:] += paulis.max(axis=2)
        return codes.ravel()

    def _cross_fences(self, fences: np.ndarray) -> tuple[np.ndarray, Indices]:
        """The fences, with SWAPs before any that needs a coupler; and the codes for what follows."""
        distant = self.coupled[FENCE - fences["term"]].nonzero()[0][::2].tolist()
        if not distant:
            return fences, np.arange(0)
        parents = self.region.qubits["parent"].tolist()
        wires = np.arange(max(self._size, fences["a"].max(initial=0) + 1))
        edges = {frozenset(pair) for pair in self.region.edges[["a", "b"]].tolist()}
        found, done = [], 0
        for place in distant:
            found.append(on_wires(fences[done:place], wires))
            done = place
            while frozenset(pair := wires[fences["a"][place : place + 2]].tolist()) not in edges:
                # The higher of two qubits is never above the other in the tree.
                a, b = max(pair), parents[max(pair)]
                found.append(rotations(a, [X, Y, Z], b, [X, Y, Z]))
                wires = np.where(wires == a, b, np.where(wires == b, a, wires))
        found.append(on_wires(fences[done:], wires))
        return joined(found), (4 * wires[:, None] + np.arange(4)).ravel()
