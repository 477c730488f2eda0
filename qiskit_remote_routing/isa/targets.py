"""From a gate set to a Qiskit Target, and back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from math import inf, log1p, log2
from statistics import median
from typing import NamedTuple

from qiskit.circuit import BreakLoopOp, ContinueLoopOp, Gate, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError

from ..device.device import WORST_ERROR, Pair
from ..gates.standard import is_unbound
from .canonical_gate import renamed
from .gate_set import ISA, as_isa, from_natives, is_universal
from .natives import UNBOUNDED, Bounds, Kind, Native
from .weyl import CX_POINT

_MICROSECOND = 1e-6
_FEW_GATE_SETS = 4
_RATIO_OCTAVES = 3
_CONTROL_FLOW = get_control_flow_name_mapping() | {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}


class Offer(NamedTuple):
    """A native gate on one coupler."""

    native: Native
    cost: float
    directions: tuple[bool, ...]
    """False if it runs from the lower qubit to the higher, True if the other way; the cheaper first."""


def isa_target(isa: ISA | str, coupling_map: CouplingMap) -> Target:
    """A Target with the gates of ``isa`` on every edge of ``coupling_map``, in the directions listed.

    A gate's cost becomes its duration in microseconds; there are no errors. The target also has ``u``,
    measurement, reset, delay and control flow. Gates that share a name, or are called ``unitary``, are
    numbered: ``rzz_0``, ``rzz_1``.
    """
    natives = as_isa(isa)._natives
    if not isinstance(coupling_map, CouplingMap):
        raise TranspilerError(
            f"Expected a CouplingMap, not {type(coupling_map).__name__}. Wrap its edges in CouplingMap(...)."
        )
    target = Target(num_qubits=coupling_map.size())
    standard = get_standard_gate_name_mapping()
    for name in ("u", "measure", "reset", "delay"):
        target.add_instruction(standard[name], {(q,): None for q in range(coupling_map.size())})
    uses = Counter(native.name for native, _ in natives)
    numbered: Counter[str] = Counter()
    for native, cost in natives:
        gate = native.gate
        if native.kind is Kind.FIXED and (uses[gate.name] > 1 or gate.name == "unitary"):
            gate = renamed(gate, f"{gate.name}_{numbered[gate.name]}")
            numbered[native.name] += 1
        target.add_instruction(
            gate,
            {edge: InstructionProperties(duration=cost * _MICROSECOND) for edge in coupling_map.get_edges()},
            angle_bounds=None if native.bounds == UNBOUNDED else [native.bounds],
        )
    for name, operation in _CONTROL_FLOW.items():
        target.add_instruction(operation, name=name)
    return target


def target_isas(target: Target) -> dict[Pair | None, ISA]:
    """The gate set of each coupler ``(a, b)``, ``a < b``, of ``target``.

    Costs are ``-log(1 - error)`` if the target has errors, else durations in microseconds, else 1. A
    missing figure takes the median of the known ones, and a gate that runs both ways the lower of its two.
    The key None holds the gates that run on any pair. Couplers with no universal set are left out.
    """
    if not isinstance(target, Target):
        raise TranspilerError(f"Expected a Target, not {type(target).__name__}. Pass backend.target.")
    return {
        edge: from_natives((offer.native, offer.cost) for offer in offers)
        for edge, offers in read_offers(target).items()
    }


def edge_prices(target: Target) -> tuple[list[ISA], dict[Pair, tuple[int, float]]]:
    """The few distinct gate sets of ``target``, in which CX costs 1, and each edge's set and cost factor.

    The median factor is 1. Edges whose gates cannot be priced are left out.
    """
    edges = {edge: offers for edge, offers in read_offers(target).items() if edge is not None}
    units = {edge: next((o.cost for o in offers if o.cost), 1.0) for edge, offers in edges.items()}
    ratios = {
        edge: tuple((o.native, round(o.cost / units[edge], 12)) for o in offers)
        for edge, offers in edges.items()
    }
    if len(set(ratios.values())) > _FEW_GATE_SETS:
        ratios = {edge: tuple((native, _coarse(r)) for native, r in row) for edge, row in ratios.items()}
    isas: list[ISA] = []
    found = {}
    for row in dict.fromkeys(ratios.values()):
        try:
            cx = float(from_natives(row).prices([CX_POINT])[0]) or 1.0
        except TranspilerError:
            continue
        found[row] = len(isas), cx
        isas.append(from_natives((native, ratio / cx) for native, ratio in row))
    priced = {
        edge: (found[row][0], found[row][1] * units[edge]) for edge, row in ratios.items() if row in found
    }
    typical = median(scale for _, scale in priced.values()) if priced else 1.0
    return isas, {edge: (index, scale / typical) for edge, (index, scale) in priced.items()}


def read_offers(target: Target) -> dict[Pair | None, tuple[Offer, ...]]:
    """The priced gates of each coupler that has a universal set; under None, those of any other pair."""
    natives, errors = _read_natives(target), has_errors(target)
    offers: dict[Pair | None, dict[str, Offer]] = {}
    for (name, arc), cost in _read_costs(target, natives, errors).items():
        flipped = arc is not None and arc[0] > arc[1]
        here = offers.setdefault((arc[1], arc[0]) if flipped else arc, {})
        offer = Offer(natives[name], cost, (False, True) if arc is None else (flipped,))
        if name in here:
            offer, other = sorted((offer, here[name]), key=lambda one: (one.cost, one.directions))
            if offer.cost == other.cost or not (errors and other.cost >= _loss(1.0)):
                offer = offer._replace(directions=offer.directions + other.directions)
        here[name] = offer
    if None in offers:
        coupling = target.build_coupling_map()
        for a, b in () if coupling is None else coupling.get_edges():
            offers.setdefault((min(a, b), max(a, b)), {})
        offers = {edge: offers[None] | here for edge, here in offers.items()}
    return {
        edge: tuple(here.values())
        for edge, here in offers.items()
        if is_universal(offer.native for offer in here.values())
    }


def is_priced(target: Target) -> bool:
    """Whether ``target`` has an entangling gate that synthesis can use."""
    return is_universal(_read_natives(target).values())


def two_qubit_names(target: Target) -> list[str]:
    return [
        name for name in sorted(target.operation_names) if target.operation_from_name(name).num_qubits == 2
    ]


def one_qubit_gates(target: Target) -> dict[str, Gate]:
    operations = {name: target.operation_from_name(name) for name in sorted(target.operation_names)}
    return {name: op for name, op in operations.items() if isinstance(op, Gate) and op.num_qubits == 1}


def at_fixed_angles(target: Target) -> set[str]:
    """The one-qubit rotations that run at one angle only. Qiskit's passes would give them others."""
    return {name for name, gate in one_qubit_gates(target).items() if gate.params and not is_unbound(gate)}


