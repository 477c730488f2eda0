"""An Estimator's observables as sums of Pauli strings."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from math import isfinite, prod
from typing import Any

from qiskit.exceptions import QiskitError
from qiskit.primitives.containers.observables_array import ObservablesArray

from .paulis import X, Y, Z
from .question import Budget

Labelled = dict[str, float]
Observable = dict[tuple[tuple[int, int], ...], float]
"""The weight of each string, which is given as pairs of a qubit and its X, Y or Z."""

_PROJECTORS = {"+": (X, 1), "-": (X, -1), "r": (Y, 1), "l": (Y, -1), "0": (Z, 1), "1": (Z, -1)}
_LETTERS = {"X": [(X, 1.0)], "Y": [(Y, 1.0)], "Z": [(Z, 1.0)]} | {
    letter: [(0, 0.5), (pauli, sign / 2)] for letter, (pauli, sign) in _PROJECTORS.items()
}


def coerced(observables: Any, width: int) -> list[Labelled]:
    """Each observable by its labels. Refuses what an Estimator would refuse for ``width`` qubits."""
    try:
        found = ObservablesArray.coerce(observables).ravel().tolist()
    except (QiskitError, TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        cause = str(error).rstrip(".")
        raise kind(f"Invalid observables: {cause}. Give what an Estimator takes for one circuit.") from None
    if not found:
        raise ValueError(
            "Invalid observables: there are none. Give at least one, or None for the whole state."
        )
    if bad := [label for each in found for label, weight in each.items() if not isfinite(weight)]:
        raise ValueError(f"Invalid observables: the weight of {bad[0]} is not finite. Give finite numbers.")
    if wrong := {len(label) for each in found for label in each} - {width}:
        raise ValueError(
            f"The observables act on {min(wrong)} qubits, but the original circuit has {width}. "
            "Give them as they are before apply_layout."
        )
    return found


def in_paulis(labelled: Labelled, budget: Budget) -> Observable:
    """The observable without its constant, which no circuit changes."""
    weights: Observable = defaultdict(float)
    for label, weight in labelled.items():
        letters = {qubit: _LETTERS[letter] for qubit, letter in enumerate(reversed(label)) if letter != "I"}
        budget.spend(prod(map(len, letters.values())) * (1 + len(letters)))
        for choice in product(*letters.values()):
            term = tuple((qubit, pauli) for qubit, (pauli, _) in zip(letters, choice, strict=True) if pauli)
            weights[term] += weight * prod(factor for _, factor in choice)
    return {term: weight for term, weight in weights.items() if term and weight}
