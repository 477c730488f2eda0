"""When the rows of a table run, if each starts as soon as its wires are free.

Row k has the wires ``wires[bounds[k]:bounds[k + 1]]``. Invariant: a wire's clock is the end of its last row.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..jit.bounds import all_below
from ..jit.kernels import kernel


def start_times(rows: NDArray[np.intp], wires: NDArray[np.intp], spans: NDArray[np.float64]) -> np.ndarray:
    """``rows`` and ``wires`` are the table's operands, and ``spans`` says how long each row takes."""
    starts, bounds = np.zeros(len(spans)), rows.searchsorted(np.arange(len(spans) + 1))
    clocks = np.zeros(wires.max(initial=0) + 1)
    _fill_starts(bounds, np.ascontiguousarray(wires), np.ascontiguousarray(spans), clocks, starts)
    return starts


def waiting_times(
    rows: NDArray[np.intp], wires: NDArray[np.intp], spans: NDArray[np.float64], acts: np.ndarray, size: int
) -> NDArray[np.float64]:
    """How long each wire is idle between the first and the last row that ``acts`` on it.

    Here each row runs as late as it can, as on a device, since a qubit loses nothing before its first pulse.
    """
    before_end = start_times(len(spans) - 1 - rows[::-1], wires[::-1], spans[::-1])[::-1]
    rows, wires = rows[acts[rows]], wires[acts[rows]]
    first, last = np.zeros(size), np.full(size, np.inf)
    np.maximum.at(first, wires, (before_end + spans)[rows])
    np.minimum.at(last, wires, before_end[rows])
    return np.maximum(first - last - np.bincount(wires, spans[rows], size), 0)


@kernel
def _fill_starts(
    bounds: np.ndarray, wires: np.ndarray, spans: np.ndarray, clocks: np.ndarray, starts: np.ndarray
) -> None:
    if bounds[0] != 0 or bounds[-1] != len(wires) or not all_below(wires, len(clocks)):
        raise IndexError("Each operand needs a wire, and a row that has a span.")
    for row in range(len(spans)):
        for operand in range(bounds[row], bounds[row + 1]):
            starts[row] = max(starts[row], clocks[wires[operand]])
        for operand in range(bounds[row], bounds[row + 1]):
            clocks[wires[operand]] = starts[row] + spans[row]
