"""The comments that carry what OpenQASM has no place for: the layouts and the global phase."""

from __future__ import annotations

import re
from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit.parameterexpression import ParameterValueType

from .arithmetic import evaluate

_VERSION = 1
_MARK = "qiskit-remote-routing layout version"
_STATED = re.compile(rf"//\s*{_MARK}:\s*{_VERSION}\s+(?://.*\n\s*)*?//\s*global_phase:(.*)")


def comments(initial: list[int], final: list[int], phase: ParameterValueType) -> str:
    return (
        f"// {_MARK}: {_VERSION}\n// initial_layout: {initial}\n// final_layout: {final}\n"
        f"// global_phase: {phase}\n"
    )


def stated_phase(text: str, circuit: QuantumCircuit) -> ParameterValueType:
    """The global phase in the comments of ``text``, in the parameters of its ``circuit``, or else 0."""
    stated = _STATED.search(text.replace("\u00a0", " ").replace("\u2212", "-"))
    if not stated:
        return 0.0
    names = {"pi": pi, "π": pi} | {parameter.name: parameter for parameter in circuit.parameters}

    def look_up(name: str) -> ParameterValueType:
        # A comment may hold θ[2] or x where the exporter declared _θ_2_ or x_0.
        spellings = (name, "_" + re.sub(r"\W", "_", name), f"{name}_0")
        return names[next((spelling for spelling in spellings if spelling in names), name)]

    phase = evaluate(stated[1], look_up)
    return 0.0 if phase is None else phase  # A comment never keeps a valid program from opening.
