"""The tables of `pricing`. Prices belong to no location, so all replicas read the same documents."""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from pydantic import Field
from sqlalchemy import Executable, func
from sqlmodel import Field as Column
from sqlmodel import SQLModel, col, select

from lieferwerk.pricing.changes import Change, Notice
from lieferwerk.pricing.prices import MeterSetup
from lieferwerk.pricing.spot import SpotBlock
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.runtime import Documents, State, new_tables
from lieferwerk_shared.runtime.database import Session

TABLES = new_tables()


class TariffHistory(State):
    changes: list[Change] = Field(default_factory=list)
    revision: int = 0
    """Counts up whenever `changes` does, or one is withdrawn."""
    falls: dict[date, Literal["open", "settled"]] = Field(default_factory=dict)
    """The falls in levies that a clerk has been told of."""


class Standing(State):
    """What `pricing` knows of a contract beyond its copy. Most contracts have none."""

    notices: list[Notice] = Field(default_factory=list)
    penalties: list[tuple[str, Period]] = Field(default_factory=list)
    meter: tuple[date, MeterSetup] | None = None
    """The meter at the end of the latest billed period, once it differs from the contract's first."""


class Location(State):
    contracts: dict[str, Standing] = Field(default_factory=dict)


HISTORIES = Documents("tariff_histories", TariffHistory, TABLES)
"""By tariff."""
SPOT_BLOCKS = Documents("spot_blocks", SpotBlock, TABLES)
LOCATIONS = Documents("locations", Location, TABLES)


class Row(SQLModel, registry=TABLES):
    pass


class TariffLocation(Row, table=True):
    """A location with a contract on a tariff, and the last revision of its history that it has seen."""

    __tablename__ = "tariff_locations"

    tariff: str = Column(primary_key=True)
    malo_id: str = Column(primary_key=True)
    revision: int


def locations_on(tariff: str, *, limit: int, after: str = "", behind: int | None = None) -> Executable:
    """Select the next MaLo-IDs on a tariff; with `behind`, only those that have not seen that revision."""
    query = select(TariffLocation.malo_id).where(
        TariffLocation.tariff == tariff, TariffLocation.malo_id > after
    )
    if behind is not None:
        query = query.where(TariffLocation.revision < behind)
    return query.order_by(col(TariffLocation.malo_id)).limit(limit)


def read_history(session: Session, tariff: str) -> TariffHistory:
    table = HISTORIES.table
    body = session.connection.scalar(select(table.c.body).where(table.c.key == tariff))
    return HISTORIES.parse(body) if body else TariffHistory()


def locations_behind(session: Session) -> Iterator[tuple[str, int]]:
    """Yield each tariff with locations that have not been held against all of its changes, and how many."""
    for tariff, body in session.connection.execute(HISTORIES.table.select()):
        behind = TariffLocation.tariff == tariff, TariffLocation.revision < HISTORIES.parse(body).revision
        if count := session.connection.scalar(
            select(func.count()).select_from(TariffLocation).where(*behind)
        ):
            yield tariff, count
