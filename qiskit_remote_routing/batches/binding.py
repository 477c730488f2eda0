"""Making each member of a group from the compiled template."""

from __future__ import annotations

from typing import Any

from qiskit.circuit import Parameter, ParameterExpression, QuantumCircuit
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import Layout

from ..gates.symbolic import Phase, linear_parts
from .stages import Underway
from .template import Template


class Shared:
    """A template that has been through some stages. The ``rest`` of the tasks are left for each member."""

    def __init__(self, template: Template, compiled: Underway, rest: list[Task]) -> None:
        self._template, self._compiled, self.rest = template, compiled, rest
        self._circuit = circuit = compiled.circuit.copy()
        self._has_stand_ins = not template.slots.keys().isdisjoint(circuit.count_ops())
        # Qiskit is slow to bind a long sum, so the phase is added up here.
        self._factors: dict[Parameter, float] = {}
        if isinstance(phase := circuit.global_phase, ParameterExpression) and (parts := linear_parts(phase)):
            circuit.global_phase, self._factors = parts

    def bound(self, number: int) -> Underway:
        """One member, with its own angles, one-qubit gates, global phase, registers, name and metadata."""
        first, own = (self._template.members[k].circuit for k in (0, number))
        circuit, properties = self._with_gates_of(number), self._compiled.own_properties()
        if (own.clbits, own.cregs) != (first.clbits, first.cregs):
            renamed = QuantumCircuit(circuit.qubits, own.clbits, *circuit.qregs, *own.cregs)
            circuit = renamed.compose(circuit, copy=False)
        if (own.qubits, own.qregs) != (first.qubits, first.qregs):
            _rename_virtual_qubits(properties, first, own)
        # The compiler may have added to the metadata, as it does for a formula that it has reordered.
        added = {key: value for key, value in self._circuit.metadata.items() if key not in first.metadata}
        circuit.name, circuit.metadata = own.name, own.metadata | added
        return Underway(circuit, properties)

    def _with_gates_of(self, number: int) -> QuantumCircuit:
        template, member = self._template, self._template.members[number]
        values = {parameter: column[number] for column, parameter in template.parameters.items()}
        circuit = self._circuit.assign_parameters(values, flat_input=True, strict=False)
        phase = Phase.of(circuit.global_phase) + member.phase
        for parameter, factor in self._factors.items():
            phase += factor * values.get(parameter, parameter)
        if self._has_stand_ins:
            circuit = template.filled(circuit, lambda slot: member.runs.get(slot, ()))
        else:
            phase += template.phases[number]
        circuit.global_phase = phase.added_to()
        return circuit


def _rename_virtual_qubits(properties: dict[str, Any], old: QuantumCircuit, new: QuantumCircuit) -> None:
    name = dict(zip(old.qubits, new.qubits, strict=True))
    numbers = properties["original_qubit_indices"]
    properties["original_qubit_indices"] = {name.get(qubit, qubit): k for qubit, k in numbers.items()}
    for key in ("layout", "virtual_permutation_layout"):
        if (layout := properties.get(key)) is not None:
            places = layout.get_virtual_bits()
            properties[key] = Layout({name.get(qubit, qubit): k for qubit, k in places.items()})
            for register in (*new.qregs, *layout.get_registers().difference(old.qregs)):
                properties[key].add_register(register)
