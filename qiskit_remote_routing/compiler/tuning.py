"""How much each effort may spend, and how the contest shares that out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..canopus.portfolio import SwapBudget
from ..canopus.tuning import SwapTuning
from ..pauli.tuning import ALL_PAIRS, ALL_PAIRS_WINDOWS, MoveTuning, ParityTuning, WindowTuning


class Budget(NamedTuple):
    swaps: SwapBudget
    embedding_steps: int
    """How long to look for a part of the chip that has a given shape."""
    move_states: int = 0
    """The width of all the wider Clifford-move runs together. With none, circuits are not built anew."""
    window_steps: int = 0
    """The most that windows may spend on each move of a route."""

    def times(self, factor: float, tuning: RepeatTuning) -> Budget:
        """The budget scaled by ``factor``. The searches grow less than windows, since they gain less."""
        swaps = self.swaps._replace(passes=self.swaps.passes * factor**tuning.swaps_power)
        states = round(self.move_states * factor**tuning.moves_power)
        steps = round(self.window_steps * factor)
        return Budget(swaps, self.embedding_steps, states, steps)


BUDGETS = (
    Budget(SwapBudget(8, 1, 1, first_width=1), 50_000),
    Budget(SwapBudget(8, 1, 1, first_width=3), 150_000),
    Budget(SwapBudget(40, 3, 1), 400_000, 90, 1250),
    Budget(SwapBudget(220, 5, 8), 1_350_000, 360, 8000),
    Budget(SwapBudget(1024, 6, 8), 4_050_000, 1440, 32_000),
    Budget(SwapBudget(4096, 7, 8), 12_150_000, 5760, 128_000),
)
"""By effort."""
DEFAULT_EFFORT = 2


class ContestTuning(NamedTuple):
    later_rounds: float = 0.87
    """Later rounds of the SWAP search seldom bring count and depth below this share of the first round's."""
    lattice_couplers: float = 1.35
    """With more couplers than this for each qubit, a device is a lattice."""
    swaps_share: float = 0.6
    """Of its budget, what the SWAP search spends if windows follow, since they make more of the rest."""
    sure_lead: float = 2.0
    """With this many blocks for each move that rebuilding can take, SWAPs are hardly searched for."""
    gates_per_rotation: float = 0.85
    """With fewer two-qubit gates written for each rotation, SWAPs beat Clifford moves on a chip."""
    stretched_qubits: int = 30
    stretched_gates: float = 4.5
    """On more qubits of a chip that is no lattice, strings stretch so far that moves need this many."""
    near_fit: bool = True
    """Look for a layout that most gates fit."""
    small: int = 400
    """Up to this many gates luck outweighs effort, so a higher effort also tries what the default finds."""
    large_device: int = 256
    """A device up to this size is searched whole."""
    region_room: int = 3
    region_spare: int = 64
    """On a larger one, a region has so many qubits for each one in use, and so many more."""
    dearest_synthesis: float = 1.6
    """A synthesis of wide gates with this many times the fewest gates is not worth routing."""
    native_rotation: float = 0.95
    """A native rotation is used where it costs less than this share of two CX."""
    least_price: float = 0.3
    """No move costs less, which keeps a search from making moves only because they are free."""
    waiting_share: float = 0.8
    """The share of all layers in which a qubit is expected to wait."""
    good_qubits: float = 0.3
    """A placed circuit's instructions cost about as much as at this quantile of the device."""
    routed_growth: float = 2.5
    layers_per_gate: float = 3.0
    """A route has about so many gates for each one written, and layers for each gate on a qubit."""
    calibrated_depth: float = 0.7
    """A factor on the exponent of depth, for when the cost counts waiting and so much of the depth."""


class FinishTuning(NamedTuple):
    """What each finishing step may gain, which decides the candidates that are within reach."""

    routes_shrink_to: float = 0.55
    ladders_shrink_to: float = 0.44
    lattices_shrink_to: float = 0.22
    """The least share of its count and depth that windows leave of a route.

    They leave less of a long circuit that is written as ladders of CX, and least on a lattice.
    """
    networks_shrink_to: float = 0.86
    """The same for a network of moves."""
    known_shrink_to: float = 0.75
    """And the least share that knowing the start leaves."""
    writing: float = 0.15
    relocation: float = 0.1
    second_relocation: float = 0.01
    readout: float = 0.02
    """By how much these steps may favour one candidate's value over another's."""
    free_neighbours: float = 0.8
    """The chance that a qubit's neighbour with a better readout is free to take its state at the end."""
    least_readout_gain: float = 0.5
    """What handing over to such a neighbour must gain, beyond its own cost."""


class BridgeTuning(NamedTuple):
    dearest: float = 1.25
    """Bridges are not built if they would cost this many times the baseline's count."""
    crowding: float = 0.5
    same_time: int = 4
    """What a path pays for a qubit that another bridge crosses within so many layers."""


