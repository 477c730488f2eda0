"""Deciding, for all the blocks of a table at once, which go, which stay and which are made anew."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from ..device.device import has_every_rotation
from ..gates.frames import are_clifford, from_matrices
from ..gates.matrices import is_clifford
from ..gates.opening import open_into_cx
from ..gates.row_matrices import matrices_of
from ..gates.runs import Runs, distinct_rows, find_runs, groups
from ..gates.standard import CX, KINDS, MATRIX
from ..gates.symbolic import Phase
from ..gates.table import Floats, GateTable, Indices, Mask, Matrices, ranges, spliced
from .blocks import block_matrices, each_alone, gate_matrices, without_local_blocks
from .hardware import Coupler, Hardware
from .recipes import links_of
from .synthesis import Synthesizer
from .weyl import CX_POINT, snapping_rounds, weyl_coordinates
from .writer import Plan, assemble

_SAME_COST = 1e-9
_LEAST_FIDELITY = 1e-12


class _Blocks(NamedTuple):
    """The runs on pairs: their numbers, the place of each one's matrix, and how it is best made."""

    runs: Indices
    kinds: Indices
    matrices: Matrices
    points: Floats
    prices: Floats
    synthesizers: list[tuple[Synthesizer, Indices]]
    """Each with the blocks on its couplers."""


def synthesize(
    hardware: Hardware, table: GateTable, physical: Indices, degree: float | None, *, gate_by_gate: bool
) -> GateTable:
    """``table``, as ``reader.open_for`` leaves it, in native two-qubit gates at least cost.

    With ``gate_by_gate``, native gates and one-qubit gates stay, and each other gate is made by itself.
    """
    while True:
        couplers, which = hardware.couplers_of(table, physical)
        costs = hardware.costs(table, couplers, which)
        joinable = np.isinf(costs) if gate_by_gate else table.openable & ~_needs_t_gates(hardware, table)
        joinable |= hardware.at_other_angles(table)
        runs = each_alone(np.arange(len(table))) if gate_by_gate else find_runs(table, joinable)
        chosen = (joinable & table.is_pair)[runs.heads]
        blocks = _price(hardware, table, runs, chosen, couplers, which, degree)
        local = np.zeros_like(chosen)
        local[blocks.runs] = ~blocks.points.any(axis=1)
        if not local.any():
            break
        table = without_local_blocks(table, runs, joinable[runs.heads], local, cascade=not gate_by_gate)

    present_costs = np.add.reduceat(costs[runs.rows], runs.starts)[blocks.runs]
    cheapest = present_costs <= blocks.prices * (1 + _SAME_COST)
    # Rotations are slid through a block as a whole only if that leaves a Clifford circuit Clifford.
    whole = runs.lengths[blocks.runs] == 1
    doubtful = np.flatnonzero(cheapest & ~whole & np.isin(blocks.points, (0, 0.5)).all(axis=1))
    gates, frames = _clifford_parts(table, runs, blocks.runs[doubtful])
    whole[doubtful], cheapest[doubtful] = gates & frames, frames | ~gates
    linked = np.flatnonzero(cheapest & whole)
    plans = [
        Plan(blocks.runs[linked], None, links_of(blocks.matrices, blocks.kinds[linked])),
        *_made(blocks, ~cheapest),
    ]
    as_matrices = gate_by_gate and "unitary" not in hardware.names and has_every_rotation(hardware.names)
    return assemble(hardware, table, runs, plans, joinable, as_matrices)


def sparing_small_angles(
    hardware: Hardware, table: GateTable, physical: Indices, *, gate_by_gate: bool
) -> GateTable:
    """``table`` with the blocks that ``synthesize`` would round off made gate by gate, and closed to it."""
    runs = each_alone(np.arange(len(table))) if gate_by_gate else find_runs(table, table.openable)
    chosen = (table.openable & table.is_pair)[runs.heads]
    matrices, kinds = block_matrices(table, runs, chosen)
    chosen[chosen] = snapping_rounds(matrices)[kinds]
    if not chosen.any():
        return table
    spared = np.zeros(len(table), bool)
    spared[runs.rows] = chosen.repeat(runs.lengths)

    def is_foreign() -> Mask:
        return np.isinf(hardware.costs(table, *hardware.couplers_of(table, physical)))

    table, parents = open_into_cx(table, spared & is_foreign() & (table.kind < MATRIX))
    spared, foreign = spared[parents] & table.is_pair, is_foreign()
    cnots = spared & foreign & (table.kind == CX)
    table, rows = replace(table, openable=table.openable & ~(spared & ~foreign)), np.flatnonzero(cnots)
    parts = []
    for copies in (rows[alike] for alike in groups(table.qubits[rows])):
        made = synthesize(hardware, table.take(copies[:1]).with_phase(0.0), physical, 1.0, gate_by_gate=True)
        made = replace(made, openable=~made.is_pair, phase=Phase.of(made.phase).added_to() * len(copies))
        parts.append((made.take(np.tile(np.arange(len(made)), len(copies))), copies.repeat(len(made))))
    return spliced(table, cnots, parts)[0]


