import pytest

from qiskit_remote_routing.formats import limits


@pytest.fixture(autouse=True)
def limits_for_4_gb(monkeypatch):
    for unit in ("gates", "OpenQASM 3 statements"):
        monkeypatch.setitem(limits.LIMITS, unit, limits.LIMITS[unit] // limits._ROOM)
