"""A circuit to compile, read once, with all that the strategies need to know of it and of the device."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..canopus.model.model import Model, models_of
from ..cost.chip import Chip
from ..cost.objective import DEPTH_EXPONENTS, Objective
from ..cost.prices import Prices
from ..cost.routes import Instructions, Usage, usage_of
from ..device.device import UNREACHABLE, Device, Pair
from ..device.islands import Share, share_islands
from ..gates.blocks import needs_coupler
from ..gates.rules import Rules
from ..gates.runs import occurring
from ..gates.table import GateTable, Indices, Mask, concatenate
from ..layout.embedding import embed
from ..layout.idle_qubits import with_idle_qubits
from ..layout.near_fit import near_fit
from ..layout.paths import long_path
from ..layout.relocation import has_better_parts
from ..pauli.reading.lowering import Rotations, lower, lower_row_by_row
from ..pauli.regions import Wiring
from ..routing.checking import Route as Route
from .options import Options
from .simplify.reads import Reads

_BUSY = 1e-12  # Marks a qubit that has gates, so that it keeps its place where it can.


@dataclass(frozen=True, eq=False)
class Job:
    """The circuit has as many qubits as the device. What is derived from it is worked out when first used."""

    body: GateTable
    tail: GateTable
    """The final measurements, or an Estimator's. They weigh on the choice, but are no part of a route."""
    device: Device
    prices: Prices
    rules: Rules
    options: Options
    _: KW_ONLY
    choose_layout: bool
    """Whether the start is free. The layout as numbered is then one of those tried, and else the only one."""
    rewrite: bool = True
    """Gates may be rewritten, as far as the rules allow."""
    keeps_order: bool = False
    """Each qubit keeps the order of its gates, even if they commute, so that faults spread as written."""
    returning: Indices = field(default_factory=lambda: np.arange(0))
    """The qubits that must end where they start."""
    ancillas: Indices = field(default_factory=lambda: np.arange(0))
    """Those that start in zero and are none of the user's, so that a measured bit may be copied there."""
    reads: Reads | None = None
    """If given, the job starts from all zeros and only these matter. Else the operator is kept."""

    def part(self, body: GateTable, uses: float = 1.0, without: Collection[str] = (), **changes: Any) -> Job:
        """The job of routing some gates as an operator, with the more effort the more ``uses`` they have."""
        tuning = self.options.tuning.repeats
        pairs = body.qubits[body.is_pair]
        work = (1 + len(pairs)) * max(len(occurring(pairs)) / tuning.wide, 1.0)
        most = math.sqrt(tuning.boosted_gates / work)
        options = replace(
            self.options,
            without=self.options.without | set(without),
            boost=max(min(tuning.boost_per_use * (uses - 1), most), 1.0),
        )
        nothing = np.arange(0)
        alone = replace(self, tail=self.tail.take(nothing), returning=nothing, ancillas=nothing, reads=None)
        return replace(alone, body=body, options=options, **changes)

    def among(self, region: Indices) -> Job:
        """The same job on a ``region`` of the device, which holds every qubit that has a gate."""
        number, device = np.zeros(self.device.num_qubits, np.intp), self.device.among(region)
        number[region] = np.arange(len(region))
        return replace(
            self,
            body=self.body.renumbered(number),
            tail=self.tail.renumbered(number),
            device=device,
            prices=self.prices.among(region, device),
            returning=number[np.intersect1d(self.returning, region)],
            ancillas=number[np.intersect1d(self.ancillas, region)],
            reads=self.reads and self.reads.among(region),
        )

    # The circuit.

    @property
    def may_resynthesize(self) -> bool:
        """Whether the circuit may be built anew from its Pauli rotations."""
        wanted = self.options.resynthesis and self.options.budget.move_states > 0 and self.rewrite
        return wanted and self.rules.makes_one_qubit_gates and not self.rules.keeps_native_gates

    @cached_property
    def models(self) -> list[Model]:
        """The circuit as blocks, in each of its equivalent forms."""
        rewrite = self.rewrite and self.options.effort > 0
        return models_of(self.body, self.rules, self.prices, self.options.tuning.swaps, rewrite)

    @cached_property
    def rotations(self) -> Rotations:
        """The circuit as Pauli rotations."""
        return lower(self.body).including(self.paired)

    @cached_property
    def whole_rotations(self) -> Rotations:
        """The same, unmerged and with no quarter turns split off, so that equal steps have equal strings."""
        return lower_row_by_row(self.body, whole_angles=True)[0].including(self.paired)

    @cached_property
    def has_ladders(self) -> bool:
        """Whether several two-qubit gates are written for each rotation."""
        return len(self.pairs) > self.options.tuning.moves.ladder_gates * self.rotations.count > 0

    def read_ahead(self) -> None:
        """Work out what is likely to be asked for later. For a caller that would only wait for threads."""
        if self.may_resynthesize:
            _ = self.rotations

    def may_run(self, circuit: Rotations) -> Mask:
        """Which rotations may become an RZZ. One that was so keeps its angle, and is as legal as before."""
        stays_rzz = circuit.was_rzz & ("rzz" in self.rules.kept_unbound)
        return (circuit.symbols < 0) | self.rules.runs_any_rzz | stays_rzz

    @cached_property
    def pairs(self) -> Indices:
        """The qubits of each gate that needs a coupler."""
        return self.body.qubits[needs_coupler(self.body)]

    @cached_property
    def distinct_pairs(self) -> list[Pair]:
        """Each of ``pairs`` once, with the lower qubit first."""
        return _distinct(np.sort(self.pairs))

    @cached_property
    def paired(self) -> Indices:
        """The qubits of ``pairs``."""
        return occurring(self.pairs)

    @property
    def qubits(self) -> Indices:
        """The qubits that must meet others, once the blocks that undo each other are gone."""
        return self.models[0].workload.qubits

    # The device.

    @cached_property
    def _placing(self) -> tuple[Device, list[Share]]:
        pairs = _distinct(np.concatenate([model.pairs for model in self.models]))
        return share_islands(len(self.qubits), pairs, self.device, self.qubits.tolist())

    @cached_property
    def usable(self) -> Device:
        """The device without the dead couplers that the circuit can do without."""
        if not self.choose_layout:
            return self.device.joining(self.distinct_pairs)
        working = self.device.with_edges(~self.device.dead)
        # Told from the gates where possible, since a job that is copied from its parts needs no model.
        return working if len(working.islands[0]) >= len(self.paired) else self._placing[0]

    @property
    def shares(self) -> list[Share]:
        """For a free layout, the island of each of ``qubits``, which are numbered from zero."""
        return self._placing[1]

    @property
    def is_on_lattice(self) -> bool:
        """Whether the device has many more couplers than a tree, but not all."""
        usable, least = self.usable, self.options.tuning.contest.lattice_couplers
        return len(usable.edges) > least * usable.num_qubits and not self.device.is_complete

    @cached_property
    def polished_share(self) -> float:
        """The least share of a plain route's count and depth that may be left when it is finished."""
        tuning = self.options.tuning
        if self.is_on_lattice:
            return tuning.finish.lattices_shrink_to
        is_long = self.may_resynthesize and len(self.pairs) > tuning.contest.small
        return (
            tuning.finish.ladders_shrink_to
            if is_long and self.has_ladders
            else tuning.finish.routes_shrink_to
        )

    @cached_property
    def chip(self) -> Chip:
        return self.prices.chip(self.usable)

    @cached_property
    def wiring(self) -> Wiring:
        """The couplers of ``chip`` as the Clifford-move search sees them."""
        couplers, tuning = self.chip.couplers, self.options.tuning.contest
        zz = self.prices.zz[couplers["gate_set"]]
        zz[(zz >= 2 * tuning.native_rotation * couplers["cx"]) | (not self.rules.makes_rotations)] = np.inf
        in_a_row = [couplers["iswap"] - couplers["cx"], couplers["swap"] - couplers["iswap"]]
        prices = np.array([couplers["cx"], zz, *np.maximum(in_a_row, tuning.least_price)])
        return Wiring(self.usable.graph, self.chip.link, prices * couplers["scale"])

    # Layouts.

    @cached_property
    def given(self) -> Indices | None:
        """``qubits`` as a layout, unless that would put a pair on two islands."""
        pairs = self.qubits[np.concatenate([model.pairs for model in self.models])]
        return self.qubits if (self.chip.hops[tuple(pairs.T)] < UNREACHABLE).all() else None

    @cached_property
    def good_layouts(self) -> list[Indices]:
        """Layouts of ``qubits`` to start from: the given one, after any that most gates fit."""
        near = None
        if self.choose_layout and self.options.effort and self.options.tuning.contest.near_fit:
            lattice, steps = self.prices.chip(self.device), self.options.budget.embedding_steps
            near = near_fit(self.models[0].pairs, self.costs[self.qubits], self.chip, lattice, steps)
        return [layout for layout in (near, self.given) if layout is not None]

    @cached_property
    def may_relocate(self) -> bool:
        """Whether the layout is free, and some parts of the chip are better than others."""
        if not self.choose_layout:
            return False
        chip, prices = self.prices.chip(self.device), self.prices
        differences = np.vstack([prices.pulse_costs, prices.waiting_costs, self.costs.sum(axis=0)])
        return has_better_parts(chip, differences)

    def line_for(self, qubits: Indices) -> Indices:
        """The best path on which any of ``qubits`` may end anywhere, or a shorter one if none is found."""
        size = len(qubits)
        # Each coupler carries about 2n gates.
        weights = 2.0 * size * (np.eye(size, k=1) + np.eye(size, k=-1))
        costs = np.tile(self.costs[qubits].mean(axis=0), (size, 1))
        if (best := embed(weights, costs, self.chip, self.options.budget.embedding_steps, None)) is not None:
            return best
        steps = self.options.tuning.parity.path_steps * size
        return long_path(self.chip, np.array(self.usable.islands[0]), size, self.options.seed or 0, steps)

    def whole_layout(self, qubits: Indices, placed: Indices, end: Indices) -> Indices:
        """A start for every qubit, given those of the ``qubits`` that interact and where each place ends.

        The others take the free places that end where their instructions and gates cost least.
        """
        if not self.choose_layout:
            return np.arange(len(end))
        costs = self.costs.copy()
        costs[occurring(self.body.qubits[self.body.is_single, 0])] += self.prices.pulse_costs + _BUSY
        return with_idle_qubits(qubits, placed, costs.take(end, axis=1))

    # Costs.

    @cached_property
    def final_costs(self) -> NDArray[np.float64]:
        """What each qubit's final measurements cost on each physical qubit."""
        final = Instructions.of(self.tail, self.prices)
        return final.summed(final.qubits)

    @cached_property
    def is_read(self) -> Mask:
        """Which qubits pay for being read at the end."""
        return np.any(self.final_costs > 0, axis=1)

    @cached_property
    def may_copy_out(self) -> Mask:
        """Which qubits the circuit itself measures at the end, so that only their bits matter."""
        measured = np.zeros(self.device.num_qubits, bool)
        measured[[self.tail.qubits[row, 0] for row, source in self.tail.sourced() if source.clbits]] = True
        # An observable may still ask for more than the bit.
        return (
            measured
            if self.reads is None
            else measured & ~self.reads.needed(len(measured))[:, ::2].any(axis=1)
        )

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """The same for all of its instructions."""
        early = Instructions.of(self.body, self.prices)
        return self.final_costs + early.summed(early.qubits)

    @cached_property
    def typical_costs(self) -> NDArray[np.float64]:
        """What instructions and waiting usually cost on each physical qubit, for each gate."""
        tuning = self.options.tuning.contest
        waiting = tuning.waiting_share * self.prices.waiting_costs * tuning.layers_per_gate
        return self.costs[self.qubits].sum(axis=0) / (tuning.routed_growth * len(self.pairs)) + waiting

    @cached_property
    def objective(self) -> Objective:
        """For a search, which knows only its two-qubit gates."""
        tuning, waiting = self.options.tuning.contest, self.prices.usual_waiting_cost
        exponent = DEPTH_EXPONENTS[self.options.objective]
        if waiting and self.options.objective == "balanced":
            exponent *= tuning.calibrated_depth
        costs = np.sort(self.costs.sum(axis=0))  # For a quantile, which NumPy's own is slow to give.
        fixed = float(np.interp(tuning.good_qubits * (len(costs) - 1), np.arange(len(costs)), costs))
        return Objective(exponent, fixed, tuning.waiting_share * waiting * len(self.paired))

    def usage(self, route: Route) -> Usage:
        """What a route, with the final measurements, asks of the whole device."""
        table = concatenate([route.table, self.tail.renumbered(route.end)])
        return usage_of(table, self.prices, self.prices.chip(self.device), self.rules)

    def costs_of(self, usage: Usage) -> tuple[float, float, float]:
        """The cost of the gates, of readout and of waiting."""
        return usage.costs(self.prices, self.prices.chip(self.device))

    def value(self, usage: Usage) -> float:
        """The objective at a route's true cost and depth."""
        return Objective(self.objective.depth_exponent).value(sum(self.costs_of(usage)), usage.depth)


def _distinct(pairs: Indices) -> list[Pair]:
    base = int(pairs.max(initial=0)) + 1
    return [divmod(key, base) for key in sorted(set((pairs[:, 0] * base + pairs[:, 1]).tolist()))]
