"""The passes that run between the stages, so that ``avoid`` holds whichever of them the user has replaced.

A wire is *held* if a gate acts on it, or if one of the user's qubits starts or ends on it, since an Estimator
reads even an idle one. A guard moves held wires by exchanging them with others, which changes no gate.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import combinations

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass, TranspileLayout, TranspilerError
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

from ..device.device import Device, Pair
from ..device.islands import share_islands
from ..gates.standard import JUMPS
from ..routing.exclusive import Exclusive
from ..routing.property_set import run_with, set_layout, with_wires_on
from .avoided import Avoided

# The keys in the property set by which a guard tells what it has done, and what is left to do.
CHANGED, MISFIT, UNDONE = "avoid_changed", "avoid_misfit", "avoid_undone"
_INPUT, _STARTS = "avoid_input", "avoid_starts"
_NOT_GATES = CONTROL_FLOW_OP_NAMES | JUMPS | {"barrier", "delay"}


def _gates(dag: DAGCircuit, wires: Sequence[int]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and the wires of each distinct gate or measurement, inside control flow too."""
    number = dict(zip(dag.qubits, wires, strict=True))
    for name, qubits in dict.fromkeys((node.name, node.qargs) for node in dag.op_nodes()):
        if name not in _NOT_GATES:
            yield name, tuple(number[qubit] for qubit in qubits)
    for node in dag.control_flow_op_nodes():
        for block in node.op.blocks:
            yield from _gates(circuit_to_dag(block, copy_operations=False), [number[q] for q in node.qargs])


class _Guard(Exclusive, TransformationPass):
    """``left`` is the device that the stages see. ``is_pinned`` says that the user has given a layout."""

    def __init__(self, avoided: Avoided, left: Target | CouplingMap, is_pinned: bool = False) -> None:
        super().__init__()
        self._avoided, self._left, self._is_pinned = avoided, left, is_pinned

    def _device(self) -> Device:
        # A target that is left without any two-qubit gate has no coupling map.
        device = Device.read(self._left) or Device.read(self._avoided.coupling_left(CouplingMap()))
        assert device is not None
        return device

    def _layout(self, dag: DAGCircuit) -> TranspileLayout:
        return TranspileLayout.from_property_set(dag, self.property_set)

    def _usage(self, dag: DAGCircuit) -> tuple[set[int], set[Pair]]:
        """The held wires, and the pairs of them that share a gate."""
        layout, places = self._layout(dag), [place for _, place in _gates(dag, range(dag.num_qubits()))]
        users = layout.initial_index_layout(filter_ancillas=True) + layout.final_index_layout()
        pairs = {pair for place in places for pair in combinations(sorted(place), 2)}
        return set(users).union(*places), pairs

    def _is_clear(self, held: set[int], pairs: set[Pair]) -> bool:
        return self._avoided.qubits.isdisjoint(held) and self._avoided.couplers.isdisjoint(pairs)

    def _fits(self, pairs: set[Pair]) -> bool:
        graph = self._device().graph
        return all(graph.has_edge(*pair) for pair in pairs)

    def _placed(self, dag: DAGCircuit) -> DAGCircuit:
        """``dag`` on the whole device, as numbered if it has no layout yet."""
        if self.property_set["layout"] is None:
            set_layout(self.property_set, dag, range(dag.num_qubits()))
        elif dag.num_qubits() == self._avoided.size:
            # Qiskit's Sabre layout leaves elided SWAPs in a form that only holds before a layout is applied.
            self._layout(dag).write_into_property_set(self.property_set)
            return dag
        allocation = FullAncillaAllocation(CouplingMap.from_line(self._avoided.size))
        return run_with(self.property_set, dag, allocation, EnlargeWithAncilla(), ApplyLayout())

    def _moved(self, dag: DAGCircuit, moves: dict[int, int]) -> DAGCircuit:
        """``dag`` with some wires on other qubits. The rest stay, or else take the places that are left."""
        taken, wires = set(moves.values()), range(self._avoided.size)
        moves = {wire: wire for wire in wires if wire not in taken} | moves
        vacant = iter(sorted(set(wires) - set(moves.values())))
        places = [moves[wire] if wire in moves else next(vacant) for wire in wires]
        return with_wires_on(self.property_set, dag, places)

    def _starting_on(self, dag: DAGCircuit, starts: list[int]) -> DAGCircuit:
        """``dag`` with the k-th virtual qubit on ``starts[k]`` at first."""
        return self._moved(dag, dict(zip(self._layout(dag).initial_index_layout(), starts, strict=True)))

    def _places_for(self, held: set[int], pairs: set[Pair]) -> dict[int, int]:
        """A qubit for each held wire: its own if that will do, and else a free one near its partners."""
        device, avoided = self._device(), self._avoided
        if len(held) > avoided.room:
            raise TranspilerError(f"The stages have used {len(held)} qubits, and there is no room for them")
        usable, paired = set(range(avoided.size)) - avoided.qubits, sorted(set().union(*pairs))
        allowed = dict.fromkeys(held, usable)
        is_cut = any(device.island_of[a] != device.island_of[b] for a, b in pairs)
        if is_cut and not (self._is_pinned and usable.issuperset(paired)):
            number = {wire: k for k, wire in enumerate(paired)}
            _, shares = share_islands(len(paired), [(number[a], number[b]) for a, b in pairs], device, paired)
            allowed |= {paired[k]: set(share.physical) for share in shares for k in share.virtual}
        places: dict[int, int] = {}
        # Wires with partners go first, since any other can make way for them.
        for wires in (paired, sorted(held.difference(paired))):
            taken = set(places.values())
            places |= {wire: wire for wire in wires if wire in allowed[wire] and wire not in taken}
            for wire in [wire for wire in wires if wire not in places]:
                free = sorted(allowed[wire] - set(places.values()))
                partners = [places[end] for pair in pairs if wire in pair for end in pair if end in places]
                distance = device.distance[np.ix_(free, partners)].sum(axis=1)
                displaces = np.isin(free, list(held))
                places[wire] = free[np.lexsort((device.readout_error[free], displaces, distance))[0]]
        return places


