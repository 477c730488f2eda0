"""A part of a Target, as a Target."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import permutations

from qiskit.transpiler import InstructionProperties, Target

from .targets import angle_bounds

Places = dict[tuple[int, ...] | None, InstructionProperties | None]
"""Where an instruction runs, and how well. None stands for anywhere."""


def part_of(target: Target, qubits: Sequence[int]) -> Target:
    """``target`` on some ``qubits``, which are numbered from zero. The part always has a coupling map."""
    number, known = {qubit: k for k, qubit in enumerate(qubits)}, target.qubit_properties

    def inside(name: str) -> Places:
        return {
            place and tuple(number[qubit] for qubit in place): properties
            for place, properties in listed_places(target, name, qubits).items()
            if number.keys() >= set(place or ())
        }

    part = Target(num_qubits=len(qubits), qubit_properties=known and [known[k] for k in qubits])
    copy_instructions(target, part, inside)
    return part


def listed_places(target: Target, name: str, qubits: Sequence[int]) -> Places:
    """The places of an instruction. One on one or two qubits that runs anywhere is listed on ``qubits``."""
    places, width = target[name], target.operation_from_name(name).num_qubits
    if None in places and width in (1, 2):
        return dict.fromkeys(permutations(qubits, width), places[None])
    return dict(places)


def copy_instructions(target: Target, part: Target, places_of: Callable[[str], Places]) -> None:
    """Give ``part`` the timing of ``target``, and its instructions on ``places_of`` each name.

    If ``part`` has been filled before, it is brought up to date in place.
    """
    for name in ("dt", "granularity", "min_length", "pulse_alignment", "acquire_alignment"):
        setattr(part, name, getattr(target, name))
    for name in target.operation_names:
        operation = target.operation_from_name(name)
        if isinstance(operation, type):
            if name not in part:
                part.add_instruction(operation, name=name)
        elif name in part:
            for place, properties in places_of(name).items():
                if properties is not part[name][place]:
                    part.update_instruction_properties(name, place, properties)
        elif places := places_of(name):
            part.add_instruction(operation, places, name=name, angle_bounds=angle_bounds(target, name))
