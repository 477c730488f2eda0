"""Every tuned number of the Clifford-move search and of its windows.

``benchmarks/retune.py --engine moves`` (or ``windows``, or ``parity``) searches for better ones, except for
those in ``FIXED``.
"""

from __future__ import annotations

from typing import NamedTuple

GOLDEN = 0.618
"""Steps of the golden ratio cover a range evenly, however many are taken."""


class Weights(NamedTuple):
    """A state's score is the weighted sum of its strings' concave costs, plus these terms."""

    decay: float
    """The weight of each string against the one before."""
    blocked: float
    crowding: float
    """A string that must wait for k others has its weight times ``blocked / (1 + crowding * k)``."""
    offset: float
    """A cost c counts as ``sqrt(c + offset)``, shifted and scaled so that 0 and 1 stay."""
    string_price: float
    """For each rotation that is left."""
    finishing: float
    """The share of that which a move earns at once by bringing a ready string to one qubit."""
    nearest: float
    """For each move that the cheapest ready string needs."""
    urgency: float
    """Each move that runs no rotation adds this share to ``nearest``."""
    patience: float
    """After this many such moves for each qubit, a state may only shorten its cheapest ready string."""
    pull: float
    closing: float
    """The weight of the closing Clifford's strings grows from ``pull`` to this as the rotations run out."""
    depth_price: float
    """For each layer."""
    softness: float
    """Depth is a soft maximum over the qubits; those this close to the last still count."""
    margin: float = 3.0
    """Moves this far behind the best are dropped."""
    gate_price: float = 1.5
    """For the prices paid so far."""
    state_depth_price: float = 0.05
    """For each layer, in taking a stabilizer state apart."""
    lookahead: int = 1
    """How many words of 64 rotations a state holds."""


class Spreads(NamedTuple):
    """How far a trial's weights may be from its parent's, as factors. That of ``decay`` is on its power."""

    pull: float = 2.5
    nearest: float = 1.6
    blocked: float = 1.4
    depth_price: float = 1.4
    patience: float = 1.5
    string_price: float = 1.4
    decay: float = 1.6


class Round(NamedTuple):
    trials: int
    share: float
    """Of the budget."""
    hope: float
    """The least share of their count and depth to which the routes so far may yet shrink."""


class MoveTuning(NamedTuple):
    """For networks of a whole circuit."""

    weights: Weights = Weights(
        decay=0.94,
        blocked=0.48,
        crowding=0.1,
        offset=1.2,
        string_price=2.85,
        finishing=0.27,
        nearest=0.5,
        urgency=0.06,
        patience=0.45,
        pull=0.07,
        closing=0.17,
        depth_price=0.52,
        softness=1.6,
    )
    spreads: Spreads = Spreads()
    rounds: tuple[Round, ...] = (Round(4, 0.4, 0.66), Round(2, 0.6, 0.8), Round(0, 0.0, 0.86))
    """Those after the narrow runs. The last stands for the windows that follow."""
    far_decay: float = 0.0
    """If set, first runs are also made with this decay and twice the lookahead, which suits commuting terms.
    """
    narrow: int = 2
    """The width of the first runs."""
    allowance: float = 1.25
    """They give up at this many times the baseline's count."""
    spare_moves: int = 4
    """And this many more, which leaves the smallest circuits some room."""
    ladder_gates: float = 1.5
    long_baseline: float = 1500.0
    ladder_allowance: float = 0.78
    """With so many gates written for each rotation, and so long a baseline, they give up at this many times.

    Windows take more than half off such ladders, however they were routed.
    """
    later_allowance: float = 1.2
    later_spare_moves: int = 10
    """Later runs give up at this many times the best count so far, and this many more."""
    offspring: int = 3
    """So many later runs set out from each of the best so far."""
    moves_per_layer: float = 2.0
    """What a layer is taken to hold until a run has shown it."""
    few_qubits: int = 12
    moves_per_rotation: float = 2.0
    """On more than ``few_qubits``, a network seldom takes fewer moves than this for each rotation."""
    trees_share: float = 0.35
    """Of the budget, what is spent where each string is measured on several trees, which takes longer."""
    most_lead: float = 2.1
    """The budget grows as the square of the narrow runs' lead over the baseline, up to this lead."""
    long: float = 1500.0
    least_share: float = 0.36
    """From ``long`` moves on the budget shrinks as the square root, down to this share."""
    depth_power: float = 0.7
    """``depth_price`` grows as this power of the objective's exponent of depth."""

    def later_limit(self, moves: int) -> int:
        """Where a run gives up, once another has taken so many moves."""
        return round(self.later_allowance * moves) + self.later_spare_moves


