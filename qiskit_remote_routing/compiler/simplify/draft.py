"""A circuit whose rotations may be dropped or changed. All other rows are written back as they were."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qiskit.circuit import ParameterExpression

from ...gates.matrices import adjoint
from ...gates.products import multiply_runs
from ...gates.rules import Rules
from ...gates.runs import join_one_qubit_gates, lengths_from, opens
from ...gates.standard import CX, CZ, RZ, RZZ
from ...gates.table import NONE, GateTable, Indices, Mask, interleave, spliced
from ...jit.records import copied
from ...pauli.paulis import CLIFFORD, FENCE, Z, terms_of
from ...pauli.reading.factoring import PAIRS, SINGLES, exponentials, onto_z
from ...pauli.reading.lowering import lower_row_by_row
from ...pauli.reading.tableau import QUARTER

OPAQUE, MEASURE, RESET, ON_NO_QUBIT = range(4)
"""What a fence does to its qubit. A draft keeps this in the fence's ``quarters``."""

_ROLES = {"measure": MEASURE, "reset": RESET}


class Draft:
    """The rotations of a table, to be edited in place and then written back.

    A dropped gate is a Clifford gate that turns by nothing. The global phase is not kept.
    """

    def __init__(self, table: GateTable) -> None:
        circuit, self.rows = lower_row_by_row(table)
        self._circuit = circuit
        self.qubits, self.gates = circuit.qubits, copied(circuit.gates)
        self.angles, self.symbols = circuit.angles.copy(), circuit.symbols.copy()
        self.expressions: list[ParameterExpression] = list(table.expressions)
        self.further_symbols: dict[int, list[int]] = {}
        """For a term whose angle is a long sum, the parts of it that get rotations of their own."""
        roles = np.where(table.qubits[:, 0] < 0, ON_NO_QUBIT, OPAQUE)
        for row, source in table.sourced(~table.openable & (table.qubits[:, 0] >= 0)):
            roles[row] = _ROLES.get(source.op.name, OPAQUE)
        fences = self.gates["term"] <= FENCE
        self.gates["quarters"][fences] = roles[self.rows[fences]]

    def written(self, rules: Rules) -> GateTable:
        """The table with its changed rows spelled anew.

        If the device cannot make the new gates, the table is returned as it was.
        """
        table, gates, old = self._circuit.table, self.gates, self._circuit.gates
        changed = (gates["term"] != old["term"]) | (gates["q"] != old["q"])
        changed |= (gates["term"] == CLIFFORD) & (gates["quarters"] != old["quarters"])
        turns = (self.angles != self._circuit.angles) | (self.symbols != self._circuit.symbols)
        changed[gates["term"] >= 0] |= turns[terms_of(gates)]
        if not changed.any():
            return table
        anew = np.bincount(self.rows[changed], minlength=len(table)) > 0
        chosen = anew[self.rows] & ((gates["term"] >= 0) | (gates["quarters"] & 3 > 0))
        if chosen.any() and not rules.makes_any_angle:
            return table
        return spliced(table, anew, [self._spelled(gates.compress(chosen), self.rows[chosen], rules)])[0]

    def _spelled(self, gates: np.ndarray, rows: Indices, rules: Rules) -> tuple[GateTable, Indices]:
        table, terms = self._circuit.table, gates["term"]
        angles = np.where(terms >= 0, np.append(self.angles, 0)[terms], QUARTER * gates["quarters"])
        symbols = np.append(self.symbols, NONE)[terms]
        a, b = self.qubits[gates["a"]], self.qubits[gates["b"]]
        # Several gates on a pair cost more than their block does as one matrix.
        several = np.bincount(rows, gates["q"] > 0, len(table)) > 1
        whole = (several & (np.bincount(rows, symbols >= 0, len(table)) == 0) & rules.makes_matrices)[rows]
        starts, shift = np.flatnonzero(opens(rows[whole])), np.where(a == table.qubits[rows, 0], 0, 2)
        paulis = (gates["p"] << shift | gates["q"] << 2 - shift)[whole]
        blocks = multiply_runs(exponentials(PAIRS[paulis], angles[whole]), lengths_from(starts, len(paulis)))
        firsts = np.flatnonzero(whole)[starts]
        parts = [(GateTable.of_matrices(blocks, *table.qubits[rows[firsts]].T), firsts)]

        def one_qubit(chosen: Mask, matrices: np.ndarray, qubits: Indices) -> None:
            parts.append((GateTable.of_matrices(matrices, qubits[chosen]), np.flatnonzero(chosen)))

        def standard(chosen: Mask, kind: int, first: Indices, second: Indices | None = None) -> None:
            turn = (angles[chosen], symbols[chosen], self.expressions) if kind in (RZ, RZZ) else ()
            made = GateTable.of_gates(kind, first[chosen], NONE if second is None else second[chosen], *turn)
            parts.append((made, np.flatnonzero(chosen)))

        is_pair = ~whole & (gates["q"] > 0)
        is_move = is_pair & (terms == CLIFFORD) & (gates["quarters"] & 1 > 0)
        is_long = np.isin(terms, list(self.further_symbols))
        is_rzz = is_pair & (terms >= 0) & ~is_long & (rules.makes_rotations or rules.target is None)
        is_ladder = is_pair & (terms >= 0) & ~is_rzz
        # A controlled gate and a turn about each of its axes make a move, and two half turns a half turn.
        is_local = (is_pair & (terms == CLIFFORD)) | (~whole & ~is_pair & (symbols < 0))
        one_qubit(~whole, onto_z()[gates["p"][~whole]], a)
        one_qubit(is_pair, onto_z()[gates["q"][is_pair]], b)
        for chosen, qubits in ((is_local, a), (is_local & is_pair, b)):
            one_qubit(chosen, exponentials(SINGLES[Z], angles[chosen]), qubits)
        standard(~whole & ~is_pair & (symbols >= 0), RZ, a)
        standard(is_move, CZ, a, b)
        standard(is_rzz, RZZ, a, b)
        standard(is_ladder, CX, a, b)
        standard(is_ladder, RZ, b)
        for gate in np.flatnonzero(is_long).tolist():
            further = self.further_symbols[terms[gate]]
            turns = GateTable.of_gates(RZ, [b[gate]] * len(further), NONE, 1.0, further, self.expressions)
            parts.append((turns, np.full(len(further), gate)))
        standard(is_ladder, CX, a, b)
        one_qubit(~whole, adjoint(onto_z()[gates["p"][~whole]]), a)
        one_qubit(is_pair, adjoint(onto_z()[gates["q"][is_pair]]), b)
        made, keys = interleave(parts)
        return _joined_within_rows(made, rows[keys])


def _joined_within_rows(made: GateTable, rows: Indices) -> tuple[GateTable, Indices]:
    """``made`` with its one-qubit gates joined, but never across the end of a row of the old table."""
    base = made.qubits.max(initial=0) + 1
    wires, which = np.unique(rows[:, None] * base + np.maximum(made.qubits, 0), return_inverse=True)
    apart = replace(made, qubits=np.where(made.qubits < 0, NONE, which.reshape(-1, 2)))
    joined, places = join_one_qubit_gates(apart, apart.is_single & ~apart.is_unbound)
    return joined.renumbered(wires % base).with_phase(0.0), rows[places]
