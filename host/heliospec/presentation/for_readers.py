"""A result as it is handed to someone else: without advice on options, and without local paths."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from heliospec.presentation.folders import Folders
from heliospec.results import Chart, Column, Result, Series, Table
from heliospec.results.notes import reworded

# A parameter or a command in backticks, a command without them, or the way to pick a spectrum.
_OPTION = (
    r"`(?:heliospec [^`]*|[A-Za-z][\w.]*(?:\([^`]*\)| ?=[^`]*)?)`"
    r"|(?<![\w`])heliospec [a-z]+\b|(?:\bFILE|(?<!\S))#NAME\b"
)
_BREAK = r"; |: |, (?:so|or|and) |\. |(?<=\w\?) "
_IN_BRACKETS = re.compile(rf" \((?:(?!`)[^()])*(?:{_OPTION})[^()]*\)")
_CLAUSE = re.compile(
    rf"(?:{_BREAK})(?:(?!{_BREAK})[^`])*(?:{_OPTION})(?:`[^`]*`|(?!; |\. |\.$)[^`])*"
)
_LEAST_WORDS = 3  # Fewer before a colon are the name of what a note is about, and state no fact.


def without_advice(text: str) -> str:
    """A message without the clauses that only tell the analyst which option to give.

    Where an option is part of the fact itself, it is put in plain words.
    """

    def dropped(match: re.Match[str]) -> str:
        fact = match.string[: match.start()].rpartition(": ")[2]
        is_subject = match[0].startswith(": ") and len(fact.split()) < _LEAST_WORDS
        return match[0] if is_subject else ""

    if not re.search(_OPTION, text):
        return text
    text = _IN_BRACKETS.sub("", text)
    while (shorter := _CLAUSE.sub(dropped, text)) != text:
        text = shorter
    text = re.sub(r"`heliospec ([a-z]+)[^`]*`", r"the \1 command", text.replace("?.", "?"))
    return re.sub(r"`(?:[A-Z]\w*[.(])?([a-z]\w*)[^`]*`", _in_words, text)


def _in_words(parameter: re.Match[str]) -> str:
    name = re.sub("_(deg|mrad|nm|mm|m)$", "", parameter[1])
    return re.sub(r"\bu$", "uncertainty", name.replace("_", " "))


@dataclass(frozen=True, kw_only=True, eq=False)
class ForReaders(Result):
    """A `result` whose text has passed through `tidy`, and whose sentences hold no advice."""

    result: Result
    tidy: Callable[[str], str]

    @classmethod
    def of(cls, result: Result, folders: Folders | None = None) -> "ForReaders":
        """With `folders`, files are told apart among all the inputs of a longer document."""
        tidy = (folders or Folders(result.inputs)).removed_from
        return cls(
            result=result,
            tidy=tidy,
            inputs=tuple(map(tidy, result.inputs)),
            notes=tuple(reworded(note, tidy(without_advice(note))) for note in result.notes),
            failures=tuple(tidy(without_advice(failure)) for failure in result.failures),
        )

    @property
    def title(self) -> str:
        return self.tidy(self.result.title)

    @property
    def warnings(self) -> tuple[str, ...]:
        """One for each of the result's own, so that their numbers stay the same."""
        return tuple(self.tidy(without_advice(warning)) for warning in self.result.warnings)

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict()

    def tables(self) -> Sequence[Table]:
        tidy = self.tidy
        return [
            Table(
                tidy(table.title),
                [Column(tidy(column.heading), column.format) for column in table.columns],
                ([tidy(c) if isinstance(c, str) else c for c in row] for row in table.rows),
                table.detail,
            )
            for table in self.result.tables()
        ]

    def charts(self) -> Sequence[Chart]:
        return [
            replace(
                chart,
                title=self.tidy(chart.title),
                series=list(map(self._series, chart.series)),
                residuals=list(map(self._series, chart.residuals)),
            )
            for chart in self.result.charts()
        ]

    def statements(self) -> Sequence[str]:
        return [self.tidy(without_advice(line)) for line in self.result.statements()]

    def _series(self, series: Series) -> Series:
        return replace(series, label=self.tidy(series.label), group=self.tidy(series.group))
