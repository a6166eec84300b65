"""A run's records, less those that are flagged."""

from collections import Counter
from collections.abc import Collection

from heliospec.errors import InputError
from heliospec.store.database import Store
from heliospec_core.record import KIND_NAMES, RAW_DROPPED, UNUSABLE, Record, flag_names


def usable_records(
    store: Store, run: int, kinds: Collection[int]
) -> tuple[list[Record], int, tuple[str, ...]]:
    """The records fit for results, the count of the others, and a note on why they are not."""
    records = list(store.run_records(int(run)))
    if records[0].kind not in kinds:
        wanted = " or ".join(KIND_NAMES[kind] for kind in kinds)
        raise InputError(
            f"run {run} is a {KIND_NAMES[records[0].kind]} run, and this takes: {wanted}"
        )
    usable = [record for record in records if not record.flags & (UNUSABLE | RAW_DROPPED)]
    causes = Counter(name for record in records for name in flag_names(record.flags))
    listed = ", ".join(f"{name} ({count})" for name, count in causes.items())
    if not usable:
        raise InputError(f"run {run} has no usable reading: {listed}")
    excluded = len(records) - len(usable)
    note = f"run {run}: {excluded} of {len(records)} readings are left out: {listed}"
    return usable, excluded, (note,) if excluded else ()
