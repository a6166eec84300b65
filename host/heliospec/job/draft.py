"""Drafting a job file from a folder of exports."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from heliospec.errors import HeliospecError, InputError
from heliospec.formats.files import listing
from heliospec.job.job_file import FORMAT, MAX_SAMPLES
from heliospec.job.saved import RESULTS_FOLDER, SAVED_NAME
from heliospec.optics.spectrum import RATIOS
from heliospec.presentation.files import replacing
from heliospec.presentation.text import printable
from heliospec.report.details import SECTIONS
from heliospec.results import Column, Key, Progress, Result, Routine, Table, about, no_progress
from heliospec.sources.batch import expand
from heliospec.sources.spectra import as_ratio, load_spectra

MAX_FILES = 2000

_SAVED = f"{RESULTS_FOLDER}/*/*/{SAVED_NAME}"
_NOT_DATA = re.compile(r"(?i)\.(toml|json|html?|pdf|png|jpe?g|svg|docx?|md|zip|db(-wal|-shm)?)$")
_ENDINGS = re.compile(r"(?i)(\.(sample|probe)(\.raw)?)?\.\w+$")
_SPOT = re.compile(
    r"(?i)(?P<sample>.*?)(?:(?:^|[ _#.-]+)(?P<word>spot|pos|position|point|punto|punkt|p|s))?"
    r"[ _#.(-]*(?<!\d)\d{1,2}\)?"
)
_CORRECTIONS = {
    "reference": re.compile(r"(?i)(?<![a-z])(ref|reference|referenz|referencia)(?![a-z])"),
    "baseline": re.compile(r"(?i)baseline"),
    "zero": re.compile(r"(?i)(?<![a-z])(zero|dark)(?![a-z])"),
}
_LATER_TABLES = """
# A limit to pass or fail. Repeat the table for each limit.
# [[specification]]
# name = "Solar reflectance"
# band = "solar"
# incidence_deg = 8
# acceptance = "h"
# minimum = 0.93

# A ranking by annual optical yield, in a trough at this latitude.
# [ranking]
# latitude_deg = 37

# When the files have been replaced by new measurements, the report shows what has changed.
[compare]
with = "last"
"""


@dataclass(frozen=True, kw_only=True, eq=False)
class JobDraft(Result):
    """A job file that was drafted, and the spots that it gives each sample."""

    file: Path
    grouped: Mapping[str, Sequence[str]]

    rows_key = "samples"
    samples = Key[Sequence[dict[str, Any]]]()
    name = Key[str]()
    spots = Key[Sequence[str]]()

    @property
    def title(self) -> str:
        return "Samples in the draft"

    def to_dict(self) -> dict[str, Any]:
        samples = [{"name": name, "spots": spots} for name, spots in self.grouped.items()]
        return {"file": self.file, "samples": samples}

    def tables(self) -> Sequence[Table]:
        rows = [(name, len(spots), listing(spots, most=3)) for name, spots in self.grouped.items()]
        return [Table(self.title, [Column("Sample"), Column("Spots"), Column("Files")], rows)]

    def statements(self) -> Sequence[str]:
        return [f"Wrote {self.file}. Check its samples and state the conditions, then run it."]


class _Spot(NamedTuple):
    """A spectrum as a job names it, the subfolder or file that holds it, and its own name."""

    source: str
    holder: str
    name: str


def draft_job(folder: str | os.PathLike[str], *, progress: Progress = no_progress) -> JobDraft:
    """Write a job file for the spectra in a folder and its subfolders.

    Names such as A_1, A_2 and B_1 are taken as numbered spots of the samples A and B. Otherwise
    each subfolder, or each file, is a sample. No condition, reference or limit is guessed.

    Args:
        folder: The folder, which gets job.toml. If that exists, the draft is job-2.toml.
        progress: Called as the files are read.

    Returns:
        The `file`, and its `samples`, each with its `name` and `spots`.

    References:
        SolarPACES reflectance guideline 3.1 (2020), §9.1, for the details that it asks for.
    """
    root = Path(folder)
    if not root.is_dir():
        raise InputError(f"{root}: is not a folder")
    spots: list[_Spot] = []
    corrections: dict[str, str] = {}
    left_out, files = [], _files(root)
    for done, file in enumerate(files):
        progress("Reading the files", done, len(files))
        try:
            found = list(_spots(root, file))
        except HeliospecError as error:
            left_out.append((file, str(error).replace(str(root / file), file)))
            continue
        for spot in found:
            if role := next(
                (k for k, word in _CORRECTIONS.items() if word.search(spot.source)), None
            ):
                corrections.setdefault(role, spot.source)
                left_out.append((spot.source, f"{spot.source}: by its name, it is the {role}"))
            else:
                spots.append(spot)
    if not spots:
        raise InputError(f"{root}: holds no spectrum of a sample's reflectance that can be read")
    grouped, notes = _group(spots)
    if len(grouped) > MAX_SAMPLES:
        raise InputError(f"{root}: holds {len(grouped)} samples, and a job takes {MAX_SAMPLES}")
    if left_out:
        names = listing((name for name, _ in left_out), most=5)
        notes.append(about(names, "left out of the samples; the end of the draft says why"))
        notes += [Routine(reason) for _, reason in left_out]

    drafts = (root / f"job{f'-{number}' * (number > 1)}.toml" for number in count(1))
    path = next(each for each in drafts if not os.path.lexists(each))
    with replacing(path) as target:
        lines = _lines(grouped, corrections, [reason for _, reason in left_out])
        target.write("\n".join(lines).encode(errors="replace") + b"\n")
    return JobDraft(file=path, grouped=grouped, notes=tuple(notes))


def _files(root: Path) -> list[str]:
    """The files that may be exports, in natural order, relative to the folder."""
    files: list[str] = []
    for folder, inner, names in os.walk(root):
        earlier_results = RESULTS_FOLDER if any(Path(folder).glob(_SAVED)) else ""
        inner[:] = sorted(n for n in inner if not n.startswith(".") and n != earlier_results)
        with suppress(InputError):  # It holds no files.
            found = (Path(str(each)).relative_to(root).as_posix() for each in expand(folder))
            files += (name for name in found if not _NOT_DATA.search(name))
        if max(len(files), len(names)) > MAX_FILES:
            raise InputError(f"{root}: holds more than {MAX_FILES} files. Choose a smaller folder")
    return files


def _spots(root: Path, file: str) -> Iterator[_Spot]:
    spectra = load_spectra(str(root / file))
    ratios = [each for each in spectra if each.quantity in RATIOS] or spectra
    ratios = [as_ratio(each) for each in ratios if each.quantity == "reflectance"] or [
        as_ratio(each) for each in ratios
    ]
    subfolder, _, name = file.rpartition("/")
    stem = _ENDINGS.sub("", name)
    if len(ratios) == 1:
        yield _Spot(file + f"#{ratios[0].name}" * (len(spectra) > 1), subfolder, stem)
    else:
        holder = f"{subfolder}/{stem}".lstrip("/")
        yield from (_Spot(f"{file}#{each.name}", holder, each.name) for each in ratios)


def _group(spots: Sequence[_Spot]) -> tuple[dict[str, list[str]], list[str]]:
    """Each sample's spots, and a warning where their names leave that open."""
    holders: dict[str, list[_Spot]] = defaultdict(list)
    for spot in spots:
        holders[spot.holder].append(spot)
    samples: dict[str, list[str]] = {}
    notes = []
    for holder, held in holders.items():
        series: dict[str, list[_Spot]] = defaultdict(list)
        for spot in held:
            numbered = _SPOT.fullmatch(spot.name)
            series[numbered["sample"] if numbered else spot.name].append(spot)
        repeated = [name for name, members in series.items() if len(members) > 1]
        if holder and len(holders) > 1 and len(repeated) < 2:
            series = {"": held}
        elif not repeated:  # A number that no other file continues is part of the name.
            series = {each.name: [each] for each in held}
        elif len(repeated) == 1 and not _names_spots(series[repeated[0]]):
            alone = series.pop(repeated[0])
            series |= {each.name: [each] for each in alone}
            notes.append(
                f"{listing((each.name for each in alone), most=3)} are drafted as different "
                "samples. If they are spots of one, put them in one list"
            )
        for name, members in series.items():
            label = (
                " ".join(filter(None, (holder * (len(holders) > 1 or not name), name))) or "Sample"
            )
            unused = (label + f" ({n})" * (n > 1) for n in count(1))
            samples[next(n for n in unused if n not in samples)] = [each.source for each in members]
    return samples, notes


