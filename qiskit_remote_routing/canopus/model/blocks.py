"""Gathering a circuit's gates into blocks: the longest runs on one qubit or on one pair."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES

from ...core.program import Step, interactions
from .matrices import PAULIS, TOLERANCE, Matrix, MatrixReader, multiply_runs, widen

NO_AXIS, Z_AXIS = -1, 2


@dataclass(slots=True, eq=False)
class Block:
    """Steps that are routed as one."""

    qubits: tuple[int, ...]
    steps: list[Step]
    """What to emit. Empty when the matrix alone says it."""
    matrix: Matrix | None
    """None for anything but known gates. For three qubits, just the diagonal."""
    symbolic: bool = False
    """The matrix holds sample values for unbound angles, and must never be emitted."""
    coupled: bool = False
    """The qubits must be brought together."""
    axes: tuple[int, ...] = ()
    """For each qubit, the Pauli that the block commutes with there. Empty if there is none."""


def read_blocks(steps: list[Step], native: frozenset[str]) -> list[Block]:
    """The blocks of ``steps``, in order. Custom gates named in ``native`` are left unopened."""
    read = MatrixReader(native).read
    singles = []
    for step in steps:
        matrix, symbolic = read(step.op)
        coupled = len(step.qubits) == 2 and (matrix is not None or _wants_coupler(step))
        singles.append(Block(step.qubits, [step], matrix, symbolic, coupled))
    return fuse(singles)


def _wants_coupler(step: Step) -> bool:
    # A body on two qubits has nothing left to route once they are neighbours.
    return bool(interactions([step])) if step.op.name in CONTROL_FLOW_OP_NAMES else step.needs_coupler


def fuse(blocks: list[Block]) -> list[Block]:
    """Join neighbours on the same qubits. One-qubit gates join a pair's block only between two others."""
    runs: list[list[Block]] = []
    pair_run: dict[int, list[Block]] = {}
    loose_run: dict[int, list[Block]] = {}
    for block in blocks:
        if block.matrix is None or len(block.qubits) > 2:
            runs.append([block])
            for qubit in block.qubits:
                pair_run.pop(qubit, None)
                loose_run.pop(qubit, None)
        elif not block.coupled:
            run = loose_run.get(block.qubits[0])
            if run is None:
                run = loose_run[block.qubits[0]] = []
                runs.append(run)
            run.append(block)
        else:
            a, b = block.qubits
            between = loose_run.pop(a, None), loose_run.pop(b, None)
            run = pair_run.get(a)
            if run is not None and run is pair_run.get(b):
                for loose in between:
                    if loose:
                        run += loose
                        loose.clear()
                run.append(block)
            else:
                pair_run[a] = pair_run[b] = [block]
                runs.append(pair_run[a])
    long_runs = [run for run in runs if len(run) > 1]
    for coupled in (False, True):
        _multiply([run for run in long_runs if run[0].coupled == coupled])
    return [run[0] for run in runs if run]


def _multiply(runs: list[list[Block]]) -> None:
    """Replace the first block of each run by the whole run's. The runs are of one width."""
    if not runs:
        return
    members = [block for run in runs for block in run]
    if runs[0][0].coupled:
        shapes = np.array([2 * b.coupled + (b.qubits[0] != run[0].qubits[0]) for run in runs for b in run])
        matrices = np.empty((len(members), 4, 4), dtype=complex)
        for shape in np.unique(shapes):
            rows = np.flatnonzero(shapes == shape)
            matrices[rows] = widen(np.array([members[row].matrix for row in rows.tolist()]), shape % 2)
    else:
        matrices = np.array([block.matrix for block in members], dtype=complex)
    products = multiply_runs(matrices, np.array([len(run) for run in runs]))
    for run, product in zip(runs, products, strict=True):
        spelled = all(block.steps for block in run)
        steps = [step for block in run for step in block.steps] if spelled else []
        run[0] = Block(run[0].qubits, steps, product, any(b.symbolic for b in run), run[0].coupled)


def label_axes(blocks: list[Block]) -> None:
    """Record which Pauli each block commutes with on each of its qubits, as its gates stand."""
    for coupled in (False, True):
        known = [block for block in blocks if block.matrix is not None and block.coupled == coupled]
        if not known:
            continue
        matrices = np.array([block.matrix for block in known])[:, None]
        labels = []
        for paulis in (widen(PAULIS, False), widen(PAULIS, True)) if coupled else (PAULIS,):
            commutes = np.abs(matrices @ paulis - paulis @ matrices).max(axis=(2, 3)) < TOLERANCE
            labels.append(np.where(commutes.any(axis=1), commutes.argmax(axis=1), NO_AXIS).tolist())
        for block, axes in zip(known, zip(*labels, strict=True), strict=True):
            block.axes = axes
