"""Running both sides on the same inputs: every basis state, or else two random states of all the qubits.

An ancilla joins the state only while it is entangled, so a route may pass through any number of them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .question import MOST_AT_ONCE, Agreement, Block, Different, Matrix, Problem, Side, Undecided, fuse

_ZERO = np.array([1, 0], dtype=complex)
_OPERATOR_BITS = 16  # Every basis state is tried if that takes at most 2**16 amplitudes.
BLOCKS_AT_FULL_WIDTH = 1024  # The work allowed is that of so many blocks on ``max_qubits`` qubits.
_NOISE = 1e-9


class _State:
    """One axis for each of ``wires`` and a last one over the inputs; other wires are in product states."""

    def __init__(self, columns: Matrix, wires: list[int], max_qubits: int) -> None:
        self.tensor, self.wires = columns, list(wires)
        self.apart: dict[int, Matrix] = {}
        self._least, self._most = len(wires), max_qubits

    def to_front(self, wire: int) -> None:
        """Make ``wire`` the first axis, joining it to the tensor if need be."""
        if wire in self.wires:
            axis = self.wires.index(wire)
            self.tensor = np.ascontiguousarray(self.tensor.reshape(1 << axis, 2, -1).swapaxes(0, 1))
            del self.wires[axis]
        elif len(self.wires) < self._most:
            self.tensor = np.outer(self.apart.pop(wire, _ZERO), self.tensor)
        else:
            raise Undecided(f"more than max_qubits={self._most} qubits are entangled at once")
        self.wires.insert(0, wire)

    def apply(self, block: Block) -> None:
        if len(block.wires) == 1 and block.wires[0] not in self.wires:
            self.apart[block.wires[0]] = block.matrix @ self.apart.get(block.wires[0], _ZERO)
            return
        for wire in reversed(block.wires):
            self.to_front(wire)
        self.tensor = block.matrix @ self.tensor.reshape(len(block.matrix), -1)
        for wire in block.wires:
            if len(self.wires) > self._least:
                self._release(wire)

    def _release(self, wire: int) -> None:
        self.to_front(wire)
        halves = self.tensor.reshape(2, -1)
        density = [[np.vdot(b, a) for b in halves] for a in halves]
        weights, vectors = np.linalg.eigh(density)
        minor, major = vectors.T
        if weights[0] < _NOISE * weights[1] and np.abs(minor.conj() @ halves).max() < _NOISE:
            self.apart[self.wires.pop(0)] = major
            self.tensor = major.conj() @ halves

    def keep_zero(self, wire: int) -> Matrix:
        """Take out a wire as if it were |0>. Returns the rest, a single amplitude if the wire was apart."""
        if wire in self.wires:
            self.to_front(wire)
            self.wires.pop(0)
            self.tensor, stray = self.tensor.reshape(2, -1)
        else:
            amplitude, stray = self.apart.pop(wire, _ZERO)
            self.tensor = self.tensor * amplitude
        return stray


def outputs_of(side: Side, problem: Problem, columns: Matrix, max_qubits: int) -> tuple[Matrix, float]:
    """The outputs by measured outcome, state of the other qubits, and input; and what stays in an ancilla."""
    state = _State(columns, [w for k, w in enumerate(side.inputs) if k not in problem.zeros], max_qubits)
    for block in side.blocks:
        state.apply(block)
    leak = 0.0
    for wire in sorted(side.wires() - set(side.outputs)):
        stray = state.keep_zero(wire)
        size = np.abs(stray).max()
        if stray.ndim:
            size = max(size, np.linalg.norm(stray) / (np.linalg.norm(state.tensor) + _NOISE))
        if not size <= max(problem.tolerance, problem.beyond_rounding):
            raise Different("an ancilla does not return to |0>")
        leak = max(leak, size)
    for qubit in sorted(range(problem.width), key=problem.measured.__contains__):
        state.to_front(side.outputs[qubit])
    return state.tensor.reshape(1 << len(problem.measured), -1, columns.shape[1]), leak


def amplitudes(blocks: list[Block], wires: list[int], max_qubits: int, zeros: Sequence[int] = ()) -> Matrix:
    """What ``blocks`` make of all zeros, by the value of ``wires`` and of the rest, if ``zeros`` are 0."""
    blocks = fuse(blocks)
    if len(wires) > max_qubits:
        raise Undecided(f"{len(wires)} qubits are more than max_qubits={max_qubits}")
    state, work = _State(np.ones(1, dtype=complex), [], max_qubits), BLOCKS_AT_FULL_WIDTH << max_qubits
    for block in blocks:
        state.apply(block)
        if state.tensor.size * len(blocks) > work:
            raise Undecided(f"{len(blocks)} blocks are too many for max_qubits={max_qubits}")
    for wire in zeros:
        state.keep_zero(wire)
    for wire in reversed(wires):
        state.to_front(wire)
    return state.tensor.reshape(1 << len(wires), -1)


def simulate(problem: Problem, max_qubits: int) -> Agreement:
    """Compare amplitudes. Each outcome of the measured qubits may have a phase of its own."""
    size = max(len(problem.original.blocks), len(problem.compiled.blocks))
    if problem.width > max_qubits:
        raise Undecided(f"{problem.width} qubits are more than max_qubits={max_qubits}")
    if size << problem.width > BLOCKS_AT_FULL_WIDTH << max_qubits:
        raise Undecided(f"{size} blocks on {problem.width} qubits are too many for max_qubits={max_qubits}")
    free = problem.width - len(problem.zeros)
    if free <= 1 or free + len(problem.compiled.wires()) <= _OPERATOR_BITS:
        method, columns = "operator", np.eye(1 << free, dtype=complex)
    else:
        # Rows of unit size, not columns: a fault on one basis state in a million stands out in full.
        method = "random states"
        columns = np.random.default_rng(0).normal(0, 0.5, (1 << free, 4)).view(complex)
    (expected, _), (found, leak) = (
        outputs_of(side, problem, columns, max_qubits) for side in (problem.original, problem.compiled)
    )
    phases = np.angle(np.einsum("orc,orc->o", expected.conj(), found))
    rows = np.linalg.norm(found - np.exp(1j * phases)[:, None, None] * expected, axis=2)
    distance = max(rows.max(), np.linalg.norm(rows) / np.linalg.norm(columns))
    allowed = min(problem.tolerance, MOST_AT_ONCE)
    finding = f"amplitudes differ by {max(distance, leak):.2g}, where rounding allows {allowed:.1g}"
    if not distance <= max(problem.tolerance, problem.beyond_rounding):
        raise Different(finding)
    if max(distance, leak) > allowed:
        raise Undecided(f"{finding}, which may be one small fault or many roundings")
    return Agreement(method, float(phases[0]))
