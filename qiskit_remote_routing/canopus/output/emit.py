"""Turning a route back into steps."""

from __future__ import annotations

import cmath
from collections.abc import Iterable

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, CZGate, HGate, PhaseGate, RZGate, SwapGate, UnitaryGate
from qiskit.converters import circuit_to_dag

from ...core.program import Step, read_steps
from ...core.routing import Routed
from ..model.blocks import Block
from ..model.commutation import twist_of
from ..model.dependencies import Workload
from ..model.matrices import EXCHANGE, TOLERANCE, Matrix
from ..model.records import BRIDGE, MERGE, MERGED_PIECE, PIECE, RUN, SWAP
from ..model.toffolis import split

_ONE_CX = frozenset({"cx", "cz", "ecr"})
_JOINED = (HGate, PhaseGate, RZGate)


def is_bridgeable(block: Block) -> bool:
    op = block.steps[0].op if len(block.steps) == 1 else None
    return isinstance(op, CXGate | CZGate) and op.ctrl_state == 1


def ends_in_cx(block: Block) -> bool:
    """Whether the last two-qubit gate of a block opens up into CX gates, one of which a SWAP can cancel."""
    if not block.coupled or block.matrix is None:
        return False
    return len(block.qubits) == 3 or _opened(block.steps[-1]) is not None


def emit(
    workload: Workload,
    events: np.ndarray,
    start: list[int],
    as_matrix: list[bool],
    keep_cz: bool,
    rewritten: bool,
) -> Routed:
    """The steps of ``events``, when circuit qubit k starts on ``start[k]``.

    In a ``rewritten`` circuit, neighbouring one-qubit gates are joined, and CZ becomes CX unless kept.
    """
    writer = _Writer(start, rewritten, keep_cz)
    for index, p, q, middle, kind in events.tolist():
        if index < 0:
            writer.steps.append(Step(SwapGate(), (p, q)))
            writer.exchange(p, q)
            continue
        block = workload.items[index]
        involved = writer.qubits_at(p, q) if kind in (PIECE, MERGED_PIECE) else block.qubits
        for qubit, prelude in zip(block.qubits, workload.preludes[index], strict=False):
            if prelude and qubit in involved:
                for local in prelude:
                    writer.write(local)
                prelude.clear()
        if kind == RUN:
            writer.write(block)
        elif kind == BRIDGE:
            writer.write_bridge(block.steps[0], middle)
        elif kind == MERGE:
            writer.write_mirror(block, as_matrix[index])
        else:
            writer.write_piece(block, middle, involved, mirrored=kind == MERGED_PIECE)
        if kind > SWAP:
            writer.exchange(p, q)
    for block in workload.postlude:
        writer.write(block)
    writer.release(range(len(start)))
    return Routed(writer.steps, writer.phase, start, writer.physical_of)


