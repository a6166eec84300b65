"""Handheld reflectometer logs that a store keeps, so that they stand beside its stations.

The file itself is stored, with the options for reading it, and is analysed as `soiling` would.
"""

import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from heliospec.analysis.soiling.history import soiling
from heliospec.analysis.soiling.mirror import SoilingSettings
from heliospec.analysis.soiling.result import SoilingResult
from heliospec.analysis.soiling.site import site_of
from heliospec.analysis.soiling.table_log import Baseline
from heliospec.errors import InputError
from heliospec.formats.files import read_bytes
from heliospec.formats.memory import SOILING_LOG, File, as_file
from heliospec.formats.options import AS_FOUND, ReadOptions
from heliospec.results import Result, Table
from heliospec.store.database import Store, open_store
from heliospec.store.schema import storable
from heliospec.store.site import HandheldLog, add_handheld_log, handheld_file, handheld_logs_in

MAX_LOG_BYTES = 20_000_000
STALE_DAYS = 14  # Crews go round about once a week.

_FORMAT = 1


def import_log(
    source: File,
    db: str = "heliospec.db",
    *,
    name: str | None = None,
    baseline: Baseline = None,
    options: ReadOptions = AS_FOUND,
) -> SoilingResult:
    """Keep a handheld log in the store, where its mirrors join the wash list.

    Args:
        source: A table or workbook of times and readings, as `soiling` takes it, of up to 20 MB.
        db: The store: an SQLite file or a PostgreSQL URL.
        name: Its name on the pages; by default the file's. A later import of the same name takes
            its place, so import the whole log again when it has grown.
        baseline: The clean reflectance of all its mirrors, or of each by name, as a fraction.
        options: How to read it. Times that state no zone are in the site's, unless one is given.

    Returns:
        Its analysis, with the site's settings. A file that can't be analysed is not stored.
    """
    path = as_file(source, SOILING_LOG)
    data = read_bytes(path)
    if len(data) > MAX_LOG_BYTES:
        raise InputError(f"{path}: a log of over {MAX_LOG_BYTES // 10**6} MB is not imported")
    name, file_name = storable(name or Path(path).stem).strip(), storable(Path(path).name)
    if not name:
        raise InputError("a log needs a name; give `name`")
    with open_store(db) as store:
        site = site_of(store)
        options = replace(options, timezone=options.timezone or site.timezone)
        how = {"format": _FORMAT, "baseline": baseline, "read": asdict(options)}
        result = _analyse(name, file_name, data, how, site.settings)
        add_handheld_log(store, name, file_name, how, data)
    return result


@dataclass(frozen=True, kw_only=True)
class RemovedLog(Result):
    """The `name` of an imported log that the pages no longer show."""

    name: str

    @property
    def title(self) -> str:
        return "Removed log"

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name}

    def tables(self) -> Sequence[Table]:
        return ()

    def statements(self) -> Sequence[str]:
        return [f"The log {self.name} is no longer shown on the pages."]


def remove_log(name: str, db: str = "heliospec.db") -> RemovedLog:
    """Take an imported log off the pages.

    Args:
        name: The name under which it was imported.
        db: The store: an SQLite file or a PostgreSQL URL.

    Returns:
        Its `name`.
    """
    with open_store(db, create=False) as store:
        if name not in (names := [log.name for log in handheld_logs_in(store)]):
            raise InputError(
                f"there is no log {name!r}; the store has {', '.join(names) or 'none'}"
            )
        add_handheld_log(store, name, "", {"format": _FORMAT}, b"")
    return RemovedLog(name=name)


def handheld_soiling(store: Store, log: HandheldLog, settings: SoilingSettings) -> SoilingResult:
    """Analyse an imported log."""
    return _analyse(log.name, log.file_name, handheld_file(store, log), log.options, settings)


def _analyse(
    name: str, file_name: str, data: bytes, how: Mapping[str, Any], settings: SoilingSettings
) -> SoilingResult:
    file = io.BytesIO(data)
    file.name = file_name
    result = soiling(
        file,
        threshold=settings.threshold,
        wash_cost=settings.wash_cost,
        energy_value=settings.energy_value,
        baseline=how["baseline"],
        options=ReadOptions(**how["read"]),
    )
    return replace(result, source=name)
