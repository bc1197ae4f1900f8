"""What `lieferwerk audit` compares and checks."""

from collections.abc import Iterator
from itertools import pairwise

from sqlmodel import col, select

from lieferwerk.invoicing.billing import add_money
from lieferwerk.invoicing.service import service
from lieferwerk.invoicing.store import Invoice
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import from_cents, vat_on
from lieferwerk_shared.messages.invoices import InvoiceIssued
from lieferwerk_shared.runtime.database import Session


@service.audited("invoices")
def gross_by_number(session: Session) -> Iterator[tuple[str, str]]:
    for number, gross_cents in session.run("SELECT number, gross_cents FROM invoices"):
        yield number, str(from_cents(gross_cents))


@service.audited("invoice documents")
def numbers(session: Session) -> Iterator[tuple[str, str]]:
    return ((number, "1") for (number,) in session.run("SELECT number FROM invoices"))


@service.check
def numbers_have_no_gap(session: Session) -> Iterator[str]:
    rows = session.run("SELECT sequence, number FROM invoices ORDER BY sequence")
    for (before, number_before), (after, number_after) in pairwise(rows):
        if after != before + 1:
            yield f"numbers are missing between {number_before} and {number_after}"


@service.check
def every_day_is_billed_once(session: Session) -> Iterator[str]:
    cancelled = {
        number for (number,) in session.run("SELECT cancels FROM invoices WHERE cancels IS NOT NULL")
    }
    query = (
        select(Invoice.contract_id, Invoice.number, col(Invoice.first_day), col(Invoice.last_day))
        .where(col(Invoice.cancels).is_(None))
        .order_by(Invoice.contract_id, col(Invoice.first_day))
    )
    in_force = (row for row in session.connection.execute(query) if row.number not in cancelled)
    for before, after in pairwise(in_force):
        if before.contract_id == after.contract_id and after.first_day != before.last_day + ONE_DAY:
            yield f"invoice {after.number} does not start on the day after invoice {before.number}"


@service.check
def cancellations_undo_their_invoice(session: Session) -> Iterator[str]:
    sql = """SELECT i.number FROM invoices c JOIN invoices i ON i.number = c.cancels
             GROUP BY i.number, i.gross_cents HAVING count(*) > 1 OR sum(c.gross_cents) <> -i.gross_cents"""
    return (
        f"invoice {number} is not cancelled exactly once and to the cent" for (number,) in session.run(sql)
    )


@service.check
def invoices_add_up(session: Session) -> Iterator[str]:
    query = select(Invoice.gross_cents, Invoice.body).where(col(Invoice.cancels).is_(None))
    for gross_cents, body in session.connection.execute(query.execution_options(yield_per=500)):
        invoice = InvoiceIssued.model_validate_json(body)
        rates = {line.vat_rate for line in invoice.lines}
        nets = {
            rate: add_money(line.net for line in invoice.lines if line.vat_rate == rate) for rate in rates
        }
        net, vat = add_money(nets.values()), add_money(vat_on(n, percent=rate) for rate, n in nets.items())
        worked_out = net, vat, net + vat, net + vat, net + vat - invoice.instalments_paid
        if worked_out != (invoice.net, invoice.vat, invoice.gross, from_cents(gross_cents), invoice.balance):
            yield f"the sums of invoice {invoice.number} do not follow from its lines"
