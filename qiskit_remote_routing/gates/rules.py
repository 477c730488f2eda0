"""What a plugin may change. The aim: a program that works with Qiskit's own stages works with ours."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from qiskit.circuit import Gate, Operation, Parameter, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap, PassManagerConfig, Target, TranspilerError
from qiskit.transpiler.passes import BasisTranslator, WrapAngles
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from ..device.device import has_every_rotation
from .standard import STANDARD, is_annotated_box, is_standard, is_unbound


@dataclass(frozen=True, eq=False)
class Rules:
    """The limits that a device and the options of a transpilation set."""

    target: Target | None = None
    """None when no gates are named, so that nothing will be translated."""
    level: int = 2
    synthesised: frozenset[str] = frozenset()
    """The operations for which the user has named a synthesis method."""
    approximates: bool = False
    """Later stages may round off a matrix."""
    own_translation: bool = False
    """The ``canopus`` translation follows, which respects fixed and bounded two-qubit angles."""
    starts_from_zero: bool = False
    """The qubits that the circuit leaves unused are known to be zero."""

    @staticmethod
    def of_device(device: CouplingMap | Target | None, level: int = 2) -> Rules:
        """The rules for a pass that is used by itself."""
        return Rules(device if isinstance(device, Target) and len(device.operation_names) else None, level)

    @staticmethod
    def of_stage(config: PassManagerConfig, level: int) -> Rules:
        """The rules for the passes of a stage plugin."""
        named = set() if config.hls_config is None else set(config.hls_config.methods)
        if config.unitary_synthesis_method not in (None, "default"):
            named.add("unitary")
        return Rules(
            Rules.of_device(config.target).target,
            level,
            frozenset(named),
            config.approximation_degree != 1.0,
            config.translation_method == "canopus",
            config.qubits_initially_zero,
        )

    def refreshed(self) -> Rules:
        """The same rules, worked out anew if the target has gained an operation since."""
        is_current = self.target is None or self.names == set(self.target.operation_names)
        return self if is_current else replace(self)

    @cached_property
    def names(self) -> frozenset[str]:
        """The operations that the target runs."""
        return frozenset(() if self.target is None else self.target.operation_names)

    @property
    def names_to_write(self) -> frozenset[str]:
        """Those in which a router spells one-qubit matrices. Our translation would only join them again."""
        is_joined_again = self.own_translation and self.makes_rotations and not self.keeps_native_gates
        return frozenset() if is_joined_again else self.names

    # What must stay.

    @property
    def keeps_native_gates(self) -> bool:
        """Native gates may not be cancelled or resynthesised, but where a SWAP merges into them."""
        return self.level == 0

    @property
    def keeps_small_angles(self) -> bool:
        """No gate may be rounded off. From level 2, Qiskit's own stages do that to all blocks."""
        return self.level <= 1

    @property
    def keeps_fitting_circuit(self) -> bool:
        """A circuit that runs as numbered keeps its qubits, and goes through the router untouched."""
        return self.level <= 1

    def keeps_body(self, op: Operation) -> bool:
        """Whether the bodies of a control-flow operation must keep their gates and their order."""
        return is_annotated_box(op)

    def may_open(self, op: Operation) -> bool:
        """Whether ``op`` may be taken for its matrix or its definition, and so lose its name and label."""
        if not isinstance(op, Gate) or op.name in self.synthesised:
            return False
        runs = self.target is None or op.name in self.names
        # Qiskit labels every evolution gate itself.
        if runs and op.label is not None and not isinstance(op, PauliEvolutionGate):
            return False
        if is_standard(op) or isinstance(op, UnitaryGate):
            return True
        # The device's own gate may be calibrated to do more than its matrix, and a provider's rule for
        # translating a gate goes before its definition.
        return not runs and (op.name in STANDARD or not SessionEquivalenceLibrary.has_entry(op))

    # What may be made. A SWAP always may.

    @cached_property
    def makes_cliffords(self) -> bool:
        """Whether CX and H may be added."""
        if self.target is None:
            return True
        # Without a native SWAP, any routing needs a way to CX. Our translation has one from fixed gates.
        fixed = (op for op in self.target.operations if isinstance(op, Gate) and not is_unbound(op))
        synthesises = self.own_translation and any(op.num_qubits == 2 and op.name != "swap" for op in fixed)
        if has_every_rotation(self.names) and ("swap" not in self.names or synthesises):
            return True
        probe = QuantumCircuit(2)
        probe.h(0)
        probe.cx(0, 1)
        try:
            BasisTranslator(SessionEquivalenceLibrary, list(self.names)).run(circuit_to_dag(probe))
        except TranspilerError:
            return False
        return True

    @cached_property
    def makes_one_qubit_gates(self) -> bool:
        """Whether any one-qubit gate may be added."""
        return has_every_rotation(self.names) and not self._limits_angles(1)

    @cached_property
    def makes_any_angle(self) -> bool:
        """Whether CX and any one-qubit gate may be added before translation, which makes Clifford+T too."""
        if self.target is None or is_clifford_t_basis(target=self.target):
            return True
        return self.makes_one_qubit_gates and self.makes_cliffords

    @cached_property
    def makes_rotations(self) -> bool:
        """Whether any one-qubit gate may be added, and standard two-qubit rotations by any angle."""
        exact = self.makes_one_qubit_gates and (self.own_translation or not self._limits_angles(2))
        return exact and self.makes_cliffords

    @property
    def makes_matrices(self) -> bool:
        """Whether a two-qubit ``unitary`` may be added. From level 2 Qiskit rounds off all blocks anyway."""
        exact = self.level >= 2 or not self.approximates
        return self.makes_rotations and exact and "unitary" not in self.synthesised

    @cached_property
    def entangles_by_iswap(self) -> bool:
        """Whether iSWAP is native and no gate like CX is, so that a CX takes two gates."""
        return "iswap" in self.names and self.names.isdisjoint({"cx", "cz", "ecr"})

    @cached_property
    def runs_any_rzz(self) -> bool:
        """Whether RZZ is native at every angle, so that one may be added whose angle is unbound."""
        target = self.target
        return target is not None and "rzz" in self.kept_unbound and not target.gate_has_angle_bounds("rzz")

    @cached_property
    def kept_unbound(self) -> frozenset[str]:
        """The rotations that later stages leave as they are when unbound. Qiskit's overlook any bounds."""
        target = self.target
        if target is None:
            return frozenset()
        free = (name for name in self.names & STANDARD.keys() if is_unbound(target.operation_from_name(name)))
        return frozenset(
            name for name in free if not (self.own_translation and target.gate_has_angle_bounds(name))
        )

    def _limits_angles(self, width: int) -> bool:
        """Whether Qiskit's translation, which goes by names, may reach a gate at an angle that it lacks."""
        assert self.target is not None
        for name in self.names & STANDARD.keys():
            gate = self.target.operation_from_name(name)
            if STANDARD[name].num_qubits != width or not isinstance(gate, Gate):
                continue
            if not all(isinstance(angle, Parameter) for angle in gate.params):
                return True
            if self.target.gate_has_angle_bounds(name) and not _is_wrapped(self.target, name):
                return True
        return False


def _is_wrapped(target: Target, name: str) -> bool:
    """Whether a rule is registered that folds a gate's angles into their bounds. Only trying tells."""
    gate, places = STANDARD[name], target.qargs_for_operation_name(name)
    place = min(places or [tuple(range(gate.num_qubits))])
    probe = QuantumCircuit(max(place) + 1)
    for angle in (-100.0, 100.0):
        probe.append(gate.base_class(*[angle] * len(gate.params)), place)
    try:
        WrapAngles(target).run(circuit_to_dag(probe))
    except KeyError:
        return False
    return True
