"""Encoded records for tests of the store and the link."""

from array import array

from heliospec_core import record as rec

DEVICE = "e6614103e7452d2f"
LOG = 0xF0000001  # Past a signed 32-bit column.


def encoded(sequence, kind=rec.MONITOR, *, fields=None, flags=0, counts=(5, 900, 40), **header):
    """A record with one short reading. Unless told otherwise it is a run of its own."""
    fields = {
        "name": "east",
        "incidence_mdeg": 15_250,
        "band_nm": [340, 850],
        "coverage": 40_960,
        "acceptance_urad": [7500, 12_500, 23_000],
        "reflectance": [57_344, 61_440, 63_488],
        "reflectance_u": [256, 128, 64],
        **(fields or {}),
    }
    readings = [rec.Reading(rec.SUN, rec.MEDIUM, 1000, 4, array("i", counts))]
    time = 1_800_000_000 + 900 * sequence
    header = {"device": DEVICE, "log": LOG, "run": sequence, "time": time, **header}
    return rec.encode(rec.Record(kind, fields, readings, flags, sequence=sequence, **header))
