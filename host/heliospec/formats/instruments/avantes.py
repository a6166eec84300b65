"""Avantes AvaSoft's text. The order of its columns varies with the version, so names decide."""

import re

from heliospec.formats import labels
from heliospec.formats.curve import Curve
from heliospec.formats.delimited import numeric_block
from heliospec.formats.text import Text

FORMAT = "Avantes"

_HEADINGS = re.compile(r"^(Wave *([;\t]).*)\n(\[nm\].*)\n", re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(_HEADINGS.search(head))


def read(text: Text) -> list[Curve]:
    header = _HEADINGS.search(text.content)
    assert header is not None
    names = [name.strip() for name in header[1].rstrip(";\t ").split(header[2])]
    units = [unit.strip() for unit in header[3].split(header[2])] + [""] * len(names)
    block = numeric_block(text, header.end(), width=len(names))
    every = range(1, len(names))
    results = [column for column in every if labels.quantity_of(units[column]) != "counts"]
    signals = [column for column in every if not labels.says(names[column], "^(dark|ref)")]
    fields = text.fields(":", header.start())
    metadata = {
        name: value + "".join(re.findall(r" \[ms\]", key))
        for name, start in (("instrument", "data measured"), ("integration_time", "integration"))
        for key, value in fields.items()
        if key.startswith(start)
    }
    columns = results or signals or list(every)
    return [
        Curve(
            block[:, 0],
            block[:, column],
            x_label="nm",
            y_label=f"{names[column]} {units[column]}",
            name=names[column] if len(columns) > 1 else "",
            metadata=dict(metadata),
        )
        for column in columns
    ]
