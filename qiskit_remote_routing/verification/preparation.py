"""A job as Pauli rotations of |0...0> and the strings that are read after them. No Clifford is left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import pi

from .miter import Miter
from .paulis import Clifford, Pauli, on_qubits, ones
from .question import FINE, ROUNDING, Block, Budget, fuse, inverses
from .small_gates import spell

Rotation = tuple[int, float]
"""The bits of a Hermitian string, and an angle."""
Term = Sequence[tuple[int, int]]
"""A string as pairs of a wire and its X, Y or Z."""


@dataclass(frozen=True)
class Preparation:
    """``rotations``, first to last, make a state that is right to within ``rounded``."""

    size: int
    rotations: list[Rotation]
    reads: list[Pauli]
    rounded: float


def prepare(
    blocks: list[Block],
    terms: list[Term],
    budget: Budget,
    against: Sequence[Block] = (),
    literally: bool = False,
) -> Preparation:
    """``blocks`` in few rotations, or ``literally`` gate by gate.

    Given ``against``, its inverse follows, and cancels as far as it can.
    """
    wires = {wire for block in (*blocks, *against) for wire in block.wires}
    wires.update(wire for term in terms for wire, _ in term)

    def read(as_written: bool, slack: float) -> Preparation:
        miter = Miter(wires, (), budget, slack)
        if as_written:
            miter.undo(inverses(blocks if literally else _joined(blocks)))
        else:
            miter.undo_blocks(inverses(blocks))
        for block in fuse(inverses(reversed(against))):
            miter.add(block)
        if against:
            miter.close()
        stack = miter.stack
        stack.drop_slight()
        rotations = [(stack.axes[place], angle) for place, angle in sorted(stack.angles.items())]
        strings = (sum(pauli << 2 * miter.qubit[wire] for wire, pauli in term) for term in terms)
        found = Preparation(len(wires), rotations, [*map(stack.clifford.before, strings)], stack.rounded)
        if found.rounded > ROUNDING and slack > FINE:  # Those may have been small angles, spelled exactly.
            return read(as_written, FINE)
        return _merged(found, budget)

    if literally:
        return read(True, FINE)
    # A compiler works from the gates as they are written, or from the KAK form of their blocks.
    written = read(True, ROUNDING)
    if not written.rotations:
        return written
    return min(written, read(False, ROUNDING), key=lambda found: len(found.rotations))


def unframed(blocks: list[Block], terms: list[Term], size: int) -> Preparation:
    """``blocks`` with their Cliffords as rotations too, so that classical logic stays on one basis state."""
    rotations, rounded, algebra = [], 0.0, Clifford(size)
    for wires, matrix in fuse(blocks):
        spelling = spell(matrix)
        rounded += spelling.error
        rotations += [(on_qubits(p, wires[0], wires[-1]), a) for p, a in spelling.rotations]
    reads = [algebra.hermitian(sum(pauli << 2 * wire for wire, pauli in term)) for term in terms]
    return Preparation(size, rotations, reads, rounded)


def _joined(blocks: list[Block]) -> list[Block]:
    """Each run of one-qubit gates as one gate, if that hides no shorter spelling."""
    found: list[Block] = []
    runs: defaultdict[int, list[Block]] = defaultdict(list)

    def flush(wire: int) -> None:
        if run := runs.pop(wire, []):
            found.extend(min(run, fuse(run), key=_cost) if len(run) > 2 else run)

    for block in blocks:
        if len(block.wires) == 1:
            runs[block.wires[0]].append(block)
            continue
        for wire in block.wires:
            flush(wire)
        found.append(block)
    for wire in list(runs):
        flush(wire)
    return found


def _cost(blocks: list[Block]) -> int:
    return sum(spell(block.matrix).non_cliffords(FINE) for block in blocks)


class Columns:
    """Numbered strings, held by bit so that those which anticommute with another are quick to find."""

    def __init__(self) -> None:
        self._columns: defaultdict[int, int] = defaultdict(int)

    def add(self, number: int, bits: int) -> None:
        for bit in ones(bits):
            self._columns[bit] |= 1 << number

    def against(self, bits: int) -> int:
        found = 0
        for bit in ones(bits):
            found ^= self._columns[bit ^ 1]
        return found


def _merged(job: Preparation, budget: Budget) -> Preparation:
    """Without rotations about stabilizers, and with those merged whose strings differ by one."""
    while len((shorter := _merged_once(job, budget)).rotations) < len(job.rotations):
        job = shorter
    return job


def _merged_once(job: Preparation, budget: Budget) -> Preparation:
    """A string of Z is a stabilizer for a rotation if it commutes with all that has to come before that."""
    clifford, columns, rounded = Clifford(job.size), Columns(), job.rounded
    kept: dict[int, Rotation] = {}
    past: dict[int, int] = {}
    by_flips: defaultdict[int, int] = defaultdict(int)
    present = 0
    for number, (written, angle) in enumerate(job.rotations):
        budget.spend(1 + (number >> 10))
        axis = clifford.before(written) if clifford.turns else clifford.hermitian(written)
        bits, sign = axis[0], clifford.sign(axis)
        against, earlier = columns.against(bits) & present, 0
        if not against and not clifford.flips(bits):
            continue
        while rest := against & ~earlier:
            earlier |= past[rest.bit_length() - 1]
        for other in ones(by_flips[clifford.flips(bits)] & present & ~earlier):
            budget.spend(1)
            stabilizer = clifford.times(axis, clifford.hermitian(kept[other][0]))
            if not columns.against(stabilizer[0]) & present & (earlier | past[other]):
                angle += clifford.sign(stabilizer) * kept.pop(other)[1]
                present ^= 1 << other
                break
        quarters = round(angle / (pi / 2)) if abs(angle) > pi / 4 + FINE else 0
        clifford.turn(written, quarters)
        if abs(angle := angle - quarters * pi / 2) < FINE:
            rounded += abs(angle) / 2
            continue
        kept[number], past[number] = (bits, sign * angle), earlier | 1 << number
        present |= 1 << number
        by_flips[clifford.flips(bits)] |= 1 << number
        columns.add(number, bits)
    reads = [clifford.times(clifford.before(read[0]), (0, 1 - clifford.sign(read))) for read in job.reads]
    return Preparation(job.size, list(kept.values()), reads, rounded)


def light_cone(job: Preparation, reads: list[Pauli], budget: Budget) -> Preparation:
    """The job with ``reads``, and without the rotations that commute with them and with all that stays."""
    columns, kept = Columns(), list[Rotation]()
    budget.spend(1 + len(job.rotations))
    for number, (bits, _) in enumerate(reads):
        columns.add(number, bits)
    for rotation in reversed(job.rotations):
        if columns.against(rotation[0]):
            columns.add(len(reads) + len(kept), rotation[0])
            kept.append(rotation)
    return replace(job, rotations=kept[::-1], reads=reads)


def trimmed(job: Preparation, budget: Budget) -> Preparation:
    """Light cones and merging in turn, since each makes room for the other."""
    while len((cone := light_cone(job, job.reads, budget)).rotations) < len(job.rotations):
        job = _merged(cone, budget)
    return job
