"""The manual's examples run, its links lead somewhere, and its API reference is current."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import qiskit_remote_routing

ROOT = Path(__file__).parents[1]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    ROOT / "benchmarks" / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(read(page))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    if sys.platform == "win32" and "import ffsim" in read(page):
        pytest.skip("ffsim does not install on Windows.")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {}
    for example in EXAMPLE.findall(read(page)):
        exec(compile(example, page.name, "exec"), namespace)


def test_links_name_headings_that_exist():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", EXAMPLE.sub("", read(page)), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = [(page, *link) for page in PAGES for link in re.findall(r"\]\(([\w./-]*)#([^)]+)\)", read(page))]
    assert links
    assert [
        link for page, *link in links if link[1] not in anchors(page.parent / (link[0] or page.name))
    ] == []


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", EXAMPLE.sub("", read(page)))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_api_page_is_what_the_docstrings_give():
    script = runpy.run_path(str(ROOT / "docs" / "write_api.py"))
    assert read(script["PAGE"]) == script["page"](), "Run python docs/write_api.py."
    assert all(f"## {name}\n" in read(script["PAGE"]) for name in qiskit_remote_routing.__all__)


def test_no_page_shows_sphinx_markup():
    assert [page.name for page in PAGES if re.search(r":(class|meth|func|mod):|[^`]``[^`]", read(page))] == []
