"""Layout passes that minimise the nearest-neighbour cost."""

from __future__ import annotations

from collections import Counter

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap, Target

from ..arguments import require_choice
from ..device.device import Device
from ..device.islands import require_width
from ..gates.nesting import inline, interactions, read_narrow
from ..gates.rules import Rules
from ..layout.fitting import find_fit
from ..layout.wide_operations import fit_wide
from ..routing.as_numbered import runs_as_numbered
from ..routing.exclusive import DevicePass
from ..routing.property_set import set_layout
from .calibration import calibrated, instruction_losses
from .placer import GENETIC_METHODS, Search, nearest_neighbour_cost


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
        width, level = dag.num_qubits(), self._search.level
        require_width(width, device)
        dag, table = read_narrow(dag, device)
        flat = inline(table)
        weights = Counter((min(pair), max(pair)) for pair in interactions(flat).tolist())
        losses = instruction_losses(flat, width, device)
        device = device.running(flat.names(flat.is_joint & flat.is_pair))
        if self._fit_first and Rules(level=level).keeps_fitting_circuit and runs_as_numbered(dag, device):
            return list(range(width)), 0
        if self._fit_first and (fit := fit_wide(flat, width, device)):
            return fit, 0
        if self._fit_first and (fit := find_fit(dag, weights, device, level, self._search.seed)):
            physical = calibrated(fit, weights, losses, device.with_edges(~device.dead))
            return physical, nearest_neighbour_cost(physical, weights, device)
        return self._search.place(width, weights, device, losses)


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