class FollowTarget(_Guard):
    """Brings the device that the stages see up to date with the user's ``whole`` target."""

    def __init__(self, avoided: Avoided, left: Target, whole: Target) -> None:
        super().__init__(avoided, left)
        self._whole = whole

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        self._avoided.update_target_left(self._whole, self._left)
        return dag


class Remember(_Guard):
    """Keeps what the next stage is given, for ``UndoIfOverfull``. Refuses a circuit that is too wide."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        properties = self.property_set
        if properties["layout"] is None and dag.num_qubits() > self._avoided.room:
            raise TranspilerError(f"The circuit has {dag.num_qubits()} qubits, and there is no room for them")
        known = {key: value.copy() if hasattr(value, "copy") else value for key, value in properties.items()}
        properties[_INPUT] = copy(dag), known
        return dag


class UndoIfOverfull(_Guard):
    """Drops the route of the stage before, if that runs through more wires than there is room for.

    No exchange of wires could mend such a route. The qubits still start where the stage has put them.
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        properties = self.property_set
        earlier, known = properties.pop(_INPUT)
        if properties["layout"] is None or dag.num_qubits() != self._avoided.size:
            return dag
        with suppress(TranspilerError):
            if not self._is_clear(*(usage := self._usage(dag))):
                self._places_for(*usage)
            return dag
        starts = self._layout(dag).initial_index_layout()
        properties.clear()
        properties.update(known | {UNDONE: True})
        return self._starting_on(self._placed(earlier), starts)


class ClearLayout(_Guard):
    """Ahead of routing, moves held wires off avoided qubits, and partners onto one island."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        self.property_set.pop(UNDONE, None)
        held, pairs = self._usage(dag := self._placed(dag))
        # A circuit that runs as numbered must reach the router as it is, which then leaves it alone.
        return dag if self._fits(pairs) else self._moved(dag, self._places_for(held, pairs))


class ClearRoute(_Guard):
    """Moves a routed circuit off avoided qubits, and says whether it needs routing or translating again."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        properties = self.property_set
        usage = self._usage(dag := self._placed(dag))
        properties[CHANGED] = properties.pop(UNDONE, False) or not self._is_clear(*usage)
        if properties[CHANGED] and properties[_STARTS]:
            # Most often a stage has moved the whole route, which was clear where it lay before.
            usage = self._usage(dag := self._starting_on(dag, properties[_STARTS]))
        if properties[CHANGED]:
            usage = self._usage(dag := self._moved(dag, self._places_for(*usage)))
        properties[MISFIT] = properties[CHANGED] and not self._fits(usage[1])
        properties[_STARTS] = self._layout(dag).initial_index_layout()
        return dag


class RequireClear(_Guard):
    """The last check, after which no stage runs."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        for name, place in _gates(dag, range(dag.num_qubits())):
            if self._avoided.covers(place):
                raise TranspilerError(
                    f"The scheduling stage or its hook has put {name} on qubits {place}, which is to be "
                    "avoided. Change that stage so that it moves no qubit and adds no gate to an idle one"
                )
        return dag
