"""Prepayment and deposits (§§ 14 and 15 StromGVV, and the terms)."""

from datetime import date
from decimal import Decimal

from lieferwerk.accounts import interest
from lieferwerk.accounts.account import Account, Claim, Conduct, Deposit
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk_shared.domain.days import Span
from lieferwerk_shared.domain.money import WHOLE, ZERO, rounded
from lieferwerk_shared.domain.terms import PrepaymentGround
from lieferwerk_shared.messages.accounts import PRINCIPAL

MATERIAL_DEFAULT = Decimal(100)
USUAL_DEPOSIT_MONTHS = 2
USUAL_PROBATION = Span(months=12)
LATE_PAYMENTS_KEPT = 12

GROUND_TEXTS: dict[PrepaymentGround, str] = {
    "late-payments": "Zahlungen sind wiederholt verspätet oder unvollständig eingegangen.",
    "reminders": "Zahlungen mussten wiederholt angemahnt werden.",
    "earlier-arrears": "Aus einem früheren Liefervertrag bestehen Rückstände.",
    "disconnection": "Die Versorgung musste wegen Nichtzahlung unterbrochen werden.",
    "material-default": "Eine Zahlung in nicht unwesentlicher Höhe ist überfällig.",
    "reasonable-grounds": "Es besteht Grund zu der Annahme, dass Zahlungen ausbleiben oder sich verspäten.",
}


def conduct(account: Account) -> Conduct:
    account.conduct = account.conduct or Conduct()
    return account.conduct


def note_late_payment(books: Books, claim: Claim) -> None:
    record = conduct(books.account)
    record.punctual_since = books.today
    if claim.due and claim.due not in record.late_payments:
        record.late_payments = sorted([*record.late_payments, claim.due])[-LATE_PAYMENTS_KEPT:]


def grounds(books: Books) -> list[PrepaymentGround]:
    """Return the grounds for prepayment that the terms name and the books show."""
    rules, record = books.terms.security, books.account.conduct or Conduct()
    overdue = [
        c for c in books.account.claims if c.kind in PRINCIPAL and c.payable and c.is_overdue(books.today)
    ]
    missed = {*record.late_payments, *(claim.due for claim in overdue if claim.due)}
    if rules.late_payments_within:
        missed = {due for due in missed if rules.late_payments_within.after(due) >= books.today}
    shown: dict[PrepaymentGround, bool] = {
        "late-payments": len(missed) >= rules.late_payments,
        "reminders": record.reminders >= rules.reminders,
        "earlier-arrears": record.owed_before,
        "disconnection": record.was_cut_off,
        "material-default": sum(claim.payable for claim in overdue) >= MATERIAL_DEFAULT,
    }
    return [ground for ground in rules.prepayment_grounds if shown.get(ground)]


def monthly_charge(account: Account) -> Decimal | None:
    """Return what a month is expected to cost (§ 14 Abs. 2 StromGVV)."""
    if account.plans and account.plans[-1].amount:
        return account.plans[-1].amount
    return (
        rounded(rounded(account.expected_annual_bill / 12, WHOLE)) if account.expected_annual_bill else None
    )


def probation(books: Books) -> Span:
    return books.terms.security.prepayment_ends_after or USUAL_PROBATION


def has_proved_punctual(books: Books) -> bool:
    since = conduct(books.account).punctual_since
    if since is None or any(claim.is_overdue(books.today) for claim in books.account.claims):
        return False
    return probation(books).after(since) < books.today


def demand_deposit(books: Books, amount: Decimal) -> Claim:
    account = books.account
    account.deposit = account.deposit or Deposit(demanded=ZERO, interest_until=books.today)
    account.deposit.demanded += amount
    claim = Claim(
        id=books.new_id("deposit"),
        kind="deposit",
        text="Sicherheitsleistung",
        open=amount,
        correlation_id=books.correlation_id,
    )
    books.raise_claim(claim, against=Ledger.DEPOSITS)
    return claim


def deposit_due(books: Books, *, arrives_on: date) -> date:
    days = books.terms.security.deposit_working_days
    return books.working_days.add(arrives_on, days) if days else books.due_after(arrives_on)


def drop_unpaid_deposit(books: Books) -> None:
    account = books.account
    for claim in account.claims:
        if claim.kind == "deposit" and account.deposit:
            lines = [(Ledger.DEPOSITS, Ledger.CUSTOMER, claim.open)]
            books.book("deposit", "Sicherheit nicht mehr verlangt", lines, document=claim.id)
            account.deposit.demanded -= claim.open
            claim.shrink_to(ZERO)
    if account.deposit and not account.deposit.demanded:
        account.deposit = None


def use_deposit(books: Books) -> Decimal:
    """Turn as much of the deposit into a credit as is overdue and undisputed (§ 15 Abs. 3 StromGVV)."""
    return _pay_out(books, min(books.account.deposit_held, secured(books)), "Sicherheit verwertet")


def secured(books: Books) -> Decimal:
    claims = books.account.claims
    return sum((c.payable for c in claims if c.kind != "deposit" and c.is_overdue(books.today)), ZERO)


def release_deposit(books: Books) -> tuple[Decimal, Decimal]:
    """Credit the deposit and its interest, and return both (§ 15 Abs. 4 StromGVV)."""
    drop_unpaid_deposit(books)
    held = _pay_out(books, books.account.deposit_held, "Sicherheit zurückgegeben")
    return held, interest.credit_deposit_interest(books)


def _pay_out(books: Books, amount: Decimal, text: str) -> Decimal:
    deposit = books.account.deposit
    if deposit and amount:
        credit = books.add_credit(books.new_id("deposit"), amount)
        books.book("deposit", text, [(Ledger.DEPOSITS, Ledger.CUSTOMER, amount)], document=credit.id)
        deposit.demanded -= amount
        if not deposit.demanded:
            books.account.deposit = None
    return amount
