"""The tables of `market`."""

from sqlalchemy import LargeBinary, Select, Text, select
from sqlmodel import Field, SQLModel, col

from lieferwerk.market import records
from lieferwerk_shared.runtime import Documents, new_tables

TABLES = new_tables()

FILES = Documents("files", records.File, TABLES)
INTERCHANGES = Documents("received_interchanges", records.KnownInterchange, TABLES)
CASES = Documents("received_cases", records.KnownCase, TABLES)
CONFIGURATIONS = Documents("configurations", records.Configuration, TABLES)
TRANSMISSIONS = Documents("transmissions", records.Transmission, TABLES)
SENT_INTERCHANGES = Documents("sent_interchanges", records.SentInterchange, TABLES)
LOCATIONS = Documents("locations", records.Location, TABLES)
OUTGOING = Documents("outgoing", records.Outgoing, TABLES)


class Row(SQLModel, registry=TABLES):
    pass


class FilePart(Row, table=True):
    """Kept only until its file is whole and in the archive."""

    __tablename__ = "file_parts"

    file: str = Field(primary_key=True, sa_type=Text)
    number: int = Field(primary_key=True)
    content: bytes = Field(sa_type=LargeBinary)


def content_of_part(file: str, number: int) -> Select[bytes]:
    return select(col(FilePart.content)).where(col(FilePart.file) == file, col(FilePart.number) == number)
