"""Qiskit plugins that place and route circuits with fewer two-qubit gates and less depth.

The names in ``__all__`` are the public interface; every submodule is private.
"""

from importlib import import_module
from typing import Any

# Qiskit imports this package on every transpile, so each name loads its module on first use.
_HOME: dict[str, str] = {}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
