"""Which claim a payment or a credit settles (§§ 366, 367 and 387 BGB)."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from lieferwerk.accounts import agreements, instalments, interest, references, security
from lieferwerk.accounts.account import Claim, Credit
from lieferwerk.accounts.books import Allocation, Books, Ledger
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.accounts import PRINCIPAL, SIDE_CHARGES

_PAID_AHEAD = timedelta(days=7)
"""How early a standing order for an instalment may arrive."""
_WITHIN_A_CLAIM = {"fee": 0, "interest": 1}
# Paying these brings the supply back, so a payment need not wait for their due day.
COSTS_OF_A_CUT = frozenset({"disconnection", "physical-disconnection", "reconnection"})


def rank(claim: Claim) -> tuple[date, int]:
    """Order by age, and within a claim costs, then interest, then principal (§ 367 Abs. 1 BGB)."""
    return claim.belongs_to or claim.due or date.max, _WITHIN_A_CLAIM.get(claim.kind, 2)


def receive(
    books: Books, *, payment_id: str, amount: Decimal, paid_on: date, reference: str, source: Ledger
) -> Credit:
    """Book a payment and give it to the claims that it names (§ 366 Abs. 1 BGB). `set_off` does the rest."""
    account = books.account
    books.book("payment", "Zahlung", [(source, Ledger.CUSTOMER, amount)], document=payment_id)
    payment = Credit(id=payment_id, amount=amount, since=paid_on, paid_in=True)
    account.credits.append(payment)
    if not reference:
        return payment
    named = references.named_claims(reference, claims=account.claims)
    days = {claim.due for claim in named if claim.due and claim.kind in PRINCIPAL}
    extras = [claim for claim in account.claims if claim.belongs_to in days and not claim.deferred]
    for claim in sorted([*extras, *named], key=rank):
        settle(books, payment, claim, claim.open)
    if account.next_month and references.names_month(reference, month=account.next_month):
        payment.kept_until = instalments.next_due(books)
    return payment


def set_off(books: Books) -> None:
    """Give unallocated money to what is due, the oldest first, skipping disputed and deferred sums.

    A payment waits for whatever falls due next, so paying one claim early never leaves another overdue.
    """
    account = books.account
    account.drop_settled()
    if account.credits and account.claims and not account.withdrawn:
        for credit in account.credits:
            if not credit.kept_until or credit.kept_until <= books.today:
                _spend(books, credit)
        if account.balance <= 0:
            _settle_everything(books)
        account.drop_settled()
    agreements.close_if_paid(books)
    account.refund_wanted &= account.balance < 0
    if account.diverted and not any(claim.is_overdue(books.today) for claim in account.claims):
        account.diverted = ZERO


def _settle_everything(books: Books) -> None:
    keep_payments = _instalment_needs_the_money(books)
    for credit in books.account.credits:
        if not (credit.paid_in and keep_payments):
            for claim in books.account.claims:
                settle(books, credit, claim, claim.open)


def _instalment_needs_the_money(books: Books) -> bool:
    """Say whether paying off what is not due yet would leave an imminent instalment short.

    A payment of exactly the balance is meant to clear the account.
    """
    account, due = books.account, instalments.next_due(books)
    if not account.balance or account.refund_wanted or not account.next_month:
        return False
    if due is None or account.next_month > books.today + _PAID_AHEAD:
        return False
    instalment = instalments.falling_on(books, account.next_month)
    return instalment is not None and account.balance + instalment.amount > 0


def _spend(books: Books, credit: Credit) -> None:
    claims = sorted(books.account.claims, key=rank)
    if credit.kept_until:
        claims.sort(key=lambda claim: claim.due != credit.kept_until)
        credit.kept_until = None
    for claim in claims:
        if claim.is_due(books.today) or claim.belongs_to or claim.fee in COSTS_OF_A_CUT or not credit.paid_in:
            _pay_rates(books, credit, due_by=min(rank(claim)[0], books.today))
            settle(books, credit, claim, claim.payable)
    _pay_rates(books, credit, due_by=books.today if credit.paid_in else date.max)


def _pay_rates(books: Books, credit: Credit, *, due_by: date) -> None:
    if books.account.agreement:
        for claim in sorted(books.account.claims, key=lambda c: (c.kind not in PRINCIPAL, rank(c))):
            owed = agreements.unpaid(books.account, due_by=due_by)
            settle(books, credit, claim, min(owed, claim.deferred), as_rate=True)


def settle(books: Books, credit: Credit, claim: Claim, most: Decimal, *, as_rate: bool = False) -> None:
    amount = min(credit.amount, most)
    if amount <= 0:
        return
    account = books.account
    deferred_before = claim.deferred
    interest.take_back(books, claim, amount=amount, paid_on=credit.since)
    if claim.kind in PRINCIPAL and claim.is_overdue(credit.since) and not as_rate:
        security.note_late_payment(books, claim)
    elif claim.kind not in PRINCIPAL and credit.paid_in:
        account.diverted += amount
    if claim.kind in SIDE_CHARGES:
        account.costs_paid += amount
    credit.amount -= amount
    if as_rate:
        claim.deferred -= amount
    claim.shrink_to(claim.open - amount)
    agreement = account.agreement if claim.deferred < deferred_before else None
    if agreement:
        agreement.paid += deferred_before - claim.deferred
    books.allocations.append(
        Allocation(credit.id, amount, claim.model_copy(), agreement.id if agreement else None)
    )
    books.changed = True


def reopen(books: Books, *, payment_id: str, allocations: Iterable[Allocation]) -> None:
    """Undo what a payment did. What it had settled is open again, from its old due days."""
    account = books.account
    account.credits = [credit for credit in account.credits if credit.id != payment_id]
    for allocation in allocations:
        claim = account.claim(allocation.claim.id) or _revive(books, allocation.claim)
        claim.open += allocation.amount
        if allocation.claim.kind in SIDE_CHARGES:
            account.costs_paid -= allocation.amount
        if account.agreement and account.agreement.id == allocation.agreement_id:
            account.agreement.paid -= allocation.amount
            claim.deferred += allocation.amount
        elif claim.kind not in PRINCIPAL:
            account.diverted = max(account.diverted - allocation.amount, ZERO)


def _revive(books: Books, settled: Claim) -> Claim:
    claim = settled.model_copy(update={"open": ZERO, "disputed": ZERO, "deferred": ZERO, "letter_id": None})
    claim.interest_until = books.today - ONE_DAY
    if claim.month and claim.month not in books.account.demanded:
        # An invoice has deducted it as paid, so the next one must not settle it again.
        claim.id, claim.kind, claim.month = f"returned-{claim.id}", "invoice", None
    elif claim.kind == "deposit" and books.account.deposit is None:
        claim.kind = "fee"
    if known := books.account.claim(claim.id):
        return known
    books.account.claims.append(claim)
    return claim
