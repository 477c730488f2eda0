import io
import time

import pytest

from qiskit_remote_routing import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def soon(monkeypatch):
    for name in ("_LOG_SECONDS", "_TERMINAL_SECONDS"):
        monkeypatch.setattr(progress, name, 0.001)


def wait_for(words, stream):
    deadline = time.monotonic() + 30
    while words not in stream.getvalue() and time.monotonic() < deadline:
        time.sleep(0.01)


def test_a_log_keeps_the_clock_of_long_work(soon, monkeypatch):
    monkeypatch.setattr("sys.stderr", log := io.StringIO())
    with progress.progress("routing"):
        wait_for("routing", log)
    assert "routing ... 00:0" in log.getvalue() and log.getvalue().endswith("\n")


def test_a_terminal_shows_the_steps_and_is_wiped(soon, monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with progress.progress("compiling", 3, in_logs=False) as step:
        step()
        wait_for("1/3", terminal)
    assert "1/3" in terminal.getvalue() and terminal.getvalue().endswith(" \r")


def test_quick_work_and_a_log_that_is_left_out_stay_silent(capsys, monkeypatch):
    with progress.progress("routing"):
        pass
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.001)
    with progress.progress("compiling", 3, in_logs=False) as step:
        time.sleep(0.2)
        step()
    assert capsys.readouterr().err == ""
