"""The comments that carry what OpenQASM has no place for: the layouts and the global phase."""

from __future__ import annotations

import re

from qiskit import QuantumCircuit
from qiskit.circuit.parameterexpression import ParameterValueType

from .arithmetic import CONSTANTS, evaluate

FROM_ZERO = "This circuit holds only from zero: every qubit must start in |0>. Do not use it as a gate."

_VERSION = 1
_MARK = "qiskit-remote-routing layout version"
_HEADING = re.compile(rf"//\s*+{_MARK}:\s*+{_VERSION}\s++((?://.*+\s*+)*+)")
_PHASE = re.compile(r"^[ \t]*+//[ \t]*+global_phase:(.*)", re.MULTILINE)


def comments(initial: list[int], final: list[int], phase: ParameterValueType, from_zero: bool) -> str:
    return (
        f"// {_MARK}: {_VERSION}\n// initial_layout: {initial}\n// final_layout: {final}\n"
        f"// global_phase: {phase}\n"
    ) + (f"// from_zero: {FROM_ZERO}\n" if from_zero else "")


def stated_phase(text: str, circuit: QuantumCircuit) -> ParameterValueType:
    """The global phase in the comments of ``text``, in the parameters of its ``circuit``, or else 0."""
    headings = _HEADING.finditer(text.replace("\u00a0", " ").replace("\u2212", "-"))
    stated = next(filter(None, (_PHASE.search(heading[1]) for heading in headings)), None)
    try:
        return read_phase(stated[1], circuit) if stated else 0.0
    except ValueError:  # A comment never keeps a valid program from opening.
        return 0.0


def read_phase(text: str, circuit: QuantumCircuit) -> ParameterValueType:
    """Raises ``ValueError`` if ``text`` is no angle in the parameters of ``circuit``."""
    names = CONSTANTS | {parameter.name: parameter for parameter in circuit.parameters}

    def look_up(name: str) -> ParameterValueType | None:
        # A comment may hold θ[2] or x where the exporter declared _θ_2_ or x_0.
        spellings = (name, "_" + re.sub(r"\W", "_", name), f"{name}_0")
        return next((names[spelling] for spelling in spellings if spelling in names), None)

    return evaluate(text, look_up)
