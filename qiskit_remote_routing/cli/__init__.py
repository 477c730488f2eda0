"""The ``qiskit-remote-routing`` command."""

from .program import main

__all__ = ["main"]
