"""The arrays that the kernels work on.

A *token* is a qubit that takes part in some block; a *site* is a physical qubit. A *wire* is a token or
any other line that orders operations; tokens are the first wires, and one more wire after the last stands
for every idle qubit. An *item* is a block or a fence. On each wire, consecutive items that commute form
a *group*, and an item is ready when it is in the current group of all its wires.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


GROUP_LIMIT = 64
"""A group's members are the bits of one word."""

BLOCK, BRIDGEABLE, FENCE = 0, 1, 2
ITEM = _record(salt="u8", first_leg="u4", end_leg="u4", a="u4", b="u4", price="f4", kind="u1")
LEG = _record(bit="u8", wire="u4", group="u4")
GROUP = _record(mask="u8", first_member="u4", tail="f4")
"""``tail`` is the longest chain of prices from the group's start to the circuit's end."""
PRICE = _record(plain="f4", mirrored="f4")
COUPLER = _record(scale="f4", swap="f4", cx="f4", gate_set="u4")
NEIGHBOUR = _record(site="u4", coupler="u4")

WIRE = _record(pending="u8", open="u8", group="u4", open_group="u4", last="i4", site="u2", fresh="u1")
"""``open`` marks the members of ``open_group`` that have run here and could still take in a SWAP.
A token is ``fresh`` until its first block, and until then its starting site is still free to choose."""
SITE = _record(token="u4", clock="f4")
STATE = _record(cost="f8", value="f8", score="f8", progress="u8", layout="u8", left="i4", history="i4")
"""``progress`` and ``layout`` are hashes of the items done and of the tokens' sites."""

RUN, SWAP, MERGE, BRIDGE, RELABEL = 0, 1, 2, 3, 4
MOVE = _record(
    key="u8", value="f8", cost="f4", end="f4", parent="i4", item="i4", p="u2", q="u2", middle="u2", kind="u1"
)
"""``parent`` is a state while the move waits its turn, and the move before it once in the history."""
EVENT = _record(item="i4", p="u2", q="u2", middle="u2", kind="u1")
PULL = _record(weight="f4", partner="u2", ready="u2")
"""How strongly upcoming blocks draw a token to a partner, and how many of them are ready."""


class Graph(NamedTuple):
    """What depends on what, in one direction of time."""

    items: np.ndarray
    legs: np.ndarray
    groups: np.ndarray
    """Each wire's groups in order, with an empty one at either end."""
    members: np.ndarray
    first_groups: np.ndarray
    wire_salts: np.ndarray
    prices: np.ndarray
    """By gate set and item."""
    tokens: int
    direction: int


class Chip(NamedTuple):
    """The couplers that may be used, with their prices."""

    couplers: np.ndarray
    neighbours: np.ndarray
    first_neighbour: np.ndarray
    link: np.ndarray
    """The coupler between two sites, or -1."""
    hops: np.ndarray
    gap: np.ndarray
    """What it takes to bring two sites' tokens together, in SWAPs."""
    nearest: np.ndarray
    """For each site, the few closest others, closest first."""
    site_salts: np.ndarray
    swap_price: float
