"""A helper notices its parent's end without reading standard input, which on Windows would hang SciPy."""

import sys
from types import SimpleNamespace

from qiskit_remote_routing.jit import helper_processes as helpers


def test_on_windows_a_helper_peeks_at_its_input_until_that_is_closed(monkeypatch):
    peeked = []

    def peek(handle):
        peeked.append(handle)
        if len(peeked) == 3:
            raise BrokenPipeError

    monkeypatch.setattr(helpers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(helpers, "_POLL_SECONDS", 0)
    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(PeekNamedPipe=peek))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle={0: "input"}.get))
    helpers._wait_for_end_of_input()
    assert peeked == ["input"] * 3
