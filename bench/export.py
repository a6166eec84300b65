"""Export of ten times the records: at most 12 times the time, in constant memory.

Each export is a simulated station's whole history, through the store.
"""

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench.rows import Row, time_ratio
from heliospec.export.data import export_data
from heliospec.store.database import open_store
from heliospec_core import record

USUAL_RECORDS = 1_500  # A month of daylight, every 15 minutes.
MAX_MEMORY_RATIO = 1.25
DEVICE = "e6614103e7452d2f"


def fill(db: Path, count: int) -> str:
    """Make a store with this many monitor records."""

    def encoded(sequence: int) -> bytes:
        fields = {
            "name": f"mirror {sequence % 3}",
            "incidence_mdeg": sequence * 37 % 60_000,
            "band_nm": [340, 850],
            "coverage": 40_500,
            "acceptance_urad": [7500, 12_500, 23_000],
            "reflectance": [base - sequence % 2000 for base in (59_000, 60_000, 61_000)],
            "reflectance_u": [70, 65, 60],
            "cleanliness": 65_536 - sequence % 2000,
        }
        header = {"sequence": sequence, "run": sequence, "time": 1_800_000_000 + 900 * sequence}
        return record.encode(record.Record(record.MONITOR, fields, device=DEVICE, **header))

    with open_store(db) as store:
        store.add(map(encoded, range(1, count + 1)))
    return str(db)


def peak_megabytes(db: str, path: Path) -> float:
    """The most that Python holds at once."""
    tracemalloc.start()
    export_data(DEVICE, path, db=db)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        stores = [fill(Path(folder, f"{n}.db"), n) for n in (10 * USUAL_RECORDS, USUAL_RECORDS)]
        for kind in ("csv", "xlsx"):
            path = Path(folder, f"export.{kind}")
            tenfold, usual = (partial(export_data, DEVICE, path, db=db) for db in stores)
            ratio = time_ratio(tenfold, usual, repeats=3)
            memory = peak_megabytes(stores[0], path) / peak_megabytes(stores[1], path)
            yield Row(
                f"Export to {kind}, ten times the records",
                "times the time",
                ratio,
                at_most=12,
                remark=f"{memory:.2f} times the memory",
                holds=memory <= MAX_MEMORY_RATIO,
            )
