"""SciPy's BLAS and LAPACK, for kernels. These take them as arguments, since an address cannot be cached."""

import ctypes
from typing import Any

from numba.extending import get_cython_function_address


def routine(library: str, name: str, arguments: int) -> Any:
    """One of ``"blas"`` or ``"lapack"``, which takes so many arguments by their addresses."""
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
