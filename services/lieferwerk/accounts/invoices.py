"""How an invoice settles instalments, and how a cancellation takes that back."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from lieferwerk.accounts import allocation, instalments
from lieferwerk.accounts.account import Account, Claim, Credit, Withdrawal
from lieferwerk.accounts.books import Books, Ledger
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued, invoice_letter_id


def deductible(account: Account, *, last_day: date, final: bool) -> dict[date, Decimal]:
    """Return what was paid on each instalment up to that day; the last has what was paid on top."""
    until = date.max if final else last_day
    paid = {month: amount for month, amount in instalments.paid_by_month(account).items() if month <= until}
    if paid:
        paid[max(paid)] += sum(credit.amount for credit in _overpayments(account, until))
    return paid


def _overpayments(account: Account, until: date) -> list[Credit]:
    if any(claim.month is None for claim in account.claims):
        return []  # The money is waiting for a claim that is not due yet.
    return [c for c in account.credits if c.paid_in and c.since <= until and not c.kept_until]


def book(books: Books, invoice: InvoiceIssued) -> dict[date, Decimal]:
    """Replace the period's instalments by the invoice, and return what had been paid on them.

    It goes by the books, not by the printed `instalments_paid`, so a payment that crossed counts once.
    """
    account = books.account
    withdrawal = account.withdrawn.pop(invoice.number, Withdrawal())
    until = date.max if invoice.kind == "final" else invoice.last_day
    settles = invoice.settlement_id is not None or invoice.replaces is None
    paid = {
        month: amount
        for month, amount in instalments.paid_by_month(account).items()
        if month in withdrawal.months or (settles and month <= until)
    }
    if paid and settles:
        missing = invoice.instalments_paid - sum(paid.values())
        paid[max(paid)] += _take_overpayments(books, missing, month=max(paid), until=until)
    demanded = sum((account.demanded.pop(month) for month in paid), ZERO)
    text = f"Rechnung {invoice.number}"
    lines = [(Ledger.CUSTOMER, Ledger.ENERGY, invoice.net), (Ledger.CUSTOMER, Ledger.VAT, invoice.vat)]
    books.book("invoice", text, lines, document=invoice.number)
    lines = [(Ledger.INSTALMENTS, Ledger.CUSTOMER, demanded)]
    books.book("settlement", f"Abschläge abgerechnet mit {text}", lines, document=invoice.number)

    replaced = [claim for claim in account.claims if claim.month in paid]
    account.claims = [claim for claim in account.claims if claim.month not in paid]
    replaced += withdrawal.claims
    owed = invoice.gross - sum(paid.values())
    if owed < 0:
        books.add_credit(invoice.number, -owed)
    else:
        _claim(books, invoice, owed, replaced)
    if invoice.last_day >= (account.billed_until or date.min) or (settles and invoice.kind == "final"):
        account.billed_until, account.closed = invoice.last_day, invoice.kind == "final"
    return paid


def _take_overpayments(books: Books, missing: Decimal, *, month: date, until: date) -> Decimal:
    """Use up the payments on top of the instalments that the invoice has deducted with them."""
    if missing <= 0:
        return ZERO
    top_up = instalments.new_claim(
        books, month, instalments.Instalment("instalment", missing, books.correlation_id)
    )
    top_up.open, top_up.due = missing, books.today
    for credit in _overpayments(books.account, until):
        allocation.settle(books, credit, top_up, top_up.open)
    return missing - top_up.open


def _claim(books: Books, invoice: InvoiceIssued, owed: Decimal, replaced: list[Claim]) -> None:
    """Keep what was overdue overdue from its old days, up to the balance. The rest is due anew."""
    parts: list[Claim] = []
    disputed = sum((claim.disputed for claim in replaced), ZERO)
    for claim in sorted(replaced, key=allocation.rank):
        if owed and claim.is_overdue(books.today):
            claim.shrink_to(min(claim.open, owed))
            owed, disputed = owed - claim.open, disputed - claim.disputed
            origin = instalments.title(claim.kind, claim.month) if claim.month else "bereits fälliger Teil"
            claim.id, claim.text = (
                f"{invoice.number}/{len(parts) + 1}",
                f"Rechnung {invoice.number}: {origin}",
            )
            claim.kind, claim.month, claim.invoice = "invoice", None, invoice.number
            claim.correlation_id = books.correlation_id
            parts.append(claim)
    rest = _invoice_claim(books, invoice.number, f"Rechnung {invoice.number}", owed, invoice)
    rest.not_before, rest.disputed = invoice.due, min(disputed, owed)
    books.account.claims += [*parts, rest]
    for credit in books.account.credits:
        if credit.id == _paid_towards(invoice.number):
            # What was paid on the cancelled invoice had left just these parts overdue.
            for claim in (rest, *parts):
                allocation.settle(books, credit, claim, claim.open)


def _invoice_claim(books: Books, number: str, text: str, amount: Decimal, taxed_as: InvoiceIssued) -> Claim:
    main_share = max(taxed_as.vat_shares, key=lambda share: share.net, default=None)
    return Claim(
        id=number,
        kind="invoice",
        text=text,
        open=amount,
        correlation_id=books.correlation_id,
        letter_id=invoice_letter_id(number),
        invoice=number,
        vat_percent=main_share.vat_rate if main_share else books.vat_percent,
    )


def _paid_towards(replacement: str | None) -> str:
    return f"cancelled-for-{replacement}"


def cancel(
    books: Books, cancellation: InvoiceCancelled, *, deducted: Mapping[date, Decimal], waived: Decimal
) -> None:
    """Take an invoice back. The instalments that it deducted wait for its replacement.

    `waived` is what had been written off and is now taken back too, lest it be paid out as a credit.
    """
    account, number = books.account, cancellation.number
    text = f"Storno {number} der Rechnung {cancellation.cancels}"
    lines = [
        (Ledger.CUSTOMER, Ledger.ENERGY, cancellation.net),
        (Ledger.CUSTOMER, Ledger.VAT, cancellation.vat),
    ]
    books.book("cancellation", text, lines, document=number)
    total = sum(deducted.values(), ZERO)
    lines = [(Ledger.CUSTOMER, Ledger.INSTALMENTS, total)]
    books.book("settlement", f"Abschläge wieder offen nach {text}", lines, document=number)
    for month, amount in deducted.items():
        account.demanded[month] = account.demanded.get(month, ZERO) + amount

    unpaid = [claim for claim in account.claims if claim.invoice == cancellation.cancels]
    account.claims = [claim for claim in account.claims if claim.invoice != cancellation.cancels]
    if cancellation.replaced_by:
        withdrawal = account.withdrawn.setdefault(cancellation.replaced_by, Withdrawal())
        withdrawal.claims += unpaid
        withdrawal.months += deducted
    paid = -cancellation.gross - total - waived - sum(claim.open for claim in unpaid)
    if paid > 0:
        books.add_credit(_paid_towards(cancellation.replaced_by), paid)
    elif paid < 0:
        account.claims.append(_invoice_claim(books, number, text, -paid, cancellation.original))
    instalments.drop_unsupplied(books)
