"""How much of the machine this process may use."""

from __future__ import annotations

import os
from contextlib import suppress
from math import ceil

from .cgroups import core_quotas, memory_limits


def usable_cores() -> int:
    """The cores that the calling thread may run on, or its container's quota, rounded up, if that is less."""
    return min([_allowed_cores(), *map(ceil, core_quotas())])


def usable_memory() -> int:
    """The bytes that this process may use, or 0 if the system does not tell."""
    sizes = (_physical_memory(), _address_space(), *memory_limits())
    return min((size for size in sizes if size > 0), default=0)


def _allowed_cores() -> int:
    with suppress(AttributeError, OSError):
        return len(os.sched_getaffinity(0))
    # Windows tells only through psutil, and macOS has no affinities.
    with suppress(ImportError, AttributeError, OSError):
        import psutil

        return len(psutil.Process().cpu_affinity()) or 1
    return os.cpu_count() or 1


def _physical_memory() -> int:
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ImportError):  # Windows has no sysconf.
        import psutil

        return psutil.virtual_memory().total
    return 0


def _address_space() -> int:
    try:
        import resource
    except ImportError:
        return 0
    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    return 0 if allowed == resource.RLIM_INFINITY else allowed
