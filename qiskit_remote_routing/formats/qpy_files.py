"""QPY files, read and written."""

from __future__ import annotations

import io
import struct
from pathlib import Path

from qiskit import QuantumCircuit, qpy
from qiskit.circuit import CircuitInstruction, ParameterExpression
from qiskit.circuit.library import GlobalPhaseGate

from .limits import require_within
from .text import read_bytes

QPY_MARK = b"QISKIT"

_FILE_HEADER = struct.Struct("!6sB3xQ")
_CIRCUIT_SIZES = struct.Struct("!5xII12xQ")
# QPY gives the length of a phase two bytes, and Qiskit writes a damaged file if that is too few.
_MAX_PHASE_BYTES = 65_535


def read_qpy(path: Path) -> QuantumCircuit:
    data = read_bytes(path)
    try:
        _require_sizes(data, path)
    except struct.error:
        raise ValueError(f"{path}: a damaged QPY file, cut short. Write it again.") from None
    try:
        return qpy.load(io.BytesIO(data))[0]
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A cut or altered file fails wherever the reader is, in Rust too.
        if "'dt' unit" in str(error):
            raise ValueError(
                f"{path}: QPY has lost the time unit of a delay. Write the circuit as OpenQASM 3."
            ) from None
        cause = str(error).partition("\\n")[0].strip("\"': ")  # Rust adds a page of backtrace.
        raise ValueError(f"{path}: damaged or too new a QPY file ({cause:.200}). Write it again.") from None


def _require_sizes(data: bytes, path: Path) -> None:
    _, version, circuits = _FILE_HEADER.unpack_from(data)
    if version > qpy.QPY_VERSION:
        return
    if circuits != 1:
        raise ValueError(f"{path} holds {circuits} circuits. Write each to a file of its own.")
    # Later versions put the kind of program, the encoding of expressions and an offset before the circuit.
    start = _FILE_HEADER.size + (version >= 5) + (version >= 10) + 8 * (version >= 16)
    if version >= 2:
        sizes = _CIRCUIT_SIZES.unpack_from(data, start)
        for count, unit in zip(sizes, ("qubits", "classical bits", "gates"), strict=True):
            require_within(path, count, unit)


def to_qpy(circuit: QuantumCircuit) -> tuple[bytes, list[str]]:
    """The file, and a sentence for each thing that changed."""
    require_qpy_holds(circuit)
    held = _with_short_phases(circuit)
    note = "The global phase is too long for its place in QPY, so it is written as a global_phase gate."
    return _dumped(held), [] if held is circuit else [note]


def _dumped(circuit: QuantumCircuit) -> bytes:
    qpy.dump(circuit, buffer := io.BytesIO())
    return buffer.getvalue()


def _with_short_phases(circuit: QuantumCircuit) -> QuantumCircuit:
    """``circuit`` itself, or a copy in which each phase that is too long has become a gate."""
    result = circuit
    for place, step in enumerate(circuit.data):
        if step.is_control_flow():
            blocks = step.operation.blocks
            held = [_with_short_phases(block) for block in blocks]
            if any(new is not old for new, old in zip(held, blocks, strict=True)):
                result = circuit.copy() if result is circuit else result
                result.data[place] = step.replace(operation=step.operation.replace_blocks(held))
    phase = circuit.global_phase
    if isinstance(phase, ParameterExpression) and (
        len(_dumped(QuantumCircuit(global_phase=phase))) > _MAX_PHASE_BYTES
    ):
        result = circuit.copy() if result is circuit else result
        result.global_phase = 0
        result.data.insert(0, CircuitInstruction(GlobalPhaseGate(phase)))
    return result


def require_qpy_holds(circuit: QuantumCircuit) -> None:
    for step in circuit.data:
        for block in step.operation.blocks if step.is_control_flow() else ():
            require_qpy_holds(block)
        if step.name == "delay" and step.operation.unit not in ("dt", "expr"):
            raise ValueError(
                f"QPY would lose the unit of a delay of {step.params[0]} {step.operation.unit}. "
                "Write a .qasm3 file, or give delays in dt."
            )
