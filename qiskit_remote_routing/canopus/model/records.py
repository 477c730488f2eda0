"""The arrays that the kernels work on.

Only the qubits that take part in some block count as *virtual qubits*. A *wire* is a virtual qubit or
any other line that orders operations; virtual qubits come first, and one more wire after the last stands
for every idle qubit. An *item* is a block, a Toffoli or a barrier. On each wire, consecutive items that
commute form a *group*, and an item is ready when it is in the current group of all its wires.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit.records import record
from ...jit.references import by_reference

GROUP_LIMIT = 64
"""A group's members are the bits of one word."""

BLOCK, TOFFOLI, BARRIER, NOTHING = range(4)
ITEM = record(first_operand="u4", end_operand="u4", a="u4", b="u4", rest="u4", price="f4", kind="u1")
"""A Toffoli whose k-th wire is its centre leaves the block ``rest + k`` on the other two, or NOTHING."""
OPERAND = record(bit="u8", wire="u4", group="u4")
GROUP = record(mask="u8", first_member="u4", tail="f4")
"""``tail`` is the longest chain of prices from the group's start to the circuit's end."""

RUN, PIECE, SWAP, MERGE, MERGED_PIECE = range(5)
"""Kinds of event; from SWAP on, they exchange p and q. A piece is one of a Toffoli's four CX."""
EVENT = record(item="i4", p="u2", q="u2", middle="u2", kind="u1")
"""``middle`` is which of its Toffoli's wires is a piece's centre."""


@by_reference
class Graph(NamedTuple):
    """What depends on what, in one direction of time."""

    items: np.ndarray
    """The first ``size`` are to be routed; the others are what Toffolis may leave."""
    operands: np.ndarray
    groups: np.ndarray
    """Each wire's groups in order, with an empty one at either end."""
    members: np.ndarray
    first_groups: np.ndarray
    prices: np.ndarray
    """By gate set and item."""
    size: int
    num_virtual: int
    direction: int
