"""Whatever happens in whatever order, the balance is what was demanded less what was paid."""

import random
from datetime import timedelta
from decimal import Decimal

import pytest

from lieferwerk_shared.messages.account_requests import DeferralAgreed, DeferralEnded, FeeCharged
from lieferwerk_shared.messages.accounts import AccountChanged, RefundOrdered
from tests.accounts.office import MANDATE, day

WHY = {"explanation": "Grund"}


class History:
    def __init__(self, office, seed):
        self.random = random.Random(seed)
        contract = {"tariff": "traunstein-example", "mandate": MANDATE if seed % 2 else None}
        self.o = office(contract=contract, accounts={})
        self.payments, self.invoices = {}, []
        self.billed_until = day("2024-12-31")

    def amount(self):
        return Decimal(self.random.choice([8000, 16000, self.random.randint(1, 30000)])) / 100

    def wait(self):
        later = self.o.today + timedelta(days=self.random.randint(1, 40))
        self.random.choice([self.o.begin_day, self.o.begin_day, self.o.be_down_until])(later)

    def pay(self):
        amount = self.amount()
        named = self.random.choice([None, f"Abschlag {self.o.today:%m/%Y}", "Kaution"])
        self.payments[self.o.pay(amount, named)] = amount

    def take_back(self):
        if self.payments:
            payment_id = self.random.choice(list(self.payments))
            self.o.tell("payment.returned", payment_id=payment_id, bank_fee="3.00")
            del self.payments[payment_id]

    def bill(self):
        first_day, last_day = self.billed_until + timedelta(days=1), self.o.today - timedelta(days=1)
        if first_day <= last_day:
            invoice = self.o.draft(self.amount(), str(last_day), first_day=str(first_day))
            self.random.choice([self.pay, self.take_back, self.wait, self.remind])()
            self.invoices.append(self.o.issue(invoice))
            self.billed_until = last_day

    def correct(self):
        if self.invoices:
            index = self.random.randrange(len(self.invoices))
            self.invoices[index] = self.o.correct(self.invoices[index], self.amount())

    def remind(self):
        self.o.publish(FeeCharged(contract_id="V-1", kind="reminder", told_by=str(self.o.today)))
        self.o.post(str(self.o.today), "reminder")

    def dispute(self):
        if self.random.random() < 0.5:
            self.o.tell("claim.disputed", amount=self.amount(), reason="objection")
        else:
            self.o.tell("dispute.settled")

    def defer(self):
        statement = self.o.statement()
        for deferral in statement.deferrals:
            self.o.publish(DeferralEnded(contract_id="V-1", deferral_id=deferral.deferral_id))
        if statement.arrears:
            rates = [{"due": self.o.today + timedelta(days=30 * n), "amount": 50} for n in (1, 2, 3)]
            name = str(statement.version)
            self.o.publish(
                DeferralAgreed(contract_id="V-1", deferral_id=name, rates=rates, interest_free=False)
            )

    def secure(self):
        if self.o.ledger("deposits"):
            self.o.tell("deposit.released")
        else:
            self.o.tell("deposit.demanded", **WHY)


@pytest.mark.parametrize("seed", range(12))
def test_the_books_agree_after_any_history(office, seed):
    history = History(office, seed)
    o = history.o
    steps = (
        ["wait"] * 4 + ["pay"] * 3 + ["take_back", "bill", "correct", "remind", "dispute", "defer", "secure"]
    )
    for _ in range(60):
        getattr(history, history.random.choice(steps))()
    history.wait()
    history.invoices.append(o.invoice(100, str(o.today), first_day=str(history.billed_until), kind="final"))
    o.finish_day()

    demanded = sum(invoice.gross for invoice in history.invoices)
    extras = sum(sum(o.movements(kind)) for kind in ("fee", "interest", "deposit-interest"))
    refunded = sum(refund.amount for refund in o.published(RefundOrdered))
    assert o.balance() == demanded + extras + refunded - sum(history.payments.values())
    for change in o.published(AccountChanged):
        assert change.balance == sum(item.open for item in change.items) - change.credit
        assert 0 <= change.arrears <= change.overdue <= max(change.balance, 0)
        assert all(0 <= item.disputed + item.deferred <= item.open > 0 for item in change.items)
        assert len({item.claim_id for item in change.items}) == len(change.items)
