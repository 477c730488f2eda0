"""The limits that Linux control groups, of version 1 or 2, put on this process. They are read once.

Containers, systemd and batch schedulers all limit a process in this way. Elsewhere the files are missing,
which means no limit.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_FILE_SYSTEM = Path("/")
_USUAL_MOUNT = "/sys/fs/cgroup"


@cache
def core_quotas() -> tuple[float, ...]:
    """The processor time, in cores, that is allowed to each group around this process that has a quota."""
    pairs = [
        _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        for group in _groups("cpu")
    ]
    return tuple(pair[0] / pair[1] for pair in pairs if len(pair) == 2)


@cache
def memory_limits() -> tuple[int, ...]:
    """The bytes that are allowed to each group around this process that has a limit."""
    limits = []
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max", group / "memory.limit_in_bytes")
        # Version 1 also reports the limit of outer groups that a container cannot see.
        limits += map(int, re.findall(r"hierarchical_memory_limit (\d+)", _read(group / "memory.stat")))
    return tuple(limits)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all groups that contain it, since each limit applies."""
    for controllers, group in re.findall(
        r"^\d+:([^:]*):(.*)", _read(_FILE_SYSTEM / "proc/self/cgroup"), re.M
    ):
        # Version 2 has one hierarchy for all controllers, and its line names none.
        if controllers and controller not in controllers.split(","):
            continue
        hierarchy = controller if controllers else ""
        for top_group, mount in _mounts(hierarchy) or [("/", f"{_USUAL_MOUNT}/{hierarchy}")]:
            if PurePosixPath(group).is_relative_to(top_group):
                inner = PurePosixPath(group).relative_to(top_group)
                if ".." not in inner.parts:
                    yield from (_FILE_SYSTEM / mount.lstrip("/") / one for one in (inner, *inner.parents))


def _mounts(hierarchy: str) -> list[tuple[str, str]]:
    """For each mount of a hierarchy, the group at its top and the folder where that appears."""
    line = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)"
    return [
        (_unescaped(top_group), _unescaped(mount))
        for top_group, mount, kind, options in re.findall(
            line, _read(_FILE_SYSTEM / "proc/self/mountinfo"), re.M
        )
        if (hierarchy in options.split(",") if hierarchy else kind == "cgroup2")
    ]


def _unescaped(path: str) -> str:
    """The table of mounts writes spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _numbers(*files: Path) -> list[int]:
    """The positive integers in these files. This leaves out "max" and -1, which stand for no limit."""
    return [int(word) for file in files for word in _read(file).split() if word.isdecimal() and int(word)]


def _read(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
