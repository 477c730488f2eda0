"""The ways to a whole route, one in each file. None imports another."""

from ..strategy import Strategy
from .bridges import Bridges
from .clifford_moves import CliffordMoves
from .dense import Dense
from .mirrors import Mirrors
from .parity import Parity
from .parts import Parts
from .states import States
from .steps import Steps
from .swap_layers import SwapLayers
from .swaps import Swaps

STRATEGIES: list[type[Strategy]] = [
    Dense,
    Mirrors,
    Steps,
    Swaps,
    Bridges,
    SwapLayers,
    Parts,
    Parity,
    CliffordMoves,
    States,
]
"""In the order in which they are asked."""
