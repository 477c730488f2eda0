"""Every tuned number of the routers that leave qubits in place."""

from typing import NamedTuple


class Effort(NamedTuple):
    """The widest beam, the gates to try for each distant gate before it narrows, and the paths to try."""

    width: int
    tries: int
    paths: int


class Tuning(NamedTuple):
    efforts: tuple[Effort, ...] = (
        Effort(1, 0, 2),
        Effort(4, 1_000, 4),
        Effort(8, 4_000, 4),
        Effort(32, 20_000, 8),
    )
    full_effort_gates: int = 20_000
    """A circuit of more gates shares out the tries of this many, down to a greedy search."""
    span: int = 20_000
    """Memory grows with the output, so a long circuit is searched in spans of this many gates."""
    window: int = 12
    """How many commuting gates a CNOT looks past for its twin."""
    lookahead: int = 12
    """How many of the rows that follow a construction are counted in its score."""
    gates_ahead: int = 2
    """States that look alike to so many coming distant gates count as one."""
    mergeable_hadamard: float = 0.1
    """Beside a continuous basis's two-qubit gates, a Hadamard is a small rotation that often merges."""
    lightest_coupler: float = 0.05
    few_paths: int = 16
    paths_per_shape: int = 2
    """A gate that is taken by itself tries all its shortest paths if they are few, and else this many."""
    full_family_distance: int = 4
    every_split_distance: int = 9
    """Up to these distances, the search tries every shape, and every split of the simpler shapes."""


TUNING = Tuning()
