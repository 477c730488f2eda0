"""Handing a named tuple to a kernel by reference.

Numba spreads a tuple of arrays into a hundred arguments at every call, which is slow to compile.
"""

from __future__ import annotations

from typing import Any, TypeVar

import numba
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

_Tuple = TypeVar("_Tuple", bound=type)


class Reference(types.Type):
    """The address of a named tuple that lives for as long as the call from Python."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple]:
        return "Reference", (self.target,)


def by_reference(kind: _Tuple) -> _Tuple:
    """Kernels can then read the tuple's fields by name, but can neither unpack it nor make one."""

    @typeof_impl.register(kind)
    def type_of(value: tuple, _: Any) -> Reference:
        return Reference(types.BaseTuple.from_types([numba.typeof(field) for field in value], kind))

    return kind


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return kind.target[kind.target.fields.index(name)] if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name)))


@unbox(Reference)
def _unboxed(kind: Reference, given: Any, call: Any) -> Any:
    native = call.unbox(kind.target, given)
    return NativeValue(cgutils.alloca_once_value(call.builder, native.value), native.is_error, native.cleanup)
