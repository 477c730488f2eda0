"""What couplers and blocks cost in the device's own gates."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...core.device import UNREACHABLE, Device, infidelity
from ...isa.gate_set import ISA, as_isa
from ...isa.targets import edge_prices, two_qubit_names
from ...isa.weyl import CX_POINT, ISWAP_POINT, SWAP_POINT, mirror, weyl_coordinates
from .blocks import Block
from .records import COUPLER, PRICE, Chip

_NEAREST = 12
# A block costs about this share of a SWAP, so a poor coupler matters less for it than for passing through.
_BLOCK_SHARE = 0.5
_PULSES = 1.5  # One-qubit pulses that a typical two-qubit gate brings to each of its qubits.


class Prices:
    """The gate sets of a device, and each coupler's set and cost factor. Unpriced couplers count CX."""

    def __init__(self, device: Device) -> None:
        sets, self._edges = ([], {}) if device.target is None else edge_prices(device.target)
        self._sets: list[ISA] = sets or [as_isa("cx")]
        self.counts_cx = device.target is None or {"cx", "cz", "ecr"}.issuperset(
            two_qubit_names(device.target)
        )
        self._landmarks = np.array([isa.prices([CX_POINT, ISWAP_POINT, SWAP_POINT]) for isa in self._sets])
        # On a calibrated device, costs are infidelities in units of a typical two-qubit gate's.
        working = device.edge_error[~device.dead]
        unit = float(np.median(infidelity(working))) if len(working) else 0.0
        weight = 1 / unit if unit > 0 else 0.0
        self.readout_costs = infidelity(device.readout_error) * weight
        self._pulse_costs = infidelity(device.one_qubit_error) * weight * _PULSES
        self._typical = 1 + 2 * float(np.median(self._pulse_costs))
        self.readout_costs /= self._typical

    def blocks(
        self, items: list[Block], as_matrix: NDArray[np.bool_], by_cx: NDArray[np.bool_]
    ) -> np.ndarray:
        """The price of each item and of its mirror, by gate set.

        A mirror can be had ``as_matrix``, or ``by_cx`` from a last CX, or not at all.
        """
        known = np.flatnonzero([len(block.qubits) == 2 and block.matrix is not None for block in items])
        matrices = [items[index].matrix for index in known.tolist()]
        _, distinct, kind = np.unique(
            [id(matrix) for matrix in matrices], return_index=True, return_inverse=True
        )
        points = weyl_coordinates(np.array([matrices[index] for index in distinct.tolist()]))
        least_cx = np.array([(4 if len(block.qubits) == 3 else 1) * block.coupled for block in items])
        prices = np.zeros((len(self._sets), len(items)), PRICE)
        for row, isa, (cx, iswap, _) in zip(prices, self._sets, self._landmarks, strict=True):
            row["plain"] = cx * least_cx
            row["plain"][known] = isa.prices(points)[kind]
            row["mirrored"][known] = isa.prices(mirror(points))[kind]
            through_cx = np.where(by_cx, np.maximum(row["mirrored"], row["plain"] + iswap - cx), np.inf)
            row["mirrored"] = np.where(as_matrix, row["mirrored"], through_cx)
        return prices

    def chip(self, device: Device) -> Chip:
        """The arrays of ``device``, which may have fewer couplers than the one that was priced."""
        size, (a, b) = device.num_qubits, device.edges.T
        couplers = np.zeros(len(a), COUPLER)
        couplers["gate_set"], scales = zip(
            *(self._edges.get((p, q), (0, 1.0)) for p, q in device.edges.tolist()), strict=True
        )
        couplers["scale"] = np.clip(
            (scales + self._pulse_costs[a] + self._pulse_costs[b]) / self._typical, 1e-3, 1e3
        )
        couplers["cx"], couplers["iswap"], couplers["swap"] = self._landmarks[couplers["gate_set"]].T
        swap_price = float(np.median(couplers["swap"])) or 1.0
        link = np.full((size, size), -1, np.int32)
        link[a, b] = link[b, a] = np.arange(len(a))
        source, destination = np.nonzero(link >= 0)

        lengths = np.maximum(couplers["swap"] * couplers["scale"] / swap_price, 1e-3)
        if np.ptp(lengths) < 1e-6:
            distance = device.distance - 1.0
        else:
            distance = (
                np.minimum(dijkstra(csr_array((lengths, (a, b)), (size, size)), directed=False), UNREACHABLE)
                - 1
            )
            distance[a, b] = distance[b, a] = _BLOCK_SHARE * (lengths - 1)
        np.fill_diagonal(distance, -1)
        nearest = np.argsort(distance, axis=1, kind="stable")[:, 1 : _NEAREST + 1]
        return Chip(
            couplers,
            destination.astype(np.uint32),
            np.searchsorted(source, np.arange(size + 1)).astype(np.uint32),
            link,
            device.distance,
            distance.astype(np.float32),
            nearest.astype(np.uint32),
            swap_price,
        )
