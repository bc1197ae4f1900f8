"""A small service for testing the runtime: it adds up payments and answers each."""

from datetime import date, timedelta
from decimal import Decimal

from sqlalchemy import BigInteger, select
from sqlmodel import Field, SQLModel

from lieferwerk_shared.domain.money import ZERO, to_cents
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.payments import PaymentReceived, PaymentReturned
from lieferwerk_shared.messages.reading_results import ReadingAccepted
from lieferwerk_shared.messages.readings import ReadingSubmitted
from lieferwerk_shared.runtime import Documents, NotYet, Refused, Service, State, Transaction, new_tables

TABLES = new_tables()


class Tally(State):
    total: Decimal = ZERO
    payment_ids: tuple[str, ...] = ()


class PaymentRow(SQLModel, registry=TABLES):
    pass


class Payment(PaymentRow, table=True):
    reference: str = Field(primary_key=True)
    amount_cents: int = Field(sa_type=BigInteger)
    paid_on: date


class Reminder(Timer, type="tally.reminder"):
    about: str


TALLIES = Documents("tallies", Tally, TABLES)
# It borrows the name, and so the topics, of a real service.
service = Service("metering", TABLES)


def answer(tx, text):
    tx.publish(ReadingAccepted(submission_id=tx.message.id, malo_id=tx.key, reason=text))


@service.on
def add(tx: Transaction, payment: PaymentReceived) -> None:
    tally = tx.edit(TALLIES)
    tally.total += payment.amount
    tally.payment_ids += (tx.message.id,)
    tx.insert(
        Payment,
        reference=payment.reference or tx.message.id,
        amount_cents=to_cents(payment.amount),
        paid_on=tx.today,
    )
    answer(tx, f"total {tally.total}")
    match payment.reference:
        case "refuse":
            raise Refused("not wanted")
        case "bug":
            raise KeyError("Testhaushalt Geheim")
        case "remind" | "remind later":
            tx.schedule(Reminder(about=payment.reference), tx.today + timedelta(days=10))
        case "forget":
            tx.cancel(Reminder)
        case "count":
            answer(tx, f"rows before {len(tx.select(select(Payment)))}")


@service.on
def take_back(tx: Transaction, returned: PaymentReturned) -> None:
    tx.edit(TALLIES).total -= 1000
    if returned.payment_id not in tx.edit(TALLIES).payment_ids:
        raise NotYet("waiting for the payment")
    answer(tx, f"total {tx.edit(TALLIES).total}")


@service.on
def remind(tx: Transaction, reminder: Reminder) -> None:
    answer(tx, f"{reminder.about} on {tx.today}")


@service.on
def read(tx: Transaction, reading: ReadingSubmitted) -> None:
    if not tx.contracts():
        raise NotYet("waiting for a contract")
    answer(tx, f"read {reading.values['total']}")
