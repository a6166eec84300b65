"""Devices, records, runs, readings and what was set aside."""

from typing import Any

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    LargeBinary,
    Text,
    UniqueConstraint,
)

revision = "0001"
down_revision = None


def _key(**types: Any) -> list[Column[Any]]:
    return [Column(name, type_, primary_key=True) for name, type_ in types.items()]


def _required(**types: Any) -> list[Column[Any]]:
    return [Column(name, type_, nullable=False) for name, type_ in types.items()]


def _optional(**types: Any) -> list[Column[Any]]:
    return [Column(name, type_) for name, type_ in types.items()]


def upgrade() -> None:
    op.create_table(
        "devices",
        *_key(device=Text),
        *_optional(name=Text),
        Column("records", BigInteger, nullable=False, server_default="0"),
        *_optional(last_record=BigInteger, last_heard=BigInteger, online=Boolean, status=Text),
    )
    op.create_table(
        "records",
        *_key(device=Text, log=BigInteger, sequence=BigInteger),
        *_required(run=BigInteger, kind=Integer, time=BigInteger, flags=Integer),
        *_required(calibration=BigInteger, data=LargeBinary),
    )
    op.create_index("records_by_run", "records", ["device", "log", "run", "sequence"])
    op.create_index("records_by_kind", "records", ["device", "kind", "time"])
    op.create_table(
        "runs",
        *_key(id=Integer),
        *_required(device=Text, log=BigInteger, run=BigInteger, kind=Integer, name=Text),
        *_required(start=BigInteger, records=Integer, flagged=Integer),
        UniqueConstraint("device", "log", "run", name="runs_identity"),
    )
    op.create_table(
        "readings",
        *_key(device=Text, time=BigInteger, log=BigInteger, sequence=BigInteger),
        *_required(kind=Integer, mirror=Text, flags=Integer, calibration=BigInteger),
        *_optional(incidence_deg=Double, acceptance_mrad=Double),
        *_optional(reflectance=Double, reflectance_u=Double, cleanliness=Double),
        *_optional(band_lo_nm=Double, band_hi_nm=Double, coverage=Double),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "set_aside",
        *_key(id=Integer),
        *_required(digest=Text, time=BigInteger, source=Text, reason=Text),
        *_required(conflict=Boolean, data=LargeBinary),
        UniqueConstraint("digest", name="set_aside_digest"),
    )
