"""Where an account stands today, as other services are told."""

from datetime import date
from decimal import Decimal
from typing import Any

from lieferwerk.accounts import agreements, instalments
from lieferwerk.accounts.account import Account
from lieferwerk.accounts.allocation import rank
from lieferwerk.accounts.books import Books
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.accounts import PRINCIPAL, OpenItem


def overdue(account: Account, *, today: date) -> Decimal:
    owed = sum((claim.payable for claim in account.claims if claim.is_overdue(today)), ZERO)
    return max(owed + _missed_rates(account, today) - account.credit, ZERO)


def arrears(account: Account, *, today: date) -> Decimal:
    """Return what counts towards a disconnection (§ 41f Abs. 3 EnWG).

    Every payment counts against principal here, also one that § 367 BGB gave to costs or interest.
    """
    owed = sum((c.payable for c in account.claims if c.kind in PRINCIPAL and c.is_overdue(today)), ZERO)
    deferred = sum((claim.deferred for claim in account.claims if claim.kind in PRINCIPAL), ZERO)
    return max(owed + min(_missed_rates(account, today), deferred) - account.diverted - account.credit, ZERO)


def _missed_rates(account: Account, today: date) -> Decimal:
    return agreements.unpaid(account, due_by=today - ONE_DAY)


def report(books: Books) -> dict[str, Any]:
    """Return the fields of `AccountState`."""
    account, today = books.account, books.today
    instalment = instalments.falling_on(books, today.replace(day=1))
    return {
        "contract_id": books.contract.contract_id,
        "version": account.version,
        "as_of": today,
        "balance": account.balance,
        "items": [
            OpenItem(
                claim_id=claim.id,
                kind=claim.kind,
                text=claim.text,
                due=claim.due,
                open=claim.open,
                disputed=claim.disputed,
                deferred=claim.deferred,
                correlation_id=claim.correlation_id,
                fee_kind=claim.fee,
            )
            for claim in sorted(account.claims, key=rank)
        ],
        "credit": account.credit,
        "deferrals": agreements.report(account, yesterday=today - ONE_DAY),
        "overdue": overdue(account, today=today),
        "arrears": arrears(account, today=today),
        "earlier_costs_paid": max(account.costs_paid - account.diverted, ZERO),
        "monthly_instalment": instalment.amount if instalment else None,
        "expected_annual_bill": account.expected_annual_bill,
        "deposit_held": account.deposit_held,
    }
