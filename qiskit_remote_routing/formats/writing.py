"""Writing compiled circuits with their layouts."""

from __future__ import annotations

from pathlib import Path

from qiskit import QuantumCircuit

from .files import require_writable, write_whole
from .qasm.writing import write_qasm
from .qpy_files import to_qpy

CIRCUIT_SUFFIXES = (".qasm", ".qasm3", ".qpy")


def layouts(compiled: QuantumCircuit) -> tuple[list[int], list[int]]:
    """The physical qubit on which each virtual qubit starts, and that on which it ends."""
    if compiled.layout is None:
        return list(range(compiled.num_qubits)), list(range(compiled.num_qubits))
    return compiled.layout.initial_index_layout(filter_ancillas=True), compiled.layout.final_index_layout()


def to_qasm(compiled: QuantumCircuit, *, version_3: bool = False) -> tuple[str, list[str]]:
    """The program, with its layouts and global phase in comments, and notes on what the format changed."""
    return write_qasm(compiled, *layouts(compiled), version_3)


def write_circuit(compiled: QuantumCircuit, path: Path) -> list[str]:
    """Write in the format that the suffix names. Returns notes on what the format changed."""
    require_writable(path, CIRCUIT_SUFFIXES)
    if path.suffix.lower() == ".qpy":
        write_whole(path, to_qpy(compiled))
        return []
    program, notes = to_qasm(compiled, version_3=path.suffix.lower() == ".qasm3")
    write_whole(path, program.encode())
    return notes
