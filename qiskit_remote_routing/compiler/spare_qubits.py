"""Lending the chip's unused qubits, as clean ancillas, to Qiskit's synthesis of wide gates."""

from __future__ import annotations

import math

from qiskit.circuit import AncillaQubit, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    PassManager,
    PassManagerConfig,
    Target,
    TransformationPass,
    TranspilerError,
)
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..cost.prices import Prices
from ..device.device import Device
from ..gates.nesting import inline, narrowed
from ..gates.reading import read_table
from ..gates.rules import Rules
from ..routing.exclusive import Exclusive
from ..routing.property_set import set_layout
from ..routing.stages import hardware
from .compiling import compile_job
from .job import Job
from .many_controls import FEWEST_QUBITS, as_marking_gate, with_methods_for_controls
from .options import Options
from .report import note_simplification
from .tuning import ContestTuning

# Qiskit has no use for ancillas in these, however wide they are.
NEED_NO_ANCILLAS = frozenset(
    {"PauliEvolution", "barrier", "clifford", "linear_function", "permutation", "qft", "unitary"}
)


class BorrowSpareQubits(Exclusive, TransformationPass):
    """Opens the wide gates with as many further qubits as make the cheapest route, and maybe with none.

    Those follow the circuit's own qubits, so a ``TranspileLayout`` takes them for ancillas.
    """

    def __init__(self, config: PassManagerConfig, rules: Rules) -> None:
        super().__init__()
        self._config, self._hardware, self._rules = config, hardware(config), rules

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        wide = [node for node in dag.multi_qubit_ops() if len(node.qargs) >= FEWEST_QUBITS]
        unitaries = (node for node in wide if node.name == "unitary" and self._rules.may_open(node.op))
        oracles = {node: gate for node in unitaries if (gate := as_marking_gate(node.op)) is not None}
        if not oracles and all(node.name in NEED_NO_ANCILLAS for node in wide):
            return dag
        self._rules = self._rules.refreshed()
        width = dag.num_qubits()
        if not (room := spare_room(self._hardware, width)):
            return dag
        for node, gate in oracles.items():
            dag.substitute_node(node, gate)
        circuit = dag_to_circuit(dag, copy_operations=False)
        opening = wide_gate_opening(self._config, with_methods_for_controls(circuit, self._config.hls_config))
        most = opened_with_spares(circuit, opening, room)
        used = most.num_qubits() - width
        fewer = [
            opened_with_spares(circuit, opening, count)
            for count in sorted({0, 1, 2, used // 2})
            if count < used
        ]
        best = self._cheapest([*fewer, most], Device.read(self._hardware))
        if borrowed := best.num_qubits() - width:
            note_simplification(self.property_set, f"Wide gates borrowed {borrowed} of the spare qubits.")
        numbers = self.property_set["original_qubit_indices"]
        if numbers is not None:
            numbers.update({qubit: k for k, qubit in enumerate(best.qubits) if k >= width})
        return best

    def _cheapest(self, choices: list[DAGCircuit], device: Device | None) -> DAGCircuit:
        counts = [len(dag.two_qubit_ops()) for dag in choices]
        dearest = ContestTuning().dearest_synthesis
        close = [dag for dag, count in zip(choices, counts, strict=True) if count <= dearest * min(counts)]
        if device is None or len(close) == 1:
            return choices[counts.index(min(counts))]
        prices = Prices.of(device)

        def estimate(dag: DAGCircuit) -> float:
            table = narrowed(inline(read_table(dag, self._rules), self._rules), device, self._rules)
            body, tail = table.split_final_measurements(device.num_qubits)
            try:
                return compile_job(
                    Job(
                        body, tail, device, prices, self._rules, Options(effort=1, seed=0), choose_layout=True
                    )
                )[1].best.value
            except TranspilerError:  # The further qubits join groups that then fit on no island.
                return math.inf

        return min(close, key=estimate)


class RecordSpareQubits(Exclusive, AnalysisPass):
    """Where no layout stage follows, tells ``apply_layout`` of the new width.

    It comes last, since Qiskit elides no SWAP once there is a layout.
    """

    def run(self, dag: DAGCircuit) -> None:
        if dag.num_qubits() > (self.property_set["num_input_qubits"] or dag.num_qubits()):
            set_layout(self.property_set, dag, range(dag.num_qubits()))


def spare_room(source: CouplingMap | Target | None, width: int) -> int:
    """How many more qubits a circuit may borrow: those that working couplers reach, up to its own number."""
    if (device := Device.read(source)) is None:
        size = getattr(source, "num_qubits", None) or 0
    else:
        size = len(device.with_edges(~device.dead).islands[0])
    return max(min(size - width, width), 0)


def wide_gate_opening(config: PassManagerConfig, methods: HLSConfig | None) -> PassManager:
    """The passes with which Qiskit's init stage begins."""
    return generate_unroll_3q(
        config.target,
        config.basis_gates,
        config.approximation_degree,
        config.unitary_synthesis_method,
        config.unitary_synthesis_plugin_config,
        methods,
    )


def opened_with_spares(circuit: QuantumCircuit, opening: PassManager, count: int) -> DAGCircuit:
    """The circuit without wide gates, and with those of ``count`` further qubits that it then uses."""
    wider, spare = circuit.copy(), [AncillaQubit() for _ in range(count)]
    wider.add_bits(spare)
    dag = circuit_to_dag(opening.run(wider), copy_operations=False)
    dag.remove_qubits(*set(spare).intersection(dag.idle_wires()))
    return dag
