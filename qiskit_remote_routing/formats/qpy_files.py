"""QPY files, read and written."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit, qpy
from qiskit.circuit import CircuitInstruction

from .limits import MAX_BYTES, require_within

QPY_MARK = b"QISKIT"

_FILE_HEADER = struct.Struct("!6sB3xQ")
_CIRCUIT_SIZES = struct.Struct("!5xII12xQ")


def read_qpy(path: Path) -> QuantumCircuit:
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path}: the file is over the limit of {MAX_BYTES:,} bytes. Split it.")
    data = path.read_bytes()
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
        raise ValueError(f"{path}: damaged or too new a QPY file ({error}). Write it again.") from None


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


def to_qpy(circuit: QuantumCircuit) -> bytes:
    require_qpy_holds(circuit)
    qpy.dump(circuit, buffer := io.BytesIO())
    return buffer.getvalue()


def require_qpy_holds(circuit: QuantumCircuit) -> None:
    for step in _delays(circuit):
        if step.operation.unit not in ("dt", "expr"):
            raise ValueError(
                f"QPY would lose the unit of a delay of {step.params[0]} {step.operation.unit}. "
                "Write a .qasm3 file, or give delays in dt."
            )


def _delays(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    for step in circuit.data:
        if step.name == "delay":
            yield step
        elif step.is_control_flow():
            for block in step.operation.blocks:
                yield from _delays(block)
