"""Is a compiled circuit legal on its device, and does it do what the original does?"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from qiskit import QuantumCircuit

from ..arguments import is_infidelity
from ..routing.stages import AnyDevice, hardware_of
from .approximate import decide_near_job, decide_process
from .channels import decide_channel
from .deciding import decide
from .formulas import in_claimed_order
from .from_zero import decide_job
from .legality import first_violation
from .observables import coerced
from .parameters import Setting, settings
from .question import Budget, Different, Undecided

_BORROWING_HINT = " If transpile borrowed idle qubits, give it and verify the same qubits_initially_zero."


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
    error_budget: float | None = None,
) -> Verification:
    """Check that ``compiled`` does what ``original`` does under ``compiled.layout``, and fits ``device``.

    The circuits must agree on every input, global phase included, to within 1e-4 a block (Qiskit's synthesis
    rounds). Ancillas start in |0> and must end there, unless they keep a copy of a measured bit. Measurements
    must fill the same clbits; the phase of an outcome cannot be observed and is free. Unbound parameters are
    matched by name and drawn at random.

    The circuits are cancelled against each other as Pauli rotations and a Clifford, at any width, and control
    flow body by body. Those that do not cancel are compared by tableau if they are Cliffords, and else
    simulated. Where that fails too, or takes too much work, equivalence is unknown and the result false.
    Neither circuit is changed. A product formula that may be reordered is taken in the order that
    ``compiled.metadata`` names.

    Args:
        device: a backend or ``Target`` (instructions, qubits and angles are checked), or a ``CouplingMap``
            (couplers and their directions). Without one, legality is not checked.
        qubits_initially_zero: compare the job from the all-zero input, and not the operator. That is the
            distribution of the clbits, and the values of any ``observables``. If there are none and the
            original has no final measurement, it is also the state for each value of the clbits.
            ``transpile`` assumes that input by default, and then borrows idle qubits for gates with three or
            more controls.
        ignore_global_phase: for circuits that went through a format with no phase, such as OpenQASM 2.
        max_qubits: the most qubits simulated at once. Each one more doubles the memory and the work allowed.
        observables: what an Estimator takes for ``original``, before ``apply_layout``. They need
            ``qubits_initially_zero=True``.
        error_budget: accept a process infidelity up to this, or with ``qubits_initially_zero`` what a state
            with such an infidelity could give. The global phase is then free. Circuits that are too wide to
            simulate are cancelled, and what the rotations left over lose is estimated.
    """
    for name, circuit in (("original", original), ("compiled", compiled)):
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"{name} must be one QuantumCircuit, not {type(circuit).__name__}.")
    if not isinstance(max_qubits, Integral) or max_qubits < 0:
        raise ValueError(f"Invalid max_qubits {max_qubits!r}. Give a non-negative integer.")
    if error_budget is not None and not is_infidelity(error_budget):
        raise ValueError(
            f"Invalid error_budget {error_budget!r}. Give an infidelity from 0 to 1. "
            "For a circuit that was compiled with 'auto', give that of its report."
        )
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

    def compare(values: dict[str, float], budget: Budget) -> tuple[str, str]:
        if qubits_initially_zero:
            return decide_job(ordered, compiled, values, observables, int(max_qubits), budget)
        try:
            return decide(ordered, compiled, values, False, ignore_global_phase, int(max_qubits), budget)
        except Undecided:
            with suppress(Different, Undecided):
                return decide_channel(ordered, compiled, values, int(max_qubits))
            raise

    def compare_within_budget(values: dict[str, float], budget: Budget) -> tuple[str, str]:
        allowed, width = float(error_budget or 0), int(max_qubits)
        try:
            if qubits_initially_zero:
                return decide_near_job(ordered, compiled, values, observables, allowed, width)
            return decide_process(ordered, compiled, values, allowed, width)
        except Undecided:
            # Nothing may have been spent, and the exact checks take more kinds of circuit.
            with suppress(Different, Undecided):
                return compare(values, budget)
            raise

    try:
        ordered, reordering = in_claimed_order(original, compiled)
        check = compare_within_budget if error_budget else compare
        grounds = _at_each_setting(check, settings([original, compiled])) + reordering
    except Undecided as limit:
        return Verification(None, legal, f"Equivalence unknown: {limit}. {legality}")
    except Different as fault:
        has_wide_gate = any(len(step.qubits) > 3 and not step.is_directive() for step in original.data)
        hint = _BORROWING_HINT if has_wide_gate and not qubits_initially_zero else ""
        return Verification(False, legal, f"Not equivalent: {fault}.{hint} {legality}")
    return Verification(True, legal, f"Equivalent {grounds}. {legality}")


def _at_each_setting(
    compare: Callable[[dict[str, float], Budget], tuple[str, str]], tried: Iterable[Setting]
) -> str:
    """On what grounds the circuits are equivalent. Raises ``Different`` or ``Undecided`` otherwise."""
    methods, budget, doubt = [], Budget(), None
    for values, can_refute in tried:
        try:
            method, scope = compare(values, budget)
        except Different as fault:
            if can_refute:
                raise
            doubt = Undecided(f"{fault}, but only where an angle is so large that this may be rounding")
        else:
            methods.append(method)
    if doubt:
        raise doubt
    grounds = f"by {' and '.join(sorted(set(methods)))}, {scope}"
    return f"{grounds}, at {len(methods)} random settings of the parameters" if values else grounds
