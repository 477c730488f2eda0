"""Compiling a circuit by a named method, and measuring the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate, IfElseOp
from qiskit.transpiler import CouplingMap, PassManager, StagedPassManager, Target, TranspilerError
from qiskit.transpiler.passes import TimeUnitConversion

from ..arguments import require_choice, require_error_budget, require_seed
from ..cost.circuits import circuit_cost
from ..isa.gate_set import ISA, NAMES, as_isa
from ..isa.targets import isa_target
from ..layout.avoiding import preset_avoiding
from ..plugins import CanopusInitPlugin, CanopusRoutingPlugin, FromZeroInitPlugin
from ..routing.property_set import REPORT
from ..routing.stages import AnyDevice, hardware_of
from ..verification.legality import placed_instructions
from ..verification.verdict import Verification

if TYPE_CHECKING:
    from ..compiler.report import Report

METHODS = ("qiskit", "canopus", "remote", "bridge", "remote_x", "remote_w", "remote_wx")
LAYOUTS = ("canopus", "hex_ga", "hex_greedy", "exhaustive", "trivial", "sabre")
CLIFFORD_T = "clifford_t"
ISA_NAMES = (*NAMES, CLIFFORD_T)

_CLIFFORD_T_GATES = ["h", "s", "sdg", "t", "tdg", "x", "z", "cx", "measure", "reset", "if_else"]

Record = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Setup:
    """One way to compile. Without an ``isa``, a target keeps its own gates and a coupling map gets CX."""

    device: AnyDevice
    isa: ISA | str | None = None
    method: str = "canopus"
    layout: str | None = None
    level: int = 2
    objective: str = "balanced"
    seed: int | None = 0
    initial_layout: tuple[int, ...] | None = None
    from_zero: bool = False
    avoid: tuple[int | tuple[int, int], ...] = ()
    error_budget: float | str | None = None

    def __post_init__(self) -> None:
        hardware_of(self.device)
        if not isinstance(self.isa, ISA | None):
            require_choice("ISA name", self.isa, ISA_NAMES)
        require_choice("method", self.method, METHODS)
        require_choice("optimization_level", self.level, range(4))
        require_seed(self.seed)
        require_error_budget(self.error_budget)

    @property
    def pricing(self) -> ISA:
        """The gate set in which results are priced."""
        return as_isa("cx" if self.isa is None or self.isa == CLIFFORD_T else self.isa)

    @cached_property
    def target(self) -> Target:
        hardware = hardware_of(self.device)
        if isinstance(hardware, Target) and self.isa is None:
            return hardware
        couplers = hardware
        if isinstance(hardware, Target):
            couplers = hardware.build_coupling_map() or CouplingMap.from_full(hardware.num_qubits)
        if self.isa == CLIFFORD_T:
            return Target.from_configuration(
                _CLIFFORD_T_GATES, couplers.size(), couplers, custom_name_mapping={"if_else": IfElseOp}
            )
        return isa_target(self.pricing, couplers)

    @property
    def needs_our_synthesis(self) -> bool:
        """Qiskit cannot translate into most gate sets, and ranks by gate count where it can."""
        return self.pricing != as_isa("cx")

    def require_room(self, circuit: QuantumCircuit) -> None:
        if circuit.num_qubits > self.target.num_qubits:
            raise TranspilerError(
                f"{circuit.name} has {circuit.num_qubits} qubits, but the device only "
                f"{self.target.num_qubits}. Choose a larger device."
            )

    def pass_manager(self) -> StagedPassManager:
        # Unless asked, the result has to hold for every input: an oracle's idle qubits need not be zero.
        options: dict[str, Any] = {"qubits_initially_zero": self.from_zero}
        if self.method != "qiskit":
            placer = "canopus" if self.method == "canopus" else "hex_ga"
            options |= {"layout_method": placer, "routing_method": self.method}
            usual_init = None if self.error_budget is None else "canopus"
            options["init_method"] = "from_zero" if self.from_zero else usual_init
        if self.layout is not None:
            options["layout_method"] = self.layout
        if self.isa == CLIFFORD_T:
            options["optimization_method"] = None if self.method == "qiskit" else "identities"
        elif self.method == "canopus" or self.needs_our_synthesis:
            options |= {"translation_method": "canopus", "optimization_method": "canopus"}
        if self.initial_layout is not None:
            options["initial_layout"] = list(self.initial_layout)
        with (
            CanopusRoutingPlugin.given(objective=self.objective),
            CanopusInitPlugin.given(error_budget=self.error_budget),
            FromZeroInitPlugin.given(error_budget=self.error_budget),
        ):
            manager = preset_avoiding(
                self.avoid, self.level, target=self.target, seed_transpiler=self.seed, **options
            )
        # Nothing is scheduled here, and Qiskit's stage would refuse delays: those in dt where the device has
        # no sample time, and those off its grid where it has one.
        manager.scheduling = PassManager(TimeUnitConversion(target=self.target)) if self.target.dt else None
        return manager

    def compile(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, float, Report | None]:
        """The compiled circuit, the seconds that took once all code was loaded, and any report."""
        self.require_room(circuit)
        _warm_up(self.method, self.isa, self.layout, self.level, self.from_zero, bool(self.error_budget))
        start = perf_counter()
        try:
            compiled = (manager := self.pass_manager()).run(circuit)
            return compiled, perf_counter() - start, manager.property_set[REPORT]
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Qiskit's Rust code has no class to import.
                raise
            raise TranspilerError(f"Qiskit crashed on this circuit and device ({error}).") from None


@cache
def _warm_up(
    method: str, isa: ISA | str | None, layout: str | None, level: int, from_zero: bool, rounds: bool = False
) -> None:
    triangle = QuantumCircuit(4)
    triangle.ry(0.3, range(4))
    triangle.ccx(0, 1, 3)
    triangle.cx(2, 0)
    if rounds:
        triangle.rzz(0.01, 1, 2)
    if method == "canopus":
        # The other methods need not wait for the compiler to be imported.
        from ..compiler.tuning import DEFAULT_EFFORT
        from ..pauli.exercise import exercise_networks

        if level >= DEFAULT_EFFORT:
            exercise_networks()
    # On a line, the searches for a layout that fits and for trees in a cycle would not be loaded.
    setup = Setup(CouplingMap.from_grid(2, 3), isa, method, layout, level, from_zero=from_zero)
    replace(setup, error_budget=0.01 if rounds else None).pass_manager().run(triangle)


def measure(setup: Setup, compiled: QuantumCircuit, seconds: float) -> Record:
    """The figures of one result, as plain values."""
    clock: dict[int, int] = {}
    gates = pairs = 0
    for instruction, place in placed_instructions(compiled):
        gates += isinstance(instruction.operation, Gate)
        if len(place) == 2 and not (instruction.is_directive() or instruction.is_control_flow()):
            pairs += 1
            clock.update(dict.fromkeys(place, 1 + max(clock.get(q, 0) for q in place)))
    cost = circuit_cost(compiled, setup.pricing)
    return {
        "method": setup.method,
        "gates": gates,
        "two_qubit_count": pairs,
        "two_qubit_depth": max(clock.values(), default=0),
        "cost_count": round(cost.count, 6),
        "cost_depth": round(cost.depth, 6),
        "seconds": round(seconds, 4),
    }


def verdict(verification: Verification) -> Record:
    """A check against a device, as plain values."""
    return {"verified": verification.legal and verification.equivalent, "verification": verification.reason}
