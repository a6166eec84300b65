"""Export of ten times the records: at most 12 times the time, in constant memory.

Each export is a simulated station's whole history, through the store. Run `python bench/export.py`.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from heliospec.export.data import export_data
from heliospec.store.database import open_store
from heliospec_core import record

USUAL_RECORDS = 1_500  # A month of daylight, every 15 minutes.
MAX_TIME_RATIO = 12.0
MAX_MEMORY_RATIO = 1.25
REPEATS = 3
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


def seconds(db: str, path: Path) -> float:
    """Processor time, which other work on the machine disturbs less than it does the clock."""
    start = time.process_time()
    export_data(DEVICE, path, db=db)
    return time.process_time() - start


def peak_megabytes(db: str, path: Path) -> float:
    """The most that Python holds at once."""
    tracemalloc.start()
    export_data(DEVICE, path, db=db)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    met = True
    with tempfile.TemporaryDirectory() as folder:
        stores = [fill(Path(folder, f"{n}.db"), n) for n in (USUAL_RECORDS, 10 * USUAL_RECORDS)]
        for kind in ("csv", "xlsx"):
            path = Path(folder, f"export.{kind}")
            rounds = [[seconds(db, path) for db in stores] for _ in range(REPEATS)]
            usual_s, tenfold_s = map(min, zip(*rounds, strict=True))
            usual_mb, tenfold_mb = (peak_megabytes(db, path) for db in stores)
            time_ratio, memory_ratio = tenfold_s / usual_s, tenfold_mb / usual_mb
            met &= time_ratio <= MAX_TIME_RATIO and memory_ratio <= MAX_MEMORY_RATIO
            print(
                f"Export to {kind}, {10 * USUAL_RECORDS:,} records against {USUAL_RECORDS:,}: "
                f"{time_ratio:.1f} times the time ({tenfold_s:.2f} s, {usual_s:.2f} s; target "
                f"{MAX_TIME_RATIO:g}), {memory_ratio:.2f} times the memory ({tenfold_mb:.2f} MB, "
                f"{usual_mb:.2f} MB)"
            )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
