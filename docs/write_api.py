"""Writes reference/api.md from the docstrings of the public names."""

import inspect
import re
from pathlib import Path

from qiskit.transpiler.basepasses import BasePass

import qiskit_remote_routing as package

PAGE = Path(__file__).with_name("reference") / "api.md"
HEAD = """# API

Import every name from `qiskit_remote_routing`. `help(name)` adds the details, the errors, and what
the arguments of a pass mean. These names, their arguments, the [plugin names](plugins.md) and
the [command line](cli.md) keep working in later releases. Submodules are private, and the exact circuit
that a seed gives may change.
"""


def call_of(name: str) -> str:
    """How the name is called, without annotations or private arguments."""
    value = getattr(package, name)
    signature = inspect.signature(value.__init__ if inspect.isclass(value) else value)
    public = [one for one in signature.parameters.values() if one.name != "self" and one.name[0] != "_"]
    return f"{name}{inspect.Signature([one.replace(annotation=one.empty) for one in public])}"


def as_markdown(paragraph: str) -> str:
    """A section such as ``Args:`` becomes a list."""
    title, _, body = paragraph.partition("\n")
    if title == "Args:":
        items = (" ".join(item.split()).split(": ", 1) for item in re.split(r"\n(?= {4}\S)", body))
        return "\n".join(f"- `{argument}`: {text}" for argument, text in items)
    return " ".join(paragraph.split())


def entry(name: str) -> str:
    text = re.sub(r":\w+:(?=`)", "", inspect.getdoc(getattr(package, name)))
    summary, *rest = text.replace("``", "`").split("\n\n")
    # Most users reach a pass through its plugin's name, so its arguments are left to help().
    is_pass = inspect.isclass(value := getattr(package, name)) and issubclass(value, BasePass)
    paragraphs = [summary, *(one for one in rest if one.startswith(("Args:", "Returns:")) and not is_pass)]
    return "\n\n".join([f"## {name}", f"`{call_of(name)}`", *map(as_markdown, paragraphs)]) + "\n"


def page() -> str:
    return "\n".join([HEAD, *map(entry, sorted(package.__all__, key=str.lower))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