def _names_spots(spots: Sequence[_Spot]) -> bool:
    """Whether one series of names says that it counts spots: M1 and M2 may count mirrors."""
    found = [_SPOT.fullmatch(each.name) for each in spots]
    return all(each and (each["word"] or each["sample"][-1:].isdigit()) for each in found)


def _lines(
    samples: Mapping[str, Sequence[str]], corrections: Mapping[str, str], left_out: Sequence[str]
) -> Iterator[str]:
    yield "# Run this with: heliospec job FILE. Paths are relative to this file."
    yield "# A line that begins with # is not read. What is left empty is reported as not stated."
    yield f"format = {FORMAT}"
    for section in "report", "instrument", "reference":
        yield f"\n[{section}]"
        if section == "report":
            yield 'title = "Laboratory report"'
            yield 'logo = ""'.ljust(22) + "# a PNG, JPEG or SVG file"
        yield from (
            f'{key} = ""'.ljust(22) + f"# {hint}" for key, (_, hint) in SECTIONS[section].items()
        )
    yield "\n# How the spectra were measured. A sample may state any of these keys for itself."
    yield "[measurement]"
    yield "# incidence_deg = 8"
    yield '# acceptance = "h"    # "h" for hemispherical, or a half angle in mrad'
    yield '# silvered_glass = "new"    # or "aged"; for clean, uncoated silvered glass only'
    yield '# quantity = "reflectance"    # for a reflectance that its file labels %T'
    yield "# If the spectra are relative to a reference mirror, name its calibrated reflectance."
    for role, file in ({"reference": "reference.csv"} | dict(corrections)).items():
        yield f"# {role} = {_string(file)}"
    for name, spots in samples.items():
        yield f"\n[[sample]]\nname = {_string(name)}"
        yield "spots = [\n" + "".join(f"    {_string(spot)},\n" for spot in spots) + "]"
        yield 'material = ""\nthickness = ""'
    yield _LATER_TABLES.rstrip()
    if left_out:
        yield "\n# Left out:"
        yield from (f"# {printable(reason)}" for reason in left_out)


def _string(text: str) -> str:
    """Text as TOML writes it, which is as JSON does but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
