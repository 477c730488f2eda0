"""Checks that refuse a bad option by name."""

from collections.abc import Collection
from numbers import Integral, Real

from qiskit.transpiler import TranspilerError


def require_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not one of ``choices``."""
    if isinstance(value, bool) or not isinstance(value, str | Integral) or value not in choices:
        raise TranspilerError(f"Invalid {name} {value!r}. Choose from {', '.join(map(repr, choices))}.")


def require_flag(name: str, value: object) -> None:
    """Refuse a value that is neither True nor False."""
    if not isinstance(value, bool):
        raise TranspilerError(f"Invalid {name} {value!r}. Give True or False.")


def require_seed(seed: object) -> None:
    """Refuse a seed that is neither None nor a non-negative integer."""
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0):
        raise TranspilerError(f"Invalid seed {seed!r}. Give a non-negative integer, or None.")


def is_infidelity(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def require_error_budget(budget: object) -> None:
    """Refuse an error budget that is neither None, "auto" nor an infidelity."""
    if not (budget is None or is_infidelity(budget) or (isinstance(budget, str) and budget == "auto")):
        raise TranspilerError(
            f"Invalid error_budget {budget!r}. Give an infidelity from 0 to 1, such as 0.01, or 'auto'."
        )
