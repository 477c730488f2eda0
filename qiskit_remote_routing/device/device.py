"""A device as plain arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
import rustworkx as rx
from numpy.typing import ArrayLike, NDArray
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from .recent import Reading, reading_of

Pair = tuple[int, int]
_Kept = TypeVar("_Kept")

UNREACHABLE = 1 << 14
"""The distance between qubits on different islands."""

WORST_ERROR = 0.999
"""A dead part is very dear, but may be the only way."""

_MOST_KEPT = 64  # Each part of a device that is kept for reuse holds a table of distances.

_STANDARD_NAMES = frozenset(get_standard_gate_name_mapping())
_CLIFFORD_T = frozenset(
    {"id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "t", "tdg"}
    | {"cx", "cy", "cz", "ecr", "dcx", "swap", "iswap"}
)


@dataclass(frozen=True, eq=False)
class Device:
    """Couplers and calibration. An unknown error takes the median of the known ones, else zero."""

    num_qubits: int
    edges: NDArray[np.int32]
    """One row ``(a, b)`` with ``a < b`` for each coupler, sorted."""
    arcs: frozenset[Pair]
    """The directions in which two-qubit gates run natively."""
    edge_error: NDArray[np.float64]
    readout_error: NDArray[np.float64]
    one_qubit_error: NDArray[np.float64]
    gate_names: frozenset[str] = frozenset()
    """The native unitary gates; empty when only a coupling map is known."""
    target: Target | None = None
    _known: dict = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def read(source: CouplingMap | Target | None) -> Device | None:
        """The device that ``source`` describes, or None when every pair is coupled."""
        return Device.of(reading_of(source))

    @staticmethod
    def of(reading: Reading) -> Device | None:
        """The same from a reading, which keeps the device with all that is later worked out on it."""
        if reading.device is not None or reading.arcs is None:
            return reading.device
        target = reading.target
        size = max(reading.size, (target.num_qubits or 0) if target is not None else 0)
        arcs = frozenset((a, b) for a, b in reading.arcs if a != b)
        edges = sorted({(min(arc), max(arc)) for arc in arcs})
        names, qubits = _gate_names(target), [(q,) for q in range(size)]
        reading.device = Device(
            num_qubits=size,
            edges=np.array(edges, dtype=np.int32).reshape(-1, 2),
            arcs=arcs,
            edge_error=_errors(target, names, edges, min),
            readout_error=_errors(target, {"measure"}, qubits, max),
            one_qubit_error=_errors(target, names, qubits, max),
            gate_names=names,
            target=target,
        )
        return reading.device

    def kept(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """What ``make`` gives, which depends on this device alone. Passes in several threads may share it."""
        try:
            return self._known[key]
        except KeyError:
            if len(self._known) > _MOST_KEPT:
                self._known.clear()
            return self._known.setdefault(key, make())

    @property
    def is_complete(self) -> bool:
        """Whether every pair is coupled."""
        return couples_all(self.num_qubits, len(self.edges))

    @property
    def is_discrete(self) -> bool:
        """Whether the native gates are Clifford or Clifford+T, so that no rotation may be added."""
        return bool(self.gate_names) and self.gate_names - {"global_phase"} <= _CLIFFORD_T

    @cached_property
    def graph(self) -> rx.PyGraph:
        """The undirected coupling graph. An edge's payload is its row in ``edges``."""
        graph = rx.PyGraph()
        graph.add_nodes_from(range(self.num_qubits))
        graph.add_edges_from([(a, b, row) for row, (a, b) in enumerate(self.edges.tolist())])
        return graph

    @cached_property
    def distance(self) -> NDArray[np.int32]:
        """Couplers on a shortest path between any two qubits, or ``UNREACHABLE``."""
        # The thread pool of rustworkx does not survive a fork.
        return rx.graph_distance_matrix(
            self.graph, parallel_threshold=self.num_qubits + 1, null_value=UNREACHABLE
        ).astype(np.int32)

    @cached_property
    def islands(self) -> list[list[int]]:
        """The connected sets of qubits, largest first."""
        return sorted(map(sorted, rx.connected_components(self.graph)), key=lambda c: (-len(c), c))

    @cached_property
    def island_of(self) -> dict[int, int]:
        """Each qubit's place in ``islands``."""
        return {qubit: number for number, island in enumerate(self.islands) for qubit in island}

    @property
    def dead(self) -> NDArray[np.bool_]:
        """Which couplers are calibrated as always failing."""
        return self.edge_error >= 1

    def with_edges(self, keep: NDArray[np.bool_]) -> Device:
        """The same device with only the couplers marked in ``keep``."""
        if keep.all():
            return self
        return self.kept(keep.tobytes(), lambda: self._with_edges(keep))

    def _with_edges(self, keep: NDArray[np.bool_]) -> Device:
        kept = set(map(tuple, self.edges[keep].tolist()))
        arcs = frozenset(arc for arc in self.arcs if (min(arc), max(arc)) in kept)
        return replace(self, edges=self.edges[keep], edge_error=self.edge_error[keep], arcs=arcs)

    def among(self, qubits: NDArray[np.intp]) -> Device:
        """The part on some ascending ``qubits``, numbered from zero. It has no target."""
        number = np.full(self.num_qubits, -1, np.int32)
        number[qubits] = np.arange(len(qubits))
        inside = (number[self.edges] >= 0).all(axis=1)
        arcs = number[np.array(list(self.arcs), np.intp).reshape(-1, 2)]
        return Device(
            len(qubits),
            number[self.edges[inside]],
            frozenset(map(tuple, arcs[(arcs >= 0).all(axis=1)].tolist())),
            self.edge_error[inside],
            self.readout_error[qubits],
            self.one_qubit_error[qubits],
            self.gate_names,
        )

    def running(self, names: Sequence[str], total: int | None = None) -> Device:
        """The device for two-qubit operations of these names: its own gates bring in their own errors.

        ``total`` counts all the operations, if ``names`` leaves out standard ones.
        """
        errors = self.edge_error
        for name in sorted(set(names) - _STANDARD_NAMES):
            own = _errors(self.target, {name}, list(map(tuple, self.edges.tolist())), min)
            # One that only a few couplers offer is brought to those, and says nothing of the others.
            if len(own) and 0 < np.median(own) < 1:
                errors = errors + names.count(name) / (total or len(names)) * (own - self.edge_error)
        if errors is self.edge_error:
            return self
        return replace(self, edge_error=np.where(self.dead, 1, np.minimum(errors, WORST_ERROR)))

    def errors_of(self, name: str) -> NDArray[np.float64]:
        """The error of a one-qubit instruction on each qubit, or 1 where only others offer it."""
        return _errors(self.target, {name}, [(q,) for q in range(self.num_qubits)], max)

    def runs(self, name: str) -> bool:
        """Whether the target offers an instruction anywhere."""
        target = self.target
        if target is None or name not in target:
            return False
        places = target.qargs_for_operation_name(name)
        return places is None or len(places) > 0

    def places_of(self, name: str) -> set[tuple[int, ...]] | None:
        """Where the target offers an instruction, unless everywhere or nowhere."""
        if self.target is None or name not in self.target:
            return None
        places = self.target.qargs_for_operation_name(name)
        everywhere = {1: self.num_qubits, 2: 2 * len(self.edges)}
        return set(places) if places and len(places) < everywhere.get(len(min(places)), np.inf) else None

    def only_places(self, name: str) -> set[tuple[int, ...]] | None:
        """``places_of`` an instruction that is kept whole, or that no translation can make from others."""
        # A circuit may have hundreds of names of its own, which would crowd out all else that is kept.
        if self.target is None or name not in self.target:
            return None
        return self.kept(name, lambda: self._only_places(name))

    def _only_places(self, name: str) -> set[tuple[int, ...]] | None:
        places = self.places_of(name)
        op = None if places is None or self.target is None else self.target.operation_from_name(name)
        can_be_made = hasattr(op, "__array__") or getattr(op, "definition", None) is not None
        return None if can_be_made and len(min(places or [()])) <= 2 else places

    def joining(self, pairs: Iterable[Iterable[int]]) -> Device:
        """The device without dead couplers, but for those that are some pair's only way.

        Raises:
            TranspilerError: if a pair lies on two islands.
        """
        keep = ~self.dead
        usable = self.with_edges(keep)
        if len(usable.islands) == 1:
            return usable
        for a, b in sorted({(int(a), int(b)) for a, b in pairs}):
            if usable.island_of[a] == usable.island_of[b]:
                continue
            if self.island_of[a] != self.island_of[b]:
                raise TranspilerError(
                    f"A gate acts on physical qubits {a} and {b}, but no chain of couplers joins them. "
                    "Choose an initial_layout that keeps interacting qubits on one island of the device."
                )
            path = rx.dijkstra_shortest_paths(
                self.graph, a, b, weight_fn=lambda row: 1.0 if keep[row] else float(self.num_qubits)
            )[b]
            keep[[self.graph.get_edge_data(p, q) for p, q in pairwise(path)]] = True
            usable = self.with_edges(keep.copy())
        return usable