class _Writer:
    def __init__(self, start: list[int], rewritten: bool, keep_cz: bool) -> None:
        self._rewritten, self._keep_cz = rewritten, keep_cz
        self._held: dict[int, Matrix] = {}
        self._after_swap: list[Step] = []
        self.steps: list[Step] = []
        self.phase = 0.0
        self.physical_of = list(start)
        self._qubit_at = np.argsort(start).tolist()
        self._centre_turns: dict[Block, list[float]] = {}

    def qubits_at(self, *physicals: int) -> tuple[int, ...]:
        return tuple(self._qubit_at[physical] for physical in physicals)

    def exchange(self, p: int, q: int) -> None:
        a, b = self._qubit_at[p], self._qubit_at[q]
        self._qubit_at[p], self._qubit_at[q] = b, a
        self.physical_of[a], self.physical_of[b] = q, p
        while self._after_swap:
            self._place(self._after_swap.pop(0))

    def release(self, qubits: Iterable[int]) -> None:
        """Emit the one-qubit gates held back on ``qubits``."""
        for qubit in qubits:
            held = self._held.pop(qubit, None)
            if held is None:
                continue
            (a, b), (_, d) = held.tolist()
            if abs(b) + abs(a - d) < TOLERANCE:
                self.phase += cmath.phase(a)
            else:
                self.steps.append(Step(UnitaryGate(held, check_input=False), (self.physical_of[qubit],)))

    def write(self, block: Block) -> None:
        if block.matrix is not None and not block.steps and not block.coupled:
            self._hold(block.qubits[0], block.matrix)
        elif not block.steps or (self._rewritten and len(block.steps) > 1 and _is_wasteful(block)):
            self._place(Step(UnitaryGate(block.matrix, check_input=False), block.qubits))
        elif self._rewritten and not self._keep_cz and is_bridgeable(block):
            self.write_bridge(block.steps[0], None)
        else:
            for step in block.steps:
                self._place(step)

    def write_bridge(self, step: Step, middle: int | None) -> None:
        """A CX or CZ as CX gates: four across ``middle``, or one without."""
        control, target = (self.physical_of[qubit] for qubit in step.qubits)
        pairs = [(control, target)] if middle is None else [(control, middle), (middle, target)] * 2
        turns = [Step(HGate(), step.qubits[1:])] * isinstance(step.op, CZGate)
        for turn in turns:
            self._place(turn)
        self.release(step.qubits)
        self.steps += [Step(CXGate(), pair) for pair in pairs]
        for turn in turns:
            self._place(turn)

    def write_piece(self, toffoli: Block, role: int, pair: tuple[int, ...], mirrored: bool) -> None:
        """The next of a Toffoli's four CX, with the phases that go before it."""
        centre = toffoli.qubits[role]
        end = pair[0] + pair[1] - centre
        side = [qubit for qubit in toffoli.qubits if qubit != centre].index(end)
        parts = split(toffoli, role)
        turns = self._centre_turns.setdefault(toffoli, parts.centre_turns(side))
        if len(turns) > 2:
            # The leftover block is a bare RZZ; the local phases that it lacks go with each end's first CX.
            twist = twist_of(parts.leftover)
            turn = cmath.phase(parts.leftover[1 + side] / parts.leftover[0]) + twist / 2
            self._place(Step(PhaseGate(turn), (end,)))
            self.phase += (cmath.phase(parts.leftover[0]) - twist / 4) / 2
        self._place(Step(RZGate(turns.pop(0)), (centre,)))
        if mirrored:
            self._place(Step(CXGate(), (centre, end)))
        self._place(Step(CXGate(), (end, centre)))

    def write_mirror(self, block: Block, as_matrix: bool) -> None:
        """The block, then a SWAP, as one."""
        if as_matrix:
            assert block.matrix is not None
            self._place(Step(UnitaryGate(block.matrix[EXCHANGE], check_input=False), block.qubits))
            return
        opened = _opened(block.steps[-1])
        assert opened is not None
        steps, phase = block.steps[:-1] + opened[0], opened[1]
        self.phase += phase
        last = max(k for k, step in enumerate(steps) if len(step.qubits) == 2)
        a, b = steps[last].qubits
        # CX(a,b) then SWAP is CX(b,a) CX(a,b); later one-qubit gates follow their qubits across.
        before, cancels = steps[:last], last > 0 and steps[last - 1][:2] == (CXGate(), (b, a))
        before = before[:-1] if cancels else [*before, Step(CXGate(), (b, a))]
        for step in (*before, steps[last]):
            self._place(step)
        self._after_swap += steps[last + 1 :]

    def _place(self, step: Step) -> None:
        if self._rewritten and len(step.qubits) == 1 and isinstance(step.op, _JOINED):
            self._hold(step.qubits[0], step.op.to_matrix())
            return
        self.release(step.qubits)
        physical_of = self.physical_of
        self.steps.append(step.on(tuple([physical_of[qubit] for qubit in step.qubits])))

    def _hold(self, qubit: int, gate: Matrix) -> None:
        held = self._held.get(qubit)
        self._held[qubit] = gate if held is None else gate @ held


def _is_wasteful(block: Block) -> bool:
    """Whether a block's own gates may take more than synthesis of its matrix would."""
    names = [step.op.name for step in block.steps if len(step.qubits) == 2]
    return len(names) > 3 or not _ONE_CX.issuperset(names)


def _opened(step: Step) -> tuple[list[Step], float] | None:
    """A gate as CX and one-qubit gates by its own definition, with the global phase; None if it has none."""
    op = step.op
    if len(step.qubits) < 2 or (isinstance(op, CXGate) and op.ctrl_state == 1):
        return [step], 0.0
    if not isinstance(op, Gate) or op.name == "unitary" or op.definition is None:
        return None
    steps, phase = [], op.definition.global_phase
    for inner in read_steps(circuit_to_dag(op.definition), step.qubits):
        opened = _opened(inner)
        if opened is None:
            return None
        steps += opened[0]
        phase += opened[1]
    return (steps, phase) if any(len(inner.qubits) == 2 for inner in steps) else None
