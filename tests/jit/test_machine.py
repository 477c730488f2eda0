"""Threads and limits follow what the process may use, on simulated containers and systems."""

import os
import runpy
import sys
from types import SimpleNamespace

import numba
import pytest

from qiskit_remote_routing.formats import limits
from qiskit_remote_routing.jit import cgroups, machine, threads

GB = 1 << 30
V2 = "30 20 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 20 0:27 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "32 20 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "33 20 0:29 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "34 20 0:30 {0} /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
IN_V1 = "5:cpuset:/\n4:cpu,cpuacct:{0}\n3:memory:{0}\n0::/\n"


def v2(folder, quota, memory):
    return {f"{folder}/cpu.max": f"{quota} 100000\n", f"{folder}/memory.max": f"{memory}\n"}


def v1(folder, quota, memory):
    return {
        f"cpu,cpuacct/{folder}/cpu.cfs_quota_us": f"{quota}\n",
        f"cpu,cpuacct/{folder}/cpu.cfs_period_us": "50000\n",
        f"memory/{folder}/memory.limit_in_bytes": f"{memory}\n",
    }


# The process's groups, the mounts, the files under /sys/fs/cgroup, and the cores and gigabytes that result.
SYSTEMS = {
    "no groups": ("", "", {}, 16, 64),
    "v2 container": ("0::/\n", V2, v2(".", 250000, 8 * GB), 3, 8),
    "v2 without limits": ("0::/\n", V2, v2(".", "max", "max"), 16, 64),
    "v2 above the machine": ("0::/\n", V2, v2(".", 9900000, 99 * GB), 16, 64),
    "v2 below one core": ("0::/\n", V2, v2(".", 10000, GB), 1, 1),
    "v2 nested": ("0::/a/b/c\n", V2, v2("a", 200000, 9 * GB) | v2("a/b", 400000, 5 * GB), 2, 5),
    "v2 sibling": ("0::/a\n", V2, v2("b", 100000, GB), 16, 64),
    "v2 outside the namespace": ("0::/../a\n", V2, v2(".", 100000, GB), 16, 64),
    "v2 without a mount table": ("0::/a\n", "", v2("a", 200000, 8 * GB), 2, 8),
    "v2 mounted elsewhere": ("0::/\n", V2.replace("cgroup ", r"cgroup/a\040b "), v2("a b", 200000, GB), 2, 1),
    "v2 unreadable values": ("0::/\n", V2, {"cpu.max": "1 0", "memory.max": "much"}, 16, 64),
    "v1 without limits": (IN_V1.format("/"), V1.format("/"), v1(".", -1, 2**63 - 4096), 16, 64),
    "v1 container": (IN_V1.format("/pod"), V1.format("/pod"), v1(".", 200000, 8 * GB), 4, 8),
    "v1 nested in a container": (
        IN_V1.format("/pod/job"),
        V1.format("/pod"),
        v1(".", 100000, 8 * GB) | v1("job", -1, 6 * GB),
        2,
        6,
    ),
    "v1 hidden outer group": (
        IN_V1.format("/"),
        V1.format("/"),
        {"memory/memory.stat": f"cache 7\nhierarchical_memory_limit {3 * GB}\n"},
        16,
        3,
    ),
}


@pytest.fixture
def simulate(monkeypatch, tmp_path):
    """A machine with 16 cores and 64 GB, on which no number of threads has been chosen."""
    monkeypatch.setattr(cgroups, "_FILE_SYSTEM", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": GB, "SC_PHYS_PAGES": 64}.get, raising=False)
    monkeypatch.setitem(sys.modules, "resource", None)
    for name in ("NUMBA_NUM_THREADS", "NUMBA_DEFAULT_NUM_THREADS"):
        monkeypatch.setattr(numba.config, name, 16)
    for name in ("NUMBA_NUM_THREADS", "QISKIT_IN_PARALLEL"):
        monkeypatch.delenv(name, raising=False)

    def forget():
        cgroups.core_quotas.cache_clear()
        cgroups.memory_limits.cache_clear()

    def simulate(system):
        groups, mounts, files, *_ = SYSTEMS[system]
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        forget()

    yield simulate
    forget()


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_tightest_limit_counts(simulate, system):
    simulate(system)
    assert (threads.thread_count(), machine.usable_memory() / GB) == SYSTEMS[system][3:]


def test_a_narrower_affinity_counts_even_if_set_after_numba_was_imported(simulate, monkeypatch):
    simulate("v2 container")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {4, 9})
    assert threads.thread_count() == 2


def test_a_chosen_number_of_threads_wins(simulate, monkeypatch):
    simulate("v2 container")
    monkeypatch.setenv("NUMBA_NUM_THREADS", "16")
    assert threads.thread_count() == 16
    monkeypatch.delenv("NUMBA_NUM_THREADS")
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 7)
    assert threads.thread_count() == 7


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_limit_on_gates_follows_a_containers_memory(simulate):
    simulate("v2 container")
    assert runpy.run_module(limits.__name__)["LIMITS"]["gates"] == 400_000


def test_windows_is_asked_through_psutil(simulate, monkeypatch):
    simulate("no groups")
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    psutil = SimpleNamespace(
        virtual_memory=lambda: SimpleNamespace(total=32 * GB),
        Process=lambda: SimpleNamespace(cpu_affinity=lambda: [0, 1, 5]),
    )
    monkeypatch.setitem(sys.modules, "psutil", psutil)
    assert (machine.usable_cores(), machine.usable_memory()) == (3, 32 * GB)
    monkeypatch.setitem(sys.modules, "psutil", None)
    assert (machine.usable_cores(), machine.usable_memory()) == (12, 0)
