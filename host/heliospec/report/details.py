"""What no data file tells: who measured which sample, with what (guideline, section 9.1)."""

import tomllib
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

from heliospec.errors import InputError

FORMAT = 1
MAX_BYTES = 100_000

# Each detail's key, its label in a report, and what to state. The guideline asks for every one
# outside the section "report".
SECTIONS = {
    "report": {
        "customer": ("Customer", "for whom the report is"),
        "laboratory": ("Laboratory", "who measured"),
        "operator": ("Operator", "the person who measured"),
        "number": ("Report number", "your own reference"),
        "date": ("Measured", "when"),
    },
    "sample": {
        "name": ("Sample", "its name or code"),
        "material": ("Material type", "such as second-surface silvered glass"),
        "thickness": ("Thickness", "with its unit"),
        "surface": ("Surface quality", "clean, scratched and so on"),
        "edge_protection": ("Edge protection", "how the edges are sealed"),
        "curvature": ("Curvature", "flat, or the radius"),
        "observations": ("Other observations", "anything else seen on the sample"),
    },
    "instrument": {
        "type": ("Instrument", "make and type of each instrument"),
        "characteristics": ("Instrument characteristics", "sphere, detectors, slit, divergence"),
        "spot_size": ("Spot size", "with its unit"),
        "positions": ("Positions measured", "where on the sample the spots lie"),
    },
    "reference": {
        "type": ("Reference mirror", "its type, or none for an absolute method"),
        "calibration": ("Reference's calibration", "by whom, when, and until when"),
        "uncertainty": ("Reference's uncertainty", "from its certificate, with k"),
    },
}
LABELS = {
    f"{section}.{key}": label
    for section, entries in SECTIONS.items()
    for key, (label, _) in entries.items()
}


def read_details(path: str | Path | None = None, settings: Iterable[str] = ()) -> dict[str, str]:
    """The details in a TOML file, overridden by `settings` such as "sample.thickness=4 mm"."""
    details = _read_file(path) if path else {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"{setting!r}: give a detail as KEY=TEXT, such as sample.name=M1")
        details |= checked({key.strip(): text})
    return details


def checked(details: Mapping[str, object], place: str = "") -> dict[str, str]:
    """The details that are stated, as text. An unknown key is refused, lest it be lost."""
    for key, value in details.items():
        if key not in LABELS:
            section = key.partition(".")[0]
            known = [name for name in LABELS if name.startswith(f"{section}.")] or LABELS
            raise InputError(f"{place}{key!r} is not a detail; choose from {', '.join(known)}")
        if not isinstance(value, str | int | float | date):
            raise InputError(f"{place}{key} must be text in quotes")
    return {key: text for key, value in details.items() if (text := str(value).strip())}


def template() -> str:
    """A details file to fill in."""
    lines = ["# What is left empty is reported as not stated.", f"format = {FORMAT}"]
    for section, entries in SECTIONS.items():
        lines += ["", f"[{section}]"]
        lines += [f'{key} = ""'.ljust(22) + f"# {hint}" for key, (_, hint) in entries.items()]
    return "\n".join(lines) + "\n"


def _read_file(path: str | Path) -> dict[str, str]:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"{path}: a details file holds at most {MAX_BYTES:,} bytes")
        document = tomllib.loads(data.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not UTF-8; save it as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not TOML: {error}") from error
    if (version := document.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path}: format {version} is unknown; this version reads {FORMAT}")
    flat: dict[str, object] = {}
    for section, entries in document.items():
        if isinstance(entries, dict):
            flat |= {f"{section}.{key}": value for key, value in entries.items()}
        else:
            flat[section] = entries
    return checked(flat, f"{path}: ")
