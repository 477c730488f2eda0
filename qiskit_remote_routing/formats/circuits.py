"""Circuits from files, told apart by their content, or from short descriptions such as ``qft:8``."""

from __future__ import annotations

import os
import re
from pathlib import Path

from qiskit import QuantumCircuit

from .definitions import without_lookalikes
from .generators import GENERATORS
from .limits import require_finite, require_routable_size
from .qasm.dialects import refuse_json
from .qasm.reading import read_qasm
from .qpy_files import QPY_MARK, read_qpy
from .revlib import read_real
from .text import read_text

_MAX_GENERATED_WIDTH = 1000

CIRCUIT_FORMS = (
    f"an OpenQASM 2 or 3, QPY or .real file, or one of {', '.join(GENERATORS)} with a width, as in qft:8"
)

_REVLIB = re.compile(r"^[ \t]*\.(numvars|variables)\b", re.MULTILINE | re.IGNORECASE)


def load_circuit(spec: str | os.PathLike[str]) -> QuantumCircuit:
    """The circuit in the file ``spec``, or else the generated one that ``spec`` names.

    Raises:
        ValueError: if there is no such circuit, or the file is faulty or over a limit.
        OSError: if the file cannot be read.
        ModuleNotFoundError: for OpenQASM 3 without the ``qasm3`` extra.
    """
    path = Path(spec)
    if not path.exists():
        return _generate(os.fspath(spec))
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file. Give {CIRCUIT_FORMS}.")
    with path.open("rb") as file:
        is_qpy = file.read(len(QPY_MARK)) == QPY_MARK
    circuit = read_qpy(path) if is_qpy else _read_program(path)
    if not circuit.num_qubits:
        raise ValueError(f"{path}: the circuit has no qubits. Is the file complete?")
    try:
        require_routable_size(circuit, path)
        require_finite(circuit, path)
    except ArithmeticError as error:
        raise ValueError(f"{path}: {error}. Correct it.") from None
    circuit = without_lookalikes(circuit)
    circuit.name = os.fsencode(path.stem).decode(errors="replace")  # A file's name need not be text.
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


def _read_program(path: Path) -> QuantumCircuit:
    text = read_text(path)
    if path.suffix.lower() == ".real" or _REVLIB.search(text):
        return read_real(path)
    refuse_json(text, path)
    if (circuit := read_qasm(text, path)) is None:
        raise ValueError(f"{path} holds no circuit. Give {CIRCUIT_FORMS}.")
    return circuit
