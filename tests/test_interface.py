"""The names and arguments that the manual of the last release shows still exist. Additions are free."""

import argparse
import inspect
import typing
from importlib.metadata import distribution
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler import AnalysisPass, CouplingMap, TransformationPass

import qiskit_remote_routing as package
from qiskit_remote_routing.cli.program import _parser

RELEASED = Path(__file__).with_name("data") / "interface.txt"


def arguments(name, function):
    """A line for each argument. Adding a required one, or shifting a positional one, changes a line."""
    parameters = [
        p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"
    ]
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        where = (
            "keyword"
            if parameter.kind is parameter.KEYWORD_ONLY
            else f"{parameter.kind.name.lower()} {position}"
        )
        where = "any further keywords" if parameter.kind is parameter.VAR_KEYWORD else where
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name}{default}) {where}"


def members(name, cls):
    for kind in (AnalysisPass, TransformationPass, Gate):
        if issubclass(cls, kind):
            yield f"{name} is a {kind.__name__}"
    yield from (f"{name}.{member}" for member in (*dir(cls), *getattr(cls, "__annotations__", ())))
    yield from (
        f"{name}[{position}] is {field}" for position, field in enumerate(getattr(cls, "_fields", ()))
    )


def returned_class(function):
    hint = function.__annotations__.get("return")
    return function.__globals__.get(hint) if isinstance(hint, str) else typing.get_origin(hint) or hint


def python_names():
    for name in package.__all__:
        value = getattr(package, name)
        yield from arguments(name, value.__init__ if inspect.isclass(value) else value)
        if inspect.isclass(value):
            yield from members(name, value)
        elif inspect.isclass(result := returned_class(value)):
            yield from members(f"{name}()", result)
    manager = package.generate_pass_manager(CouplingMap.from_line(2))
    manager.run(QuantumCircuit(2))
    yield from (f"canopus_report.{member}" for member in dir(manager.property_set["canopus_report"]))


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


def test_the_released_interface_is_kept():
    released = RELEASED.read_text().splitlines()
    assert len(released) > 250
    assert sorted(set(released) - interface()) == []
