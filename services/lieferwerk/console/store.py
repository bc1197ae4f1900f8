"""The tables of `console`. A `body` is the JSON of what is shown; the other columns find and add up."""

from datetime import date

from pydantic import Field as ModelField
from sqlalchemy import BigInteger, Column, Index, Integer, LargeBinary, Text
from sqlmodel import Field, SQLModel

from lieferwerk.console.views import Complaint
from lieferwerk_shared.runtime import Documents, State, new_tables

TABLES = new_tables()


def _serial() -> Column[int]:
    # SQLite counts up only in a column of exactly the type INTEGER.
    return Column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


class AccountMark(State):
    version: int = -1
    receivables: list[str] = ModelField(default_factory=list)
    """The ids of its rows in `receivables`."""


class AccountMarks(State):
    by_contract: dict[str, AccountMark] = ModelField(default_factory=dict)


class TaskMark(State):
    """When a task last changed. It may be raised and closed under different keys, and so out of order."""

    changed_ms: int = 0
    under_key: str = ""


class Complaints(State):
    by_id: dict[str, Complaint] = ModelField(default_factory=dict)
    answer_letters: dict[str, str] = ModelField(default_factory=dict)
    """The complaint that each letter answers, until it has left."""


ACCOUNT_MARKS = Documents("account_marks", AccountMarks, TABLES)
TASK_MARKS = Documents("task_marks", TaskMark, TABLES)
COMPLAINTS = Documents("complaints", Complaints, TABLES)


class Row(SQLModel, registry=TABLES):
    pass


# The read model


class ContractRow(Row, table=True):
    __tablename__ = "contracts"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    malo_id: str = Field(sa_type=Text)
    customer: str = Field(sa_type=Text)
    site: str = Field(sa_type=Text)
    tariff: str = Field(sa_type=Text)
    status: str = Field(sa_type=Text)
    first_day: date
    last_day: date | None
    words: str = Field(sa_type=Text)
    """Each with a space before it."""


class SearchWord(Row, table=True):
    __tablename__ = "search_words"
    __table_args__ = ({"sqlite_with_rowid": False},)

    word: bytes = Field(primary_key=True, sa_type=LargeBinary)
    """Bytes, so that a prefix is a range under every collation."""
    contract_id: str = Field(primary_key=True, sa_type=Text)


class SwitchRow(Row, table=True):
    """Only those under way."""

    __tablename__ = "switches"

    id: str = Field(primary_key=True, sa_type=Text)
    direction: str = Field(sa_type=Text)
    day: date = Field(index=True)
    body: str = Field(sa_type=Text)


class InvoiceRow(Row, table=True):
    __tablename__ = "invoices"
    __table_args__ = (Index("invoices_to_add_up", "issued_on", "estimated", "wh", "gross_cents"),)

    number: str = Field(primary_key=True, sa_type=Text)
    contract_id: str = Field(index=True, sa_type=Text)
    issued_on: date
    estimated: bool
    wh: int = Field(sa_type=BigInteger)
    gross_cents: int = Field(sa_type=BigInteger)
    body: str = Field(sa_type=Text)


class LetterRow(Row, table=True):
    __tablename__ = "letters"

    letter_id: str = Field(primary_key=True, sa_type=Text)
    contract_id: str = Field(index=True, sa_type=Text)
    body: str = Field(sa_type=Text)


class AccountRow(Row, table=True):
    __tablename__ = "accounts"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    balance_cents: int = Field(sa_type=BigInteger)
    body: str = Field(sa_type=Text)


class MovementsRow(Row, table=True):
    """What one change of an account booked."""

    __tablename__ = "movements"

    contract_id: str = Field(primary_key=True, sa_type=Text)
    version: int = Field(primary_key=True)
    body: str = Field(sa_type=Text)


class Receivable(Row, table=True):
    """What a contract owes for one due day. A credit is negative."""

    __tablename__ = "receivables"

    id: str = Field(primary_key=True, sa_type=Text)
    due: date | None
    open_cents: int = Field(sa_type=BigInteger)


class DunningCase(Row, table=True):
    """Only those that are not clear."""

    __tablename__ = "dunning_cases"
    __table_args__ = (Index("dunning_cases_by_stage", "stage", "contract_id"),)

    contract_id: str = Field(primary_key=True, sa_type=Text)
    stage: str = Field(sa_type=Text)


class DecisionRow(Row, table=True):
    __tablename__ = "decisions"

    number: int = Field(sa_column=_serial())
    contract_id: str = Field(index=True, sa_type=Text)
    body: str = Field(sa_type=Text)


class EventRow(Row, table=True):
    """For the timeline, where no other table tells it."""

    __tablename__ = "events"

    malo_id: str = Field(primary_key=True, sa_type=Text)
    id: str = Field(primary_key=True, sa_type=Text)
    contract_id: str | None = Field(sa_type=Text)
    body: str = Field(sa_type=Text)


class TaskRow(Row, table=True):
    __tablename__ = "tasks"
    __table_args__ = (Index("tasks_by_area", "area", "place"),)

    task_id: str = Field(primary_key=True, sa_type=Text)
    place: str = Field(index=True, sa_type=Text)
    """Sorts the work list: by deadline, then by age."""
    area: str = Field(sa_type=Text)
    contract_id: str | None = Field(index=True, sa_type=Text)
    due: date | None = Field(index=True)
    raised_ms: int = Field(sa_type=BigInteger)
    body: str = Field(sa_type=Text)


class Refusal(Row, table=True):
    """Why a message became a dead letter, until that is retried."""

    __tablename__ = "refusals"

    dead_letter_id: str = Field(primary_key=True, sa_type=Text)
    message_id: str = Field(index=True, sa_type=Text)
    reason: str = Field(sa_type=Text)


# People


class User(Row, table=True):
    __tablename__ = "users"

    login: str = Field(primary_key=True, sa_type=Text)
    password_hash: str | None = Field(sa_type=Text)
    roles: str = Field(sa_type=Text)
    """With spaces between them."""


class Credential(Row, table=True):
    """A session, an API token or the demo's link. Only the hash of its secret is kept."""

    __tablename__ = "credentials"

    secret_hash: str = Field(primary_key=True, sa_type=Text)
    kind: str = Field(sa_type=Text)
    login: str = Field(index=True, sa_type=Text)
    name: str | None = Field(unique=True, sa_type=Text)
    roles: str | None = Field(sa_type=Text)
    """Narrows the user's roles."""
    expires_ms: int | None = Field(sa_type=BigInteger)


class Attempts(Row, table=True):
    __tablename__ = "login_attempts"

    counted_for: str = Field(primary_key=True, sa_type=Text)
    """The hash of a name or an address. People type passwords into the name's field."""
    attempts: int
    until_ms: int = Field(index=True, sa_type=BigInteger)


class JournalRow(Row, table=True):
    """Who did what. Never changed, and the memory of idempotency keys."""

    __tablename__ = "journal"

    number: int = Field(sa_column=_serial())
    at_ms: int = Field(sa_type=BigInteger)
    login: str = Field(sa_type=Text)
    token: str | None = Field(sa_type=Text)
    action: str = Field(sa_type=Text)
    contract_id: str | None = Field(index=True, sa_type=Text)
    task_id: str | None = Field(index=True, sa_type=Text)
    message_id: str | None = Field(unique=True, sa_type=Text)
    data: str = Field(sa_type=Text)
