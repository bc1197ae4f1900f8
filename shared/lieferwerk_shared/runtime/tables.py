"""The runtime's tables, which every service's database has. Times are milliseconds since 1970."""

from pydantic import Field
from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, Table, Text

from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime.state import Documents, State, new_tables

TABLES = new_tables()


def _serial() -> Column[int]:
    # SQLite counts up only in a column of exactly the type INTEGER.
    return Column("position", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


inbox = Table(
    "inbox",
    TABLES.metadata,
    Column("id", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("digest", LargeBinary, nullable=False),
    # Null for an id from outside, which is kept for good.
    Column("sent_ms", BigInteger),
    sqlite_with_rowid=False,
)

outbox = Table(
    "outbox",
    TABLES.metadata,
    _serial(),
    Column("topic", Text, nullable=False),
    Column("key", Text, nullable=False),
    Column("value", LargeBinary, nullable=False),
    Column("traceparent", Text),
    Column("written_ms", BigInteger, nullable=False),
    # Embedded consumers remember positions, so one must never be used twice.
    sqlite_autoincrement=True,
)

timers = Table(
    "timers",
    TABLES.metadata,
    Column("key", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("due_ms", BigInteger, nullable=False, index=True),
    Column("value", LargeBinary, nullable=False),
)

parked = Table(
    "parked",
    TABLES.metadata,
    Column("id", Text, primary_key=True),
    Column("key", Text, nullable=False, index=True),
    Column("awaits", Text, index=True),
    Column("topic", Text, nullable=False),
    Column("value", LargeBinary, nullable=False),
    Column("reason", Text, nullable=False),
    Column("parked_ms", BigInteger, nullable=False),
    Column("retry_ms", BigInteger, nullable=False, index=True),
    Column("reported", Boolean, nullable=False),
    Column("traceparent", Text),
)

dead_letters = Table(
    "dead_letters",
    TABLES.metadata,
    Column("id", Text, primary_key=True),
    Column("topic", Text, nullable=False),
    Column("key", Text),
    Column("message_id", Text),
    Column("value", LargeBinary, nullable=False),
    Column("reason", Text, nullable=False),
    Column("failed_ms", BigInteger, nullable=False),
    # open, retry or discard. The bytes stay whatever was decided.
    Column("status", Text, nullable=False, index=True),
)

aliases = Table(
    "aliases", TABLES.metadata, Column("name", Text, primary_key=True), Column("key", Text, nullable=False)
)

# One row for each key ever written, locked for the length of a transaction.
locks = Table("locks", TABLES.metadata, Column("key", Text, primary_key=True))

# How far an embedded consumer has read each outbox, and how far the inbox is pruned for each source.
marks = Table(
    "marks",
    TABLES.metadata,
    Column("name", Text, primary_key=True),
    Column("value", BigInteger, nullable=False),
)


class Contracts(State):
    """A service's copy of the contracts at one location, by contract id."""

    by_id: dict[str, Contract] = Field(default_factory=dict)


CONTRACT_COPIES = Documents("contract_copies", Contracts, TABLES)
