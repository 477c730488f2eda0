"""What a user may ask of the router."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..arguments import require_choice, require_flag, require_seed

_DEPTH_EXPONENTS = {"balanced": 1.0, "count": 0.02, "depth": 6.0}
OBJECTIVES = tuple(_DEPTH_EXPONENTS)
EFFORTS = (0, 1, 2, 3, 4, 5)


@dataclass(frozen=True)
class Options:
    objective: str = "balanced"
    effort: int = 2
    seed: int | None = None
    resynthesis: bool = True

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("effort", self.effort, EFFORTS)
        require_seed(self.seed)
        require_flag("resynthesis", self.resynthesis)

    @property
    def depth_exponent(self) -> float:
        return _DEPTH_EXPONENTS[self.objective]

    @property
    def embedding_steps(self) -> int:
        """How long to look for a part of the chip that has a given shape."""
        return 50_000 * 3**self.effort

    def margin(self, factor: float) -> float:
        """What ``value`` grows by if both the cost and the depth grow by a factor."""
        return (1 + self.depth_exponent) * math.log(factor)

    def value(self, cost: float, depth: float) -> float:
        """What the objective makes of a route. Less is better."""
        return math.log(cost + 1e-3) + self.depth_exponent * math.log(depth + 1e-3)
