"""The way of a job through the compiler, from a table to a table."""

from __future__ import annotations

import time
from dataclasses import replace

from ..gates.clifford_matrices import with_clifford_gates
from ..gates.opening import with_own_rzz_angles
from ..gates.rules import Rules
from ..gates.runs import join_one_qubit_gates
from ..gates.table import GateTable
from ..pauli.tuning import FEW_QUBITS
from .candidate import Candidate
from .contest import Contest, Entry, Result
from .formulas.guide import Guide, followed
from .job import Job, Route
from .region import compete_in_region
from .simplify.passes import parameters_in, with_parked, without_parked


def compile_job(job: Job, guide: Guide | None = None) -> tuple[Route, Result]:
    """The cheapest route found, ready to be written; and how it was found."""
    if job.device.is_complete and len(job.paired) > FEW_QUBITS:
        job = replace(job, options=replace(job.options, tuning=job.options.tuning.on_all_pairs()))
    if job.keeps_order:
        in_order = job.options.tuning.changed({"swaps.commutation": False})
        job = replace(job, rewrite=False, options=replace(job.options, tuning=in_order))
    if job.reads is None:
        route, result = _cheapest(job, guide)
        table = route.table
    else:
        route, result = _cheapest(replace(job, body=without_parked(job.body)), guide)
        table = with_parked(route.table, parameters_in(job.body), int(route.start[0]))
    table = with_own_rzz_angles(table, job.body, job.rules)
    return route._replace(table=_for_qiskit(table, job.rules)), result


def _cheapest(job: Job, guide: Guide | None) -> tuple[Route, Result]:
    """The contest's winner, unless the route for which a formula was ordered is cheaper."""
    route, result = compete_in_region(job)
    began = time.perf_counter()
    if guide is None or (planned := followed(job, guide)) is None:
        return route, result
    estimate = Candidate(job, planned)
    rival = replace(Contest.finish(estimate), strategy="formula")
    entry = Entry(
        estimate.value, rival.value, time.perf_counter() - began, "the route that ordered the terms"
    )
    entries = {**result.entries, rival.strategy: entry}
    if rival.value < result.best.value:
        return rival.route, Result(rival, entries)
    return route, Result(result.best, entries)


def _for_qiskit(table: GateTable, rules: Rules) -> GateTable:
    """``table`` in gates to which Qiskit's own translation gives Clifford angles wherever it can."""
    if rules.own_translation or not rules.makes_rotations:
        return table
    # From level 2, a matrix that was read is most likely one that Qiskit's init stage made.
    spelled = with_clifford_gates(table, (table.source < 0) | (rules.level >= 2), "iswap" in rules.names)
    if spelled is table or rules.keeps_native_gates:
        return spelled
    # Left to join them, Qiskit may give a half turn two arbitrary angles that make up for each other.
    return join_one_qubit_gates(spelled, spelled.openable & spelled.is_single & ~spelled.is_unbound)[0]