class RepeatTuning(NamedTuple):
    """For circuits that repeat a step, forwards or in reverse."""

    fewest_gates: int = 40
    """With fewer on two qubits, a circuit is not looked at."""
    fewest_copied_gates: int = 1000
    """With fewer and no barriers, routing the whole is as quick as copying a step, and better."""
    fewest_steps: int = 3
    many_steps: int = 8
    """With fewer, a short circuit's step gets no larger budget, and a job from all zeros is not copied."""
    least_share: float = 0.5
    decisive_share: float = 0.8
    """The share of the two-qubit gates that must lie in steps, for a route and to end the contest."""
    cheap_closing: float = 0.2
    """What bringing the qubits home may add to a step's value, for its route to end the contest."""
    long: int = 5000
    """With fewer two-qubit gates than this, that allowance shrinks in proportion."""
    group_gates: int = 2000
    """Steps are solved together up to this many two-qubit gates."""
    least_filled: float = 0.8
    """The share of a mirrored network's slots that its passes must fill."""
    least_unmerged: float = 0.7
    """The share of the rotations that must be left once those about one string are merged."""
    boost_per_use: float = 6.0
    boosted_gates: float = 100_000.0
    """A step's budget grows with its uses, up to the square root of this over its two-qubit gates."""
    wide: float = 25.0
    """On more qubits than this, each gate counts for more in proportion."""
    swaps_power: float = 0.7
    moves_power: float = 0.9
    """The budgets of the two searches grow as these powers of the factor on a step's budget."""
    window_parts: int = 3
    margin_parts: int = 8
    """A wire has a period if a third of its gates come again, from an eighth of the way from either end."""


class SimplifyTuning(NamedTuple):
    """For jobs from all zeros. The init stage needs these before there is a job, so all jobs share them."""

    most_rounds: int = 3
    settled_share: float = 0.9
    """A round that leaves this share of the two-qubit gates is the last."""


SIMPLIFY = SimplifyTuning()


class HintTuning(NamedTuple):
    """When the report says that an option would help."""

    least_factor: float = 1.5
    """Spare qubits must divide a wide gate's count by this."""
    budget: float = 0.01
    least_tiny: int = 8
    tiny_share: float = 0.2
    """So many rotations, and this share of all, must together lose no more than that budget."""


HINTING = HintTuning()


class PartTuning(NamedTuple):
    """For programs that are cut into parts, or laid on a line."""

    fewest_qubits: int = 8
    """A circuit with fewer is not looked at."""
    small: int = 100
    """With fewer blocks, a contest for each part would double the time, so it takes a higher effort."""
    widest_on_all_pairs: int = 40
    """Where all pairs are coupled, so does a circuit on more qubits, whose parts are slow to close."""
    fewest_blocks: int = 8
    """A general stretch with fewer joins a neighbour."""
    fewest_without_dense: int = 20
    wide_share: float = 0.85
    """Clifford moves suffer less from one. Beside them it needs so many, on this share of their qubits."""
    dense_blocks: float = 2.5
    dense_share: float = 0.15
    """In a dense part, at least so many pairs meet for each of its qubits, and this share of all pairs."""
    clifford_blocks: float = 4.5
    ladder_gates: float = 4.0
    """With so many blocks for each qubit, and for each rotation, Clifford moves are far better than SWAPs."""
    later_levels: float = 1.0
    """A Clifford circuit is a part of its own if so many rotations in a row follow for each qubit."""
    most_barriers: int = 4
    """Above the default effort, a circuit with no more barriers across it is cut at them."""
    core_share: float = 0.8
    """At least this share of a part's blocks are taken to be cores."""
    neighbours: int = 3
    turned_shares: tuple[float, float] = (0.3, 0.5)
    """A CX is a Clifford core, or a general one, if so many of its neighbours each way follow a rotation."""
    dense_groups: int = 10
    """A controlled rotation is dense if its two groups of commuting blocks have so many members in all."""
    layer_bounds: tuple[float, float] = (1.5, 8.0)
    staggered: float = 0.9
    """Dense layers are cut apart if each pair meets so often, and a group has this share of the partners."""
    line_share: float = 0.75
    """If a dense part has this share of the qubits, then the anchor is laid on a line."""
    dear_join: float = 0.08
    """A part becomes the anchor too if routing it has added this share of the whole circuit's price."""
    layered_groups: float = 2.0
    """Layers of SWAPs suit a circuit in which so many blocks in a row on a qubit commute, on average."""


class Tuning(NamedTuple):
    """The tuning values of the contest and of each search."""

    contest: ContestTuning = ContestTuning()
    finish: FinishTuning = FinishTuning()
    bridges: BridgeTuning = BridgeTuning()
    swaps: SwapTuning = SwapTuning()
    moves: MoveTuning = MoveTuning()
    all_pairs: MoveTuning = ALL_PAIRS
    windows: WindowTuning = WindowTuning()
    all_pairs_windows: WindowTuning = ALL_PAIRS_WINDOWS
    parity: ParityTuning = ParityTuning()
    repeats: RepeatTuning = RepeatTuning()
    parts: PartTuning = PartTuning()

    def on_all_pairs(self) -> Tuning:
        return self._replace(moves=self.all_pairs, windows=self.all_pairs_windows)

    def changed(self, changes: Mapping[str, object]) -> Tuning:
        """The same but for some fields, each named by its path, as in ``{"swaps.drift": 0.2}``."""

        def replaced(record: Any, path: list[str], value: object) -> Any:
            inner = replaced(getattr(record, path[0]), path[1:], value) if path[1:] else value
            return record._replace(**{path[0]: inner})

        tuning = self
        for path, value in changes.items():
            tuning = replaced(tuning, path.split("."), value)
        return tuning