def _needs_t_gates(hardware: Hardware, table: GateTable) -> Mask:
    """The native one-qubit gates that a device without rotations could not make again."""
    needs = np.zeros(len(table), bool)
    if hardware.spellings:
        native = np.isin(table.kind, [KINDS[name] for name in hardware.names & KINDS.keys()])
        rows = np.flatnonzero(native & table.is_single)
        needs[rows] = ~are_clifford(from_matrices(matrices_of(table, rows, 1))[0])
    return needs


def _price(
    hardware: Hardware,
    table: GateTable,
    runs: Runs,
    chosen: Mask,
    couplers: list[Coupler | None],
    which: Indices,
    degree: float | None,
) -> _Blocks:
    matrices, kinds = block_matrices(table, runs, chosen)
    points, prices, which = weyl_coordinates(matrices)[kinds], np.zeros(len(kinds)), which[runs.heads[chosen]]
    number: dict[Synthesizer | None, int] = {}
    sorts = np.array([number.setdefault(one and one.synthesizer, len(number)) for one in couplers])
    units = np.array([coupler.unit if coupler and hardware.costs_are_errors else 0.0 for coupler in couplers])
    synthesizers = []
    for rows in groups(sorts[which]):
        coupler = couplers[which[rows[0]]]
        assert coupler is not None
        pricer = coupler.synthesizer.pricer
        points[rows] = pricer.snap(points[rows])
        if degree != 1:
            # How much of the logarithm of the fidelity a unit of cost loses.
            cx = pricer.prices(np.array([CX_POINT]))[0] or 1.0
            asked = 0.0 if degree is None else -log(max(degree, _LEAST_FIDELITY)) / cx
            points[rows] = pricer.approximate(points[rows], units[which[rows]] + asked)
        prices[rows] = pricer.prices(points[rows])
        synthesizers.append((coupler.synthesizer, rows))
    return _Blocks(np.flatnonzero(chosen), kinds, matrices, points, prices, synthesizers)


def _clifford_parts(table: GateTable, runs: Runs, numbers: Indices) -> tuple[Mask, Mask]:
    """For each of these runs, whether its two-qubit gates are all Clifford, and whether its others are."""
    owners = np.repeat(np.arange(len(numbers)), runs.lengths[numbers])
    rows = runs.rows[ranges(runs.starts[numbers], runs.lengths[numbers])]
    pair = table.is_pair[rows]
    matrices, kinds = gate_matrices(table, rows[pair])
    gates = np.array([is_clifford(matrix) for matrix in matrices], bool)[kinds]
    frames = are_clifford(from_matrices(matrices_of(table, rows[~pair], 1))[0])
    other_gates = np.bincount(owners[pair], ~gates, len(numbers))
    other_frames = np.bincount(owners[~pair], ~frames, len(numbers))
    return other_gates == 0, other_frames == 0


def _made(blocks: _Blocks, anew: Mask) -> Iterator[Plan]:
    """Circuits for the blocks marked ``anew``. Equal blocks on like couplers are synthesized once."""
    jobs = defaultdict(list)
    for synthesizer, rows in blocks.synthesizers:
        rows = rows[anew[rows]]
        for word, members in synthesizer.pricer.words(blocks.points[rows]):
            jobs[word, synthesizer.likeness(word)].append((synthesizer, rows[members]))
    for (word, _), parts in jobs.items():
        rows = np.concatenate([rows for _, rows in parts])
        firsts, problems = distinct_rows(blocks.kinds[rows], blocks.points[rows])
        matrices, points = blocks.matrices[blocks.kinds[rows[firsts]]], blocks.points[rows[firsts]]
        for solved, recipes, links in parts[0][0].make(word, matrices, points):
            answered = np.isin(problems, solved)
            answers = np.searchsorted(solved, problems[answered])
            yield Plan(blocks.runs[rows[answered]], recipes.take(answers), links.take(answers))
