"""Layout passes that minimise the nearest-neighbour cost."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..arguments import require_choice
from ..device.device import Device, Pair
from ..device.islands import require_width
from ..gates.nesting import inline, read_narrow
from ..gates.rules import Rules
from ..gates.table import GateTable
from ..layout.fitting import find_fit
from ..layout.wide_operations import fit_wide
from ..routing.as_numbered import runs_as_numbered
from ..routing.exclusive import DevicePass
from ..routing.property_set import set_layout
from .calibration import Losses, calibrated, instruction_losses
from .placer import GENETIC_METHODS, Search, nearest_neighbour_cost


class Needs(NamedTuple):
    """What a circuit asks of a layout."""

    dag: DAGCircuit
    table: GateTable
    """Both are without the wide gates that the device does not run."""
    flat: GateTable
    """The table with each body of control flow inlined once."""
    weights: Counter[Pair]
    losses: Losses
    device: Device
    """With the errors of the circuit's own two-qubit gates."""

    @staticmethod
    def read(dag: DAGCircuit, device: Device) -> Needs:
        require_width(dag.num_qubits(), device)
        dag, table = read_narrow(dag, device)
        flat = inline(table)
        coupled = flat.is_joint & flat.is_pair
        weights = Counter((min(pair), max(pair)) for pair in flat.qubits[coupled].tolist())
        losses = instruction_losses(flat, dag.num_qubits(), device)
        return Needs(dag, table, flat, weights, losses, device.running(flat.names(coupled)))

    def in_given_places(self, level: int) -> list[int] | None:
        """The layout as numbered if that must be kept, or one that puts wide gates where they are offered."""
        if Rules(level=level).keeps_fitting_circuit and runs_as_numbered(self.dag, self.device):
            return list(range(self.dag.num_qubits()))
        return fit_wide(self.flat, self.dag.num_qubits(), self.device)

    def fitted(self, level: int, seed: int | None) -> list[int] | None:
        """A layout on good qubits that needs no routing, if Qiskit's searches find one."""
        fit = find_fit(self.dag, self.weights, self.device, level, seed)
        return fit and calibrated(fit, self.weights, self.losses, self.device.with_edges(~self.device.dead))


class PlacementPass(DevicePass, AnalysisPass):
    """With ``fit_first``, a layout that needs no routing comes before the search, as in Qiskit's stage."""

    def __init__(
        self, coupling_map: CouplingMap | Target | None, search: Search, *, fit_first: bool = False
    ) -> None:
        super().__init__(coupling_map)
        self._search, self._fit_first = search, fit_first

    def run(self, dag: DAGCircuit) -> None:
        """Set ``layout`` and ``nnc`` in the property set."""
        physical, cost = list(range(dag.num_qubits())), 0.0
        if (device := self._read_device()) is not None:
            physical, cost = self._place(dag, device)
        set_layout(self.property_set, dag, physical)
        self.property_set["nnc"] = int(cost)

    def _place(self, dag: DAGCircuit, device: Device) -> tuple[list[int], float]:
        needs, level = Needs.read(dag, device), self._search.level
        if self._fit_first and (physical := needs.in_given_places(level)) is not None:
            return physical, 0
        if self._fit_first and (physical := needs.fitted(level, self._search.seed)):
            return physical, nearest_neighbour_cost(physical, needs.weights, needs.device)
        return self._search.place(dag.num_qubits(), needs.weights, needs.device, needs.losses)


class HexGALayout(PlacementPass):
    """Chooses the layout of least nearest-neighbour cost (NNC) that a genetic algorithm finds.

    The NNC is 4 for each qubit that lies between the two of a two-qubit gate, summed over the gates. Wider
    gates count as their definitions, and a control-flow body counts once. Any coupling map will do.
    Interacting qubits share an island, and dead couplers count only if the circuit fits no other way.
    On a calibrated device the result moves to quieter qubits, where that adds no NNC. An instruction that
    only some qubits offer lands on those.

    Writes ``layout`` and ``nnc`` to the property set. A seed fixes the result within one release.

    Args:
        coupling_map: the device. With None, every pair is coupled and the layout is trivial.
        method: ``"memetic"`` starts from greedy and spectral placements and anneals every child.
            ``"plain"`` is the paper's Algorithm 2.
        optimization_level: 0 to 3, how long the memetic method anneals each child.
        seed: a non-negative integer, or None for a different search each run.
        population: placements in a generation. None is the method's default, as for the options below.
        generations: rounds of breeding.
        crossover_rate: the chance that a child has two parents.
        mutation_rate: the chance that a child has one qubit moved.
        elite: how many of the best placements pass unchanged to the next generation.

    Raises:
        TranspilerError: for a bad option, or on running if the circuit does not fit the device.
    """

    def __init__(
        self,
        coupling_map: CouplingMap | Target | None,
        *,
        method: str = "memetic",
        optimization_level: int = 2,
        seed: int | None = None,
        population: int | None = None,
        generations: int | None = None,
        crossover_rate: float | None = None,
        mutation_rate: float | None = None,
        elite: int | None = None,
    ) -> None:
        require_choice("method", method, GENETIC_METHODS)
        search = Search.checked(
            method, optimization_level, seed, population, generations, crossover_rate, mutation_rate, elite
        )
        super().__init__(coupling_map, search)


class HexGreedyLayout(PlacementPass):
    """Places the busiest qubit in the centre, then each next busiest where it adds the least NNC.

    This is the paper's Algorithm 3, and uses no random numbers. The cost, the devices, the property set
    and the errors are as for ``HexGALayout``.
    """

    def __init__(self, coupling_map: CouplingMap | Target | None) -> None:
        super().__init__(coupling_map, Search.checked("greedy"))
