"""The tuned numbers for ordering a formula. That happens before there is a job, so all jobs share them."""

from typing import NamedTuple


class FormulaTuning(NamedTuple):
    allowed_error: float = 1.1
    """An order may have this many times the Trotter error of the given one, as a distance between states."""
    patches: int = 3
    patch_qubits: int = 10
    """The error is simulated on so many patches of so many qubits."""
    finer_steps: int = 4
    """The exact evolution is taken to be a symmetric formula with so many steps for each one."""
    unbound_turn: float = 0.15
    """An unbound time is taken to be such that one step turns the strongest term by this angle."""
    most_projectors: int = 6
    """A term with more is too many Pauli strings to simulate, so its formula keeps the given order."""
    busiest_qubit: int = 24
    """Terms on more than two qubits are not taken for a lattice if more bonds than this meet on a qubit."""
    largest_device: int = 2000
    """The search has tables over all pairs of qubits, so on a larger device orders are priced without it."""
    priced_sweeps: int = 4
    """So many sweeps are enough to show what merges where they meet."""
    wide_doubt: float = 1.03
    """Wide terms are priced as chains of CX but then rebuilt, so a new order must win by this factor."""
    search_boost: float = 2.0
    """A factor on the budget of the search for a sweep on pairs, since its route is used in every step."""


TUNING = FormulaTuning()
