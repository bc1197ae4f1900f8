"""Payment agreements: overdue sums that fall due anew, in rates."""

from datetime import date
from decimal import Decimal

from lieferwerk.accounts.account import Account, Agreement
from lieferwerk.accounts.books import Books
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_requests import DeferralAgreed
from lieferwerk_shared.messages.accounts import PRINCIPAL, SIDE_CHARGES, Deferral


def begin(books: Books, agreed: DeferralAgreed) -> None:
    """Defer the oldest overdue principal, and with it the fees and interest.

    Those would otherwise take the first rates (§ 367 BGB), and a customer who keeps the agreement to the
    letter would seem to break it.
    """
    account, books.changed = books.account, True
    rates = tuple(sorted(agreed.rates, key=lambda rate: rate.due))
    if account.agreement and account.agreement.id == agreed.deferral_id:
        paid = sum(rate.amount for rate in rates) - unpaid(account)
        account.agreement.rates, account.agreement.paid = rates, max(paid, ZERO)
        return
    end(books)
    account.agreement = Agreement(id=agreed.deferral_id, rates=rates, interest_free=agreed.interest_free)
    left = sum((rate.amount for rate in rates), account.diverted)
    for claim in sorted(account.claims, key=lambda claim: claim.due or date.max):
        if claim.kind in PRINCIPAL and claim.is_overdue(books.today):
            claim.deferred = min(claim.payable, left)
            left -= claim.deferred
        elif claim.kind in SIDE_CHARGES:
            claim.deferred = claim.payable
    # What the rates exceed the arrears by was paid while the offer was under way.
    account.agreement.paid = max(left - _deferred_extras(account), ZERO)
    account.diverted = ZERO


def _deferred_extras(account: Account) -> Decimal:
    return sum((claim.deferred for claim in account.claims if claim.kind not in PRINCIPAL), ZERO)


def end(books: Books) -> None:
    books.account.agreement, books.changed = None, True
    for claim in books.account.claims:
        claim.deferred = ZERO


def close_if_paid(books: Books) -> None:
    if books.account.agreement and not unpaid(books.account):
        end(books)


def unpaid(account: Account, *, due_by: date = date.max) -> Decimal:
    """Return what is missing of the rates up to that day; never more than is still owed."""
    if account.agreement is None:
        return ZERO
    due = sum((rate.amount for rate in account.agreement.rates if rate.due <= due_by), ZERO)
    owed = sum((claim.deferred for claim in account.claims), ZERO)
    return max(min(due - account.agreement.paid, owed), ZERO)


def report(account: Account, *, yesterday: date) -> tuple[Deferral, ...]:
    if account.agreement is None:
        return ()
    next_due = next(rate.due for rate in account.agreement.rates if unpaid(account, due_by=rate.due))
    deferral = Deferral(
        deferral_id=account.agreement.id,
        outstanding=unpaid(account),
        overdue=unpaid(account, due_by=yesterday),
        next_due=next_due,
        next_amount=unpaid(account, due_by=next_due),
    )
    return (deferral,)
