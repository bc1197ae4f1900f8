"""The tables of `invoicing`."""

from collections.abc import Sequence
from datetime import date

from pydantic import Field as ModelField
from sqlalchemy import BigInteger, Text
from sqlmodel import Field, SQLModel, col, select

from lieferwerk.invoicing.billing import Billing
from lieferwerk.invoicing.information import Reports
from lieferwerk.invoicing.settings import Invoicing
from lieferwerk_shared.domain.money import to_cents
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.runtime import Documents, State, Transaction, new_tables

TABLES = new_tables()
SERIES_KEY = "invoice-numbers"


class LocationBilling(State):
    by_contract: dict[str, Billing] = ModelField(default_factory=dict)


class LocationReports(State):
    by_contract: dict[str, Reports] = ModelField(default_factory=dict)


class Series(State):
    last: int = 0


class Row(SQLModel, registry=TABLES):
    pass


class Invoice(Row, table=True):
    """An invoice or a cancellation, as it was published. Rows are only ever added."""

    __tablename__ = "invoices"

    number: str = Field(primary_key=True, sa_type=Text)
    sequence: int = Field(sa_type=BigInteger, unique=True)
    contract_id: str = Field(sa_type=Text)
    first_day: date
    last_day: date
    gross_cents: int = Field(sa_type=BigInteger)
    cancels: str | None = Field(sa_type=Text)
    body: str = Field(sa_type=Text)


BILLING = Documents("billing", LocationBilling, TABLES)
REPORTS = Documents("reports", LocationReports, TABLES)
SERIES = Documents("series", Series, TABLES)


def next_number(tx: Transaction) -> tuple[int, str]:
    """Draw a number (§ 14 Abs. 4 Nr. 4 UStG). The lock lasts until the commit, so none is lost or doubled."""
    series, settings = tx.edit(SERIES, SERIES_KEY), tx.config.section(Invoicing)
    series.last = series.last + 1 if series.last else settings.first_number
    return series.last, f"{settings.number_prefix}{series.last:08}"


def keep(tx: Transaction, sequence: int, document: InvoiceIssued | InvoiceCancelled) -> None:
    invoice = document if isinstance(document, InvoiceIssued) else document.original
    tx.insert(
        Invoice,
        number=document.number,
        sequence=sequence,
        contract_id=document.contract_id,
        first_day=invoice.first_day,
        last_day=invoice.last_day,
        gross_cents=to_cents(document.gross),
        cancels=None if invoice is document else invoice.number,
        body=document.model_dump_json(),
    )


def issued(tx: Transaction, numbers: Sequence[str]) -> list[InvoiceIssued]:
    """Return those invoices, the oldest period first."""
    if not numbers:
        return []
    query = select(Invoice.body).where(col(Invoice.number).in_(numbers)).order_by(col(Invoice.first_day))
    return [InvoiceIssued.model_validate_json(body) for (body,) in tx.select(query)]
