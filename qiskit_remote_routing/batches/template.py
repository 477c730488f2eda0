"""One circuit that stands for a group, in which only what differs is unbound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, Parameter, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import RYGate, RZGate
from qiskit.circuit.parameterexpression import ParameterValueType
from qiskit.transpiler import TranspilerError

from ..gates.one_qubit import u_angles
from ..gates.standard import STANDARD
from .skeleton import Skeleton, Slot

_LARGEST_ANGLE = 1e4
"""Sums of larger angles would lose too many digits."""
_PREFIX = "canopus_batch_"

Run = Sequence[CircuitInstruction]
Column = tuple[ParameterValueType, ...]
"""The value of one angle in each member."""


def _joining_steps(skeleton: Skeleton) -> dict[int, list[int]]:
    """For each qubit, the steps in which it acts with others."""
    found: dict[int, list[int]] = {}
    for k, (step, (_, qubits, _)) in enumerate(zip(skeleton.steps, skeleton.shape, strict=True)):
        for qubit in qubits if len(qubits) > 1 and not step.is_directive() else ():
            found.setdefault(qubit, []).append(k)
    return found


class Template:
    """Where the members have the same gates, it has those, with a parameter for each angle that differs.

    A slot in which the gates themselves differ gets an opaque *stand-in*. So does one that differs at either
    end of a qubit, where rotations would only distract the search.

    Raises:
        TranspilerError: if an angle is huge or not finite.
    """

    def __init__(self, members: Sequence[Skeleton]) -> None:
        self.members, first = members, members[0]
        self.parameters: dict[Column, Parameter] = {}
        self.slots: dict[str, Slot] = {}
        """By the name of the stand-in. No two have the same, so the compiler takes none for another."""
        self.phases = np.zeros(len(members))
        """What :meth:`opened` leaves out of each member's global phase."""
        self.circuit = circuit = first.circuit.copy_empty_like()
        circuit.global_phase, passed = 0.0, [0] * circuit.num_qubits
        joints = _joining_steps(first)
        for k, versions in enumerate(zip(*(member.steps for member in members), strict=True)):
            kind, qubits, clbits = first.shape[k]
            for qubit in qubits:
                is_inside = qubit in joints and joints[qubit][0] < k <= joints[qubit][-1]
                self._fill((qubit, passed[qubit]), is_inside)
                passed[qubit] += 1
            op = self._gate(versions) if kind in STANDARD else versions[0].operation
            circuit.append(op, qubits, clbits)
        for slot in enumerate(passed):
            self._fill(slot, is_inside=False)

    def _fill(self, slot: Slot, is_inside: bool) -> None:
        gates = self._common_gates(slot)
        if gates is None or (not is_inside and any(gate.is_parameterized() for gate in gates)):
            self.slots[name := f"{_PREFIX}slot_{len(self.slots)}"] = slot
            # Qiskit asks a gate for its matrix, unless it has an unbound angle.
            gates = [Gate(name, 1, [self._parameter((0.0,) * len(self.members))])]
        for gate in gates:
            self.circuit.append(gate, [slot[0]], copy=False)

    def _runs(self, slot: Slot) -> list[Run]:
        return [member.runs.get(slot, ()) for member in self.members]

    def _common_gates(self, slot: Slot) -> list[Gate] | None:
        """The gates of a slot, if the members differ there only in angles."""
        runs = self._runs(slot)
        names, *others = {tuple([gate.name for gate in run]) for run in runs}
        if others:
            return None
        if "unitary" not in names:
            return [self._gate(versions) for versions in zip(*runs, strict=True)]
        matrices = np.array([[gate.matrix for gate in run] for run in runs])
        return [gate.operation for gate in runs[0]] if (matrices == matrices[0]).all() else None

    def _gate(self, versions: Run) -> Gate:
        """The standard gate of which each member has a version."""
        if not (gate := STANDARD[versions[0].name]).params:
            return gate
        return gate.base_class(*map(self._angle, zip(*(one.params for one in versions), strict=True)))

    def _angle(self, values: Column) -> ParameterValueType:
        if not all(isinstance(value, ParameterExpression) or abs(value) < _LARGEST_ANGLE for value in values):
            raise TranspilerError("An angle is too large to be bound. Compile its circuit by itself.")
        if values.count(values[0]) == len(values):
            return values[0]
        # The compiler can then see that one gate undoes another.
        if (opposite := tuple([-value for value in values])) in self.parameters:
            return -self.parameters[opposite]
        return self._parameter(values)

    def _parameter(self, values: Column) -> Parameter:
        if values not in self.parameters:
            self.parameters[values] = Parameter(f"{_PREFIX}{len(self.parameters)}")
        return self.parameters[values]

    @cached_property
    def keeps_gates(self) -> bool:
        """Whether :meth:`opened` has the members' own gates."""
        return all(self._common_gates(slot) is not None for slot in self.slots.values())

    def opened(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """``circuit`` with unbound gates for the stand-ins: the members' own, or else three rotations."""
        return self.filled(circuit, self._unbound_runs.__getitem__)

    @cached_property
    def _unbound_runs(self) -> dict[Slot, Run]:
        gates = {slot: self._common_gates(slot) or self._rotations(slot) for slot in self.slots.values()}
        return {slot: list(map(CircuitInstruction, run)) for slot, run in gates.items()}

    def _rotations(self, slot: Slot) -> list[Gate]:
        factors = ([gate.matrix for gate in reversed(run)] or [np.eye(2)] for run in self._runs(slot))
        euler, phases = u_angles(np.array([reduce(np.matmul, matrices) for matrices in factors], complex))
        theta, phi, lam = euler.T
        self.phases += phases + (phi + lam) / 2
        turns = (RZGate, lam), (RYGate, theta), (RZGate, phi)
        return [gate(self._angle(tuple(angles.tolist()))) for gate, angles in turns if angles.any()]

    def filled(self, circuit: QuantumCircuit, run_in: Callable[[Slot], Run]) -> QuantumCircuit:
        """``circuit`` with the given gates for the stand-ins."""
        filled = circuit.copy_empty_like()
        for instruction in circuit.data:
            if (slot := self.slots.get(instruction.name)) is None:
                filled._append(instruction)
                continue
            for gate in run_in(slot):
                filled._append(gate.replace(qubits=instruction.qubits))
        return filled
