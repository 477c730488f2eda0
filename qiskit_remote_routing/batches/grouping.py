"""Finding the circuits of a list that one template can stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.passmanager import PropertySet

from ..gates.error_detection import detects_errors
from ..gates.rules import Rules
from ..jit.garbage import pausing_collection
from .skeleton import Skeleton, fingerprint, is_dynamic, variables_of
from .stages import Stages, Underway


class Group(NamedTuple):
    numbers: list[int]
    """The places of its circuits in the list."""
    members: list[Skeleton]
    detects_errors: bool


@pausing_collection()
def find_groups(
    circuits: Sequence[QuantumCircuit], stages: Stages, rules: Rules, by_name: bool
) -> list[Group]:
    """Those of two circuits or more. With ``by_name``, the qubits of a group also have the same names.

    The quickest tests come first, so that unrelated circuits cost little.
    """
    skeletons: dict[int, Skeleton] = {}

    def outline(number: int) -> Hashable:
        circuit = circuits[number]
        return circuit.num_qubits, circuit.num_clbits, circuit.num_nonlocal_gates()

    def skeleton(number: int) -> Hashable:
        circuit = circuits[number]
        if stages.first:
            start = Underway.at_start(circuit)
            circuit, properties = start.through(stages.first)
            # Later stages may need what the user's pass has noted. Qiskit's own check does not count.
            if any(not key.startswith("contains_") for key in properties.keys() - start.properties.keys()):
                return object()
        skeletons[number] = Skeleton(circuit, rules)
        # A user's layout or routing stage may go by names or metadata.
        metadata = fingerprint(circuit.metadata) if stages.has_own_routing else None
        return tuple(skeletons[number].shape), _bits_of(circuit, by_name or stages.has_own_routing), metadata

    def detects(number: int) -> bool:
        # The answer rests on the order in which the gates were written, which a stage may have changed.
        versions = [circuits[number], skeletons[number].circuit] if stages.first else [circuits[number]]
        dags = (circuit_to_dag(circuit, copy_operations=False) for circuit in versions)
        return any(detects_errors(dag, PropertySet(), is_as_written=True) for dag in dags)

    return [
        Group(numbers, [skeletons[number] for number in numbers], bool(answer))
        for similar in _sharing_a_key(range(len(circuits)), outline).values()
        for alike in _sharing_a_key(similar, skeleton).values()
        for answer, numbers in _sharing_a_key(alike, detects).items()
    ]


def _sharing_a_key(numbers: Iterable[int], key: Callable[[int], Hashable]) -> dict[Hashable, list[int]]:
    found = defaultdict(list)
    for number in numbers:
        found[key(number)].append(number)
    return {value: alike for value, alike in found.items() if len(alike) > 1}


def _bits_of(circuit: QuantumCircuit, by_name: bool) -> Hashable:
    """What the members of a group must have in common, since it cannot be renamed afterwards."""
    # A register called "ancilla" may clash with the one that Qiskit adds.
    by_name = by_name or any(register.name.startswith("ancilla") for register in circuit.qregs)
    qubits = (*circuit.qubits, *circuit.qregs) if by_name else circuit.num_qubits
    clbits = (*circuit.clbits, *circuit.cregs) if is_dynamic(circuit) else circuit.num_clbits
    return qubits, clbits, variables_of(circuit)