FEW_QUBITS = 3
"""On so few, a tree lacks one coupler at most, so the methods for all pairs have nothing more to find."""

ALL_PAIRS = MoveTuning(
    MoveTuning().weights._replace(
        decay=0.91,
        blocked=1.0,
        crowding=0.13,
        offset=0.18,
        string_price=3.3,
        finishing=0.33,
        nearest=0.32,
        patience=0.8,
        pull=0.06,
        closing=0.23,
        depth_price=0.59,
        margin=3.5,
    ),
    far_decay=0.955,
    narrow=8,
    allowance=2.0,
    ladder_allowance=2.0,
    moves_per_rotation=0.0,
    least_share=8.0,
)
"""For a device that couples all pairs. No router's time is at stake there, so the beams are wider."""


class WindowTuning(NamedTuple):
    """For sweeps of windows over a finished route."""

    weights: Weights = Weights(
        decay=0.81,
        blocked=0.52,
        crowding=0.02,
        offset=20.0,
        string_price=0.9,
        finishing=0.05,
        nearest=0.74,
        urgency=0.06,
        patience=2.8,
        pull=0.15,
        closing=0.26,
        depth_price=0.056,
        softness=1.5,
        margin=7.5,
    )
    fewest_wires: float = 3.2
    wire_range: float = 3.0
    """The windows of a sweep have from ``fewest_wires`` to this many more."""
    wire_growth: float = 0.1
    most_wire_growth: float = 4.0
    """Each sweep adds ``wire_growth`` wires, up to this many."""
    moves_per_wire: float = 3.4
    """The length of a window."""
    length_spread: float = 0.5
    weight_spread: float = 0.45
    """How far the logarithms of that length, and of ``pull`` and ``decay``, vary from sweep to sweep."""
    overlap: float = 0.82
    """The share of a window's moves that may start another."""
    first_width: float = 0.88
    widening: float = 1.15
    """The beam's width in the first sweep, and its growth in each."""
    widest: int = 512
    """It grows no further, which bounds its memory."""
    tolerance: float = 0.14
    """A window gives way to one that is worse by up to so many moves, since a change opens new gains."""
    sweeps_per_epoch: int = 4
    """A window that has resisted is passed over for so many sweeps."""
    share: float = 1.0
    """A factor on the budget."""
    long: float = 100.0
    thinning: float = 0.125
    least_share: float = 0.52
    """From ``long`` moves on, the budget for each shrinks as the power ``thinning``, down to this share."""
    idle_sweeps: int = 3
    least_rate: float = 0.1
    """Sweeps end unless, at the rate of the last ``idle_sweeps``, the budget would gain this share."""
    fixed_moves: int = 60
    """The budget counts this many moves more than there are, so the smallest circuits get some sweeps."""
    block_moves: int = 20
    block_width: int = 2
    """The length of a window and the width of the beam in the opening sweep, which is over pairs."""
    fewest_to_split: int = 120
    longest_segment: int = 1200
    """From so many moves on, the threads share a sweep, in segments of up to so many gates."""
    shift: float = 0.8
    shift_of_two: float = 0.16
    """The share of a segment over which its ends move between sweeps, and the same if there are only two."""


ALL_PAIRS_WINDOWS = WindowTuning(widening=1.06, tolerance=0.3, share=5.0, idle_sweeps=12, least_rate=0.02)
"""As with ``ALL_PAIRS``, there is more time."""


