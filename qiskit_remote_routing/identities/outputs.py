"""Trading CNOTs for relabelled outputs.

A SWAP after a CNOT leaves two CNOTs, and after an opposed pair only one. Near the end of a circuit that
SWAP is free: the later gates change wires, and the layout records where each qubit ends.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .annealing import Rules, shorten
from .rows import CX, FIRST, KIND, SECOND, UNAVAILABLE, H, Rows
from .tuning import TUNING

Row = list[int]


def relabel_outputs(rows: Rows, rules: Rules) -> tuple[Rows, int, list[int]]:
    """Rows with no more gates, the eighths of global phase that they lack, and where each output now is."""
    circuit = _Ending(rows, rules.width)
    output_on, phase = list(range(rules.width)), 0
    pairs = sorted({pair for wire in range(rules.width) for pair in circuit.last_pairs(wire)})
    while pairs:
        a, b = pairs.pop()
        numbers = circuit.tail(a, b)
        tail = [circuit.rows[number] for number in numbers]
        gates, cnots = rules.size(_array(tail))
        trials = [
            shorten(_array(trial), rules, TUNING.tail_rounds) for trial in _exchanges(tail, a, b, rules)
        ]
        trials = [trial for trial in trials if rules.size(trial[0])[1] <= cnots]
        best = min(trials, key=lambda trial: rules.size(trial[0]), default=None)
        if best is not None and rules.size(best[0])[0] < gates:
            circuit.replace(numbers, best[0].tolist())
            phase += best[1]
            output_on[a], output_on[b] = output_on[b], output_on[a]
            pairs += sorted({*circuit.last_pairs(a), *circuit.last_pairs(b)} - set(pairs))
    return _array(list(circuit.rows.values())), phase, np.argsort(output_on).tolist()


def _array(rows: list[Row]) -> Rows:
    return np.array(rows, np.int32).reshape(-1, 4)


def _exchanges(tail: list[Row], a: int, b: int, rules: Rules) -> Iterator[list[Row]]:
    """``tail`` with a SWAP after a CNOT on ``a`` and ``b``, wherever the rest then stays on the device."""
    other = {a: b, b: a}
    rest: list[Row] = []
    for cut in reversed(range(len(tail))):
        kind, first, second, value = tail[cut]
        if kind == CX and {first, second} == {a, b}:
            forth, back = _cnot(first, second, rules), _cnot(second, first, rules)
            if forth and back:
                yield tail[:cut] + back + forth + rest
        first, second = other.get(first, first), other.get(second, second)
        moved = _cnot(first, second, rules) if kind == CX else [[kind, first, second, value]]
        if not moved:
            return
        rest = moved + rest


def _cnot(control: int, target: int, rules: Rules) -> list[Row]:
    """A CNOT in the device's own gates, or no rows if there is none."""
    if rules.allows(control, target):
        return [[CX, control, target, 0]]
    if not rules.allows(target, control) or rules.lengths[H, 0] == UNAVAILABLE:
        return []
    hadamards = [[H, control, control, 0], [H, target, target, 0]]
    return [*hadamards, [CX, target, control, 0], *hadamards]


class _Ending:
    """A circuit whose last gates can be taken off and replaced."""

    def __init__(self, rows: Rows, width: int) -> None:
        self.rows: dict[int, Row] = {}
        self._on_wire: list[list[int]] = [[] for _ in range(width)]
        self._count = 0
        self.replace([], rows.tolist())

    def replace(self, numbers: list[int], rows: list[Row]) -> None:
        """Take off the tail ``numbers``, and append ``rows``."""
        for number in numbers:
            for wire in _wires(self.rows.pop(number)):
                self._on_wire[wire].pop()
        for row in rows:
            self.rows[self._count] = row
            for wire in _wires(row):
                self._on_wire[wire].append(self._count)
            self._count += 1

    def last_pairs(self, wire: int) -> list[tuple[int, int]]:
        """The wires of the last three CNOTs on ``wire``, lower first."""
        last = (self.rows[number] for number in self._on_wire[wire][-TUNING.tail_rows :])
        return [(min(_wires(row)), max(_wires(row))) for row in last if row[KIND] == CX][-3:]

    def tail(self, a: int, b: int) -> list[int]:
        """In order, the numbers of rewritable rows around two wires that no other row follows."""
        left = {wire: len(self._on_wire[wire]) for wire in (a, b)}
        taken: list[int] = []
        closed: set[int] = set()
        while len(taken) < TUNING.tail_rows:
            tops = [
                self._on_wire[wire][size - 1] for wire, size in left.items() if size and wire not in closed
            ]
            if not tops:
                break
            row = self.rows[max(tops)]
            wires = _wires(row)
            if row[KIND] > CX or closed & wires or len(wires | left.keys()) > TUNING.tail_wires:
                closed |= wires
            elif wires <= left.keys():
                taken.append(max(tops))
                for wire in wires:
                    left[wire] -= 1
            else:
                left |= {wire: len(self._on_wire[wire]) for wire in wires - left.keys()}
        return sorted(taken)


def _wires(row: Row) -> set[int]:
    return {row[FIRST], row[SECOND]}
