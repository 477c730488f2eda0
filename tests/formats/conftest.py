import pytest

from qiskit_remote_routing.formats import limits
from qiskit_remote_routing.formats.circuits import load_circuit


@pytest.fixture(autouse=True)
def limits_for_4_gb(monkeypatch):
    for unit in ("gates", "OpenQASM 3 statements", "operands"):
        monkeypatch.setitem(limits.LIMITS, unit, limits.LIMITS[unit] // limits._ROOM)


@pytest.fixture
def load(tmp_path):
    def read(program):
        (tmp_path / "in.qasm").write_text(program, encoding="utf-8")
        return load_circuit(tmp_path / "in.qasm")

    return read
