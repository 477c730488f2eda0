"""Every tuned number of the cost."""

from typing import NamedTuple


class CostTuning(NamedTuple):
    count_exponent: float = 0.02
    depth_exponent: float = 6.0
    """The objectives "count" and "depth" multiply a route's cost by these powers of its depth."""
    waiting_weight: float = 0.45
    """This share of a wait's error is counted, since dynamical decoupling removes much of it.

    Even without decoupling, a larger share gains nothing, and it costs errors in gates and readout.
    """
    usual_error: float = 0.01
    """A two-qubit gate is taken to have this error where the target gives none."""
    pulses: float = 1.5
    """A typical two-qubit gate brings so many one-qubit pulses to each of its qubits."""
    block_share: float = 0.5
    """A block costs about this share of a SWAP, so a poor coupler matters less for it than for passing by."""
    zz_points: tuple[tuple[float, float, float], ...] = ((0.047, 0, 0), (0.29, 0, 0), (0.43, 0, 0))
    """A rotation about ZZ is priced as the dearest of these points in the Weyl chamber."""
    nearest: int = 12
    """A qubit that may still choose its start tries so many of the places closest to its partner."""


TUNING = CostTuning()
