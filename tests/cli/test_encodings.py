"""Output where the code page lacks the characters of a name, as it does in pipes on Windows."""

import io
import json
import sys
from pathlib import Path

import pytest

from qiskit_remote_routing.cli import main

PROGRAM = "OPENQASM 3; input float θ; input float φ; qubit[2] q; rx(θ) q[0]; cx q[0], q[1];"


@pytest.fixture(params=["cp1252", "ascii"])
def command(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ψ.qasm").write_text(PROGRAM, encoding="utf-8")

    def run(line):
        streams = [io.TextIOWrapper(io.BytesIO(), request.param, write_through=True) for _ in range(2)]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            status = main([*line.split(), "--device", "line", "--method", "qiskit"])
        assert [stream.errors for stream in streams] == ["strict", "strict"]
        return status, *(stream.buffer.getvalue() for stream in streams)

    return run


def test_the_program_is_the_bytes_of_the_file(command):
    status, program, _ = command("route ψ.qasm")
    assert status == command("route ψ.qasm -o out.qasm")[0] == 0
    assert program == Path("out.qasm").read_bytes() and "θ".encode() in program


def test_tables_and_messages_escape_what_the_code_page_lacks(command):
    status, out, _ = command("compare ψ.qasm")
    assert status == 0 and out.startswith(rb"\u03c8 (2 qubits)")
    status, out, _ = command("compare ψ.qasm --json")
    assert status == 0 and json.loads(out)["circuit"] == "ψ.qasm"
    status, _, err = command("route χ.qasm")
    assert status == 2 and rb"\u03c7.qasm" in err
