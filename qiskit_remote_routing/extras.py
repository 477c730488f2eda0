"""Optional packages."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    """Import ``module``, or say in one line which extra brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{module.partition('.')[0]} is not installed. It comes with the '{extra}' extra: "
            f'in the project\'s folder, run pip install ".[{extra}]"',
            name=error.name,
        ) from None
