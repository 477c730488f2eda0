"""Qiskit plugins that place and route circuits with fewer two-qubit gates and less depth.

The names in ``__init__.pyi`` are the public interface; every submodule is private.
"""

import lazy_loader

__version__ = "0.3.0"

# Qiskit imports this package on every transpile, so each name loads its module on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
