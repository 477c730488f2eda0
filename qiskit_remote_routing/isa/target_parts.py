"""A part of a Target, as a Target."""

from __future__ import annotations

from collections.abc import Sequence, Set
from itertools import combinations, permutations

from qiskit.transpiler import Target

from ..device.device import Pair
from .targets import angle_bounds


def part_of(target: Target, qubits: Sequence[int], without: Set[Pair] = frozenset()) -> Target:
    """``target`` on some ``qubits``, which are numbered from zero, and ``without`` some couplers.

    A coupler is given with its lower qubit first. An operation on one or two qubits that runs anywhere is
    listed for every place, so the part always has a coupling map.
    """
    number, known = {qubit: k for k, qubit in enumerate(qubits)}, target.qubit_properties
    limits = {
        name: getattr(target, name)
        for name in ("granularity", "min_length", "pulse_alignment", "acquire_alignment")
    }
    part = Target(
        num_qubits=len(qubits), dt=target.dt, qubit_properties=known and [known[k] for k in qubits], **limits
    )
    for name in target.operation_names:
        operation, places = target.operation_from_name(name), dict(target[name])
        if isinstance(operation, type):
            part.add_instruction(operation, name=name)
            continue
        if None in places and operation.num_qubits in (1, 2):
            places = dict.fromkeys(permutations(qubits, operation.num_qubits), places[None])
        inside = {
            place and tuple(number[qubit] for qubit in place): properties
            for place, properties in places.items()
            if not place
            or (number.keys() >= set(place) and without.isdisjoint(combinations(sorted(place), 2)))
        }
        if inside:
            part.add_instruction(operation, inside, name=name, angle_bounds=angle_bounds(target, name))
    return part
