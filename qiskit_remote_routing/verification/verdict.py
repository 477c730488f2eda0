"""Is a compiled circuit legal on its device, and does it do what the original does?"""

from __future__ import annotations

from dataclasses import dataclass
from math import tau
from numbers import Integral
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..routing.stages import AnyDevice, hardware_of
from .deciding import decide
from .from_zero import decide_job
from .legality import first_violation
from .observables import Labelled, coerced
from .question import Budget, Different, Undecided

_BINDINGS = 2  # Unbound parameters are drawn once positive and once negative.


@dataclass(frozen=True)
class Verification:
    """What ``verify`` found. True only if equivalence was shown and nothing illegal was seen."""

    equivalent: bool | None
    """None when it is unknown: no check applies, or the budget of work is spent."""
    legal: bool | None
    """None when no device was given."""
    reason: str
    """What was checked and how, what was not, and why."""

    def __bool__(self) -> bool:
        return self.equivalent is True and self.legal is not False

    def __str__(self) -> str:
        return self.reason


def verify(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    device: AnyDevice | None = None,
    *,
    qubits_initially_zero: bool = False,
    ignore_global_phase: bool = False,
    max_qubits: int = 22,
    observables: Any = None,
) -> Verification:
    """Check that ``compiled`` does what ``original`` does under ``compiled.layout``, and fits ``device``.

    The circuits must agree on every input, global phase included, to within 1e-4 a block (Qiskit's synthesis
    rounds). Ancillas start in |0> and must end there. Measurements must fill the same clbits; the phase of
    an outcome cannot be observed and is free. Unbound parameters are matched by name and drawn at random.

    The circuits are cancelled against each other as Pauli rotations and a Clifford, at any width, and control
    flow body by body. Those that do not cancel are compared by tableau if they are Cliffords, and else
    simulated. Where that fails too, or takes too much work, equivalence is unknown and the result false.
    Neither circuit is changed.

    Args:
        device: a backend or ``Target`` (instructions, qubits and angles are checked), or a ``CouplingMap``
            (couplers and their directions). Without one, legality is not checked.
        qubits_initially_zero: compare the job from the all-zero input, and not the operator. That is the
            distribution of the clbits if the original has a final measurement, and the values of
            ``observables`` if they are given. With neither, it is the state up to a global phase.
            ``transpile`` assumes that input by default, and then borrows idle qubits for gates with three or
            more controls.
        ignore_global_phase: for circuits that went through a format with no phase, such as OpenQASM 2.
        max_qubits: the most qubits simulated at once. Each one more doubles the memory and the work allowed.
        observables: what an Estimator takes for ``original``, before ``apply_layout``. They need
            ``qubits_initially_zero=True``.
    """
    for name, circuit in (("original", original), ("compiled", compiled)):
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"{name} must be one QuantumCircuit, not {type(circuit).__name__}.")
    if not isinstance(max_qubits, Integral) or max_qubits < 0:
        raise ValueError(f"Invalid max_qubits {max_qubits!r}. Give a non-negative integer.")
    if observables is not None:
        if not qubits_initially_zero:
            raise ValueError(
                "observables are compared from the all-zero input only. Give qubits_initially_zero=True too."
            )
        observables = coerced(observables, original.num_qubits)
    if device is None:
        legal, legality = None, "Legality not checked: no device was given."
    elif violation := first_violation(compiled, hardware_of(device)):
        legal, legality = False, f"Not legal on the device: {violation}."
    else:
        legal, legality = True, "Legal on the device."
    try:
        grounds = _grounds(
            original, compiled, qubits_initially_zero, ignore_global_phase, int(max_qubits), observables
        )
    except Undecided as limit:
        return Verification(None, legal, f"Equivalence unknown: {limit}. {legality}")
    except Different as fault:
        hint = ""
        if not qubits_initially_zero and any(
            len(i.qubits) > 3 and not i.is_directive() for i in original.data
        ):
            hint = " If transpile borrowed idle qubits, give it and verify the same qubits_initially_zero."
        return Verification(False, legal, f"Not equivalent: {fault}.{hint} {legality}")
    return Verification(True, legal, f"Equivalent {grounds}. {legality}")


def _grounds(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    all_zero: bool,
    ignore_phase: bool,
    max_qubits: int,
    observables: list[Labelled] | None,
) -> str:
    """On what grounds the circuits are equivalent. Raises ``Different`` or ``Undecided`` otherwise."""
    names = sorted({parameter.name for circuit in (original, compiled) for parameter in circuit.parameters})
    draws = np.random.default_rng(0).uniform(0, tau, (_BINDINGS, len(names))) * [[1], [-1]]
    methods, budget = set(), Budget()
    for draw in draws.tolist() if names else [[]]:
        values = dict(zip(names, draw, strict=True))
        if all_zero:
            method, scope = _from_zero(original, compiled, values, observables, max_qubits, budget)
        else:
            method, scope = decide(original, compiled, values, False, ignore_phase, max_qubits, budget)
        methods.add(method)
    notes = [f"by {' and '.join(sorted(methods))}", scope]
    if all_zero:
        notes.append("on the all-zero input only")
    if names:
        notes.append(f"at {_BINDINGS} random settings of the parameters")
    return ", ".join(notes)


def _from_zero(
    original: QuantumCircuit,
    compiled: QuantumCircuit,
    values: dict[str, float],
    observables: list[Labelled] | None,
    max_qubits: int,
    budget: Budget,
) -> tuple[str, str]:
    try:
        return decide_job(original, compiled, values, observables, max_qubits)
    except Undecided as doubt:
        # These checks take any control flow. They ask for more than the job does, so they cannot refute.
        try:
            return decide(original, compiled, values, True, True, max_qubits, budget)
        except (Different, Undecided):
            raise doubt from None
