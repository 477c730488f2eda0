"""Circuits that make a state from zeros, with no more gates across each cut than its Schmidt rank asks for.

The work goes backwards. Where the qubits at one end of the line span at most half of their space, a circuit
on those alone *clears* the outermost. That gives a staircase from each end, and what is left in the middle
has no structure and gets a brick wall.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qiskit.converters import circuit_to_dag
from qiskit.synthesis import qs_decomposition

from ..gates.reading import read_table
from ..gates.rules import Rules
from ..gates.standard import CX
from ..gates.table import Floats, GateTable, Indices, Matrices, concatenate
from .columns import applied, basis_states, in_order
from .descent import Goal
from .fit import from_zero_to
from .fitter import Fitter
from .schmidt import factors_of, schmidt_basis
from .tuning import INFIDELITY


def state_circuit(state: Matrices, fitter: Fitter, infidelity: float = INFIDELITY) -> GateTable:
    """Gates that make the ``state`` with its phase. Each cut and each fit may lose a share of the whole."""
    size = len(state).bit_length() - 1
    return _Loader(fitter, infidelity / (2 * size)).product(state / np.linalg.norm(state))


class _End(NamedTuple):
    """The fewest qubits at one end of the line that can clear the outermost."""

    line: Indices
    """The qubits of the state, from that end on."""
    vectors: Matrices
    values: Floats


class _Loader(NamedTuple):
    fitter: Fitter
    tolerance: float

    def product(self, state: Matrices) -> GateTable:
        factors = factors_of(state, self.tolerance, self.fitter.tuning.most_sorted_rank)
        return concatenate([self._staircases(factor).renumbered(qubits) for qubits, factor in factors])

    def _staircases(self, state: Matrices) -> GateTable:
        qubits, stairs = np.arange(len(state).bit_length() - 1), list[GateTable]()
        # The gates that each end has had. The two staircases run side by side, so the shorter one grows.
        lengths = [0, 0]
        while True:
            line = np.arange(len(qubits))
            ends = (
                (side, self._end(state, line[:: 1 - 2 * side])) for side in np.argsort(lengths, stable=True)
            )
            side, end = next((one for one in ends if one[1] is not None), (0, None))
            if end is None:
                return concatenate([self._without_structure(state).renumbered(qubits), *stairs[::-1]])
            table, cleared_columns = self._clearing(end)
            stairs.append(table.renumbered(qubits[end.line]))
            lengths[side] += int(table.is_pair.sum())
            rest = in_order(state, end.line).reshape(-1, len(end.vectors)) @ cleared_columns.conj()
            state, qubits = rest.ravel() / np.linalg.norm(rest), qubits[end.line[1:]]
            lengths = [lengths[side], lengths[1 - side]]

    def _end(self, state: Matrices, line: Indices) -> _End | None:
        """None if clearing would take as many gates as it saves, which is so for a state of full rank."""
        state = in_order(state, line)
        for size in range(1, len(line)):
            vectors, values = schmidt_basis(state, size, self.tolerance)
            # On three qubits it takes as many, but the other end's staircase may overlap them.
            is_deficient = len(values) < 2 ** (len(line) - size) or len(line) == 3
            if 2 * len(values) <= 2**size:
                return _End(line, vectors, values) if is_deficient else None
        return None

    def _clearing(self, end: _End) -> tuple[GateTable, Matrices]:
        """Gates that make the Schmidt vectors with qubit 0 starting in zero, and those columns of theirs."""
        vectors, fitter = end.vectors, self.fitter
        # With equal weights the fit converges as any other does. The true ones then show which gates may go.
        evenly, truly = (Goal(0 * vectors, vectors * w, 1) for w in (vectors.shape[1] ** -0.5, end.values))
        starts = basis_states(evenly.size, np.arange(1, evenly.size))
        if (fit := fitter.wall(evenly, self.tolerance / vectors.shape[1])) is None:
            table = _by_shannon(starts[:, : vectors.shape[1]], vectors)
        else:
            table = fitter.pruned(fit, truly, self.tolerance).table
        return table, applied(table, starts)

    def _without_structure(self, state: Matrices) -> GateTable:
        size = len(state).bit_length() - 1
        if size == 1:
            return GateTable.of_matrices(from_zero_to(state[None]), [0])
        zeros = basis_states(size, np.arange(0))
        if (table := self.fitter.isometry(zeros, state[:, None], self.tolerance)) is not None:
            return table
        # The Schmidt values are loaded on one half and copied, and then each half turns to its own basis.
        half = size // 2
        high, values, low = np.linalg.svd(state.reshape(-1, 1 << half), full_matrices=False)
        lows, highs = np.arange(half), np.arange(half, size)
        turned_low = self._isometry(low.T)
        copies = GateTable.of_gates(CX, lows, highs[:half])
        turned_high = self._isometry(high).renumbered(highs)
        return concatenate([self.product(values + 0j), copies, turned_low, turned_high])

    def _isometry(self, columns: Matrices) -> GateTable:
        starts = np.eye(len(columns), columns.shape[1], dtype=np.complex128)
        table = self.fitter.isometry(starts, columns, self.tolerance)
        return _by_shannon(starts, columns) if table is None else table


def _by_shannon(starts: Matrices, ends: Matrices) -> GateTable:
    """Qiskit's decomposition of some unitary that takes the ``starts`` to the ``ends``."""
    before, after = (
        np.hstack([columns, np.linalg.qr(columns, mode="complete")[0][:, columns.shape[1] :]])
        for columns in (starts, ends)
    )
    circuit = qs_decomposition(after @ before.conj().T)
    return read_table(circuit_to_dag(circuit), Rules()).with_phase(float(circuit.global_phase))
