"""What a store holds, with each run's main value."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from heliospec.errors import HeliospecError, InputError
from heliospec.presentation.briefs import counted
from heliospec.results import Column, Key, Result, Table, plus_minus
from heliospec.store.database import Device, Run, open_store
from heliospec.store.run_index import stored_reflectances
from heliospec_core.record import KIND_NAMES

RUN_KINDS = ("mirror", "collector", "irradiance", "monitor")
# So many runs are listed on a terminal unless a count is asked for.
_LISTED = 7
# Collector and irradiance runs are analysed for their values, so only so many of the newest are.
_ANALYSED = 50
_IRRADIANCE = "irradiance (W/m²)"


@dataclass(frozen=True)
class ListedRun(Run):
    """A run, and its main `value`: a reflectance, a collector's b0, or an irradiance in W/m².

    A run with no usable reading has none.
    """

    quantity: str | None = None
    value: float | None = None
    value_u: float | None = None

    @property
    def value_text(self) -> str:
        """The value with its name, or why there is none."""
        if self.value is None:
            return "flagged" if self.flagged else "-"
        if self.quantity == _IRRADIANCE:
            return f"{plus_minus(self.value, self.value_u, '.0f')} W/m²"
        return f"{self.quantity} {plus_minus(self.value, self.value_u, 'z.4f')}"


@dataclass(frozen=True, kw_only=True)
class RunList(Result):
    """A store's runs and devices. `records` counts every record in it, events too."""

    runs: Sequence[ListedRun]
    devices: Sequence[Device]
    records: int
    set_aside: int
    listed: int = _LISTED

    rows_key = "runs"
    id = Key[int]()
    kind = Key[str]()
    name = Key[str]()
    device = Key[str]()
    start = Key[datetime]()
    flagged = Key[int]()
    quantity = Key[str | None]()
    value = Key[float | None]()
    value_u = Key[float | None]()

    @property
    def title(self) -> str:
        return "Runs"

    def to_dict(self) -> dict[str, Any]:
        return {
            "runs": [asdict(run) for run in self.runs],
            "devices": [asdict(device) for device in self.devices],
            "records": self.records,
            "set_aside": self.set_aside,
        }

    def brief(self) -> Sequence[Table | str]:
        shown = self.runs
        if len(shown) > self.listed:  # A station's many runs would hide those made by hand.
            shown = ([run for run in shown if run.kind != "monitor"] or shown)[-self.listed :]
        rows = [(run.id, run.name, run.value_text, run.kind, run.start) for run in shown]
        headings = "Run", "Name", "Value", "Kind", "Start"
        parts: list[Table | str] = [Table(self.title, list(map(Column, headings)), rows)]
        if len(shown) < len(self.runs):
            more = "`kind` and `last` choose others"
            return [*parts, f"These are {len(shown)} of {len(self.runs):,} runs; {more}."]
        return [*parts, *self.statements()]

    def tables(self) -> Sequence[Table]:
        run_headings = ("Run", "Kind", "Name", "Device", "Start", "Records", "Flagged", "Quantity")
        device_headings = ("Device", "Name", "Records", "Last record")
        columns = [*map(Column, run_headings), Column("Value", ".4f"), Column("u", ".4f")]
        return [
            Table(self.title, columns, [tuple(vars(run).values()) for run in self.runs]),
            Table(
                "Devices",
                list(map(Column, device_headings)),
                [(d.id, d.name, d.records, d.last_record) for d in self.devices],
            ),
        ]

    def statements(self) -> Sequence[str]:
        verb = "is" if self.records == 1 else "are"
        return [f"There {verb} {counted(self.records, 'record')} in the store."]


def list_runs(
    db: str = "heliospec.db",
    *,
    device: str | None = None,
    kind: str | None = None,
    last: int | None = None,
) -> RunList:
    """The runs in a store, each with its main value.

    Args:
        db: The store: an SQLite file or a PostgreSQL URL.
        device: The id or name of the one device whose runs to list.
        kind: The one kind to list: "mirror", "collector", "irradiance" or "monitor".
        last: How many of the newest runs to list. By default, all.

    Returns:
        `runs` in order of number. A reflectance is the instrument's own result within 12.5 mrad,
        over its head's band. The newest 50 collector and irradiance runs are analysed for theirs.
    """
    if kind is not None and kind not in RUN_KINDS:
        raise InputError(f"a run's kind is one of {', '.join(RUN_KINDS)}, not {kind!r}")
    number = next((number for number, name in KIND_NAMES.items() if name == kind), None)
    with open_store(db, create=False) as store:
        devices = [store.device(device)] if device else store.devices()
        found = store.runs(device=devices[0].id if device else None, kind=number, last=last)
        reflectances = stored_reflectances(store, found[0].id) if found else {}
        aside, records, name = store.set_aside(), store.count(), store.name
    analysed = [run.id for run in found if run.kind in ("collector", "irradiance")][-_ANALYSED:]
    runs = []
    for run in (ListedRun(**vars(each)) for each in found):
        if figures := reflectances.get(run.id):
            run = replace(run, quantity="reflectance", value=figures.value, value_u=figures.value_u)
        runs.append(_analysed(run, db) if run.id in analysed else run)
    notes = []
    if aside:
        notes.append(
            f"{len(aside)} set aside, in the table set_aside; the latest came from "
            f"{aside[-1].source}: {aside[-1].reason}"
        )
    return RunList(
        inputs=(name,),
        notes=tuple(notes),
        runs=runs,
        devices=devices,
        records=records,
        set_aside=len(aside),
        listed=last or _LISTED,
    )


def _analysed(run: ListedRun, db: str) -> ListedRun:
    """A collector or irradiance run with its value. Its own command says why one has none."""
    from heliospec.analysis.collector.iam import iam
    from heliospec.sources.spectra import load_spectrum

    try:
        if run.kind == "collector":
            fit = iam(f"run:{run.id}", db=db).fit
            return replace(run, quantity="b0", value=fit.b0, value_u=fit.b0_u)
        light = load_spectrum(run.id, db=db)
    except HeliospecError:
        return run
    if light.quantity != "irradiance" or light.values_u is None:
        return run
    value, value_u = np.trapezoid([light.values, light.values_u], light.wavelength_nm).tolist()
    return replace(run, quantity=_IRRADIANCE, value=value, value_u=value_u)
