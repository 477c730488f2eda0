"""Imports point down the list in docs/explanations/architecture.md, and no strategy imports another."""

import ast
from pathlib import Path

import qiskit_remote_routing

PACKAGE = Path(qiskit_remote_routing.__file__).parent
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"evaluation"},
    {"verification"},
    {"presets"},
    {"batches"},
    {"plugins"},
    {"compiler"},
    {"exhaustive"},
    {"canopus", "fitting"},
    {"pauli"},
    {"remote", "identities", "placement"},
    {"layout"},
    {"cost"},
    {"isa"},
    {"routing"},
    {"formats"},
    {"gates"},
    {"device", "jit"},
    {"arguments", "extras", "progress"},
]
HEIGHT = {name: -number for number, names in enumerate(LAYERS) for name in names}


def imports():
    """Each importing module with each one that it imports, as tuples of names inside the package."""
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = (*own[: -node.level], *(node.module.split(".") if node.module else ()))
                yield from ((own, module or (alias.name,)) for alias in node.names)


def test_imports_point_down():
    upward = {
        (own, other) for own, other in imports() if own[0] != other[0] and HEIGHT[other[0]] >= HEIGHT[own[0]]
    }
    assert upward == set()


def test_no_strategy_imports_another():
    folder = ("compiler", "strategies")
    inside = [(own, other) for own, other in imports() if own[:2] == folder and own[2] != "__init__"]
    assert inside
    assert [pair for pair in inside if pair[1][:2] == folder] == []
