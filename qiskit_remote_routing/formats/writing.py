"""Writing compiled circuits with their layouts, and any file so that it is either whole or untouched."""

from __future__ import annotations

import io
import os
import secrets
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.exceptions import QiskitError

CIRCUIT_SUFFIXES = (".qasm", ".qasm3", ".qpy")
_LAYOUT_VERSION = 1


def layouts(compiled: QuantumCircuit) -> tuple[list[int], list[int]]:
    """The physical qubit on which each virtual qubit starts, and that on which it ends."""
    if compiled.layout is None:
        return list(range(compiled.num_qubits)), list(range(compiled.num_qubits))
    return compiled.layout.initial_index_layout(filter_ancillas=True), compiled.layout.final_index_layout()


def to_qasm(compiled: QuantumCircuit, *, version_3: bool = False) -> str:
    """OpenQASM 2 where that can hold the circuit, else 3. Comments carry the layouts and the global phase."""
    # With a layout, the OpenQASM 3 exporter would drop the register and with it the device's width.
    bare = QuantumCircuit(*compiled.qregs, compiled.clbits, *compiled.cregs).compose(compiled)
    program = None
    # The OpenQASM 2 exporter mistakes a branch's own qubits for the circuit's, and drops a delay's unit.
    if not (version_3 or bare.has_control_flow_op() or "delay" in bare.count_ops()):
        with suppress(qasm2.QASM2ExportError):
            program = qasm2.dumps(bare)
    try:
        header, _, body = (program or qasm3.dumps(bare)).partition("\n")
    except QiskitError as error:
        raise ValueError(f"OpenQASM cannot hold this circuit ({error.message}). Write a .qpy file.") from None
    initial, final = layouts(compiled)
    return (
        f"{header}\n// qiskit-remote-routing layout version: {_LAYOUT_VERSION}\n"
        f"// initial_layout: {initial}\n// final_layout: {final}\n"
        f"// global_phase: {compiled.global_phase}\n{body.rstrip()}\n"
    )


def write_circuit(compiled: QuantumCircuit, path: Path) -> None:
    """Write in the format that the suffix names."""
    require_writable(path, CIRCUIT_SUFFIXES)
    if path.suffix.lower() == ".qpy":
        qpy.dump(compiled, buffer := io.BytesIO())
        write_whole(path, buffer.getvalue())
    else:
        write_whole(path, to_qasm(compiled, version_3=path.suffix.lower() == ".qasm3").encode())


def require_writable(path: Path, suffixes: Collection[str]) -> None:
    """Refuse, before any work is done, a path that could not take the result."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot tell a format from the name {path}. End it in {', '.join(suffixes)}.")
    real = path.resolve()
    if not real.parent.is_dir():
        raise ValueError(f"Cannot write {path}: there is no folder {real.parent}. Create it first.")
    if real.exists() and not real.is_file():
        raise ValueError(f"Cannot write {path}: it is not a regular file. Choose another name.")
    if not all(os.access(place, os.W_OK) for place in (real, real.parent) if place.exists()):
        raise ValueError(f"Cannot write {path}: permission denied. Choose another place.")


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    real = path.resolve()
    draft = real.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(data)
        if real.exists():
            shutil.copymode(real, draft)
        draft.replace(real)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
