"""Instalments and prepayments: what falls on which month, and when it is booked."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from lieferwerk.accounts.account import Account, Claim, Plan
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk_shared.domain.calendars import TIME_TO_PAY
from lieferwerk_shared.domain.days import ONE_DAY, add_months, first_of_a_month
from lieferwerk_shared.domain.money import ZERO, net_of
from lieferwerk_shared.domain.rates import DatedTable
from lieferwerk_shared.messages.charges import VatShare

REVISABLE_MONTHS = 3


class Instalment(NamedTuple):
    kind: Literal["instalment", "prepayment"]
    amount: Decimal
    correlation_id: str


def adopt(books: Books, plan: Plan) -> None:
    """Let a plan replace those that would start with it or later. Months already booked are revised."""
    account = books.account
    account.plans = [*(old for old in account.plans if old.first_due < plan.first_due), plan]
    long_ago = add_months(books.today, -REVISABLE_MONTHS)
    while len(account.plans) > 1 and (account.plans[1].binding_from or date.max) <= long_ago:
        del account.plans[0]
    begin_at(books, plan.first_due)


def begin_at(books: Books, day: date) -> None:
    """Have the months from that day on looked at, again if need be, without passing over any."""
    month = first_of_a_month(on_or_after=day)
    books.account.next_month = min(books.account.next_month or month, month)


def announce(plan: Plan, *, arrives_on: date) -> None:
    """Bind the customer from the first month that is two weeks away (§ 40c Abs. 1 EnWG)."""
    earliest = max(plan.first_due, TIME_TO_PAY.after(arrives_on))
    plan.letter_id, plan.binding_from = None, first_of_a_month(on_or_after=earliest)


def falling_on(books: Books, month: date) -> Instalment | None:
    """Return a month's instalment. One announced too late can only lower what the old plan asked."""
    account = books.account
    started = [plan for plan in account.plans if plan.first_due <= month]
    binding = [plan for plan in started if plan.binding_from and plan.binding_from <= month]
    if not books.contract.supplies_on(month):
        return None
    prepayment = account.prepayment
    if prepayment and prepayment.binding_from and prepayment.binding_from <= month:
        follows_plan = binding and binding[-1].amount and binding[-1].first_due > prepayment.first_due
        amount = binding[-1].amount if follows_plan else prepayment.amount
        return Instalment("prepayment", amount, prepayment.correlation_id)
    if not binding or not (amount := min(binding[-1].amount, started[-1].amount)):
        return None
    return Instalment("instalment", amount, started[-1].correlation_id)


def next_due(books: Books) -> date | None:
    """Return the day on which the next month must be looked at, or None while that would be idle."""
    account, month = books.account, books.account.next_month
    if month is None or account.closed or month > (books.contract.last_day or date.max):
        return None
    started = [plan for plan in account.plans if plan.first_due <= month]
    if started and started[-1].letter_id and started[-1].amount:
        return None
    if account.prepayment and account.prepayment.letter_id and account.prepayment.first_due <= month:
        return None
    ahead = account.plans[max(len(started) - 1, 0) :]
    if not (account.prepayment or month in account.demanded or any(plan.amount for plan in ahead)):
        return None
    return books.working_days.on_or_after(month)


def book_due(books: Books) -> None:
    account = books.account
    while (month := account.next_month) and month <= books.today:
        due = next_due(books)
        if due is None or due > books.today:
            return
        if month > (account.billed_until or date.min):
            _demand(books, month, falling_on(books, month))
        account.next_month = add_months(month, 1)


def drop_unsupplied(books: Books) -> None:
    """Take back the unpaid instalments of months in which, as it turns out, nothing is supplied."""
    account = books.account
    for month in [month for month in account.demanded if not books.contract.supplies_on(month)]:
        _demand(books, month, None)
        begin_at(books, month)
        if books.contract.status == "void" and (paid := account.demanded.pop(month)):
            # No invoice will ever deduct it.
            lines = [(Ledger.INSTALMENTS, Ledger.CUSTOMER, paid)]
            books.book("credit", f"{title('instalment', month)} aufgehoben", lines)
            books.add_credit(books.new_id("credit"), paid)


