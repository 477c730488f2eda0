"""Bounds on a kernel's indices and on its memory.

Compiled code checks no index, so each kernel tests those that it is given, and raises if one is wrong. Inside
a kernel such a test costs far less than one call of NumPy would.
"""

from collections.abc import Iterator

import numpy as np

from .kernels import inlined

MOST_HISTORY = 2**28
"""The most moves that all states of a beam may remember, which takes about 5 GB."""


@inlined
def all_below(indices: np.ndarray, size: int) -> bool:
    """Whether each of ``indices`` is a place in an array of that size."""
    holds = True
    for number in range(len(indices)):
        holds &= (indices[number] >= 0) & (indices[number] < size)
    return holds


def growing_room(first: int, width: int) -> Iterator[int]:
    """Ever longer histories for each state of a beam, for a search that starts again when it runs out."""
    room, most = first, MOST_HISTORY // width
    while room < most:
        yield room
        room *= 4
    yield most
    raise MemoryError(f"A beam of width {width} has to remember more than {MOST_HISTORY} moves.")
