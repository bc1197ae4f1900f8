"""The tables of `metering`: the journal of all that was submitted, and the values that count now."""

from datetime import date
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, LargeBinary, Text, select
from sqlmodel import Field, SQLModel, col

from lieferwerk.metering.curves import PackedDay
from lieferwerk.metering.location import Location, Point, by_day
from lieferwerk_shared.runtime import Documents, State, Transaction, new_tables
from lieferwerk_shared.runtime.state import table_of

TABLES = new_tables()
MOST_POINTS, KEPT_POINTS, MOST_ARCHIVED = 48, 24, 1500

Kind = Literal["registers", "curve", "quantity"]
Outcome = Literal["new", "accepted", "held", "rejected", "cancelled", "dismissed", "corrected"]


class MeteringRow(SQLModel, registry=TABLES):
    pass


class Submission(MeteringRow, table=True):
    """Every version of every value, with its sender and what became of it."""

    __tablename__ = "submissions"

    malo_id: str = Field(primary_key=True, sa_type=Text)
    entry: int = Field(primary_key=True)
    kind: str = Field(sa_type=Text)
    type: str = Field(sa_type=Text)
    source: str = Field(sa_type=Text)
    submission_id: str = Field(sa_type=Text)
    reference: str | None = Field(sa_type=Text)
    received_on: date
    version_s: int = Field(sa_type=BigInteger)
    """When the sender issued it, or else when it arrived."""
    data: str = Field(sa_type=Text)
    """The message's data as JSON; a curve's values are in `curve_days`."""
    outcome: str = Field(sa_type=Text)
    reason: str | None = Field(sa_type=Text)
    has_task: bool
    released: bool


class Record(NamedTuple):
    """A row of `submissions`."""

    malo_id: str
    entry: int
    kind: Kind
    type: str
    source: str
    submission_id: str
    reference: str | None
    received_on: date
    version_s: int
    data: str
    outcome: Outcome = "new"
    reason: str | None = None
    has_task: bool = False
    released: bool = False


class CurveDay(MeteringRow, table=True):
    """One version of one day of a load curve; see `PackedDay`."""

    __tablename__ = "curve_days"

    malo_id: str = Field(primary_key=True, sa_type=Text)
    day: date = Field(primary_key=True)
    entry: int = Field(primary_key=True)
    at_meter: bool
    """It was sent for the MeLo, so that transformer losses are not in it yet."""
    wh: bytes = Field(sa_type=LargeBinary)
    status: bytes = Field(sa_type=LargeBinary)


class Archive(State):
    """The older readings of a location that is read often, by `Installation.since`."""

    points: dict[date, list[Point]] = Field(default_factory=dict)


class Locations(Documents[Location]):
    def dump(self, document: Location) -> str:
        # Every reading rewrites the document, and most of its fields are usually empty.
        return document.model_dump_json(exclude_defaults=True)


LOCATIONS = Locations("locations", Location, TABLES)
ARCHIVES = Documents("archives", Archive, TABLES)


def records(tx: Transaction, *conditions: ColumnElement[bool]) -> list[Record]:
    """Return this location's journal entries in their order of arrival."""
    table = table_of(Submission)
    query = select(*(table.c[name] for name in Record._fields)).where(table.c.malo_id == tx.key, *conditions)
    return [Record._make(row) for row in tx.select(query.order_by(table.c.entry))]


def records_of(tx: Transaction, kind: Kind) -> list[Record]:
    return records(tx, col(Submission.kind) == kind)


def curve_days(tx: Transaction, first_day: date, end: date) -> list[tuple[PackedDay, bool]]:
    """Return the versions that count, the oldest first, each with its `at_meter`."""
    days, journal = table_of(CurveDay), table_of(Submission)
    query = (
        select(days.c.day, days.c.wh, days.c.status, days.c.at_meter)
        .join(journal, (journal.c.malo_id == days.c.malo_id) & (journal.c.entry == days.c.entry))
        .where(days.c.malo_id == tx.key, days.c.day >= first_day, days.c.day < end)
        .where(journal.c.outcome == "accepted")
        .order_by(journal.c.version_s, journal.c.entry)
    )
    return [(PackedDay(row.day, row.wh, row.status), row.at_meter) for row in tx.select(query)]


def recall(tx: Transaction, location: Location) -> None:
    """Bring the archived readings back into the location. `shelve` must follow."""
    if location.archived_until:
        archived = tx.view(ARCHIVES).points
        for meter in location.meters:
            meter.points = sorted([*archived.get(meter.since, ()), *meter.points], key=by_day)
        location.archived_until = None


def shelve(tx: Transaction, location: Location) -> None:
    """Keep the location's document small: all but a meter's first and latest readings go to the archive."""
    for meter in location.meters:
        if len(meter.points) > MOST_POINTS:
            archive = tx.edit(ARCHIVES)
            if location.archived_until is None:
                archive.points = {}
            older, kept = meter.points[1:-KEPT_POINTS], meter.points[-KEPT_POINTS:]
            archive.points[meter.since] = [*archive.points.get(meter.since, ()), *older][-MOST_ARCHIVED:]
            meter.points = [meter.points[0], *kept]
            location.archived_until = max(kept[0].day, location.archived_until or date.min)