def _demand(books: Books, month: date, instalment: Instalment | None) -> None:
    """Book the difference to what the month should cost. What has been paid stays for the invoice."""
    account = books.account
    claim = account.claim(claim_id(month))
    change = (instalment.amount if instalment else ZERO) - account.demanded.get(month, ZERO)
    if claim is None and instalment and change > 0:
        claim = new_claim(books, month, instalment)
        account.claims.append(claim)
    if claim and (change := max(change, -claim.open)):
        lines = [(Ledger.CUSTOMER, Ledger.INSTALMENTS, change)]
        books.book(claim.kind, claim.text, lines, document=claim.id)
        claim.shrink_to(claim.open + change)
        account.demanded[month] = account.demanded.get(month, ZERO) + change


def claim_id(month: date) -> str:
    return f"instalment-{month.year}-{month.month:02}"


def title(kind: str, month: date) -> str:
    return f"{'Vorauszahlung' if kind == 'prepayment' else 'Abschlag'} {month.month:02}/{month.year}"


def new_claim(books: Books, month: date, instalment: Instalment) -> Claim:
    return Claim(
        id=claim_id(month),
        kind=instalment.kind,
        text=title(instalment.kind, month),
        open=ZERO,
        correlation_id=instalment.correlation_id,
        due=books.working_days.on_or_after(month),
        month=month,
        vat_percent=books.rates.vat.on(month),
    )


def paid_by_month(account: Account) -> dict[date, Decimal]:
    paid = dict(account.demanded)
    for claim in account.claims:
        if claim.month:
            paid[claim.month] -= claim.open
    return paid


_net_of = lru_cache(maxsize=4096)(net_of)


def vat_shares(paid: Mapping[date, Decimal], *, vat: DatedTable) -> tuple[VatShare, ...]:
    """Split paid instalments into net and VAT, once for each rate (§ 14 Abs. 5 UStG)."""
    return tuple(VatShare(vat_rate=rate, net=net, vat=tax) for rate, net, tax in _split(paid, vat))


def _split(paid: Mapping[date, Decimal], vat: DatedTable) -> list[tuple[Decimal, Decimal, Decimal]]:
    gross: dict[Decimal, Decimal] = defaultdict(Decimal)
    for month, amount in paid.items():
        gross[vat.on(month)] += amount
    return [
        (rate, net := _net_of(total, percent=rate), total - net) for rate, total in gross.items() if total
    ]


def book_vat(books: Books) -> None:
    """Owe VAT on instalments from their receipt until an invoice settles them (§ 13 Abs. 1 Nr. 1a UStG)."""
    account = books.account
    owed = sum((tax for _, _, tax in _split(paid_by_month(account), books.rates.vat)), ZERO)
    lines = [(Ledger.INSTALMENTS, Ledger.INSTALMENT_VAT, owed - account.instalment_vat)]
    books.book("instalment-vat", "Umsatzsteuer auf erhaltene Abschläge", lines)
    account.instalment_vat = owed


def upcoming(books: Books, *, after: date) -> tuple[date, date] | None:
    """Return the first month not yet booked that falls due after that day, with its due day."""
    month = books.account.next_month
    if month is None or next_due(books) is None:
        return None
    month = max(month, (after + ONE_DAY).replace(day=1))
    if books.working_days.on_or_after(month) <= after:
        month = add_months(month, 1)
    return (month, books.working_days.on_or_after(month)) if books.contract.supplies_on(month) else None


def outlook(account: Account, *, first_day: date) -> list[tuple[date, Decimal]]:
    """Return each monthly amount that applies from that day on, with its first month."""
    first_month, prepayment = first_of_a_month(on_or_after=first_day), account.prepayment
    plans = account.plans
    if prepayment:
        later = [plan for plan in plans if plan.first_due > prepayment.first_due and plan.amount]
        plans = [*(plan for plan in plans if plan.first_due < prepayment.first_due), prepayment, *later]
    amounts = {max(plan.first_due, first_month): plan.amount for plan in plans}
    return [(month, amount) for month, amount in amounts.items() if amount]
