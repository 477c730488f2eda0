"""Product formulas that were compiled in another order of their terms.

The compiled circuit's metadata names that order. It is only a claim: the formula is built anew from the
user's own terms, time and steps, and the compiled gates are then compared with that.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import SparseObservable
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ..gates.composites import open_composites
from .question import Different, Undecided

_CLAIMS = "canopus_term_orders"


def in_claimed_order(original: QuantumCircuit, compiled: QuantumCircuit) -> tuple[QuantumCircuit, str]:
    """The original with its formulas in the orders that are claimed, and words for the verdict's scope.

    Raises ``Different`` if the original does not allow such an order.
    """
    claims = compiled.metadata.get(_CLAIMS)
    # A circuit that is compiled a second time still has the claims of the first.
    if not claims or claims == original.metadata.get(_CLAIMS):
        return original, ""
    seen, taken = Counter[int](), []
    try:
        claim_at = {tuple(claim["gate"]): claim for claim in claims}
        if names := {name for claim in claims for name in claim["opened"]}:
            open_composites(dag := circuit_to_dag(original), names)
            original = dag_to_circuit(dag)
        ordered = original.copy_empty_like()
        for instruction in original.data:
            claim = None
            if instruction.name == "PauliEvolution" and instruction.qubits:
                first = original.find_bit(instruction.qubits[0]).index
                claim = claim_at.get((first, seen[first]))
                seen[first] += 1
            if claim is None:
                ordered.append(instruction, copy=False)
                continue
            for step in _steps(instruction.operation, claim):
                ordered.append(step, instruction.qubits, copy=False)
            taken.append(instruction.operation)
    except (KeyError, TypeError) as fault:
        raise Undecided(f"the compiled circuit's metadata {_CLAIMS!r} is damaged ({fault!r})") from None
    if not taken:
        return original, ""
    scope = (
        f", with the terms of {len(taken)} product formula(s) in the order that the compiled circuit's "
        "metadata names (each term keeps its total time and each formula its order of accuracy; "
        "the Trotter error is not checked)"
    )
    if any(gate.synthesis.preserve_order for gate in taken):
        scope += ", which by that metadata hls_config allowed, though the gate does not"
    return ordered, scope


def _steps(gate: Any, claim: dict[str, Any]) -> Iterator[PauliEvolutionGate]:
    """Any order of all the terms, in any step, is a formula of the same order as the user's."""
    formula = getattr(gate, "synthesis", None)
    if type(formula) not in (LieTrotter, SuzukiTrotter) or (
        gate.synthesis.preserve_order and not claim["by_hls_config"]
    ):
        raise Different("an evolution gate was reordered that does not allow it")
    operators = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    terms = [(group, term) for group, operator in enumerate(operators) for term in operator.to_sparse_list()]
    uses = Counter(claim["terms"])
    if uses.keys() != set(range(len(terms))):
        raise Different(f"the order claimed for a formula is not one of its {len(terms)} terms")
    groups, listed = [], []
    for number in claim["terms"]:
        group, (label, qubits, coefficient) = terms[number]
        groups.append(group)
        listed.append((label, qubits, coefficient / uses[number]))
    if groups != sorted(groups):
        raise Different("the order claimed for a formula mixes the operators of its list")
    steps, one_step = gate.synthesis.reps, SuzukiTrotter(gate.synthesis.order)
    forward, backward = (SparseObservable.from_sparse_list(listed[::way], gate.num_qubits) for way in (1, -1))
    for step in range(steps):
        operator = backward if step in claim["reversed"] else forward
        yield PauliEvolutionGate(operator, gate.time / steps, gate.label, one_step)
