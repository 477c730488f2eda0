"""What our passes have in common: one thread runs them at a time, and each run reads the device afresh.

Qiskit keeps the layouts of the circuit in hand on the pass manager and on each pass. Runs that overlap
would take each other's, and our passes, which release the GIL, make an overlap almost certain.
"""

from __future__ import annotations

from collections.abc import Callable
from threading import RLock
from typing import Any, Self

from qiskit.passmanager import PassManagerState
from qiskit.transpiler import CouplingMap, StagedPassManager, Target, TranspilerError

from ..device.device import Device
from ..device.recent import READ_IN_RUN, Reading, reading_of, require_device
from ..gates.rules import Rules

_RUNNING: dict[int, list[object]] = {}
"""For each running pass, by its ``id``: the run that holds it, then any that tried to."""


class Exclusive:
    """Makes a pass fail, in every thread involved, if it is run twice at once."""

    def execute(self, passmanager_ir: Any, state: PassManagerState, callback: Any = None) -> Any:
        own = [object()]
        runs = _RUNNING.setdefault(id(self), own)
        if runs is not own:
            runs += own
            raise self._shared()
        # The passes of one run share their readings. The status ends with the run, while a property set may
        # be handed to the next.
        shared = READ_IN_RUN.set(vars(state.workflow_status).setdefault("devices_read", []))
        try:
            result = super().execute(passmanager_ir, state, callback)  # type: ignore[misc]
        finally:
            READ_IN_RUN.reset(shared)
            del _RUNNING[id(self)]
        if len(runs) > 1:
            raise self._shared()
        return result

    def _shared(self) -> TranspilerError:
        return TranspilerError(
            f"Several threads are running the same {type(self).__name__} pass, and Qiskit would mix up their "
            "layouts. Give each thread its own pass manager, or share one from generate_pass_manager."
        )


class DevicePass(Exclusive):
    """A pass that keeps the user's description of the device, which may change between two runs."""

    def __init__(self, source: CouplingMap | Target | None, rules: Rules | None = None) -> None:
        """``rules`` are a stage's. Without them, the pass has those of the device alone."""
        super().__init__()
        require_device(source)
        self._source, self._is_in_stage = source, rules is not None
        self._rules = rules or Rules.of_device(source)
        self._reading: Reading | None = None

    def _refresh(self) -> Reading:
        """Bring the reading and the rules up to date. Every run starts with this."""
        reading = reading_of(self._source, self._reading)
        if reading is not self._reading:
            self._rules = self._rules.refreshed() if self._is_in_stage else Rules.of_device(self._source)
            self._reading = reading
        return reading

    def _read_device(self) -> Device | None:
        """The device as it is now, or None if all pairs are coupled."""
        return Device.of(self._refresh())


class TurnTakingPassManager(StagedPassManager):
    """A pass manager that threads may share, because they take turns."""

    run_list: Callable[..., Any] | None = None
    """If set, it is called in place of ``run`` on a list of several circuits, with the manager first."""

    @classmethod
    def like(cls, other: StagedPassManager) -> Self:
        """One with the same stages."""
        return cls(other.stages, **{stage: getattr(other, stage) for stage in other.expanded_stages})

    def run(self, circuits: Any, *arguments: Any, **keywords: Any) -> Any:
        with self.__dict__.setdefault("_turn", RLock()):
            if self.run_list is not None and isinstance(circuits, list) and len(circuits) > 1:
                return self.run_list(self, circuits, *arguments, **keywords)
            return super().run(circuits, *arguments, **keywords)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_turn"}
