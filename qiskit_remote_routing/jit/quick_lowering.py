"""Numba's translation to LLVM, less the memory traffic that only its reference counts need.

Numba keeps each variable in memory, and reads and clears it when it dies. For a tuple of arrays that is a
hundred words each time, which Python has to print and LLVM has to parse and remove again.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from .references import Reference


class _Lower(Lower):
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

    @property
    def lowering_class(self) -> type[Lower]:
        return _Lower
