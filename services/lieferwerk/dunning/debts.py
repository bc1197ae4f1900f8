"""Reads an account the way dunning needs it."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.accounts import PRINCIPAL, SIDE_CHARGES, AccountState, OpenItem


def collectable(item: OpenItem) -> Decimal:
    return max(item.open - item.disputed - item.deferred, ZERO)


def overdue_items(account: AccountState) -> list[OpenItem]:
    """Return what is overdue and neither disputed nor deferred, the oldest first."""
    overdue = (item for item in account.items if item.due and item.due < account.as_of and collectable(item))
    return sorted(overdue, key=lambda item: item.due or date.max)


def overdue_of(account: AccountState, *kinds: str) -> Decimal:
    return sum((collectable(item) for item in overdue_items(account) if item.kind in kinds), ZERO)


def overdue_dunning_fees(account: AccountState) -> Decimal:
    fees = (item for item in overdue_items(account) if item.fee_kind in ("reminder", "collection"))
    return sum(map(collectable, fees), ZERO)


def open_side_charges(account: AccountState) -> Decimal:
    return sum((collectable(item) for item in account.items if item.kind in SIDE_CHARGES), ZERO)


def worth_a_reminder(account: AccountState) -> Decimal:
    """Return the overdue sum that starts dunning. Fees and interest alone never do."""
    return max(account.arrears, overdue_of(account, "penalty", "deposit"))


def due_days(account: AccountState) -> Iterator[date]:
    """Yield the due day of every open claim that can start dunning."""
    return (
        item.due for item in account.items if item.due and item.kind not in SIDE_CHARGES and collectable(item)
    )


def end_of_grace(due: date, *, grace_days: int) -> date:
    """Return the first day on which an unpaid claim may cause a letter."""
    return due + timedelta(days=grace_days + 1)


def within_grace(account: AccountState, *, grace_days: int) -> Decimal:
    """Return the arrears so young that their payment may be under way."""
    young = (
        item
        for item in overdue_items(account)
        if item.kind in PRINCIPAL
        and item.due
        and account.as_of < end_of_grace(item.due, grace_days=grace_days)
    )
    return sum(map(collectable, young), ZERO)


def first_review(account: AccountState, *, grace_days: int, smallest: Decimal) -> date | None:
    """Return when an account with no open case next deserves a statement; never, if nothing is open."""
    days = [end_of_grace(due, grace_days=grace_days) for due in due_days(account)]
    if days and worth_a_reminder(account) < smallest:
        days = [day for day in days if day > account.as_of]
    return min(days, default=None)
