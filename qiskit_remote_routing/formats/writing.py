"""Writing compiled circuits with their layouts."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qiskit import QuantumCircuit

from .files import require_writable, write_whole
from .limits import require_finite, require_routable_size
from .qasm.comments import caveats
from .qasm.source import plain_code
from .qasm.survey import survey
from .qasm.writing import write_qasm
from .qpy_files import to_qpy

CIRCUIT_SUFFIXES = (".qasm", ".qasm3", ".qpy")
_RESULT = "the result"


def layouts(compiled: QuantumCircuit) -> tuple[list[int], list[int]]:
    """The physical qubit on which each virtual qubit starts, and that on which it ends."""
    if compiled.layout is None:
        return list(range(compiled.num_qubits)), list(range(compiled.num_qubits))
    return compiled.layout.initial_index_layout(filter_ancillas=True), compiled.layout.final_index_layout()


def to_qasm(
    compiled: QuantumCircuit, *, version_3: bool = False, from_zero: bool = False, infidelity: float = 0.0
) -> tuple[str, list[str]]:
    """The program, with its layouts and global phase in comments, and notes on what the format changed."""
    require_finite(compiled, _RESULT)
    program, notes = write_qasm(compiled, *layouts(compiled), version_3, caveats(from_zero, infidelity))
    version = 3 if program.startswith("OPENQASM 3") else 2
    return program, notes + _over_a_limit(lambda: survey(plain_code(program, Path()), _RESULT, version))


def write_circuit(
    compiled: QuantumCircuit, path: Path, *, from_zero: bool = False, infidelity: float = 0.0
) -> list[str]:
    """Write in the format that the suffix names. Returns notes on what the format changed."""
    require_writable(path, CIRCUIT_SUFFIXES)
    if path.suffix.lower() == ".qpy":
        require_finite(compiled, _RESULT)
        if warnings := caveats(from_zero, infidelity):  # The format has no comments.
            compiled = compiled.copy()
            compiled.metadata = {**compiled.metadata, **warnings}
        data, notes = to_qpy(compiled)
        write_whole(path, data)
        return notes + _over_a_limit(lambda: require_routable_size(compiled, _RESULT))
    version_3 = path.suffix.lower() == ".qasm3"
    program, notes = to_qasm(compiled, version_3=version_3, from_zero=from_zero, infidelity=infidelity)
    write_whole(path, program.encode())
    return notes


def _over_a_limit(measure: Callable[[], object]) -> list[str]:
    """A note if ``measure`` refuses the result. Routing adds gates, so it can outgrow a limit."""
    try:
        measure()
    except ValueError as error:
        return [f"This command would not read the file again ({str(error).partition('. ')[0]})."]
    return []