def _read_natives(target: Target) -> dict[str, Native]:
    natives = {}
    for name in two_qubit_names(target):
        bounds = next(filter(None, angle_bounds(target, name) or ()), UNBOUNDED)
        if native := Native.read(target.operation_from_name(name), name, bounds):
            natives[name] = native
    return natives


def angle_bounds(target: Target, name: str) -> list[Bounds | None] | None:
    """The bounds on each of a gate's angles, or None if the target sets none."""
    if not target.gate_has_angle_bounds(name):
        return None
    # A Target can test an angle, but tells its bounds only to pickle.
    return [pair and tuple(pair) for pair in target.__getstate__()["base"]["gate_map"][name]["angle_bounds"]]


def has_errors(target: Target) -> bool:
    """Whether any two-qubit gate of ``target`` has an error that says more than perfect or dead."""
    return any(
        0 < (getattr(properties, "error", None) or 0) < 1
        for name in two_qubit_names(target)
        for properties in target[name].values()
    )


def _read_costs(target: Target, names: Iterable[str], errors: bool) -> dict[tuple[str, Pair], float]:
    figures = {
        (name, arc): getattr(properties, "error" if errors else "duration", None)
        for name in names
        for arc, properties in target[name].items()
    }
    known = {key: figure for key, figure in figures.items() if figure is not None and figure >= 0}
    working = [figure for figure in known.values() if 0 < figure < (1 if errors else inf)]
    if not working:
        return dict.fromkeys(figures, 1.0)
    typical = median(working)
    if errors:
        return {key: _loss(known.get(key, typical)) for key in figures}
    return {key: known.get(key, typical) / _MICROSECOND for key in figures}


def _loss(error: float) -> float:
    return -log1p(-min(error, WORST_ERROR))


def _coarse(ratio: float) -> float:
    """The nearest power of two, within a few octaves of 1."""
    return 2.0 ** min(max(round(log2(ratio)), -_RATIO_OCTAVES), _RATIO_OCTAVES) if ratio else 0.0
