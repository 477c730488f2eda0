"""Circuits from files, told apart by their content, or from short descriptions such as ``qft:8``."""

from __future__ import annotations

import io
import os
import re
from contextlib import redirect_stderr
from math import isfinite
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy

from ..core.extras import import_extra
from .generators import GENERATORS
from .revlib import read_real
from .text import read_text

_MAX_GENERATED_WIDTH = 1000

CIRCUIT_FORMS = (
    f"an OpenQASM 2 or 3, QPY or .real file, or one of {', '.join(GENERATORS)} with a width, as in qft:8"
)

_QPY_MARK = b"QISKIT"
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_INCLUDE = re.compile(r'\binclude[ \t]*"([^"\n]+)"[ \t]*;')
_STANDARD_INCLUDES = ("qelib1.inc", "stdgates.inc")
_HUGE_INDEX = re.compile(r"\[\s*(\d{8,})\s*\]")
_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)")
_QASM3_ONLY = re.compile(r"stdgates\.inc|\bqubit\s*[\[\w]|\$\d")
_REVLIB = re.compile(r"^\s*\.(numvars|variables)\b", re.MULTILINE | re.IGNORECASE)
# What pasting from a web page or a word processor does to a program.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u200b": None, "\u201c": '"', "\u201d": '"', "\u2212": "-"})


def load_circuit(spec: str | os.PathLike[str]) -> QuantumCircuit:
    """The circuit in the file ``spec``, or else the generated one that ``spec`` names.

    Raises:
        ValueError: if there is no such circuit, or the file is faulty.
        OSError: if the file cannot be read.
        ModuleNotFoundError: for OpenQASM 3 without the ``qasm3`` extra.
    """
    path = Path(spec)
    if not path.exists():
        return _generate(os.fspath(spec))
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file. Give {CIRCUIT_FORMS}.")
    with path.open("rb") as file:
        is_qpy = file.read(len(_QPY_MARK)) == _QPY_MARK
    circuit = _read_qpy(path) if is_qpy else _read_program(path)
    if not circuit.num_qubits:
        raise ValueError(f"{path}: the circuit has no qubits. Is the file complete?")
    for step in circuit.data:
        if any(isinstance(value, float) and not isfinite(value) for value in step.params):
            raise ValueError(f"{path}: {step.name} has the angles {step.params}. Give finite numbers.")
    circuit.name = path.stem
    return circuit


def _generate(spec: str) -> QuantumCircuit:
    family, _, width = spec.strip().lower().partition(":")
    if family not in GENERATORS:
        raise ValueError(f"No such file or generated circuit: {spec!r}. Give {CIRCUIT_FORMS}.")
    if not re.fullmatch(r"\d{1,9}", width) or int(width) > _MAX_GENERATED_WIDTH:
        raise ValueError(
            f"Invalid width {width!r} for {family}. Give a whole number up to {_MAX_GENERATED_WIDTH}, "
            f"as in {family}:8."
        )
    return GENERATORS[family](int(width))


def _read_qpy(path: Path) -> QuantumCircuit:
    try:
        with path.open("rb") as file:
            circuits = qpy.load(file)
    except Exception as error:  # A cut or altered file fails wherever the reader happens to be.
        raise ValueError(f"{path}: damaged or too new a QPY file ({error}). Write it again.") from None
    if len(circuits) != 1:
        raise ValueError(f"{path} holds {len(circuits)} circuits. Write each to a file of its own.")
    return circuits[0]


def _read_program(path: Path) -> QuantumCircuit:
    text = read_text(path)
    if path.suffix.lower() == ".real" or _REVLIB.search(text):
        return read_real(path)
    code = _plain_code(text, (path,))
    version = _VERSION.match(code)
    if not version and ";" not in code:
        raise ValueError(f"{path} holds no circuit. Give {CIRCUIT_FORMS}.")
    if huge := _HUGE_INDEX.search(code):  # Qiskit would crash, or fill the memory with bits.
        line = code.count("\n", 0, huge.start()) + 1
        raise ValueError(f"{path}, line {line}: {huge.group(1):.20} is too large for a register or an index.")
    is_qasm3 = version.group(1) == "3" if version else _QASM3_ONLY.search(code)
    return _read_qasm3(code, path) if is_qasm3 else _read_qasm2(code, path)


def _plain_code(text: str, sources: tuple[Path, ...]) -> str:
    """The program without comments and with its own includes in place. Every line keeps its number."""

    def included(statement: re.Match[str]) -> str:
        path = sources[-1].parent / statement.group(1)
        if statement.group(1) in _STANDARD_INCLUDES or not path.is_file():
            return statement.group()
        if any(map(path.samefile, sources)):
            raise ValueError(f"{path} includes itself. Remove the include from {sources[-1]}.")
        return _plain_code(read_text(path), (*sources, path)).replace("\n", " ")

    code = _COMMENT.sub(lambda comment: " " + "\n" * comment.group().count("\n"), text.translate(_TYPOGRAPHY))
    return _INCLUDE.sub(included, code)


def _read_qasm2(code: str, path: Path) -> QuantumCircuit:
    # Qiskit would put its own gate in the place of one that the file defines under the same name.
    defined = set(re.findall(r"\bgate\s+(\w+)", code))
    legacy = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    try:
        return qasm2.loads(
            code,
            include_path=[],
            custom_instructions=legacy,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2Error as error:
        raise ValueError(_located(path, error.message)) from None


def _read_qasm3(code: str, path: Path) -> QuantumCircuit:
    import_extra("qiskit_qasm3_import", "qasm3")
    try:
        with redirect_stderr(io.StringIO()):  # The parser prints each fault as well as raising it.
            return qasm3.loads(code)
    except Exception as error:  # The parser and the importer share no base class.
        token = next(filter(None, (getattr(a, "offendingToken", None) for a in _arguments(error))), None)
        message = (
            f"{token.line},0: unexpected {token.text!r}" if token else getattr(error, "message", str(error))
        )
        raise ValueError(_located(path, message or "not valid OpenQASM 3")) from None


def _arguments(error: BaseException) -> tuple[object, ...]:
    return error.__cause__.args if error.__cause__ else ()


def _located(path: Path, message: str) -> str:
    place = re.match(r"(?:<input>:|L)?(\d+)(?:,|:C)\d+: (.*)", message, re.DOTALL)
    return f"{path}, line {place.group(1)}: {place.group(2)}" if place else f"{path}: {message}"
