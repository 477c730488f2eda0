"""What a user may ask of the router."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.options import require_choice, require_seed

OBJECTIVES = ("balanced", "count", "depth")
EFFORTS = (0, 1, 2, 3, 4, 5)


@dataclass(frozen=True)
class Options:
    objective: str = "balanced"
    effort: int = 2
    seed: int | None = None

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("effort", self.effort, EFFORTS)
        require_seed(self.seed)
