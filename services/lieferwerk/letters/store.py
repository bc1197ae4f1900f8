"""The tables of `letters`."""

from collections.abc import Iterator
from datetime import date

from pydantic import Field as StateField
from sqlalchemy import Text
from sqlmodel import Field, SQLModel

from lieferwerk_shared.runtime import Documents, State, new_tables
from lieferwerk_shared.runtime.database import Session

TABLES = new_tables()
REMEMBERED_LETTERS = 40


class Row(SQLModel, registry=TABLES):
    pass


class Written(Row, table=True):
    """Every letter that was written. Its key also stops a repeat that `Correspondence` has forgotten."""

    __tablename__ = "written"

    letter_id: str = Field(primary_key=True, sa_type=Text)
    contract_id: str = Field(sa_type=Text)
    kind: str = Field(sa_type=Text)
    written_on: date
    invoice_number: str | None = Field(sa_type=Text)


class Archived(Row, table=True):
    """Every document that has left, with the fingerprint that shows a later change."""

    __tablename__ = "archived"

    file: str = Field(primary_key=True, sa_type=Text)
    sha256: str = Field(sa_type=Text)


class Correspondence(State):
    """What is remembered of the letters to one location."""

    recent_ids: list[str] = StateField(default_factory=list)

    def is_new(self, letter_id: str) -> bool:
        """Say whether the letter is asked for for the first time, and remember it."""
        if letter_id in self.recent_ids:
            return False
        self.recent_ids = [*self.recent_ids[1 - REMEMBERED_LETTERS :], letter_id]
        return True


CORRESPONDENCE = Documents("correspondence", Correspondence, TABLES)


def invoice_numbers(session: Session) -> list[str]:
    rows = session.run("SELECT invoice_number FROM written WHERE invoice_number IS NOT NULL")
    return [number for (number,) in rows]


def fingerprints(session: Session) -> Iterator[tuple[str, str]]:
    """Yield each archived file and its SHA-256, reading a page of rows at a time."""
    sql, last = "SELECT file, sha256 FROM archived WHERE file > ? ORDER BY file LIMIT 1000", ""
    while rows := session.run(sql, [last]):
        yield from ((file, sha256) for file, sha256 in rows)
        last = rows[-1][0]
