"""Numba's compiler, less the work that it would do twice. This saves a third of the compile time.

It overrides private methods, so any Numba that it was not tested with gets the stock compiler.
"""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED = ((0, 62), (0, 68))
_OVERRIDDEN = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


def compiler() -> type[Compiler]:
    """``Pipeline`` where Numba's private parts are as it expects, else Numba's own."""
    is_known = _TESTED[0] <= numba.version_info.short <= _TESTED[1]
    return Pipeline if is_known and all(hasattr(JITCodeLibrary, name) for name in _OVERRIDDEN) else Compiler


class _KernelLibrary(JITCodeLibrary):
    """Optimized as a whole only, not function by function first."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self._codegen.target_data)


class _PartLibrary(_KernelLibrary):
    """Only ever linked into a kernel, so neither optimized nor turned into machine code by itself."""

    @property
    def codegen(self) -> Any:
        # With no machine code there is no place for the Python environment, which a part never reads.
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Pipeline(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        library = _PartLibrary if self.state.flags.no_cpython_wrapper else _KernelLibrary
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
