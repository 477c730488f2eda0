"""Calling one kernel from another by address. Numba would link in a copy, and optimize it all over again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from numba.core.errors import TypingError
from numba.extending import intrinsic

_ENTRIES: dict[Any, tuple[Any, int]] = {}


def address_of(kernel: Any, example: Callable[[], tuple]) -> int:
    """Where ``kernel`` starts in this process, compiled for arguments of the types of ``example()``."""
    if not hasattr(kernel, "compile"):  # The compiler is switched off, and the kernel says so.
        kernel()
    if kernel not in _ENTRIES:
        argument_types = tuple(map(numba.typeof, example()))
        kernel.compile(argument_types)
        compiled = kernel.overloads[argument_types]
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        _ENTRIES[kernel] = compiled.signature, address
    return _ENTRIES[kernel][1]


def _call_at(typing: Any, address: Any, kernel: Any, arguments: Any) -> Any:
    callee = _ENTRIES[kernel.dispatcher][0]
    if tuple(arguments) != tuple(callee.args):
        raise TypingError(f"The address is that of a kernel for {callee.args}, not for {arguments}.")

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention = context.call_conv
        shape = convention.get_function_type(callee.return_type, callee.args)
        function = builder.inttoptr(values[0], shape.as_pointer())
        unpacked = [builder.extract_value(values[2], place) for place in range(len(callee.args))]
        status, result = convention.call_function(
            builder, function, callee.return_type, callee.args, unpacked
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return callee.return_type(numba.int64, kernel, arguments), generate


call_at: Any = intrinsic(_call_at)
"""``call_at(address_of(kernel, ...), kernel, arguments)`` is ``kernel(*arguments)``."""
