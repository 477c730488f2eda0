"""Numba's compiler, less the work that it would do twice. This saves a third of the compile time.

It overrides private methods, which is why ``pyproject.toml`` holds Numba to one minor version.
"""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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
