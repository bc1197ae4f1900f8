"""Simulated customers who pay every demand on its due day, and the bank that honours their debits."""

from datetime import date
from decimal import Decimal

from pydantic import Field

from lieferwerk.simulation.settings import Simulation
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_commands import RefundAccountNamed
from lieferwerk_shared.messages.accounts import AccountChanged, DebitOrdered
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.payments import BankEntryBooked, PaymentReceived
from lieferwerk_shared.runtime import Documents, Service, State, Transaction, new_tables

REFUND_IBAN = "DE02120300000000202051"
"""A test number that banks publish."""


class Purse(State):
    demands: list[tuple[date, Decimal]] = Field(default_factory=list)
    credit: Decimal = ZERO
    debits: list[DebitOrdered] = Field(default_factory=list)
    has_named_an_account: bool = False


class Purses(State):
    by_id: dict[str, Purse] = Field(default_factory=dict)


class PayDay(Timer, type="payer.pay-day"):
    contract_id: str


TABLES = new_tables()
PURSES = Documents("purses", Purses, TABLES)
service = Service("payers", TABLES, simulated=True, keeps_contracts=False)


@service.on
def watch(tx: Transaction, news: AccountChanged | DebitOrdered) -> None:
    if news.contract_id not in tx.config.section(Simulation).payers:
        return
    purse = tx.edit(PURSES).by_id.setdefault(news.contract_id, Purse())
    if isinstance(news, DebitOrdered):
        purse.debits.append(news)
    else:
        purse.credit = news.credit
        payable = ((item.due, item.open - item.disputed - item.deferred) for item in news.items)
        purse.demands = [(due, amount) for due, amount in payable if due and amount]
        purse.demands += [(deferral.next_due, deferral.next_amount) for deferral in news.deferrals]
        if news.balance < 0 and not purse.has_named_an_account:
            purse.has_named_an_account = True
            tx.publish(RefundAccountNamed(contract_id=news.contract_id, iban=REFUND_IBAN))
    _wait(tx, news.contract_id, purse)


@service.on
def pay(tx: Transaction, day: PayDay) -> None:
    """A timer fires only when the account has answered all earlier payments, so none is made twice."""
    purse = tx.edit(PURSES).by_id[day.contract_id]
    due = sum((amount for due_on, amount in purse.demands if due_on <= tx.today), ZERO)
    debited = sum((debit.amount for debit in purse.debits if debit.due <= tx.today), ZERO)
    if (amount := due - debited - purse.credit) > 0:
        tx.publish(PaymentReceived(contract_id=day.contract_id, amount=amount))
    for debit in purse.debits:
        if debit.collected_on <= tx.today:
            entry = BankEntryBooked(
                amount=debit.amount,
                currency="EUR",
                booked_on=tx.today,
                mandate_id=debit.mandate_id,
                end_to_end_id=debit.end_to_end_id,
            )
            tx.publish(entry)
    purse.demands = [demand for demand in purse.demands if demand[0] > tx.today]
    purse.debits = [debit for debit in purse.debits if debit.collected_on > tx.today]
    _wait(tx, day.contract_id, purse)


def _wait(tx: Transaction, contract_id: str, purse: Purse) -> None:
    if days := [due for due, _ in purse.demands] + [debit.collected_on for debit in purse.debits]:
        tx.schedule(PayDay(contract_id=contract_id), min(days), name=contract_id)
