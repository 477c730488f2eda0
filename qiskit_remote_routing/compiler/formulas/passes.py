"""The pass that writes out the product formulas whose terms may be reordered."""

from __future__ import annotations

from collections import Counter

import numpy as np
from qiskit.circuit import Operation
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass
from qiskit.transpiler.passes.synthesis.hls_plugins import PauliEvolutionSynthesisDefault

from ...device.device import Device
from ...gates.composites import OPENED, bring_out
from ...gates.rules import Rules
from ...gates.table import Indices
from ...jit.garbage import pausing_collection
from ...routing.exclusive import DevicePass
from ...routing.stages import hardware
from ..report import note_simplification
from .choosing import Choice, chosen
from .formula import Formula, Sweep, rotations_of, terms_of, with_rotations
from .guide import GUIDE, Guide
from .pricing import Pricing
from .tuning import TUNING

_NAME = "PauliEvolution"
_RECORD = "canopus_term_orders"
"""The key in a circuit's metadata under which ``verify`` looks for the orders that were taken."""

_Place = tuple[int, int]
"""An evolution gate's first qubit, and how many earlier ones have the same first qubit."""


class OrderFormulas(DevicePass, TransformationPass):
    """Replaces each such evolution gate by its gates, and records their order in the circuit's metadata."""

    def __init__(self, config: PassManagerConfig, level: int) -> None:
        super().__init__(hardware(config), Rules.of_stage(config, level))
        self._methods, self._layout = config.hls_config, config.initial_layout
        self._seed, self._coupling_map = config.seed_transpiler, config.coupling_map

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        self._refresh()
        bring_out(dag, self._is_free, self._rules, self.property_set)
        if _NAME in dag.count_ops(recurse=False) and any(self._is_free(n.op) for n in dag.named_nodes(_NAME)):
            self._write_out(dag)
        return dag

    def _is_free(self, gate: Operation) -> bool:
        """Whether the user allows another order, and has not asked for a synthesis of their own."""
        if not isinstance(gate, PauliEvolutionGate) or type(gate.synthesis) not in (
            LieTrotter,
            SuzukiTrotter,
        ):
            return False
        method, *_ = (self._methods and self._methods.methods.get(_NAME)) or ["default"]
        name, arguments = method if isinstance(method, tuple) else (method, {})
        is_usual = name in ("default", "basic") and gate.synthesis.atomic_evolution is None
        keeps_order = arguments.get("preserve_order", gate.synthesis.preserve_order)
        return is_usual and not keeps_order and gate.num_qubits > 0 and _NAME not in self._rules.names

    @pausing_collection()
    def _write_out(self, dag: DAGCircuit) -> None:
        # ``verify`` must count the gates' places with the same composite gates opened.
        opened = self.property_set[OPENED]
        device, records, sentences = self._device_for(dag), [], []
        for family in self._families(dag):
            nodes = list(family.values())
            formula, pinned = Formula.of([node.op for node in nodes]), self._pinned(dag, nodes[0], device)
            choice = chosen(Pricing(formula, device, pinned, self._rules, self._seed))
            self.property_set[GUIDE] = _guide(formula, choice, nodes[0], pinned)
            sentences.append(_sentence(choice))
            each_gate = zip(
                family, nodes, formula.sweeps(choice.alternates), formula.coefficients, strict=True
            )
            for place, node, sweeps, coefficients in each_gate:
                records.append(_record(place, node.op, choice, sweeps) | {"opened": opened})
                gate = with_rotations(node.op, rotations_of(choice.order, sweeps, coefficients, node.op.time))
                dag.substitute_node_with_dag(node, self._written(gate, choice.order.is_on_pairs))
        for sentence in dict.fromkeys(sentences):
            note_simplification(self.property_set, sentence)
        dag.metadata = {**(dag.metadata or {}), _RECORD: records}

    def _device_for(self, dag: DAGCircuit) -> Device | None:
        """The device, if routes are to be searched on it."""
        if (device := self._read_device()) is None or device.is_complete:
            return None
        return device if dag.num_qubits() <= device.num_qubits <= TUNING.largest_device else None

    def _families(self, dag: DAGCircuit) -> list[dict[_Place, DAGOpNode]]:
        """The free gates, gathered for as long as only their times and coefficients differ."""
        families, latest, seen = list[dict[_Place, DAGOpNode]](), dict[tuple, tuple](), Counter[int]()
        for node in dag.topological_op_nodes():
            if node.name != _NAME or not node.qargs:
                continue
            first, gate = dag.find_bit(node.qargs[0]).index, node.op
            if self._is_free(gate):
                kind = terms_of(gate), gate.synthesis.order, gate.synthesis.reps
                known, family = latest.get(node.qargs, (None, None))
                if kind != known:
                    families.append(family := {})
                    latest[node.qargs] = kind, family
                family[first, seen[first]] = node
            seen[first] += 1
        return families

    def _pinned(self, dag: DAGCircuit, node: DAGOpNode, device: Device | None) -> Indices | None:
        """Where the user has put the gate's qubits. A faulty layout is for the layout stage to refuse."""
        if (layout := self._layout) is None or device is None:
            return None
        is_list = not isinstance(layout, Layout)
        places = dict(zip(dag.qubits, layout, strict=False)) if is_list else layout.get_virtual_bits()
        start = [places.get(qubit) for qubit in node.qargs]
        return np.array(start) if len(set(start) & set(range(device.num_qubits))) == len(start) else None

    def _written(self, gate: PauliEvolutionGate, is_on_pairs: bool) -> DAGCircuit:
        # From level 2, where all pairs are coupled, Qiskit tries a Pauli network, which would break up bonds.
        level = 0 if is_on_pairs else self._rules.level
        circuit = PauliEvolutionSynthesisDefault().run(gate, self._coupling_map, optimization_level=level)
        return circuit_to_dag(circuit, copy_operations=False)


def _guide(formula: Formula, choice: Choice, node: DAGOpNode, pinned: Indices | None) -> Guide | None:
    """None for wide terms, whose chains of CX the router will not keep."""
    if choice.routed is None or not choice.routed.meetings or not choice.order.is_on_pairs:
        return None
    start = choice.routed.route.start[: formula.width] if pinned is None else pinned
    meetings = choice.routed.script(formula.all_sweeps(choice.alternates))
    return Guide(dict(zip(node.qargs, start.tolist(), strict=True)), meetings)


def _record(
    place: _Place, gate: PauliEvolutionGate, choice: Choice, sweeps: list[Sweep]
) -> dict[str, object]:
    """In plain lists, since metadata is stored as JSON."""
    return {
        "gate": list(place),
        "terms": choice.order.numbers,
        "reversed": [step for step, sweep in enumerate(sweeps) if choice.alternates and sweep.backward],
        "by_hls_config": bool(gate.synthesis.preserve_order),
    }


def _sentence(choice: Choice) -> str:
    changes = [choice.order.description, "every second step reversed" if choice.alternates else ""]
    if not any(changes):
        return "The terms of a product formula kept the order given."
    return (
        f"The terms of a product formula were reordered: {', '.join(filter(None, changes))}. "
        f"Its Trotter error is an estimated {choice.error:.2f} times that of the order given."
    )
