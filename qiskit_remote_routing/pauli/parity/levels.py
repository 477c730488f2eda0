"""Orders for a layer whose qubits form a chain or a ring of blocks, each of which meets only the next.

A qubit's *level* is its distance from one block. Partners lie on one level or on neighbouring ones. So they
all cross, and few others do, while the even levels move two places one way and the odd ones the other way.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..tuning import FIXED

Partners = Mapping[int, set[int]]


def levels_of(partners: Partners) -> dict[int, int] | None:
    """The level of each qubit that has partners. None if there are too few levels, or several pieces."""
    busy = sorted(qubit for qubit, others in partners.items() if others)
    if not busy or len(levels := _distances(partners, {busy[0]})) < len(busy):
        return None
    farthest = max(busy, key=levels.__getitem__)
    # The qubits of a block have nearly the same partners.
    own = partners[farthest]
    block = {qubit for qubit in busy if len(partners[qubit] & own) >= FIXED.twin_share * len(own)}
    levels = _distances(partners, block)
    return levels if max(levels.values()) + 1 >= FIXED.fewest_levels else None


def shifted(order: Sequence[int], partners: Partners, levels: Mapping[int, int], side: int) -> list[int]:
    """The qubits of ``levels``, with the even levels moved to one ``side`` and the odd ones to the other.

    A level keeps the ``order`` that it has, or turns round if it has partners within it.
    """
    turning = {level for qubit, level in levels.items() if level in map(levels.get, partners[qubit])}

    def place(wire: int) -> tuple[int, int]:
        level = levels[order[wire]]
        return level + (-side if level % 2 else side), -wire if level in turning else wire

    wires = [wire for wire, qubit in enumerate(order) if qubit in levels]
    return [order[wire] for wire in sorted(wires, key=place)]


def _distances(partners: Partners, front: set[int]) -> dict[int, int]:
    distances: dict[int, int] = {}
    distance = 0
    while front:
        distances |= dict.fromkeys(front, distance)
        front, distance = set().union(*(partners[qubit] for qubit in front)) - distances.keys(), distance + 1
    return distances
