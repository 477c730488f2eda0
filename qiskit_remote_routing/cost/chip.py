"""The couplers of a device with their prices, as the kernels read them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit.records import record

PRICE = record(plain="f4", mirrored="f4")
COUPLER = record(scale="f4", cx="f4", iswap="f4", swap="f4", gate_set="u4")


class Chip(NamedTuple):
    """The couplers that may be used, with their prices."""

    couplers: np.ndarray
    neighbours: np.ndarray
    first_neighbour: np.ndarray
    """Where each physical qubit's run of ``neighbours`` begins."""
    link: np.ndarray
    """The coupler between two physical qubits, or -1."""
    hops: np.ndarray
    distance: np.ndarray
    """What it takes to bring two physical qubits' virtual qubits together, in SWAPs."""
    nearest: np.ndarray
    """For each physical qubit, the few closest others, closest first."""
    swap_price: float
    highest_degree: int
