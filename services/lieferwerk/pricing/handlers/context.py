"""Gathers for a handler what the rules need."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

from lieferwerk.pricing.book import Book, read_book
from lieferwerk.pricing.deals import Deal, deals_of
from lieferwerk.pricing.gaps import UnpriceableError
from lieferwerk.pricing.prices import MeterSetup
from lieferwerk.pricing.spot import Blocks
from lieferwerk.pricing.store import HISTORIES, LOCATIONS, SPOT_BLOCKS, Standing, locations_on
from lieferwerk_shared.domain.rates import UnpublishedError
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.runtime import NotYet, Refused, Transaction

SPOT_PRICES_ARRIVED = "spot-prices"
SWEEP_BATCH = 2000
# A sweep goes on a moment later, so that its last batch is worked off first and timers do not pile up.
NEXT_BATCH = timedelta(milliseconds=1)
_NO_STANDING = Standing()


def book(tx: Transaction) -> Book:
    return tx.config.derived(read_book)


def standing(tx: Transaction, contract: Contract) -> Standing:
    return tx.view(LOCATIONS).contracts.get(contract.contract_id, _NO_STANDING)


def edit_standing(tx: Transaction, contract: Contract) -> Standing:
    return tx.edit(LOCATIONS).contracts.setdefault(contract.contract_id, Standing())


def meter(tx: Transaction, contract: Contract) -> MeterSetup:
    if billed := standing(tx, contract).meter:
        return billed[1]
    return MeterSetup(contract.meter.kind, "nt" in (contract.meter.values or ()))


def deals(tx: Transaction, contract: Contract) -> list[Deal]:
    """Return the contract's prices, taking letters that are under way to be in time."""
    return deals_of(
        book(tx),
        contract,
        changes_of=lambda tariff: tx.view(HISTORIES, tariff).changes,
        notices=standing(tx, contract).notices,
    )


def settled_deals(tx: Transaction, contract: Contract, *, until: date) -> list[Deal]:
    """Like `deals`, but wait to learn whether the letter for each rise up to that day left in time."""
    for notice in standing(tx, contract).notices:
        if (
            notice.arrive_by
            and not notice.sent
            and notice.first_day <= min(until, contract.last_day or until)
        ):
            raise NotYet(f"waiting for the price-change letter {notice.letter_id}")
    return deals(tx, contract)


def spot_key(block: int) -> str:
    return f"spot-prices:{block}"


def spot_blocks(tx: Transaction) -> Blocks:
    return lambda block: tx.view(SPOT_BLOCKS, spot_key(block))


def next_locations(tx: Transaction, *, after: str, behind: int | None = None) -> list[str]:
    """Return the next batch of locations on the tariff that is this message's key."""
    return [
        malo_id
        for (malo_id,) in tx.select(locations_on(tx.key, limit=SWEEP_BATCH, after=after, behind=behind))
    ]


@contextmanager
def refusing() -> Iterator[None]:
    try:
        yield
    except (UnpriceableError, UnpublishedError) as error:
        raise Refused(str(error)) from None
