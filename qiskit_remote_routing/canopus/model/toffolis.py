"""Finding Toffoli gates again in a circuit that has broken them up, and breaking them up anew.

A diagonal gate on three qubits (a *Toffoli*; a Toffoli is one, in its target's frame) takes four CX from two
*ends* onto a *centre*, and leaves a ZZ rotation between the ends. Any of its qubits can be the centre, so the
search picks the one that lies in the middle; and as a whole it commutes on all three wires.
"""

from __future__ import annotations

import cmath
import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .blocks import Z_AXIS, Block
from .commutation import from_z, twist_of, zz_block
from .matrices import PAULIS, TOLERANCE, Matrix, adjoint


class Split(NamedTuple):
    """A Toffoli about one centre: Z rotations on it by the ends' values, then a diagonal on the ends."""

    angles: list[float]
    leftover: list[complex]

    def centre_turns(self, first_end: int) -> list[float]:
        """The Z rotation of the centre before each of the four CX, which alternate from that end."""
        none, first, second, both = self.angles
        if first_end:
            first, second = second, first
        signs = ((1, 1, 1), (-1, 1, -1), (-1, -1, 1), (1, -1, -1))
        return [(none + a * first + b * second + c * both) / 4 for a, b, c in signs]


def split(toffoli: Block, centre: int) -> Split:
    assert toffoli.matrix is not None
    entries = toffoli.matrix.tolist()
    rows = [row for row in range(8) if not row >> centre & 1]
    angles = [cmath.phase(entries[row | 1 << centre] / entries[row]) for row in rows]
    leftover = [entries[row] * cmath.exp(0.5j * angle) for row, angle in zip(rows, angles, strict=True)]
    if abs(twist_of(leftover)) > math.pi / 2 + TOLERANCE:
        # A full turn more is a sign, which takes a CZ off what is left.
        angles[3], leftover[3] = angles[3] + 2 * math.pi, -leftover[3]
    return Split(angles, leftover)


def leftover_block(toffoli: Block, centre: int) -> Block:
    """The ZZ rotation that a Toffoli leaves on its ends; a block without steps if it leaves none."""
    ends, twist = (
        toffoli.qubits[:centre] + toffoli.qubits[centre + 1 :],
        twist_of(split(toffoli, centre).leftover),
    )
    return (
        zz_block(ends, twist)
        if abs(twist) > TOLERANCE
        else Block(ends, [], np.eye(4, dtype=complex), coupled=True)
    )


def find_toffolis(blocks: list[Block]) -> list[Block] | None:
    """Aligned blocks, with each run of four CZ that is a Toffoli replaced; None if there is none."""
    runs = _alternating_runs(blocks)
    if not runs:
        return None
    between = np.array([[blocks[k].matrix for k in run[1::2]] for _, run in runs])
    diagonals, before, after, found = _diagonalise(between)
    replacements: dict[int, list[Block]] = {}
    for number in np.flatnonzero(found).tolist():
        qubits, run = runs[number]
        if replacements.keys().isdisjoint(run):
            replacements |= {k: [] for k in run}
            # At the second CZ, both ends have begun the stretch that they stay in.
            replacements[run[2]] = [
                Block(qubits[2:], [], before[number]),
                Block(qubits, [], diagonals[number], coupled=True, axes=(Z_AXIS,) * 3),
                Block(qubits[2:], [], after[number]),
            ]
    if not replacements:
        return None
    return [new for k, block in enumerate(blocks) for new in replacements.get(k, [block])]


def _alternating_runs(blocks: list[Block]) -> list[tuple[tuple[int, int, int], list[int]]]:
    """The (ends, centre) and block numbers wherever a centre sees CZ from two ends in turn, gates between."""
    stretch: dict[int, int] = {}
    recent: dict[int, list[tuple[int, tuple[int, int] | None]]] = {}
    runs = []
    for number, block in enumerate(blocks):
        if block.axes and block.steps and block.steps[0].op.name == "cz":
            for centre, end in (block.qubits, block.qubits[::-1]):
                seen = recent.setdefault(centre, [])
                seen.append((number, (end, stretch.get(end, -1))))
                if len(seen) < 7:
                    continue
                one, a, two, b, three, c, four = (source for _, source in seen[-7:])
                if one and two and one == three and two == four and one[0] != two[0] and a is b is c is None:
                    runs.append(((one[0], two[0], centre), [k for k, _ in seen[-7:]]))
            continue
        for qubit in block.qubits:
            if not block.axes:
                stretch[qubit] = number
            if block.matrix is not None and not block.coupled:
                recent.setdefault(qubit, []).append((number, None))
            else:
                recent.pop(qubit, None)
    return runs


def _diagonalise(between: Matrix) -> tuple[Matrix, Matrix, Matrix, np.ndarray]:
    """For the three centre gates of each run: its diagonal, the centre's frames, and whether it is one."""
    kick = np.array([np.eye(2), PAULIS[Z_AXIS]])
    x, y = kick[[0, 1, 0, 1]], kick[[0, 0, 1, 1]]
    first, second, third = (between[:, k, None] for k in range(3))
    on_centre = y @ third @ x @ second @ y @ first @ x
    relative = adjoint(on_centre[:, :1]) @ on_centre
    # These have determinant 1, so each is cos - i sin (axis . Pauli). A Toffoli's share one axis.
    vectors = np.einsum("nkij,pji->nkp", relative, PAULIS).imag
    before = adjoint(from_z(vectors[np.arange(len(vectors)), np.linalg.norm(vectors, axis=2).argmax(axis=1)]))
    turned = before[:, None] @ relative @ adjoint(before)[:, None]
    diagonals = turned.diagonal(axis1=2, axis2=3).swapaxes(1, 2).reshape(-1, 8)
    return (
        diagonals,
        before,
        on_centre[:, 0] @ adjoint(before),
        np.abs(turned[:, :, 0, 1]).max(axis=1) < TOLERANCE,
    )


def absorb_pairs(blocks: list[Block]) -> list[Block]:
    """Multiply each diagonal block into a Toffoli that holds its pair and that it commutes up to."""
    stretch: dict[int, int] = {}
    hosts: dict[tuple, Block] = {}
    guests = []
    for number, block in enumerate(blocks):
        if not block.axes:
            stretch |= dict.fromkeys(block.qubits, number)
            continue
        wires = sorted((qubit, stretch.get(qubit, -1)) for qubit in block.qubits)
        if len(wires) == 2:
            guests.append((block, tuple(wires)))
        else:
            hosts |= dict.fromkeys(combinations(wires, 2), block)
    absorbed = set()
    for guest, place in guests:
        if (host := hosts.get(place)) is not None:
            assert host.matrix is not None and guest.matrix is not None
            low, high = (np.arange(8) >> host.qubits.index(qubit) & 1 for qubit in guest.qubits)
            host.matrix = host.matrix * guest.matrix.diagonal()[low + 2 * high]
            absorbed.add(guest)
    return [block for block in blocks if block not in absorbed]
