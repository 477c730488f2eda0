import os
import threading

import pytest

from qiskit_remote_routing.core import threads


def both_threads(report):
    barrier = threading.Barrier(2, timeout=30)
    return threads.run_jobs(lambda _: (barrier.wait(), report())[1], range(2))


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)


def test_shared_threads_serve_every_round_and_then_end():
    with threads.sharing_threads():
        first, second = (set(both_threads(threading.current_thread)) for _ in range(2))
    assert first == second and len(first) == 2
    for thread in first:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux has affinities")
def test_threads_share_out_the_callers_cores_and_leave_it_all_of_them():
    cores = os.sched_getaffinity(0)
    one, other = both_threads(lambda: os.sched_getaffinity(0))
    assert one | other == cores == os.sched_getaffinity(0)
    assert len(cores) == 1 or not one & other
