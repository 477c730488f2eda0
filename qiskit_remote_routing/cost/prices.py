"""What couplers and blocks cost in the device's own gates, and what its qubits lose by waiting."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.transpiler import Target
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..device.device import UNREACHABLE, Device, infidelity
from ..gates.blocks import TOFFOLI_ROW, Blocks
from ..gates.repeated import distinct
from ..gates.table import GateTable
from ..isa.gate_set import ISA, as_isa
from ..isa.targets import edge_prices, two_qubit_names
from ..isa.weyl import CX_POINT, ISWAP_POINT, SWAP_POINT, exact_coordinates
from .chip import COUPLER, PRICE, Chip
from .tuning import TUNING

WAITING_WEIGHT = TUNING.waiting_weight
_MOST_CHIPS = 4
_EVEN = 1e-3  # Couplers whose scales differ by less are equally good.
_UNPRICED = (0, 1.0)  # A coupler's gate set and cost factor.
_PULSE_NAMES = ("sx", "rx", "r", "u")


class Points(NamedTuple):
    few: NDArray[np.float64]
    """The exact Weyl coordinates of some blocks on two qubits, with each that repeats only once."""
    which: NDArray[np.intp]
    """The place of each block among those."""


def points_of(blocks: Blocks) -> Points:
    few, which = distinct(blocks.pair_matrices)
    return Points(exact_coordinates(few), which)


class Prices:
    """The gate sets of a device, and each coupler's set and cost factor. Unpriced couplers count CX."""

    def __init__(self, device: Device) -> None:
        sets, self._edges = ([], {}) if device.target is None else edge_prices(device.target)
        self._sets: list[ISA] = sets or [as_isa("cx")]
        target = device.target
        names = () if target is None else two_qubit_names(target)
        self.counts_cx = {"cx", "cz", "ecr"}.issuperset(names)
        self._landmarks = np.array([isa.prices([CX_POINT, ISWAP_POINT, SWAP_POINT]) for isa in self._sets])
        self.cancelling = self._landmarks[:, 1] - self._landmarks[:, 0]
        """By gate set, what it adds to merge a SWAP into a CX."""
        self.zz = np.array([isa.prices(TUNING.zz_points).max() for isa in self._sets])
        """And what a rotation about ZZ costs, at the dearest of a few angles."""
        self._device, self.size = device, device.num_qubits
        # On a calibrated device, costs are infidelities in units of a typical two-qubit gate's.
        working = device.edge_error[~device.dead]
        usual = float(np.median(infidelity(working))) if len(working) else 0.0
        self.is_calibrated, self._unit = bool(usual), usual or TUNING.usual_error
        self.pulse_costs = infidelity(device.one_qubit_error) * TUNING.pulses / self._unit
        self._typical = 1 + 2 * float(np.median(self.pulse_costs))
        self.unit = self._unit * self._typical
        """The infidelity that a cost of 1 stands for."""
        gate = _usual_duration(target, names)
        self._layer = gate and gate + TUNING.pulses * _usual_duration(target, _PULSE_NAMES)
        # Without errors for the gates, there is nothing to weigh a wait against.
        rates = _decay_rates(target if usual else None, self.size)
        self.waiting_costs = WAITING_WEIGHT * rates * self._layer / self.unit
        """What each qubit loses by waiting for one layer of two-qubit gates."""
        self.usual_waiting_cost = float(np.median(self.waiting_costs))
        self._layers: dict[str, float] = {}
        self._instructions: dict[str, NDArray[np.float64] | None] = {}
        self._chips: dict[bytes, Chip] = {}
        self._whole: tuple[Prices, NDArray[np.intp]] | None = None

    @staticmethod
    def of(device: Device) -> Prices:
        """The prices that all passes on ``device`` share."""
        return device.kept(Prices, lambda: Prices(device))

    def among(self, qubits: NDArray[np.intp], device: Device) -> Prices:
        """The same prices for ``device``, which is the part of this one on ``qubits``."""
        part = copy(self)
        part._device, part.size, part.pulse_costs = device, len(qubits), self.pulse_costs[qubits]
        part.waiting_costs = self.waiting_costs[qubits]
        part.usual_waiting_cost = float(np.median(part.waiting_costs))
        couplers = zip(device.edges.tolist(), qubits[device.edges].tolist(), strict=True)
        part._edges = {(a, b): self._edges[p, q] for (a, b), (p, q) in couplers if (p, q) in self._edges}
        part._chips, part._whole = {}, (self, qubits)
        return part

    def running(self, table: GateTable) -> Prices:
        """The prices for ``table``, in which the device's own two-qubit gates weigh by their own errors."""
        device, pairs = self._device, table.is_pair
        names = [source.op.name for _, source in table.sourced(pairs & ~table.openable)]
        weighed = device.running(names, int(np.count_nonzero(pairs)))
        if weighed is device:
            return self
        extras = (infidelity(weighed.edge_error) - infidelity(device.edge_error)) / self._unit
        own = copy(self)
        own._chips, own._edges = {}, {}
        for (a, b), extra in zip(device.edges.tolist(), extras.tolist(), strict=True):
            gate_set, scale = self._edges.get((a, b), _UNPRICED)
            own._edges[a, b] = gate_set, scale + extra
        return own

    def layers_of(self, name: str) -> float:
        """How long an instruction usually takes, in layers of two-qubit gates."""
        if self._whole is not None:
            return self._whole[0].layers_of(name)
        if name not in self._layers:
            self._layers[name] = self._layer and _usual_duration(self._device.target, [name]) / self._layer
        return self._layers[name]

    def instruction(self, name: str) -> NDArray[np.float64] | None:
        """What a one-qubit instruction costs on each physical qubit; None if nothing anywhere.

        Where it is not offered, it costs the SWAPs to a qubit that does offer it, and back.
        """
        if self._whole is not None:
            whole, qubits = self._whole
            everywhere = whole.instruction(name)
            return None if everywhere is None else everywhere[qubits]
        if name not in self._instructions:
            device = self._device
            costs = infidelity(device.errors_of(name)) / self.unit
            if offered := device.places_of(name):
                places = np.ravel(list(offered))
                lacking = np.delete(np.arange(self.size), places)
                trips = 2 * self._landmarks[:, 2].max() * device.distance[np.ix_(lacking, places)]
                costs[lacking] = (trips + costs[places]).min(axis=1)
            self._instructions[name] = costs if costs.any() else None
        return self._instructions[name]

    def blocks(self, blocks: Blocks, own_points: Points) -> np.ndarray:
        """The least price of each block and of its mirror, by gate set. One with no matrix counts a CX."""
        (points, which), known = own_points, blocks.pairs
        # Neither folded nor snapped here, since ``prices`` does both.
        points = np.concatenate([points, points + SWAP_POINT])
        least_cx = np.where(blocks.outline.kind == TOFFOLI_ROW, 4, blocks.coupled)
        prices = np.zeros((len(self._sets), len(blocks)), PRICE)
        for row, isa, cx in zip(prices, self._sets, self._landmarks[:, 0], strict=True):
            row["plain"] = cx * least_cx
            row["plain"][known], row["mirrored"][known] = isa.prices(points).reshape(2, -1)[:, which]
        return prices

    def chip(self, device: Device) -> Chip:
        """The arrays of ``device``, which may have fewer couplers than the one that was priced."""
        key = device.edges.tobytes()
        if (chip := self._chips.get(key)) is None:
            if len(self._chips) >= _MOST_CHIPS:
                self._chips.clear()
            self._chips[key] = chip = self._new_chip(device)
        return chip

    def _new_chip(self, device: Device) -> Chip:
        size, (a, b) = device.num_qubits, device.edges.T
        couplers = np.zeros(len(a), COUPLER)
        priced = [self._edges.get((p, q), _UNPRICED) for p, q in device.edges.tolist()]
        couplers["gate_set"], scales = np.reshape(priced, (-1, 2)).T
        with_pulses = scales + self.pulse_costs[a] + self.pulse_costs[b]
        couplers["scale"] = np.clip(with_pulses / self._typical, 1e-3, 1e3)
        couplers["cx"], couplers["iswap"], couplers["swap"] = self._landmarks[couplers["gate_set"]].T
        swap_price = (float(np.median(couplers["swap"])) if len(a) else 0.0) or 1.0
        link = np.full((size, size), -1, np.int32)
        link[a, b] = link[b, a] = np.arange(len(a))
        source, destination = np.nonzero(link >= 0)

        lengths = np.maximum(couplers["swap"] * couplers["scale"] / swap_price, 1e-3)
        if not len(a) or np.ptp(lengths) < 1e-6:
            distance = device.distance - 1.0
        else:
            shortest = dijkstra(csr_array((lengths, (a, b)), (size, size)), directed=False)
            distance = np.minimum(shortest, UNREACHABLE) - 1
            distance[a, b] = distance[b, a] = TUNING.block_share * (lengths - 1)
        np.fill_diagonal(distance, -1)
        nearest = np.argsort(distance, axis=1, kind="stable")[:, 1 : TUNING.nearest + 1]
        scales = np.sort(couplers["scale"]) if len(a) else np.ones(1)
        return Chip(
            couplers,
            np.array(device.edges, np.intp, order="C"),
            destination.astype(np.uint32),
            np.searchsorted(source, np.arange(size + 1)).astype(np.uint32),
            link,
            device.distance,
            distance.astype(np.float32),
            nearest.astype(np.uint32),
            swap_price,
            int(np.bincount(source).max(initial=0)),
            float(scales[len(scales) // 2]),
            bool(scales[-1] - scales[0] <= _EVEN),
            len(set(couplers["gate_set"].tolist())) <= 1,
        )


def _usual_duration(target: Target | None, names: Iterable[str]) -> float:
    """The median duration of these instructions in seconds, or 0 if the target gives none."""
    if target is None:
        return 0.0
    places = (target[name].values() for name in names if name in target)
    known = [seconds for place in places for one in place if (seconds := getattr(one, "duration", None))]
    return float(np.median(known)) if known else 0.0


def _decay_rates(target: Target | None, size: int) -> NDArray[np.float64]:
    """For each qubit, the chance of a fault in each second of waiting: 1 / (4 T1) + 1 / (2 T2).

    A time that is not given takes the median of the others, and with none at all the rates are zero.
    """
    qubits = list(getattr(target, "qubit_properties", None) or ())[:size]
    qubits += [None] * (size - len(qubits))
    times = np.array([[getattr(qubit, name, None) or np.nan for qubit in qubits] for name in ("t1", "t2")])
    for row in times:
        known = row > 0
        row[~known] = np.median(row[known]) if known.any() else np.inf
    t1, t2 = times
    return 1 / (4 * t1) + 1 / (2 * np.minimum(t2, 2 * t1))
