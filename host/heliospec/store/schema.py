"""The store's tables. Times are Unix times, and a device is its 16 hexadecimal digits.

`records` holds each record's own bytes; `runs` and `readings` are derived from them. A change here
needs a migration in migrations/versions, and its number in `REVISION`.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

REVISION = "0001"
VERSION_TABLE = "heliospec_version"

metadata = MetaData()

devices = Table(
    "devices",
    metadata,
    Column("device", Text, primary_key=True),
    Column("name", Text),
    Column("records", BigInteger, nullable=False, server_default="0"),
    Column("last_record", BigInteger),  # By the device's clock.
    Column("last_heard", BigInteger),  # Over MQTT, by the host's clock.
    Column("online", Boolean),
    Column("status", Text),  # The latest MQTT status, as JSON.
)

records = Table(
    "records",
    metadata,
    Column("device", Text, primary_key=True),
    Column("log", BigInteger, primary_key=True),
    Column("sequence", BigInteger, primary_key=True),
    Column("run", BigInteger, nullable=False),
    Column("kind", Integer, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("flags", Integer, nullable=False),
    Column("calibration", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Index("records_by_run", "device", "log", "run", "sequence"),
    Index("records_by_kind", "device", "kind", "time"),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("device", Text, nullable=False),
    Column("log", BigInteger, nullable=False),
    Column("run", BigInteger, nullable=False),
    Column("kind", Integer, nullable=False),
    Column("name", Text, nullable=False),
    Column("start", BigInteger, nullable=False),
    Column("records", Integer, nullable=False),
    Column("flagged", Integer, nullable=False),
    UniqueConstraint("device", "log", "run", name="runs_identity"),
)

# A row for each mirror and monitor record, at the aperture nearest 12.5 mrad. A result that the
# record lacks is NULL. The key keeps a station's rows together and in order of time.
readings = Table(
    "readings",
    metadata,
    Column("device", Text, primary_key=True),
    Column("time", BigInteger, primary_key=True),
    Column("log", BigInteger, primary_key=True),
    Column("sequence", BigInteger, primary_key=True),
    Column("kind", Integer, nullable=False),
    Column("mirror", Text, nullable=False),
    Column("flags", Integer, nullable=False),
    Column("calibration", BigInteger, nullable=False),
    Column("incidence_deg", Double),
    Column("acceptance_mrad", Double),
    Column("reflectance", Double),
    Column("reflectance_u", Double),
    Column("cleanliness", Double),
    Column("band_lo_nm", Double),
    Column("band_hi_nm", Double),
    Column("coverage", Double),
    sqlite_with_rowid=False,
)

# What could not be stored: malformed messages, and records whose identity another already has.
set_aside = Table(
    "set_aside",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("source", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("conflict", Boolean, nullable=False),
    Column("data", LargeBinary, nullable=False),
    UniqueConstraint("digest", name="set_aside_digest"),
)
