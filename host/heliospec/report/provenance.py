"""The SHA-256 hashes that tie a report to the data behind it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Fingerprint:
    """An input, what was hashed, and the hash. An input that can't be read again has none."""

    name: str
    extent: str
    sha256: str | None = None


def fingerprints(inputs: Iterable[str], db: str | None = None) -> list[Fingerprint]:
    """A fingerprint for each distinct file or stored run."""
    return [_fingerprint(name, db) for name in dict.fromkeys(map(_without_selection, inputs))]


def _without_selection(name: str) -> str:
    """FILE for FILE#NAME. Either part may itself hold a #."""
    stem = name
    while "#" in stem and not Path(stem).is_file():
        stem = stem.rpartition("#")[0]
    return stem if Path(stem).is_file() or stem.startswith("run:") else name


def _fingerprint(name: str, db: str | None) -> Fingerprint:
    if Path(name).is_file():
        with open(name, "rb") as file:
            digest = hashlib.file_digest(file, "sha256")
            return Fingerprint(name, f"{file.tell():,} bytes", digest.hexdigest())
    return Fingerprint(name, "not a file")
