import os
import threading

import pytest

from qiskit_remote_routing.jit import threads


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


@pytest.mark.parametrize("available", [0, 1])
def test_jobs_make_do_with_the_threads_that_can_be_started(monkeypatch, available):
    start, started = threading.Thread.start, []

    def start_if_available(thread):
        if len(started) == available:
            raise RuntimeError("can't start new thread")
        started.append(thread)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_if_available)
    results = threads.run_jobs(lambda job: (job, threading.current_thread()), range(4))
    worker = started[0] if available else threading.current_thread()
    assert results == [(job, worker) for job in range(4)]


def test_the_caller_shares_brief_jobs_with_one_thread_fewer():
    barrier = threading.Barrier(2, timeout=30)
    workers = threads.run_jobs(
        lambda _: (barrier.wait(), threading.current_thread())[1], range(6), are_brief=True
    )
    assert len(set(workers)) == 2 and threading.current_thread() in workers
    assert threads.run_jobs(str, range(50), are_brief=True) == list(map(str, range(50)))
    assert threads.run_jobs(str, [], are_brief=True) == threads.run_jobs(str, []) == []


@pytest.mark.parametrize("in_caller", [True, False])
def test_a_failed_brief_job_raises_and_cancels_whichever_thread_took_it(in_caller):
    barrier, cancelled, caller = (
        threading.Barrier(2, timeout=30),
        threading.Event(),
        threading.current_thread(),
    )

    def work(_):
        barrier.wait()
        if (threading.current_thread() is caller) == in_caller:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        threads.run_jobs(work, range(2), cancelled.set, are_brief=True)
    assert cancelled.is_set()


def test_a_thread_ends_though_ctrl_c_cut_into_its_start(monkeypatch):
    start, started = threading.Thread.start, []

    def interrupted(thread):
        thread.daemon = True
        started.append(thread)
        start(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        threads.run_jobs(str, range(2))
    started[0].join(30)
    assert not started[0].is_alive()


def test_the_caller_does_its_other_work_while_a_thread_has_a_job():
    barrier = threading.Barrier(2, timeout=30)
    assert (
        len(
            threads.run_jobs(
                lambda job: job or barrier.wait(), range(2), are_brief=True, meanwhile=barrier.wait
            )
        )
        == 2
    )


def test_a_failed_job_raises_in_the_caller_and_cancels_the_rest():
    cancelled = threading.Event()
    with pytest.raises(ZeroDivisionError):
        threads.run_jobs(lambda job: 1 / job and cancelled.wait(30), range(4), cancelled.set)
    assert cancelled.is_set()
