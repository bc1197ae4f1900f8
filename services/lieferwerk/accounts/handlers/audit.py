"""What `lieferwerk audit` checks in these books."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from lieferwerk.accounts.books import Ledger
from lieferwerk.accounts.service import service
from lieferwerk.accounts.store import ACCOUNTS, UNCLEAR
from lieferwerk_shared.domain.money import ZERO, from_cents
from lieferwerk_shared.runtime.database import Session

_BALANCES = """
    SELECT contract_id, debit, SUM(amount_cents) FROM journal GROUP BY contract_id, debit
    UNION ALL SELECT contract_id, credit, -SUM(amount_cents) FROM journal GROUP BY contract_id, credit
"""
_INVOICED = """
    SELECT document, SUM(CASE WHEN debit = ? THEN amount_cents ELSE -amount_cents END)
    FROM journal WHERE kind IN ('invoice', 'cancellation') GROUP BY document
"""


@service.audited("invoices")
def invoiced(session: Session) -> Iterator[tuple[str, str]]:
    cents: dict[str, int] = dict(session.run(_INVOICED, [Ledger.CUSTOMER.value]))
    for (number,) in session.run("SELECT number FROM invoices"):
        yield number, str(from_cents(int(cents.get(number, 0))))


@service.check
def journal_agrees_with_open_items(session: Session) -> Iterator[str]:
    cents: Counter[tuple[str | None, str]] = Counter()
    for contract_id, ledger, amount_cents in session.run(_BALANCES):
        cents[contract_id, ledger] += int(amount_cents)
    for (body,) in session.run("SELECT body FROM accounts"):
        for contract_id, account in ACCOUNTS.parse(body).by_id.items():
            expected: list[tuple[Ledger, Decimal]] = [
                (Ledger.CUSTOMER, account.balance),
                (Ledger.CUSTOMER, account.open - account.credit),
                (Ledger.INSTALMENTS, account.instalment_vat - sum(account.demanded.values())),
                (Ledger.INSTALMENT_VAT, -account.instalment_vat),
                (Ledger.DEPOSITS, -account.deposit.demanded if account.deposit else ZERO),
            ]
            for ledger, amount in expected:
                if (booked := from_cents(cents[contract_id, ledger.value])) != amount:
                    yield f"contract {contract_id}: {ledger} is {booked} in the journal, not {amount}"
    if not session.run("SELECT 1 FROM handovers LIMIT 1"):
        unassigned = -from_cents(sum(n for (_, ledger), n in cents.items() if ledger == Ledger.UNASSIGNED))
        waiting = sum(UNCLEAR.parse(body).rest for (body,) in session.run("SELECT body FROM unclear_entries"))
        if unassigned != waiting:
            yield f"the journal has {unassigned} of unassigned money, but {waiting} waits for a clerk"
