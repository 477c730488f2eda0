"""The number of threads follows the cores that the process may use."""

import numba
import pytest

from qiskit_remote_routing.jit import threads


@pytest.fixture(autouse=True)
def sixteen_cores(monkeypatch):
    """A machine on which no number of threads has been chosen."""
    for name in ("NUMBA_NUM_THREADS", "NUMBA_DEFAULT_NUM_THREADS"):
        monkeypatch.setattr(numba.config, name, 16)
    for name in ("NUMBA_NUM_THREADS", "QISKIT_IN_PARALLEL"):
        monkeypatch.delenv(name, raising=False)


def test_a_limit_on_cores_counts_even_if_set_after_numba_was_imported(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert threads.thread_count() == 1


def test_a_chosen_number_of_threads_wins(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "16")
    assert threads.thread_count() == 16
    monkeypatch.delenv("NUMBA_NUM_THREADS")
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 7)
    assert threads.thread_count() == 7
