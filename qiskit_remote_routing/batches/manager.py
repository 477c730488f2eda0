"""The pass manager that takes a list."""

from typing import Any

from qiskit.transpiler import StagedPassManager


def for_batches(
    manager: StagedPassManager, level: int, options: dict[str, Any], shares_routes: bool = True
) -> StagedPassManager:
    return manager
