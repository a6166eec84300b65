"""A result with whatever tables and charts a test gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

from heliospec.results import Chart, Result, Table

AWKWARD = ["<b>x</b>", "=1+1", "$\\nosuch{x}$", "_first", "<r>x</r>", '"a", b & c', "鏡 ρ"]


@dataclass(frozen=True, kw_only=True)
class Given(Result):
    name: str = "A result"
    its_tables: Sequence[Table] = ()
    its_charts: Sequence[Chart] = ()
    its_statements: Sequence[str] = ()

    @property
    def title(self):
        return self.name

    def to_dict(self):
        return {}

    def tables(self):
        return self.its_tables

    def charts(self):
        return self.its_charts

    def statements(self):
        return self.its_statements
