"""The tuned numbers for a band, in which each qubit meets only the next few."""

from typing import NamedTuple


class BandTuning(NamedTuple):
    least_length: float = 2.0
    most_partners: int = 12
    """A band is *narrow* if the line is so many times as long as it is wide, and it is at most so wide."""
    reach: int = 2
    """A pivot meets so many of its last partners by a ladder. A longer one would hold up the next pivot."""
    fewest_partners: float = 2.5
    """However small a share of all pairs it is, a band with so many pairs for each qubit is worth a look."""


BAND = BandTuning()
