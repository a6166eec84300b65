"""What every export returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from heliospec import __version__
from heliospec.presentation.files import file_kind, replacing
from heliospec.results import Column, Key, Result, Table

JSON_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Exported(Result):
    """A file for a `tool`, the main `figures` in it under that tool's names, and how to use it."""

    path: Path
    tool: str
    figures: Mapping[str, float] = field(default_factory=dict)
    usage: str = ""

    file = Key[str]()

    @property
    def title(self) -> str:
        return f"For {self.tool}"

    def to_dict(self) -> dict[str, Any]:
        return {"file": str(self.path), "tool": self.tool, "figures": dict(self.figures)}

    def brief(self) -> Sequence[Table | str]:
        return [*self.statements(), *self.tables()]

    def tables(self) -> Sequence[Table]:
        columns = [Column("Item"), Column("Value")]
        return [Table(self.title, columns, list(self.figures.items()), supporting=True)]

    def statements(self) -> Sequence[str]:
        return [f"Wrote {self.path}. {self.usage}".strip()]


def write_json(exported: Exported, inputs: Mapping[str, Any]) -> Exported:
    """Write a tool's `inputs`, with the notes that must travel with them."""
    file_kind(exported.path, "json")
    document = {
        "format": JSON_FORMAT,
        "written_by": f"Heliospec {__version__}",
        "sources": exported.inputs,
        "notes": (*exported.warnings, *exported.assumptions),
        "usage": exported.usage,
        "inputs": inputs,
    }
    with replacing(exported.path, exported.inputs) as file:
        file.write(json.dumps(document, indent=2, allow_nan=False).encode() + b"\n")
    return exported


def one_line(text: str) -> str:
    """Users' text for a field of a file in which a line break or a tab would begin another."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
