"""Numba's compiler, less the work that it would do twice. This shortens the first run.

It overrides private methods, so any Numba that it was not tested with gets the stock compiler.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from copy import copy
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.typing import BaseContext

from .references import Reference

_TESTED = ((0, 62), (0, 68))
_OVERRIDDEN = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
# Kernels have no closures, comprehensions or array expressions, and leave inlining to LLVM.
_NEEDLESS_PASSES = ("InlineClosureLikes", "InlineInlinables", "NopythonRewrites")
_SIGNATURES: dict[tuple, Any] = {}


class _Lower(Lower):
    """Numba's translation to LLVM, less the memory traffic that only its reference counts need.

    Numba keeps each variable in memory, and reads and clears it when it dies. For a tuple of arrays that is
    a hundred words each time, which Python has to print and LLVM has to parse and remove again.
    """

    def init(self) -> None:
        super().init()
        self._values: dict[str, Any] = dict.fromkeys(_set_once(self.blocks))

    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        # Nothing writes to a tuple, so LLVM may read its fields once and ahead of any loop.
        addresses = {
            self.context.get_value_type(kind) for kind in description.argtypes if isinstance(kind, Reference)
        }
        for argument in self.call_conv.get_arguments(self.function):
            if argument.type in addresses:
                argument.add_attribute("noalias")
                argument.attributes.dereferenceable = self.context.get_abi_sizeof(argument.type.pointee)

    def _alloca_var(self, name: str, kind: Any) -> None:
        if name not in self._values:
            super()._alloca_var(name, kind)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._values:
            self._values[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else super().loadvar(name)

    def delvar(self, name: str) -> None:
        pass


def _set_once(blocks: dict[int, Any]) -> set[str]:
    """The variables with one assignment, which precedes every use both when run and when lowered."""
    assigned_in = defaultdict(list)
    for label, block in blocks.items():
        for assignment in block.find_insts(ir.Assign):
            assigned_in[assignment.target.name].append(label)
    home = {name: labels[0] for name, labels in assigned_in.items() if len(labels) == 1}
    dominators, names = compute_cfg_from_blocks(blocks).dominators(), set(home)
    # These are the uses that no assignment in their own block comes before.
    for label, used in compute_use_defs(blocks).usemap.items():
        earlier = {other for other in dominators.get(label, ()) if other < label}
        names -= {name for name in used if home.get(name) not in earlier}
    return names


@register_pass(mutates_CFG=True, analysis_only=False)
class QuickLowering(NativeLowering):
    _name = f"{__name__}.QuickLowering"
    lowering_class = _Lower


def compiler() -> type[Compiler]:
    """``Pipeline`` where Numba's private parts are as it expects, else Numba's own."""
    is_known = _TESTED[0] <= numba.version_info.short <= _TESTED[1]
    is_known &= all(hasattr(JITCodeLibrary, name) for name in _OVERRIDDEN)
    return Pipeline if is_known and hasattr(JITCPUCodegen, "_module_pass_manager") else Compiler


class _KernelLibrary(JITCodeLibrary):
    """Optimized as a whole and once, not function by function first."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self._codegen.target_data)

    def _optimize_final_module(self) -> None:
        # Numba's first round is there to prune reference counts, of which kernels have none.
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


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


def _once(resolve: Callable[..., Any]) -> Callable[..., Any]:
    """``resolve(subject, arguments, keywords)``, which remembers each signature that it finds."""

    def resolve_once(subject: Any, arguments: Sequence[Any], keywords: dict) -> Any:
        if keywords:
            return resolve(subject, arguments, keywords)
        key = (resolve, *arguments) if isinstance(subject, BaseContext) else (subject, *arguments)
        if _SIGNATURES.get(key) is None:
            _SIGNATURES[key] = resolve(subject, arguments, keywords)
        return _SIGNATURES[key]

    return resolve_once


def _remembering(typing: Any) -> Any:
    """A copy of a typing context that works out each kind of call once, not once a line and a round."""

    def type_of(value: Any) -> Any:
        kind = typing.resolve_value_type(value)
        if type(kind) is not numba.types.Function:
            return kind
        # Types are shared with the user's own code, and ``copy`` would return the same one.
        twin = object.__new__(type(kind))
        vars(twin).update(vars(kind), get_call_type=_once(kind.get_call_type))
        return twin

    own = copy(typing)
    own.resolve_function_type, own.resolve_value_type = _once(typing.resolve_function_type), type_of
    return own


class Pipeline(Compiler):
    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [
            (QuickLowering if kind is NativeLowering else kind, purpose)
            for kind, purpose in manager.passes
            if kind.__name__ not in _NEEDLESS_PASSES
        ]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.typingctx = _remembering(self.state.typingctx)
        self.state.targetctx = self.state.targetctx.subtarget(typing_context=self.state.typingctx)
        library = _PartLibrary if self.state.flags.no_cpython_wrapper else _KernelLibrary
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