class ParityTuning(NamedTuple):
    """When a parity network is worth building."""

    fewest_qubits: int = 5
    least_density: float = 0.15
    """The share of all pairs that must meet."""
    least_partners: float = 2.4
    """How many others a qubit must be free to meet in any order, on average."""
    group_per_qubit: float = 0.125
    group_bounds: tuple[float, float] = (1.5, 4.0)
    """How many blocks in a row must commute for each qubit of the circuit, and the bounds on that."""
    allowance: float = 1.4
    """A network is given up at this many times the baseline's count."""
    sampled_blocks: int = 32
    """So many blocks tell whether most are rotations about one axis."""
    path_steps: int = 600
    """For each qubit of a path that must be whole."""
    tight_moves: float = 2.5
    tight_qubits: int = 12
    """A network with so few moves for each meeting, on so many qubits, is *tight*: no search finds its like.
    """
    clear_win: float = 0.7
    tight_win: float = 0.9
    """A network below this share of the baseline's count and depth ends the contest."""


class FixedTuning(NamedTuple):
    """The numbers that are the same for every job. Some are compiled into the kernels."""

    twin_share: float = 0.7
    fewest_levels: int = 3
    """Qubits that share this much of their partners are a block, and so many levels of blocks a chain."""
    least_patience: int = 4
    """A state gets this many moves on top of ``Weights.patience``."""
    margin_memory: float = 0.5
    margin_growth: float = 0.8
    least_margin: float = 1.0
    """The next margin is these shares of the last one and of the survivors' spread, and at least this."""
    linger: int = 2
    """Once a state has finished, the search goes on for so many moves, in case a shallower one does."""
    front: int = 3
    """Where all pairs are coupled, moves serve only the ready strings this near the cheapest."""
    slack: float = 0.05
    most_slack: int = 3000
    """A search starts slowly, so it may fall behind its pace by this share of its moves, up to this many."""
    state_steps: int = 8
    cut_steps: int = 30
    sweep_steps: int = 8000
    """The work of a state, of cutting out a window and of a sweep's Python, where a column's work is 1."""
    reach: int = 1500
    """A window's last gate lies at most this many gates after its first."""
    least_gain: float = 0.01
    """A window that gains fewer moves than this has resisted."""

    sparseness: float = 3.0
    """A closing Clifford is also peeled whole if it takes the qubits squared, over this, in moves."""
    horizon: int = 6
    """In peeling, clearing a qubit weighs what it leaves on so many qubits ahead."""
    sure_share: float = 0.3
    """Each later qubit is taken to need at least this share of the present one's moves, in proportion."""
    weighed_pairs: int = 120
    peeling_layer_price: float = 0.05
    """Peeling on all pairs weighs so many pairs of qubits for each move, and pays this for each layer."""
    focus: int = 6
    """There a pair of strings counts by this power of its cost, inverted."""
    state_width: int = 2
    state_work: int = 6_000_000
    """A state is taken apart by a beam so many times as wide, but less if a slot costs more words."""
    noise: float = 0.3
    """This random term breaks that beam's ties, and lets it wander where no move helps."""

    few_cycles: float = 1.1
    """A large region with fewer couplers for each qubit, as on heavy-hex, uses only the edges of one tree."""
    trees: int = 4
    shunning: float = 0.3
    """Any other has so many trees, and each adds this share to the weight of its couplers for the next."""
    ordering_steps: int = 12
    most_ordering_steps: int = 20_000
    """Ordering the qubits on a region takes so many steps for each pair of them, up to this many."""
    heat: float = 0.03
    """Its temperature starts at this share of the number of strings."""

    fewest_partners: int = 3
    """In a parity network, SWAPs cost less than encoding unless some qubit has so many partners."""
    pivots: int = 4
    """A layer goes pivot by pivot unless all qubits have over this many times the partners of the busiest."""
    most_turns: int = 2
    """If more qubits than this wait to turn, such a layer is over."""


FIXED = FixedTuning()
