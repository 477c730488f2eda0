"""Compiling the template of a group, as far as that is right and about as good as one by one."""

from __future__ import annotations

import math
from contextlib import suppress
from copy import copy
from dataclasses import replace
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from ..compiler.options import Options
from ..compiler.passes import CanopusRouting
from ..cost.objective import DEPTH_EXPONENTS, Objective
from ..gates.error_detection import DETECTS_ERRORS
from ..gates.rules import Rules
from ..gates.sparing import Sparing
from ..isa.stages import synthesizes
from ..isa.targets import one_qubit_gates
from ..routing.property_set import REPORT
from .binding import Shared
from .grouping import Group
from .stages import Stages, Underway
from .template import Template
from .tuning import TUNING

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Samples at multiples of this miss the ends and the middle of a scan, where the angles are often special."""


class _Attempt(NamedTuple):
    value: float
    given: QuantumCircuit
    routed: Underway
    shared: Shared

    @property
    def chance_of_success(self) -> float:
        """As the router expects it. This is 1 on a device that is not calibrated."""
        report = self.routed.properties.get(REPORT)
        return math.prod(1 - chance for chance in getattr(report, "error", None) or ())


class Sharing:
    """The search for what the members of one group share."""

    def __init__(self, group: Group, stages: Stages, rules: Rules) -> None:
        self._template, self._stages, self._rules = Template(group.members), stages, rules
        # A template is no Clifford circuit, so the compiler could not tell.
        self._known = {DETECTS_ERRORS: group.detects_errors}
        routers = [task for task in stages.routing if isinstance(task, CanopusRouting)]
        self._may_reseed, options = bool(routers), routers[0]._options if routers else Options()
        self._objective = Objective(DEPTH_EXPONENTS[options.objective])
        self._merges_gates = _may_merge_gates(rules)
        self._samples: list[float] = []

    def best(self) -> Shared | None:
        """None if the circuits had better be compiled one by one."""
        self._take_sample()
        if (best := self._best_attempt()) is None:
            return None
        if self._is_tolerable(best.value):
            return best.shared
        # Synthesis can do more with numbers, such as fold an angle into its bounds. The route stays shared.
        value, shared = self._translating_each(best.routed)
        return shared if self._is_tolerable(value) else None

    def _best_attempt(self) -> _Attempt | None:
        """Route the template with its stand-ins, then with rotations, then the better with other seeds."""
        template, attempts = self._template, []
        forms = [template.circuit]
        if template.slots and (self._merges_gates or template.keeps_gates):
            forms.append(template.opened(template.circuit))
        for form in forms:
            # Some stages, such as those for Clifford+T, take no opaque gate or no unbound angle.
            with suppress(QiskitError):
                attempts.append(self._attempt(form, 0))
                if self._is_within(TUNING.good_enough, attempts[-1].value):
                    break
        if not attempts:
            return None
        best = min(attempts, key=attrgetter("value"))
        routes = min(len(template.members) // TUNING.circuits_per_route, TUNING.most_routes)
        for shift in range(len(attempts), routes if self._may_reseed else 0):
            is_hopeless = not self._is_within(TUNING.hopeless, best.value)
            if is_hopeless or self._is_within(TUNING.good_enough, best.value):
                break
            other = self._attempt(best.given, shift)
            # A shorter route may lie on worse qubits.
            if other.value < best.value and other.chance_of_success >= best.chance_of_success:
                best = other
        return best

    def _attempt(self, circuit: QuantumCircuit, seed_shift: int) -> _Attempt:
        stages, template = self._stages, self._template
        routing = [_reseeded(task, seed_shift) for task in stages.routing]
        routed = Underway.at_start(circuit, **self._known).through(routing)
        if self._merges_gates and not stages.has_own_translation:
            done = routed._replace(circuit=template.opened(routed.circuit)).through(stages.translation)
            if self._runs_at_any_angle(done.circuit):
                tidy = Sparing(Optimize1qGatesDecomposition(target=self._rules.target), self._rules)
                shared = Shared(template, done, [tidy, *stages.last])
                return _Attempt(self._value(done.circuit), circuit, routed, shared)
        value, shared = self._translating_each(routed)
        return _Attempt(value, circuit, routed, shared)

    def _translating_each(self, routed: Underway) -> tuple[float, Shared]:
        shared = Shared(self._template, routed, self._stages.translation + self._stages.last)
        sample = shared.bound(self._sample_number(0)).through(self._stages.built_translation)
        return self._value(sample.circuit), shared

    def _runs_at_any_angle(self, circuit: QuantumCircuit) -> bool:
        """Other translations overlook the bounds on an unbound gate, or keep some that the target lacks."""
        if self._rules.own_translation and synthesizes(self._rules.target):
            return True
        return not any(len(gate.qubits) > 1 and gate.is_parameterized() for gate in circuit.data)

    def _is_tolerable(self, value: float) -> bool:
        wanted = min(1 + len(self._template.members) // TUNING.circuits_per_sample, TUNING.most_samples)
        while not self._is_within(TUNING.tolerance, value) and len(self._samples) < wanted:
            self._take_sample()
        return self._is_within(TUNING.tolerance, value)

    def _is_within(self, factor: float, value: float) -> bool:
        """The ``factor`` is on count x depth. Under another objective, it counts as spread over both."""
        return value <= median(self._samples) + math.log(factor) * (1 + self._objective.depth_exponent) / 2

    def _take_sample(self) -> None:
        member = self._template.members[self._sample_number(len(self._samples))]
        tasks = self._stages.routing + self._stages.built_translation
        self._samples.append(self._value(Underway.at_start(member.circuit).through(tasks).circuit))

    def _sample_number(self, k: int) -> int:
        return int((k + 1) * _GOLDEN % 1 * len(self._template.members))

    def _value(self, circuit: QuantumCircuit) -> float:
        return self._objective.value(circuit.size(_is_two_qubit), circuit.depth(_is_two_qubit))


def _is_two_qubit(instruction: CircuitInstruction) -> bool:
    return len(instruction.qubits) == 2 and not instruction.is_directive()


def _may_merge_gates(rules: Rules) -> bool:
    """Whether a run of one-qubit gates may be made anew from rotations, at whatever angles that takes."""
    if rules.target is None or rules.keeps_native_gates or not rules.makes_one_qubit_gates:
        return False
    return not any(map(rules.target.gate_has_angle_bounds, one_qubit_gates(rules.target)))


def _reseeded(task: Task, shift: int) -> Task:
    if not (shift and isinstance(task, CanopusRouting)):
        return task
    other = copy(task)
    other._options = replace(task._options, seed=(task._options.seed or 0) ^ shift)
    return other
