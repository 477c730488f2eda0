"""The comments that carry what OpenQASM has no place for: the layouts and the global phase."""

from __future__ import annotations

import re
from contextlib import suppress
from math import isfinite

from qiskit import QuantumCircuit
from qiskit.circuit.parameterexpression import ParameterValueType

from ..limits import require_within
from .source import outermost

FROM_ZERO = "This circuit holds only from zero: every qubit must start in |0>. Do not use it as a gate."

_VERSION = 1
_MARK = "qiskit-remote-routing layout version"
_HEADING = re.compile(rf"//\s*+{_MARK}:\s*+{_VERSION}\s++((?://.*+\s*+)*+)")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*+(?:\[\d+\])?+(?!\s*\()")
_PHASE = re.compile(r"^[ \t]*+//[ \t]*+global_phase:(.*)", re.MULTILINE)


def caveats(from_zero: bool, infidelity: float) -> dict[str, str]:
    """What the reader of a file must know before using it, by key."""
    found = {"from_zero": FROM_ZERO} if from_zero else {}
    if infidelity:
        found["approximate"] = (
            f"This circuit is approximate, with an estimated infidelity of {infidelity:.3g}."
        )
    return found


def comments(initial: list[int], final: list[int], phase: ParameterValueType, caveats: dict[str, str]) -> str:
    return (
        f"// {_MARK}: {_VERSION}\n// initial_layout: {initial}\n// final_layout: {final}\n"
        f"// global_phase: {phase}\n"
    ) + "".join(f"// {key}: {sentence}\n" for key, sentence in caveats.items())


def is_ours(text: str) -> bool:
    """Whether this package wrote the program."""
    return _MARK in text


def stated_phase(text: str, circuit: QuantumCircuit) -> ParameterValueType:
    """The global phase in the comments of ``text``, in the parameters of its ``circuit``, or else 0."""
    headings = _HEADING.finditer(text.replace("\u00a0", " ").replace("\u2212", "-"))
    stated = next(filter(None, (_PHASE.search(heading[1]) for heading in headings)), None)
    try:
        return read_phase(stated[1], circuit) if stated else 0.0
    except (ValueError, ModuleNotFoundError):  # A comment never keeps a valid program from opening.
        return 0.0


def read_phase(text: str, circuit: QuantumCircuit) -> ParameterValueType:
    """Raises ``ValueError`` if ``text`` is no angle in the parameters of ``circuit``."""
    with suppress(ValueError):  # A number, as in every OpenQASM 2 file, needs no extra.
        if isfinite(number := float(text)):
            return number
    from .expressions import angle_in

    require_within(None, outermost(text)[1], "levels of nesting")
    aliases = {parameter.name: f"parameter__{place}" for place, parameter in enumerate(circuit.parameters)}

    def alias(name: re.Match[str]) -> str:
        # A comment may hold θ[2] or x where the exporter declared _θ_2_ or x_0.
        spellings = (name[0], "_" + re.sub(r"\W", "_", name[0]), f"{name[0]}_0")
        return next((aliases[spelling] for spelling in spellings if spelling in aliases), name[0])

    return angle_in(_NAME.sub(alias, text), dict(zip(aliases.values(), circuit.parameters, strict=True)))
