"""Reading RevLib .real files into circuits."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import cache
from math import pi
from pathlib import Path

from qiskit.circuit import AncillaRegister, CircuitInstruction, Operation, QuantumCircuit, library

from .revlib_ncv import borrows_a_wire, ncv_form
from .revlib_parser import Gate, parse_real
from .text import read_text

MAX_BYTES = 16 << 20
_MAX_NCV_GATES = 3_000_000
_GATES = {"t": library.XGate, "f": library.SwapGate, "v": library.SXGate, "v+": library.SXdgGate}

_Placed = tuple[Operation, tuple[int, ...]]


def read_real(
    path: str | os.PathLike[str], *, ncv: bool = False, prepare_constants: bool = False
) -> QuantumCircuit:
    """The circuit in a RevLib .real file, version 1 or 2. Qubit k is the k-th of ``.variables``.

    The circuit is named after the file. ``metadata["revlib"]`` holds the header, by directive.

    Args:
        path: the file.
        ncv: break every gate up into X, CX, controlled V and controlled V+. If a gate on four or more
            variables leaves none to borrow, the circuit gains one last qubit, which it always restores.
        prepare_constants: begin with an X on each variable whose constant is 1.

    Raises:
        OSError: if the file cannot be opened.
        ValueError: with the line number and cause, if the file is malformed or over a limit: 16 MiB,
            10,000 variables, 3,000,000 operands once definitions are expanded, 3,000,000 NCV gates.
    """
    source = os.fspath(path)
    header, gates = parse_real(read_text(path, max_bytes=MAX_BYTES), source)
    width = len(header["variables"])
    circuit = QuantumCircuit(width, name=Path(source).stem, metadata={"revlib": header})
    if prepare_constants:
        ones = [wire for wire, constant in enumerate(header.get("constants", "")) if constant == "1"]
        gates = [Gate("t", (wire,)) for wire in ones] + gates
    if ncv and any(borrows_a_wire(gate) and len(gate.wires) == width for gate in gates):
        circuit.add_register(AncillaRegister(1, "borrowed"))
    qubits = circuit.qubits
    for op, wires in _ncv_operations(gates, len(qubits), source) if ncv else _operations(gates):
        circuit.append(CircuitInstruction(op, [qubits[wire] for wire in wires]), copy=False)
    return circuit


def _operations(gates: Iterable[Gate]) -> Iterator[_Placed]:
    operation = cache(_operation)

    def controlled(kind: str, wires: tuple[int, ...], negative: frozenset[int]) -> _Placed:
        controls = wires[: -2 if kind == "f" else -1]
        state = sum(1 << place for place, wire in enumerate(controls) if wire not in negative)
        return operation(kind, len(controls), state), wires

    for kind, wires, negative, *_ in gates:
        if kind in ("p", "pi"):
            parts = [controlled("t", wires, negative), controlled("t", wires[:2], negative)]
            yield from parts if kind == "p" else parts[::-1]
        elif kind == "f" and len(wires) > 3:
            outer = controlled("t", (wires[-1], wires[-2]), negative)
            yield from (outer, controlled("t", wires, negative), outer)
        elif kind in ("v", "v+") and len(wires) > 2:
            outer = library.HGate(), wires[-1:]
            yield from (outer, controlled("s" if kind == "v" else "s+", wires, negative), outer)
        else:
            yield controlled(kind, wires, negative)


def _operation(kind: str, controls: int, state: int) -> Operation:
    if kind in ("s", "s+"):
        return library.MCPhaseGate(pi / 2 if kind == "s" else -pi / 2, controls, ctrl_state=state)
    gate = _GATES[kind]()
    return gate.control(controls, ctrl_state=state, annotated=False) if controls else gate


def _ncv_operations(gates: list[Gate], width: int, source: str) -> Iterator[_Placed]:
    _check_ncv(gates, width, source)
    operations = {(kind, n + 1): _operation(kind, n, n) for kind in ("t", "v", "v+") for n in (0, 1)}
    for gate in gates:
        for kind, wires in ncv_form(gate, width):
            yield operations[kind, len(wires)], wires


def _check_ncv(gates: list[Gate], width: int, source: str) -> None:
    """Refuse, before building any of it, an NCV form that does not exist or is too long."""
    lengths: dict[tuple[str, int, int], int] = {}
    total = 0
    for gate in gates:
        if gate.kind in ("v", "v+") and len(gate.wires) > 2:
            raise ValueError(
                f"{source}, line {gate.line}: {gate.kind} with {len(gate.wires) - 1} controls is outside "
                "the NCV library, which allows it one. Read the file without ncv."
            )
        shape = gate.kind, len(gate.wires), len(gate.negative)
        if shape not in lengths:
            lengths[shape] = len(ncv_form(gate, width))
        total += lengths[shape]
        if total > _MAX_NCV_GATES:
            raise ValueError(
                f"{source}, line {gate.line}: the NCV form passes the limit of {_MAX_NCV_GATES:,} gates. "
                "Read the file without ncv, or split it."
            )
