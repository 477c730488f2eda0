"""Turning a route back into steps."""

from __future__ import annotations

import cmath

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, HGate, PhaseGate, RZGate, SwapGate, UnitaryGate
from qiskit.converters import circuit_to_dag

from ..core.program import Step, read_steps
from ..core.routing import Routed
from .blocks import Block
from .frames import twist_of
from .graph import Workload
from .matrices import EXCHANGE
from .records import BRIDGE, MERGE, MERGED_PIECE, PIECE, RUN, SWAP
from .triples import split


def is_bridgeable(block: Block) -> bool:
    return len(block.steps) == 1 and block.matrix is not None and block.steps[0].op.name in ("cx", "cz")


def ends_in_cx(block: Block) -> bool:
    """Whether the last two-qubit gate of a block opens up into CX gates, one of which a SWAP can cancel."""
    if not block.coupled or block.matrix is None:
        return False
    return len(block.qubits) == 3 or _opened(block.steps[-1]) is not None


def emit(workload: Workload, events: np.ndarray, start: list[int], as_matrix: list[bool]) -> Routed:
    """The steps of ``events``, when circuit qubit k starts on ``start[k]``."""
    writer = _Writer(start)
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
    return Routed(writer.steps, writer.phase, start, writer.site_of)


class _Writer:
    def __init__(self, start: list[int]) -> None:
        self.steps: list[Step] = []
        self.phase = 0.0
        self.site_of = list(start)
        self._qubit_at = np.argsort(start).tolist()
        self._hub_turns: dict[Block, list[float]] = {}

    def qubits_at(self, *sites: int) -> tuple[int, ...]:
        return tuple(self._qubit_at[site] for site in sites)

    def exchange(self, p: int, q: int) -> None:
        a, b = self._qubit_at[p], self._qubit_at[q]
        self._qubit_at[p], self._qubit_at[q] = b, a
        self.site_of[a], self.site_of[b] = q, p

    def write(self, block: Block) -> None:
        for step in block.steps or [Step(UnitaryGate(block.matrix, check_input=False), block.qubits)]:
            self._place(step)

    def write_bridge(self, step: Step, middle: int) -> None:
        control, target = (self.site_of[qubit] for qubit in step.qubits)
        turn = [Step(HGate(), (target,))] * (step.op.name == "cz")
        self.steps += turn + [Step(CXGate(), (control, middle)), Step(CXGate(), (middle, target))] * 2 + turn

    def write_piece(self, triple: Block, role: int, pair: tuple[int, ...], mirrored: bool) -> None:
        """The next of a triple's four CX, with the phases that go before it."""
        hub = triple.qubits[role]
        end = pair[0] + pair[1] - hub
        side = [qubit for qubit in triple.qubits if qubit != hub].index(end)
        parts = split(triple, role)
        turns = self._hub_turns.setdefault(triple, parts.hub_turns(side))
        if len(turns) > 2:
            # The leftover block is a bare RZZ; the local phases that it lacks go with each end's first CX.
            twist = twist_of(parts.leftover)
            turn = cmath.phase(parts.leftover[1 + side] / parts.leftover[0]) + twist / 2
            self._place(Step(PhaseGate(turn), (end,)))
            self.phase += (cmath.phase(parts.leftover[0]) - twist / 4) / 2
        self._place(Step(RZGate(turns.pop(0)), (hub,)))
        if mirrored:
            self._place(Step(CXGate(), (hub, end)))
        self._place(Step(CXGate(), (end, hub)))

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
        for step in (
            before + [steps[last]] + [step.on((a + b - step.qubits[0],)) for step in steps[last + 1 :]]
        ):
            self._place(step)

    def _place(self, step: Step) -> None:
        site_of = self.site_of
        self.steps.append(step.on(tuple([site_of[qubit] for qubit in step.qubits])))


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
