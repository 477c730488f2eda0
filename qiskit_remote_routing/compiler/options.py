"""What may be asked of the compiler."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from ..arguments import require_choice, require_flag, require_seed
from ..cost.objective import OBJECTIVES
from .tuning import BUDGETS, DEFAULT_EFFORT, Budget, Tuning

EFFORTS = tuple(range(len(BUDGETS)))


@dataclass(frozen=True)
class Options:
    objective: str = "balanced"
    effort: int = DEFAULT_EFFORT
    seed: int | None = None
    resynthesis: bool = True
    without: frozenset[str] = frozenset()
    """The strategies and finishing steps that are switched off, by name."""
    tuning: Tuning = field(default_factory=Tuning)
    boost: float = 1.0
    """A factor on the budget, for a route that will be used several times."""

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, OBJECTIVES)
        require_choice("effort", self.effort, EFFORTS)
        require_seed(self.seed)
        require_flag("resynthesis", self.resynthesis)

    @property
    def is_thorough(self) -> bool:
        return self.effort >= DEFAULT_EFFORT

    @cached_property
    def budget(self) -> Budget:
        return BUDGETS[self.effort].times(self.boost, self.tuning.repeats)
