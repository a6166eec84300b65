"""The manual's links and lists agree with the tree."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import heliospec
from heliospec.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("hardware/*.md")),
]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in readme] == []


def test_every_real_sample_file_has_its_source_listed(samples):
    def expand(name):
        if not (group := re.search(r"\{(.*?)\}", name)):
            return [name]
        parts = group[1].split(",")
        return [each for part in parts for each in expand(name.replace(group[0], part, 1))]

    names = re.findall(r"`(.*?)`", (ROOT / "docs/sample-files.md").read_text("utf-8"))
    listed = {each for name in names for each in expand(name)}
    assert {path.relative_to(samples).as_posix() for path in samples.glob("*/*")} - listed == set()


def test_the_page_of_commands_lists_every_command():
    cells = re.findall(r"^\| (`[^|]*)", (ROOT / "docs/commands.md").read_text("utf-8"), re.M)
    listed = re.findall(r"`(\w+)", " ".join(cells))
    assert [name for name in main.list_commands(None) if name not in listed] == []


def test_the_reference_is_what_the_docstrings_give():
    written = runpy.run_path(str(ROOT / "docs/make_reference.py"))["page"]()
    assert (ROOT / "docs/reference.md").read_text("utf-8") == written, "run `make reference`"


def test_every_public_name_imports_and_is_documented():
    assert "weigh" in dir(heliospec)
    assert [name for name in heliospec.__all__ if not getattr(heliospec, name).__doc__] == []


def test_every_public_function_documents_its_arguments_and_what_it_returns():
    for package in heliospec, heliospec.optics:
        for function in filter(inspect.isfunction, (getattr(package, n) for n in package.__all__)):
            text, signature = inspect.getdoc(function), inspect.signature(function)
            for name in signature.parameters:
                assert re.search(rf"^    (\w+, )*\**{name}\b[\w, ]*:", text, re.M), (function, name)
            if signature.return_annotation is not None:
                assert re.search("^(Returns|Yields):", text, re.M), function
