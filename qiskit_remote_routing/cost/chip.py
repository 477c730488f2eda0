"""The couplers of a device with their prices, as the kernels read them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit.records import record
from ..jit.references import by_reference

PRICE = record(plain="f4", mirrored="f4")
COUPLER = record(scale="f4", cx="f4", iswap="f4", swap="f4", gate_set="u4")


@by_reference
class Chip(NamedTuple):
    """The couplers that may be used, with their prices."""

    couplers: np.ndarray
    ends: np.ndarray
    """The two physical qubits of each coupler, the lower first."""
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
    middle_scale: float
    """The upper median of the couplers' scales."""
    is_even: bool
    """All couplers have the same scale."""
    has_one_gate_set: bool

    @property
    def degrees(self) -> np.ndarray:
        return np.bincount(self.ends.ravel(), minlength=len(self.link))
