"""Every tuned number of the exhaustive layout."""

from typing import NamedTuple


class Tuning(NamedTuple):
    scored: tuple[int, ...] = (12, 60, 120, 720)
    finalists: tuple[int, ...] = (1, 1, 4, 8)
    """By level: the most placements to score, and how many of the best to score again at full effort."""
    short_circuit: int = 500
    """Above this many gates, proportionally fewer placements are scored."""
    surviving_overhead: float = 0.125
    """The bound takes it that this share of a placement's overhead outlasts routing and reduction."""
    most_symmetries: int = 64


TUNING = Tuning()
