"""The tuned numbers of rounding."""

from typing import NamedTuple


class RoundingTuning(NamedTuple):
    routing_gates: float = 0.5
    """What a block saves beyond its own gates if its qubits need no longer meet."""
    ladder_gates: float = 2.5
    """What a rotation saves if CX gates are there only to make its string."""
    waiting: float = 1.5
    """A factor on a typical gate's own error, for the wait that it causes on other qubits."""
    most_saved: float = 8.0
    """No one rotation is worth the error of more gates than this."""
    sampled_qubits: int = 12
    """A process is simulated on at least so many qubits, where the spare ones number its inputs."""
    deviations: float = 3.0
    """A sampled infidelity is raised by so many standard deviations."""
    most_qubits: int = 22
    process_work: int = 1 << 24
    state_work: int = 1 << 29
    """The most rotations times amplitudes of one simulation. A state gains more, as its bound is loose."""
    most_simulations: int = 4
    aim: float = 0.98
    close_enough: float = 0.85
    """Each simulation aims at this share of the budget, and the search ends on one above that share."""


ROUNDING = RoundingTuning()
