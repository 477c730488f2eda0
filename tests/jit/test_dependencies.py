"""No platform needs a compiler to install the project, and the main path does without gulps."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from qiskit import transpile
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, TranspilerError

from qiskit_remote_routing.isa.pricing import decomposer

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize(
    ("system", "processor", "optional", "has_new_numba"),
    [
        ("linux", "x86_64", {"gulps"}, True),
        ("linux", "aarch64", set(), True),
        ("darwin", "arm64", {"gulps"}, True),
        ("darwin", "x86_64", set(), False),
        ("win32", "AMD64", {"gulps"}, True),
    ],
)
def test_each_platform_requires_only_what_has_a_wheel(system, processor, optional, has_new_numba):
    platform = {"sys_platform": system, "platform_machine": processor}
    required = [
        one
        for one in map(Requirement, PROJECT["dependencies"])
        if not one.marker or one.marker.evaluate(platform)
    ]
    assert {one.name for one in required} & {"gulps"} == optional
    assert all("0.63" in one.specifier for one in required if one.name == "numba") == has_new_numba


def test_the_extra_brings_the_same_gulps():
    (extra,) = PROJECT["optional-dependencies"]["gulps"]
    assert [line.partition(";")[0] for line in PROJECT["dependencies"] if "gulps" in line] == [extra]


def test_the_readmes_command_runs_without_gulps():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    words = re.search(r"qiskit-remote-routing (compare .*)", readme)[1].split()
    script = (
        "import sys; sys.modules['gulps'] = None; "
        "from qiskit_remote_routing.cli import main; sys.exit(main())"
    )
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    assert done.returncode == 0 and re.search(r"^canopus .* yes", done.stdout, re.MULTILINE), done.stderr


def test_a_gate_set_that_needs_gulps_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "gulps", None)
    remedy = r'needs gulps.*pip install gulps.*"\.\[gulps\]".*Rust'
    with pytest.raises(TranspilerError, match=remedy):
        decomposer((((0.123, 0.0, 0.0), 1.0),))
    with pytest.raises(TranspilerError, match=remedy):
        transpile(
            synth_qft_full(3), None, ["iswap", "u"], CouplingMap.from_line(3), translation_method="canopus"
        )
