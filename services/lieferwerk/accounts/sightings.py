"""Tells a second report of a bank entry from a second, equal payment."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from lieferwerk.accounts.account import Record
from lieferwerk.accounts.references import plain
from lieferwerk_shared.messages.payments import BankEntryBooked, EntryOrigin

COMPARED_CHARACTERS = 140
_AS_BANKS_WRITE = str.maketrans({"Ä": "AE", "Ö": "OE", "Ü": "UE"})


class Signs(NamedTuple):
    """What every format says alike, where it says it at all."""

    end_to_end_id: str
    iban: str
    reference: str


class Sighting(Record):
    """An entry as one kind of file reported it. Only those of one account, day and amount are compared."""

    booked_as: str
    """The id of the first report, which was booked."""
    channel: str
    bank_reference: str
    position: int
    """How many entries just like it the bank booked before it that day."""
    balances: tuple[Decimal, Decimal] | None
    signs: Signs
    batch: bool


def signs_of(entry: BankEntryBooked) -> Signs:
    reference = plain(entry.reference or "").translate(_AS_BANKS_WRITE)[:COMPARED_CHARACTERS]
    return Signs(plain(entry.end_to_end_id or ""), plain(entry.iban or ""), reference)


def sighting_of(entry: BankEntryBooked, origin: EntryOrigin, *, entry_id: str, channel: str) -> Sighting:
    return Sighting(
        booked_as=entry_id,
        channel=channel,
        bank_reference=origin.bank_reference or "",
        position=origin.occurrence,
        balances=origin.balances,
        signs=signs_of(entry),
        batch=entry.batch,
    )


def place(new: Sighting, *, among: Sequence[Sighting]) -> None:
    """Set `booked_as` to the earlier report of the same transaction, if there is one.

    One kind of file reports each transaction once and always alike. So n equal entries in one kind are
    n payments, and they pair off one by one with those in another kind.
    """
    same_kind = [old for old in among if old.channel == new.channel]
    twins = [old for old in same_kind if (old.bank_reference, old.signs) == (new.bank_reference, new.signs)]
    new.position += max((old.position + 1 for old in twins if _adjoin(old, new)), default=0)
    match = next((old for old in twins if old.position == new.position), None)
    if match is None:
        paired = {old.booked_as for old in same_kind}
        others = [old for old in among if old.booked_as not in paired and _likeness(old, new)]
        match = max(others, key=lambda old: (_likeness(old, new), old.booked_as), default=None)
    if match:
        new.booked_as = match.booked_as


def _adjoin(one: Sighting, other: Sighting) -> bool:
    """One statement opens where the other closed, so they share no entry."""
    if one.balances is None or other.balances is None or one.balances == other.balances:
        return False
    return one.balances[1] == other.balances[0] or other.balances[1] == one.balances[0]


def _likeness(old: Sighting, new: Sighting) -> int:
    """Count what speaks for one transaction; 0 if something speaks against it."""
    pairs = [(one, other) for one, other in zip(old.signs, new.signs, strict=True) if one and other]
    agreeing = sum(one in other or other in one for one, other in pairs)
    if new.bank_reference and new.bank_reference == old.bank_reference and agreeing >= len(pairs) - 1:
        return 10 + agreeing + (old.signs == new.signs)
    if agreeing < len(pairs):
        return 0
    return agreeing + (old.signs == new.signs) + (old.batch or new.batch)
