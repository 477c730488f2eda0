"""From an OpenQASM program to a circuit, or to a message with the line and the remedy."""

from __future__ import annotations

import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import C3SXGate, GlobalPhaseGate, IGate

from ...extras import import_extra
from .comments import is_ours, stated_phase
from .dialects import refuse_pragmas, standard_code, with_direct_switches
from .source import plain_code
from .survey import Size, Survey, survey

_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)[.\d]*")
_LONGEST_VERSION = 10
_QASM3_ONLY = re.compile(r"stdgates\.inc|\bqubit\s*[\[\w]|\$\d")
_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)\d+: (.*)", re.DOTALL)
_LEGACY = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
# Qiskit's u0(n) is n identity gates, however large n is.
_LEGACY["u0"] = qasm2.CustomInstruction("u0", 1, 1, lambda _: IGate(), builtin=True)
_LEGACY["c3sx"] = qasm2.CustomInstruction("c3sx", 0, 4, C3SXGate, builtin=True)
# Only PennyLane writes this in OpenQASM 2, for its GlobalPhase(x), which is exp(-ix).
_LEGACY["gphase"] = qasm2.CustomInstruction("gphase", 1, 0, lambda x: GlobalPhaseGate(-x), builtin=True)
# What is wrong with a line that the parser refused, by OpenQASM version.
_REMEDIES = {
    2: {
        r"\bif\s*\(\s*\w+\s*(\[|[<>!])": "OpenQASM 2 can only test a whole register with ==. "
        "Measure the bit into a register of its own, or write OpenQASM 3.",
        r"^\s*(if\s*\(.*\))?\s*\w+(\[\d+\])?\s*=[^=]": "Classical arithmetic cannot be routed. Remove it.",
    },
    3: {
        r"^\s*(def|defcal|cal|defcalgrammar|extern)\b": "Subroutines and pulses are not supported. "
        "Use gates.",
        r"^\s*measure\b[^>]*$": "This is not supported. Keep the outcome, as in b[0] = measure q[0];",
    },
}
# The causes that make a program invalid. Any other may be a valid form of OpenQASM 3 that is not read.
_INVALID = re.compile(
    r"unexpected|must be (global|positive)|cannot (have|declare|assign)|outside|out of range|by zero"
    r"|no real value|whole number|is neither|no unit|has no sign|Undefined|not visible|duplicate|mismatched"
    r"|incorrect number|positional argument|amount of|required a"
)
_UNSUPPORTED = "This is not supported. Write it with plain gates, constants and tests of bits."


def read_qasm(text: str, path: Path) -> QuantumCircuit | None:
    """The circuit of a program, or None if ``text`` is nothing like one."""
    code = plain_code(text, path)
    stated = _VERSION.match(code)
    if not stated and ";" not in code:
        return None
    if stated and len(number := stated[0].split()[-1]) > _LONGEST_VERSION:  # Qiskit would crash.
        raise ValueError(f"{path}: there is no OpenQASM {number:.20}. Write 2.0 or 3.0.")
    version = 3 if (stated[1] == "3" if stated else _QASM3_ONLY.search(code)) else 2
    refuse_pragmas(code, path)
    found = survey(code, path, version)
    if version == 3:
        import_extra("qiskit_qasm3_import", "qasm3")
    standard = standard_code(code, version, found)
    try:
        if version == 3:
            whole_division = "stdgates.inc" in code  # Braket includes no library, and means a half by 1/2.
            circuit = parse_qasm3(standard, found.defined, whole_division, real_counters=is_ours(text))
        else:
            circuit = _parse_qasm2(standard, found)
    except SyntaxError as fault:
        raise ValueError(_explained(fault.msg, code, path, version)) from None
    except RecursionError:
        raise ValueError(f"{path}: an expression or a chain of else is too long to read. Split it.") from None
    circuit.global_phase += stated_phase(text, circuit)
    return circuit


def _parse_qasm2(code: str, found: Survey) -> QuantumCircuit:
    # Qiskit would put its own gate in the place of one that the file defines under the same name.
    defined = set(re.findall(r"\bgate\s+(\w+)", code)) | found.registers.keys()
    legacy = [gate for name, gate in _LEGACY.items() if name not in defined]
    try:
        return qasm2.loads(
            code,
            include_path=[],
            custom_instructions=legacy,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2Error as error:
        raise SyntaxError(error.message) from None


def parse_qasm3(
    code: str, sizes: dict[str, Size], whole_division: bool, real_counters: bool
) -> QuantumCircuit:
    """Raises ``SyntaxError`` for whatever cannot be read."""
    from .importer import Importer
    from .syntax import parse

    try:
        program = parse(with_direct_switches(code))
        return Importer(sizes, whole_division, real_counters).convert(program).circuit
    except (MemoryError, RecursionError):
        raise
    except Exception as error:  # The parser and the importer share no base class.
        raise SyntaxError(getattr(error, "message", str(error))) from None


def _explained(message: str, code: str, path: Path, version: int) -> str:
    place = _PLACE.match(message)
    is_invalid = version == 2 or _INVALID.search(message)
    if not place:
        return f"{path}: {message.rstrip('.')}. {'Correct the program.' if is_invalid else _UNSUPPORTED}"
    number, cause = int(place[1]), place[2][:300].rstrip(".")
    line = "".join(code.split("\n")[number - 1 : number])[:1000]
    remedy = f"Correct it: the file is read as OpenQASM {version}." if is_invalid else _UNSUPPORTED
    if "over the limit" in cause:
        return f"{path}, line {number}: {cause}."
    if "not finite" in cause or "infinite" in cause:
        remedy = "Give finite numbers."
    elif "Qiskit has no" in cause:
        remedy = "This is not supported. Write the parameter's value in its place."
    elif "not defined" in cause:
        remedy = "Define it before this line, or export the circuit in standard gates."
    elif taken := re.search(r"('\w++') (already inserted|is already defined)", cause):
        cause, remedy = f"{taken[1]} is already defined, perhaps as a standard gate", "Give it another name."
    elif "include" in cause or "imports" in cause or "unable to find" in cause:
        remedy = "Put the included file beside this one."
    remedy = next((advice for form, advice in _REMEDIES[version].items() if re.search(form, line)), remedy)
    return f"{path}, line {number}: {cause}. {remedy}"
