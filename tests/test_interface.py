"""Everything that a release offered still exists, as it was. Additions are free."""

import argparse
import inspect
import typing
from importlib.metadata import distribution
from pathlib import Path

import pytest

import qiskit_remote_routing as package
from qiskit_remote_routing.cli.program import _parser

RELEASES = sorted(Path(__file__).with_name("data").glob("interface-*.txt"))


def arguments(name, function):
    """A line for each argument. Adding a required one, or shifting a positional one, changes a line."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        where = (
            "keyword"
            if parameter.kind is parameter.KEYWORD_ONLY
            else f"{parameter.kind.name.lower()} {position}"
        )
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{default}) {where}"


def is_ours(value):
    return inspect.isclass(value) and value.__module__.startswith(package.__name__)


def members(name, cls):
    for base in cls.__mro__:
        if not is_ours(base):
            if base.__module__.startswith("qiskit") and not base.__name__.startswith("_"):
                yield f"{name} is a {base.__name__}"
            continue
        for member in {*vars(base), *vars(base).get("__annotations__", ())}:
            if not member.startswith("_") or member in ("__bool__", "__array__", "__str__", "__eq__"):
                yield f"{name}.{member}"
                if not member.startswith("_") and inspect.isfunction(method := getattr(cls, member, None)):
                    yield from arguments(f"{name}.{member}", method)
    for position, field in enumerate(getattr(cls, "_fields", ())):
        yield f"{name}[{position}] is {field}"


def returned_class(function):
    hint = function.__annotations__.get("return")
    return function.__globals__.get(hint) if isinstance(hint, str) else typing.get_origin(hint) or hint


def python_names():
    for name in package.__all__:
        value = getattr(package, name)
        yield from arguments(name, value.__init__ if inspect.isclass(value) else value)
        if inspect.isclass(value):
            yield from members(name, value)
        elif is_ours(result := returned_class(value)):
            yield from members(f"{name}()", result)
    instances = [package.CanopusSynthesis(package.isa_target("cx", package.named_device("qx2")))]
    for instance in instances:
        yield from (f"{type(instance).__name__}().{key}" for key in vars(instance) if not key.startswith("_"))


def entry_points():
    for point in distribution("qiskit-remote-routing").entry_points:
        point.load()
        yield f"{point.group}: {point.name}"


def flags(parser):
    yield f"{parser.prog} requires {[action.dest for action in parser._actions if action.required]}"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
            continue
        for flag in action.option_strings or [action.dest]:
            takes = "nothing" if action.nargs == 0 else "a value"
            yield f"{parser.prog} {flag} takes {takes}, default {action.default}"
            yield from (f"{parser.prog} {flag} {choice}" for choice in action.choices or ())


def interface():
    return {*python_names(), *entry_points(), *flags(_parser())}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_the_released_interface_is_kept(release):
    released = release.read_text().splitlines()
    assert len(released) > 300
    assert sorted(set(released) - interface()) == []
