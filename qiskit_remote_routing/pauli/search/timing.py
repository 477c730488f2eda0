"""When the gates of a network run, if each gate on two qubits takes one layer.

Invariant: a wire's clock is the number of layers up to and including its latest gate on two qubits.
"""

from __future__ import annotations

import numpy as np

from ...jit.kernels import kernel
from ...jit.records import contiguous
from ..paulis import FENCE


@kernel
def run_clocks(gates: np.ndarray, clocks: np.ndarray, before: np.ndarray) -> None:
    """Advance each wire's clock over ``gates``, and note in ``before`` the clocks that each gate meets.

    A fence leaves its wire's clock at 1 or more, so that 0 means that nothing has fixed the wire.
    """
    for number in range(len(gates)):
        gate = gates[number]
        before[number, 0], before[number, 1] = clocks[gate.a], clocks[gate.b]
        if gate.q:
            clocks[gate.a] = clocks[gate.b] = max(clocks[gate.a], clocks[gate.b]) + 1
        elif gate.term <= FENCE:
            clocks[gate.a] = max(clocks[gate.a], 1)


def advance(gates: np.ndarray, clocks: np.ndarray) -> np.ndarray:
    """``run_clocks``, which returns what it notes."""
    before = np.empty((len(gates), 2), np.int32)
    run_clocks(contiguous(gates), clocks, before)
    return before
