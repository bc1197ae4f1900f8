"""The tables of `dunning`."""

from datetime import date

from pydantic import Field as ModelField
from sqlalchemy import Text
from sqlmodel import Field, SQLModel

from lieferwerk.dunning.case import Case
from lieferwerk_shared.runtime import Documents, State, new_tables

TABLES = new_tables()


class Watch(State):
    """All that is kept for a customer who pays on time."""

    account_version: int = 0
    review_on: date | None = None


class Location(State):
    """Both by contract id."""

    watches: dict[str, Watch] = ModelField(default_factory=dict)
    cases: dict[str, Case] = ModelField(default_factory=dict)
    orders_issued: int = 0
    decisions_taken: int = 0

    def active_cases(self) -> list[str]:
        return [contract_id for contract_id, case in self.cases.items() if not case.is_quiet]


LOCATIONS = Documents("locations", Location, TABLES)


class Row(SQLModel, registry=TABLES):
    pass


class Decision(Row, table=True):
    """Never changed: this is the file for the Schlichtungsstelle."""

    __tablename__ = "decisions"

    malo_id: str = Field(primary_key=True, sa_type=Text)
    number: int = Field(primary_key=True)
    contract_id: str = Field(index=True, sa_type=Text)
    decided_on: date
    stage: str = Field(sa_type=Text)
    action: str = Field(sa_type=Text)
    reason: str = Field(sa_type=Text)
    rule: str = Field(sa_type=Text)
    facts: str = Field(sa_type=Text)
    """A JSON object."""