def couples_all(qubits: int, couplers: int) -> bool:
    """Whether so many distinct couplers join every pair of so many qubits."""
    return 2 * couplers == qubits * (qubits - 1)


def has_every_rotation(names: Set[str]) -> bool:
    """Whether Qiskit can make every one-qubit gate from the standard gates of these names."""
    by_z = names & {"rz", "p", "u1"} and names & {"sx", "rx", "h"}
    return bool(by_z or names & {"u", "u3", "r"} or ("ry" in names and names & {"rx", "rz"}))


def infidelity(errors: ArrayLike) -> NDArray[np.float64]:
    """Errors as costs that add up, finite even for a dead part."""
    return -np.log1p(-np.minimum(errors, WORST_ERROR))


def _gate_names(target: Target | None) -> frozenset[str]:
    if target is None:
        return frozenset()
    return frozenset(n for n in target.operation_names if isinstance(target.operation_from_name(n), Gate))


def _errors(
    target: Target | None,
    names: Iterable[str],
    places: Sequence[tuple[int, ...]],
    pick: Callable[[float, float], float],
) -> NDArray[np.float64]:
    """For each place, ``pick`` of the errors that the named operations have there."""
    known: dict[tuple[int, ...], float] = {}
    offered: set[tuple[int, ...] | None] = set()
    for name in names:
        if target is None or name not in target:
            continue
        for qubits, properties in target[name].items():
            offered.add(qubits and tuple(sorted(qubits)))
            error = getattr(properties, "error", None)
            if qubits is not None and error is not None and error >= 0:
                place = tuple(sorted(qubits))
                known[place] = pick(error, known.get(place, error))
    if None not in offered and not offered.isdisjoint(places):
        # Where others have such an operation, a place without one is as good as broken.
        known |= dict.fromkeys(set(places) - offered, 1.0)
    errors = np.array([known.get(place, np.nan) for place in places], dtype=np.float64)
    working = errors[errors < 1]
    return np.nan_to_num(errors, nan=np.median(working) if len(working) else 0.0)
