"""The JSON API and the CSV downloads."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from flask import Blueprint, Response, abort

from heliospec.analysis.soiling.station_spectra import mirror_spectra
from heliospec.presentation.tables import stream_csv
from heliospec.results import Column, Table, json_ready
from heliospec.store.monitoring import Contact, station_history
from heliospec.web import query

FORMAT = 1

api = Blueprint("api", __name__, url_prefix="/api/v1")

_READING_HEADINGS = (
    "Mirror", "Time", "Incidence (deg)", "Reflectance", "u", "Half angle (mrad)",
    "From (nm)", "To (nm)", "Coverage", "Left out", "Board", "Record",
)  # fmt: skip
_WASH_FIGURES = {
    "Cleanliness": "estimated_cleanliness",
    "u": "estimated_cleanliness_u",
    "Wash at": "wash_trigger",
    "Lost a day": "loss_per_day",
}


@api.get("/stations")
def stations() -> Any:
    """A page of the fleet."""
    overview = query.current_fleet().overview(query.requested_page())
    return _json(vars(overview) | {"stations": [s.to_dict() for s in overview.stations]})


@api.get("/alerts")
def alerts() -> Any:
    """Every alert of every station."""
    overview = query.current_fleet().overview(page_size=None)
    found = [
        {"device": station.device, "station": station.name, "key": alert.key, **vars(alert)}
        for station in overview.stations
        for alert in station.alerts
    ]
    return _json({"alerts": found, "pending": overview.pending})


@api.get("/wash-list.csv")
def wash_list_csv() -> Response:
    """Every mirror, in the order in which to wash them. Figures that don't hold are left empty."""
    rows = (
        (station.name, m["name"], m["status"], day.isoformat() if day else None, m["age_days"],
         *(m.get(key) if m["valid"] else None for key in _WASH_FIGURES.values()))
        for station, m, day, _ in query.current_fleet().snapshot().washes.washes
    )  # fmt: skip
    headings = "Station", "Mirror", "Status", "Wash on", "Age (days)", *_WASH_FIGURES
    return _csv(Table("Wash list", list(map(Column, headings)), rows), "wash-list")


@api.get("/stations/<device>")
def station(device: str) -> Any:
    """What `heliospec soiling --json` prints."""
    result = query.requested_analysis(device).result
    common = {"notes": result.notes, "warnings": result.warnings, "columns": result.columns}
    return _json(common | result.to_dict())


@api.get("/stations/<device>/spectra")
def spectra(device: str) -> Any:
    """Each mirror's baseline and latest spectra."""
    _, result, history = query.requested_analysis(device)
    found = [
        {
            "mirror": mirror.name,
            "role": item.role,
            "time": item.time,
            "incidence_deg": item.spectrum.incidence_deg,
            "acceptance_mrad": item.spectrum.acceptance_mrad,
            "wavelength_nm": item.spectrum.wavelength_nm,
            "values": item.spectrum.values,
            "values_u": item.spectrum.values_u,
        }
        for mirror in result.mirrors
        if history
        for item in mirror_spectra(query.current_fleet().store, history, mirror.name)
    ]
    return _json({"spectra": found})


@api.get("/stations/<device>/daily.csv")
def daily_csv(device: str) -> Response:
    """Daily cleanliness."""
    summary, result, _ = query.requested_analysis(device)
    return _csv(result.daily_table(), f"{summary.device}-daily")


@api.get("/stations/<device>/readings.csv")
def readings_csv(device: str) -> Response:
    """Every reading as it was measured, at its true time, with those that are left out."""
    if not isinstance(contact := query.find_station(device), Contact):
        abort(404, "An imported log's readings are in its own file.")
    days = query.requested_days()
    history = station_history(query.current_fleet().store, contact, days)
    since = history.window_start(days)
    rows: Iterable[Any] = (
        (r.mirror, datetime.fromtimestamp(r.time, UTC), r.incidence_deg, r.reflectance,
         r.reflectance_u, r.acceptance_mrad, r.band_lo_nm, r.band_hi_nm, r.coverage, r.left_out,
         r.device, r.sequence)
        for r in history.readings
        if r.time >= since
    )  # fmt: skip
    table = Table("Readings", list(map(Column, _READING_HEADINGS)), rows)
    return _csv(table, f"{contact.device}-readings")


def _csv(table: Table, stem: str) -> Response:
    response = Response(stream_csv([table]), mimetype="text/csv")
    response.headers.set("Content-Disposition", "attachment", filename=f"{stem}.csv")
    return response


def _json(keys: dict[str, Any]) -> Any:
    return json_ready({"format": FORMAT, **keys})
