"""The chart of accounts, and one customer's books while a message is worked on."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from lieferwerk.accounts.account import Account, Claim, Credit
from lieferwerk_shared.domain.calendars import TIME_TO_PAY, WorkingDays, customer_days
from lieferwerk_shared.domain.money import net_of
from lieferwerk_shared.domain.rates import Rates
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.contracts import Contract


class Ledger(StrEnum):
    CUSTOMER = "receivables"
    BANK = "bank"
    UNASSIGNED = "unassigned"
    REFUNDS_UNDER_WAY = "refunds-under-way"
    INSTALMENTS = "instalments"
    DEPOSITS = "deposits"
    VAT = "vat"
    INSTALMENT_VAT = "vat-on-instalments"
    ENERGY = "energy-revenue"
    SERVICES = "service-revenue"
    DAMAGES = "damages"
    INTEREST_EARNED = "interest-earned"
    INTEREST_PAID = "interest-paid"
    BANK_FEES = "bank-fees"
    ALLOWANCES = "allowances"
    BAD_DEBTS = "bad-debts"


Lines = list[tuple[Ledger, Ledger, Decimal]]
"""Debit, credit and amount. Each line balances by itself, so the books always do."""


class Entry(NamedTuple):
    kind: str
    text: str
    document: str | None
    lines: Lines

    @property
    def change(self) -> Decimal:
        """Return how much it raises what the customer owes."""
        return sum(
            (
                amount if debit is Ledger.CUSTOMER else -amount
                for debit, credit, amount in self.lines
                if Ledger.CUSTOMER in (debit, credit)
            ),
            Decimal(0),
        )


class Allocation(NamedTuple):
    """A credit settled so much of a claim. Kept so that a returned payment can reopen just that."""

    credit_id: str
    amount: Decimal
    claim: Claim
    agreement_id: str | None = None


@dataclass(slots=True)
class Books:
    account: Account
    contract: Contract
    terms: Terms
    rates: Rates
    today: date
    correlation_id: str
    entries: list[Entry] = field(default_factory=list)
    allocations: list[Allocation] = field(default_factory=list)
    changed: bool = False
    """Something that `account.changed` reports is different."""

    @property
    def working_days(self) -> WorkingDays:
        return customer_days(self.contract.customer.state)

    @property
    def vat_percent(self) -> Decimal:
        return self.rates.vat.on(self.today)

    def due_after(self, arrival: date) -> date:
        """Return the first day on which a demand can fall due (§ 40c Abs. 1 EnWG, § 193 BGB)."""
        return self.working_days.on_or_after(TIME_TO_PAY.after(arrival))

    def book(self, kind: str, text: str, lines: Lines, *, document: str | None = None) -> None:
        entry = Entry(kind, text, document, [line for line in lines if line[2]])
        if entry.lines:
            self.entries.append(entry)
            self.account.balance += entry.change
            self.changed = True

    def raise_claim(self, claim: Claim, *, against: Ledger) -> None:
        lines = with_vat(claim.open, percent=claim.vat_percent, against=against)
        self.book(claim.kind, claim.text, lines, document=claim.id)
        self.account.claims.append(claim)

    def add_credit(self, credit_id: str, amount: Decimal) -> Credit:
        """Note what an entry left in the customer's favour, other than by a payment."""
        self.account.credits.append(Credit(id=credit_id, amount=amount, since=self.today))
        return self.account.credits[-1]

    def new_id(self, prefix: str) -> str:
        self.account.lines += 1
        return f"{prefix}-{self.account.lines}"


def with_vat(gross: Decimal, *, percent: Decimal, against: Ledger) -> Lines:
    """Return the lines that charge the customer a gross sum, or credit a negative one."""
    net = net_of(gross, percent=percent)
    return [(Ledger.CUSTOMER, against, net), (Ledger.CUSTOMER, Ledger.VAT, gross - net)]
