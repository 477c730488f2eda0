"""Every tuned number of a batch."""

from typing import NamedTuple


class BatchTuning(NamedTuple):
    tolerance: float = 1.25
    """A template may have so many times the two-qubit count x depth of a circuit compiled by itself.

    Two seeds of one search often differ by nearly as much.
    """
    good_enough: float = 1.03
    hopeless: float = 1.6
    """Another seed is tried only for a template that lies between these factors."""
    circuits_per_sample: int = 16
    most_samples: int = 3
    """Before a template is refused, up to so many circuits are compiled by themselves to compare with."""
    circuits_per_route: int = 50
    most_routes: int = 8
    """A larger group can afford to route its template with more seeds."""


TUNING = BatchTuning()
