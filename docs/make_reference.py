"""Writes docs/reference.md from the public names' docstrings. Run it as `make reference`."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import heliospec

PAGE = Path(__file__).with_name("reference.md")
_SECTION = re.compile(
    r"^(Args|Attributes|Returns|Yields|Raises|References):\n((?: {4}.*\n?)+)", re.M
)
_INTRODUCTION = """# Reference

Every public name, with its arguments and their units. `make reference` writes this page from the
docstrings. [Library](library.md) shows how they are used. A default that is shown as `...` is an
object, such as an empty list or the usual settings.
"""


def page() -> str:
    """The whole page, in the order and under the headings of the lists of public names."""
    return "\n".join([_INTRODUCTION, *_entries(heliospec, "")])


def _entries(package: ModuleType, prefix: str) -> Iterator[str]:
    heading = ""
    for line in Path(package.__path__[0], "__init__.pyi").read_text("utf-8").splitlines():
        if line.startswith("# ") and "ruff:" not in line:
            heading = f"#{line}\n"
        elif name := re.match(r"(?:from .* import|   ) \w+ as (\w+)", line):
            if heading:
                yield heading
                heading = ""
            item = getattr(package, name[1])
            if inspect.ismodule(item):
                yield from _entries(item, f"{name[1]}.")
            else:
                yield f"### `{prefix}{name[1]}`\n\n{_signature(item)}{_markdown(item)}\n"


def _signature(item: object) -> str:
    """A function's arguments, without their types, and with the defaults that are plain values."""
    if not inspect.isfunction(item):
        return ""
    plain = []
    for each in inspect.signature(item).parameters.values():
        shown = each.default is each.empty or isinstance(each.default, str | int | float | None)
        plain.append(each.replace(annotation=each.empty, default=each.default if shown else ...))
    return f"`{item.__name__}{inspect.Signature(plain)}`\n\n".replace("=Ellipsis", "=...")


def _markdown(item: object) -> str:
    return _SECTION.sub(_section, inspect.getdoc(item) or "").strip()


def _section(match: re.Match[str]) -> str:
    title, body = match[1], re.sub(r"\n {8}\s*", " ", match[2])
    lines = [line.strip() for line in body.splitlines()]
    if title in ("Args", "Attributes"):
        return "".join(re.sub(r"^([^:]+):", r"- `\1`:", line) + "\n" for line in lines)
    return f"**{title}.** {' '.join(lines)}\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
