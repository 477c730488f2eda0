"""Guarding passes and pass managers against use by several threads at once.

Qiskit keeps the layouts of the circuit in hand on the pass manager and on each pass. Runs that overlap
would take each other's, and our passes, which release the GIL, make an overlap almost certain.
"""

from __future__ import annotations

from threading import RLock
from typing import Any, Self

from qiskit.transpiler import StagedPassManager, TranspilerError

_RUNNING: dict[int, list[object]] = {}
"""For each running pass, by its ``id``: the run that holds it, then any that tried to."""


class Exclusive:
    """Makes a pass fail, in every thread involved, if it is run twice at once."""

    def execute(self, *arguments: Any, **keywords: Any) -> Any:
        own = [object()]
        runs = _RUNNING.setdefault(id(self), own)
        if runs is not own:
            runs += own
            raise self._shared()
        try:
            result = super().execute(*arguments, **keywords)  # type: ignore[misc]
        finally:
            del _RUNNING[id(self)]
        if len(runs) > 1:
            raise self._shared()
        return result

    def _shared(self) -> TranspilerError:
        return TranspilerError(
            f"Several threads are running the same {type(self).__name__} pass, and Qiskit would mix up their "
            "layouts. Give each thread its own pass manager, or share one from generate_pass_manager."
        )


class TurnTakingPassManager(StagedPassManager):
    """A pass manager that threads may share, because they take turns."""

    @classmethod
    def like(cls, other: StagedPassManager) -> Self:
        """One with the same stages."""
        return cls(other.stages, **{stage: getattr(other, stage) for stage in other.expanded_stages})

    def run(self, *arguments: Any, **keywords: Any) -> Any:
        with self.__dict__.setdefault("_turn", RLock()):
            return super().run(*arguments, **keywords)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_turn"}
