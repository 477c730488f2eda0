"""The tuned numbers of the fitting engine."""

from typing import NamedTuple


class DescentTuning(NamedTuple):
    rounds: int = 300
    patience: int = 12
    least_progress: float = 0.9
    """A descent is stuck if so many rounds leave more than this share of its loss."""
    enough: float = 1e-24
    first_damping: float = 1.0
    least_damping: float = 1e-13
    most_damping: float = 1e3
    easing: float = 0.2
    stiffening: float = 4.0
    """The factors on the damping after a step that helps, and after one that does not."""


class FitTuning(NamedTuple):
    most_gates: int = 135
    """No longer circuit is fitted. The time of a fit grows as the third or fourth power of this."""
    most_pruned: int = 24
    """No longer circuit is pruned."""
    spare_share: float = 0.018
    """A fit has this share more gates than its parameters ask for, and converges much sooner."""
    lengths: int = 6
    growth: float = 0.015
    """So many lengths are tried, each with this share more gates than the last, and at least one."""
    restarts: int = 3
    """Where dropping a gate fails from the angles in hand, so many random ones are tried."""
    first_failures: int = 2
    failures_per_gain: int = 6
    """Pruning ends after so many failures in a row, and more for each gate that it has dropped."""
    threaded_gates: int = 40
    """Shorter fits are over before a thread would wake."""
    most_sorted_rank: int = 32
    """Qubits are put in a better order only as long as the Schmidt rank stays within this."""
    descent: DescentTuning = DescentTuning()
    pruning: DescentTuning = DescentTuning(rounds=80, patience=6, least_progress=0.8, first_damping=0.1)


_QUICK = FitTuning(most_gates=35, most_pruned=8)
_THOROUGH = FitTuning(most_gates=280, most_pruned=70, spare_share=0.007, restarts=6)
TUNINGS = (_QUICK, _QUICK, FitTuning(), _THOROUGH, _THOROUGH, _THOROUGH)
"""By effort."""


class StretchTuning(NamedTuple):
    """For stretches of many gates on few qubits."""

    widest_state: int = 12
    seed_share: float = 0.9
    """A group of gates is looked at if it has this share of the gates that a fit would take."""
    most_failures: int = 3
    """The search ends once so many more of those groups have disappointed than have not."""
    routing: float = 1.35
    """The factor by which routing adds to a stretch that has more pairs than a line or a ring."""
    gates_per_rotation: float = 0.9
    """Rebuilding takes about so many gates for each of its rotations, and may so do better than a fit."""
    least_gain: float = 2.0
    least_share: float = 0.02
    """A fit must promise to save so many gates, and all fits together this share of the circuit's."""
    shrinks_to: float = 0.6
    """The least share of the expected count and depth that pruning, or rebuilding the rest, may leave."""


STRETCHES = StretchTuning()


class RoughTuning(NamedTuple):
    """For fits that spend an error budget."""

    others: float = 0.5
    """The rounding of a circuit's other gates counts as so many fits when the budget is shared out."""
    gates_to_save: tuple[float, ...] = (1.0, 5.0, 20.0)
    """Where the device's errors set the budget, fits are tried that lose as much as so many gates do."""
    widest: int = 10
    """A wider factor of a state gets only staircases."""
    product_share: float = 0.25
    """The most of the allowance that taking a state for a product may cost."""
    boldness: tuple[float, ...] = (30.0, 5.0, 1.0)
    """Staircases are tried with these multiples of the allowance, until one keeps within it."""
    growth: float = 1.4
    """Walls grow by this factor until one is good enough."""
    longer_walls: tuple[float, ...] = (1.3, 1.7)
    """Walls of these multiples of that length are pruned too, since a longer one leaves more choice."""
    most_pruned: int = 36
    descent: DescentTuning = DescentTuning(rounds=100, patience=6, enough=1e-9)
    pruning: DescentTuning = DescentTuning(
        rounds=30, patience=3, least_progress=0.85, enough=1e-9, first_damping=0.03
    )


ROUGH = RoughTuning()

INFIDELITY = 1e-12
"""What an exact result may lose in all."""
