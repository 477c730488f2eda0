"""The routers that leave every qubit in place, and a report of what they would have to do."""

from __future__ import annotations

from typing import NamedTuple, Self

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..arguments import require_choice
from ..device.device import Device
from ..device.islands import require_width
from ..gates.nesting import inline, interactions, narrowed
from ..gates.reading import read_table
from ..gates.rules import Rules
from ..gates.table import GateTable, concatenate
from ..routing.base import RoutingPass
from ..routing.checking import Route
from ..routing.detours import route_as_written, swaps_home
from ..routing.exclusive import DevicePass
from .isolated import Planner
from .paths import Roads, roads_of
from .patterns import OBJECTIVES, PATTERNS, measure
from .tuning import TUNING


class InPlaceRouting(RoutingPass):
    """Replaces each distant gate by the best member of one family, whatever its neighbours."""

    def __init__(self, coupling_map: CouplingMap | Target | None, family: str, objective: str) -> None:
        require_choice("objective", objective, OBJECTIVES)
        super().__init__(coupling_map)
        self._family, self._objective = family, objective

    def _under(self, rules: Rules) -> Self:
        """The same pass, with the limits that a stage's options set."""
        self._rules, self._is_in_stage = rules, True
        return self

    def _route(self, table: GateTable, device: Device) -> Route:
        if self._rules.makes_cliffords:
            return Route.in_place(self._constructed(table, roads_of(device)), device.num_qubits)
        # No CNOT can be had, so SWAPs bring the qubits together, and then home.
        route = route_as_written(table, device)
        return Route.in_place(concatenate([route.table, swaps_home(route, device)]), device.num_qubits)

    def _constructed(self, table: GateTable, roads: Roads) -> GateTable:
        """``table`` with a construction in the place of each distant gate."""
        return Planner(roads, self._family, self._objective, self._rules).route(table)


class PatternRouting(InPlaceRouting):
    """Replaces every distant CNOT by one remote pattern. No qubit changes place.

    At distance d, ``"x"`` takes 4(d-1)+1 CNOTs and ``"w"`` and ``"wx"`` take 4(d-1). CZ, CY, CH and ECR
    count as CNOTs; every other gate is bridged as by ``BridgeRouting``, with any split. CNOTs come out
    along one-way couplers, and their Hadamards count in the choice of path and split. Nothing is
    cancelled between one gate and the next.

    Args:
        coupling_map: The device. A ``Target`` adds its gate set and errors, which break ties between paths.
        pattern: ``"x"``, ``"w"`` or ``"wx"``.
        objective: What each gate minimises first: ``"cost"``, ``"depth"`` or ``"target_depth"``.
    """

    def __init__(
        self, coupling_map: CouplingMap | Target | None, *, pattern: str = "wx", objective: str = "cost"
    ) -> None:
        require_choice("pattern", pattern, PATTERNS)
        super().__init__(coupling_map, pattern, objective)


class BridgeRouting(InPlaceRouting):
    """Replaces every distant gate by a bridge built from both ends at once. No qubit changes place.

    At distance d, a CNOT takes at most 4(d-1)+1 CNOTs. A controlled gate or a rotation such as RZZ takes
    4(d-1) and itself; any other two-qubit operation, opaque or not unitary, takes 6(d-1) and itself.
    Parameters may be unbound. For a Clifford+T target only Clifford gates are added.

    Args:
        coupling_map: The device. A ``Target`` adds its gate set and errors, which break ties between paths.
        objective: What each gate minimises first: ``"cost"``, ``"depth"`` or ``"target_depth"``.
    """

    def __init__(self, coupling_map: CouplingMap | Target | None, *, objective: str = "cost") -> None:
        super().__init__(coupling_map, "bridge", objective)


class RemoteRouting(InPlaceRouting):
    """Chooses pattern, path and split for each distant gate together with its neighbours.

    No qubit changes place. A beam search weighs gates (by their couplers' errors, if known), Hadamards on
    one-way couplers and the depth of the wires. Pairs of CNOTs or of Hadamards that meet are cancelled,
    the circuit's own too, but never across a barrier. A circuit that needs no routing is left as it is.
    The result is deterministic, and the time linear in the gates.

    Args:
        coupling_map: The device. A ``Target`` adds its gate set and errors.
        objective: ``"cost"``, ``"depth"`` or ``"target_depth"``.
        optimization_level: The effort, from 0 (greedy) to 3.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None,
        *,
        objective: str = "cost",
        optimization_level: int = 2,
    ) -> None:
        require_choice("optimization_level", optimization_level, range(4))
        super().__init__(coupling_map, "any", objective)
        self._level = int(optimization_level)

    def _constructed(self, table: GateTable, roads: Roads) -> GateTable:
        from .in_context import route_in_context  # Only this router needs the search.

        return route_in_context(table, roads, self._objective, TUNING.efforts[self._level], self._rules)


class DistantGate(NamedTuple):
    """A gate on uncoupled qubits, the path that it would take, and the metrics of its construction."""

    name: str
    path: tuple[int, ...]
    cos: int
    dep: int
    dept: int


class DistantGateAnalysis(DevicePass, AnalysisPass):
    """Reports the gates of a physical circuit that lie on no coupler, and what each would cost.

    Sets ``distant_gates``, a list of named tuples ``(name, path, cos, dep, dept)`` in circuit order, and
    ``distant_gate_overhead``, the gates that their constructions add in all. A path runs from the gate's
    first qubit to its second. Each body of control flow counts once, and wider gates by their parts.

    Args:
        coupling_map: The device.
        pattern: ``"x"``, ``"w"``, ``"wx"`` or ``"bridge"``.
        objective: ``"cost"``, ``"depth"`` or ``"target_depth"``.
    """

    def __init__(
        self, coupling_map: CouplingMap | Target | None, *, pattern: str = "wx", objective: str = "cost"
    ) -> None:
        require_choice("pattern", pattern, (*PATTERNS, "bridge"))
        require_choice("objective", objective, OBJECTIVES)
        super().__init__(coupling_map)
        self._family, self._objective = pattern, objective

    def run(self, dag: DAGCircuit) -> None:
        """Analyse ``dag``, whose k-th wire is physical qubit k."""
        device = self._read_device()
        found = [] if device is None else self._distant_gates(dag, device)
        self.property_set["distant_gates"] = found
        self.property_set["distant_gate_overhead"] = sum(gate.cos - 1 for gate in found)

    def _distant_gates(self, dag: DAGCircuit, device: Device) -> list[DistantGate]:
        require_width(dag.num_qubits(), device)
        flat = narrowed(inline(read_table(dag)), device)
        roads = roads_of(device.joining(interactions(flat)))
        planner = Planner(roads, self._family, self._objective, self._rules)
        found = []
        for row, op in flat.operations(flat.is_joint & flat.is_pair):
            a, b = flat.qubits_of(row)
            if b not in roads.links[a]:
                path, rows = planner.plan(op, (a, b))[1]
                found.append(DistantGate(op.name, path, *measure(rows, len(path) - 1)))
        return found
