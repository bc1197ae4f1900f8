"""Fees, due days, disputes and write-offs."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from lieferwerk.accounts import instalments, security
from lieferwerk.accounts.account import Account, Claim, Remembered
from lieferwerk.accounts.allocation import COSTS_OF_A_CUT, rank
from lieferwerk.accounts.books import Allocation, Books, Ledger, with_vat
from lieferwerk_shared.domain.money import ZERO, vat_on
from lieferwerk_shared.domain.terms import FeeKind
from lieferwerk_shared.messages.accounts import PRINCIPAL, ClaimKind

REMEMBERED_FOR = timedelta(days=60)
WRITE_OFF = "write-off"

FEE_TEXTS: dict[FeeKind, str] = {
    "reminder": "Mahnkosten",
    "collection": "Kosten des Einzugs durch einen Beauftragten",
    "disconnection": "Kosten der Unterbrechung der Versorgung",
    "physical-disconnection": "Kosten der Trennung des Anschlusses",
    "failed-disconnection": "Kosten eines erfolglosen Sperrversuchs",
    "reconnection": "Kosten der Wiederherstellung der Versorgung",
    "interim-invoice": "Entgelt für eine Zwischenrechnung",
    "extra-invoice": "Entgelt für eine zusätzliche Abrechnung",
    "correction": "Entgelt für eine Rechnungskorrektur",
    "reprint": "Entgelt für einen Rechnungsnachdruck",
    "statement": "Entgelt für eine Forderungsaufstellung",
    "extra-reading": "Entgelt für eine zusätzliche Ablesung",
    "refused-access": "Kosten wegen verweigerten Zutritts",
    "address-search": "Kosten der Ermittlung Ihrer Anschrift",
    "returned-debit": "Bearbeitung einer Rücklastschrift",
}
COSTS_OF_DEFAULT: frozenset[FeeKind] = frozenset(
    {"reminder", "collection", "disconnection", "physical-disconnection", "failed-disconnection"}
)


def charge(books: Books, kind: ClaimKind, *, text: str, net: Decimal, vat: bool) -> Claim:
    """Book a price with VAT, or damages without. It has no due day until a letter has demanded it."""
    percent = books.vat_percent if vat else Decimal(0)
    claim = Claim(
        id=books.new_id(kind),
        kind=kind,
        text=text,
        open=net + vat_on(net, percent=percent),
        correlation_id=books.correlation_id,
        vat_percent=percent,
    )
    books.raise_claim(claim, against=Ledger.SERVICES if vat else Ledger.DAMAGES)
    return claim


def charge_fee(books: Books, kind: FeeKind, *, actual_cost_net: Decimal = ZERO) -> Claim | None:
    """Book what the terms ask for this, if they ask anything."""
    fee = books.terms.fees.get(kind)
    if fee is None or not (net := fee.total_net + (actual_cost_net if fee.plus_actual_cost else ZERO)):
        return None
    claim = charge(books, "fee", text=FEE_TEXTS[kind], net=net, vat=fee.vat)
    claim.fee = kind
    if kind in COSTS_OF_DEFAULT:
        overdue = (c.due for c in books.account.claims if c.kind in PRINCIPAL and c.payable and c.due)
        claim.belongs_to = min((due for due in overdue if due < books.today), default=None)
    return claim


def remember(books: Books, name: str, *, arrives_on: date | None = None) -> bool:
    """Note a letter or a request for a while. Return False if it is known already."""
    account = books.account
    if name in account.recent:
        return False
    oldest = books.today - REMEMBERED_FOR
    account.recent = {known: note for known, note in account.recent.items() if note.since >= oldest}
    account.recent[name] = Remembered(since=books.today, arrives_on=arrives_on)
    return True


def take_up_letters(books: Books) -> None:
    """Give a due day to whatever waited for a letter that has left, whichever was heard of first."""
    account = books.account
    for claim in account.claims:
        if arrives_on := arrival(account, claim.letter_id):
            claim.due, claim.letter_id, claim.not_before = _due(books, claim, arrives_on), None, None
            books.changed = True
    for plan in (*account.plans, account.prepayment):
        if plan and (arrives_on := arrival(account, plan.letter_id)):
            instalments.announce(plan, arrives_on=arrives_on)


def arrival(account: Account, letter_id: str | None) -> date | None:
    note = account.recent.get(letter_id) if letter_id else None
    return note.arrives_on if note else None


def _due(books: Books, claim: Claim, arrives_on: date) -> date:
    if claim.kind == "deposit":
        return security.deposit_due(books, arrives_on=arrives_on)
    if claim.fee == "reminder":
        return books.working_days.on_or_after(arrives_on)
    return books.working_days.on_or_after(max(books.due_after(arrives_on), claim.not_before or date.min))


def dispute(books: Books, amount: Decimal, *, invoice: str | None) -> None:
    """Keep a sum out of the arrears (§ 41f Abs. 3 EnWG): first of the invoice named, then the oldest."""
    for claim in sorted(books.account.claims, key=rank):
        if invoice and claim.invoice == invoice:
            amount -= _mark_disputed(claim, amount)
    books.account.disputed_ahead += amount
    books.changed = True


def place_disputes(books: Books) -> None:
    account = books.account
    if account.disputed_ahead:
        for claim in sorted(account.claims, key=lambda claim: (claim.kind not in PRINCIPAL, rank(claim))):
            if claim.kind in PRINCIPAL or claim.kind == "penalty" or claim.fee:
                account.disputed_ahead -= _mark_disputed(claim, account.disputed_ahead)


def _mark_disputed(claim: Claim, most: Decimal) -> Decimal:
    amount = min(most, claim.open - claim.disputed)
    claim.disputed += amount
    claim.shrink_to(claim.open)
    return amount


def end_disputes(books: Books, *, upheld: bool) -> None:
    books.account.disputed_ahead, books.changed = ZERO, True
    for claim in books.account.claims:
        disputed, claim.disputed = claim.disputed, ZERO
        if upheld:
            waive(books, claim, disputed, text=f"Einwand anerkannt: {claim.text}", against=Ledger.ALLOWANCES)


def write_off(books: Books, claims: Iterable[Claim], *, most: Decimal, reason: str) -> None:
    for claim in sorted(claims, key=rank):
        amount = min(most, claim.open)
        waive(books, claim, amount, text=f"Ausgebucht ({reason}): {claim.text}", against=Ledger.BAD_DEBTS)
        most -= amount


def waive(books: Books, claim: Claim, amount: Decimal, *, text: str, against: Ledger) -> None:
    """Give up part of a claim, and correct its VAT (§ 17 UStG).

    An instalment or a deposit was never revenue: it is just no longer demanded.
    """
    if not amount:
        return
    account, percent = books.account, claim.vat_percent
    if claim.month:
        account.demanded[claim.month] -= amount
        against, percent = Ledger.INSTALMENTS, ZERO
    elif claim.kind == "deposit" and account.deposit:
        account.deposit.demanded -= amount
        against = Ledger.DEPOSITS
    books.book(WRITE_OFF, text, with_vat(-amount, percent=percent, against=against), document=claim.id)
    claim.shrink_to(claim.open - amount)
    books.allocations.append(Allocation(f"{WRITE_OFF}:{against}", amount, claim.model_copy()))


def waive_costs_of_a_cut(books: Books) -> None:
    for claim in books.account.claims:
        if claim.fee in COSTS_OF_A_CUT:
            against = Ledger.SERVICES if claim.vat_percent else Ledger.DAMAGES
            waive(books, claim, claim.open, text=f"Erlassen: {claim.text}", against=against)


def undo_waivers(books: Books, waivers: Iterable[Allocation]) -> Decimal:
    """Take back the write-offs of an invoice that is cancelled, and return their sum."""
    total = ZERO
    for credit_id, amount, claim, _ in waivers:
        against = Ledger(credit_id.removeprefix(f"{WRITE_OFF}:"))
        lines = with_vat(amount, percent=claim.vat_percent, against=against)
        books.book(WRITE_OFF, f"Ausbuchung aufgehoben: {claim.text}", lines, document=claim.id)
        total += amount
    return total


def grant_credit(books: Books, amount: Decimal, *, reason: str) -> None:
    credit = books.add_credit(books.new_id("credit"), amount)
    lines = with_vat(-amount, percent=books.vat_percent, against=Ledger.ALLOWANCES)
    books.book("credit", f"Gutschrift: {reason}", lines, document=credit.id)
