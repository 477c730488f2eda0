"""The whole reduction of straight-line code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..gates.steps import Step
from .annealing import Rules, shorten
from .basis import Basis, row_lengths
from .encoding import decode, encode
from .outputs import relabel_outputs
from .respelling import respell_runs


class Effort(NamedTuple):
    """Rounds of search: the most for a short circuit, and for a long one."""

    short: int
    long: int

    def rounds(self, size: int) -> int:
        tapered = max(self.long, min(self.short, self.short * _SHORT_CIRCUIT // max(size, 1)))
        return min(tapered, _ROUNDS_PER_ROW * size)


_SHORT_CIRCUIT = 4000
_ROUNDS_PER_ROW = 4
EFFORT_AT_LEVEL = (Effort(1, 1), Effort(12, 4), Effort(128, 12), Effort(512, 32))


class Reduced(NamedTuple):
    """Fewer steps, the eighths of global phase that they lack, and the wire on which each output ends."""

    steps: list[Step]
    phase: int
    end: list[int]


def reduce_steps(
    steps: list[Step], qubits: Sequence[int], basis: Basis, effort: Effort, relabel: bool
) -> Reduced:
    """Shorten ``steps``, whose wire k is the device's ``qubits[k]``. Outputs move only if ``relabel``."""
    # A first round, whose respelled runs then no longer stand in the search's way.
    first = _search(steps, qubits, basis, EFFORT_AT_LEVEL[0], relabel=False)
    second = _search(first.steps, qubits, basis, effort, relabel)
    return second._replace(phase=(first.phase + second.phase) % 8)


def _search(steps: list[Step], qubits: Sequence[int], basis: Basis, effort: Effort, relabel: bool) -> Reduced:
    rows, width = encode(steps, len(qubits), basis.names)
    rules = Rules(width, basis.arc_matrix(qubits), row_lengths(basis.names))
    rows, phase = shorten(rows, rules, effort.rounds(len(rows)))
    end = list(range(len(qubits)))
    if relabel:
        rows, lacking, end = relabel_outputs(rows, rules)
        phase += lacking
    steps, lacking = respell_runs(decode(rows, steps, basis.names), basis.names)
    return Reduced(steps, phase + lacking, end[: len(qubits)])
