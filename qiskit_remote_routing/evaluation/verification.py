"""Is a compiled circuit legal on its device, and does it do what the original does?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import remainder, tau
from numbers import Integral

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitError

from ..core.stages import AnyDevice, hardware_of
from .equivalence.deciding import decide
from .equivalence.question import Different, Undecided
from .equivalence.reading import read_problem
from .legality import first_violation

_BINDINGS = 2


@dataclass(frozen=True)
class Verification:
    """What ``verify`` found. True only if equivalence was shown and nothing illegal was seen."""

    equivalent: bool | None
    """None when no check applies."""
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
) -> Verification:
    """Check that ``compiled`` does what ``original`` does under ``compiled.layout``, and fits ``device``.

    The circuits must agree on every input, global phase included, to within 1e-4 a qubit (Qiskit's synthesis
    rounds). Ancillas start in |0> and must end there. Measurements must fill the same clbits; the phase of
    an outcome cannot be observed and is free. Unbound parameters are matched by name and drawn at random.

    Blocks are first cancelled against each other, which settles most SWAP-routed circuits at any width. The
    rest is compared by tableau if it is a Clifford, and else simulated. Branches, ``while`` loops, resets in
    mid-circuit and opaque gates leave equivalence undecided, and the result false.

    Args:
        device: a backend or ``Target`` (instructions, qubits and angles are checked), or a ``CouplingMap``
            (couplers and their directions). Without one, legality is not checked.
        qubits_initially_zero: compare on the all-zero input alone. ``transpile`` assumes that input by
            default, and then borrows idle qubits for gates with three or more controls.
        ignore_global_phase: for circuits that went through a format with no phase, such as OpenQASM 2.
        max_qubits: the most qubits simulated at once. Each one more doubles the memory and the work allowed.
    """
    for name, circuit in (("original", original), ("compiled", compiled)):
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"{name} must be one QuantumCircuit, not {type(circuit).__name__}.")
    if not isinstance(max_qubits, Integral) or max_qubits < 0:
        raise ValueError(f"Invalid max_qubits {max_qubits!r}. Give a non-negative integer.")
    if device is None:
        legal, legality = None, "Legality not checked: no device was given."
    elif violation := first_violation(compiled, hardware_of(device)):
        legal, legality = False, f"Not legal on the device: {violation}."
    else:
        legal, legality = True, "Legal on the device."
    try:
        grounds = _grounds(original, compiled, qubits_initially_zero, ignore_global_phase, int(max_qubits))
    except Undecided as limit:
        return Verification(None, legal, f"Equivalence not decided: {limit}. {legality}")
    except Different as fault:
        hint = ""
        if not qubits_initially_zero and any(
            len(i.qubits) > 3 and not i.is_directive() for i in original.data
        ):
            hint = " If transpile borrowed idle qubits, give it and verify the same qubits_initially_zero."
        return Verification(False, legal, f"Not equivalent: {fault}.{hint} {legality}")
    return Verification(True, legal, f"Equivalent {grounds}. {legality}")


def _grounds(
    original: QuantumCircuit, compiled: QuantumCircuit, all_zero: bool, ignore_phase: bool, max_qubits: int
) -> str:
    """On what grounds the circuits are equivalent. Raises ``Different`` or ``Undecided`` otherwise."""
    methods: set[str] = set()
    phase_note = "global phase included"
    for bound in _bindings(original, compiled):
        problem, outer_phase = read_problem(*bound, all_zero)
        agreement = decide(problem, max_qubits)
        methods |= agreement.methods
        if problem.measured:
            phase_note = "up to the phase of each measured outcome"
        elif ignore_phase or agreement.phase is None:
            phase_note = "global phase not checked"
        elif not abs(phase := remainder(agreement.phase + outer_phase, tau)) <= problem.tolerance:
            raise Different(f"only the global phase differs, by {phase:.4g}")
    notes = [f"by {' and '.join(sorted(methods))}", phase_note]
    if all_zero:
        notes.append("on the all-zero input only")
    if original.parameters or compiled.parameters:
        notes.append(f"at {_BINDINGS} random settings of the parameters")
    return ", ".join(notes)


def _bindings(
    original: QuantumCircuit, compiled: QuantumCircuit
) -> Iterator[tuple[QuantumCircuit, QuantumCircuit]]:
    names = sorted({parameter.name for circuit in (original, compiled) for parameter in circuit.parameters})
    if not names:
        yield original, compiled
        return
    for draw in np.random.default_rng(0).uniform(0, tau, (_BINDINGS, len(names))) * [[1], [-1]]:
        value = dict(zip(names, draw.tolist(), strict=True))
        try:
            before, after = (
                circuit.assign_parameters([value[parameter.name] for parameter in circuit.parameters])
                for circuit in (original, compiled)
            )
        except (CircuitError, ArithmeticError, TypeError, ValueError) as error:
            raise Undecided("the parameters do not take arbitrary real values; bind them first") from error
        yield before, after
