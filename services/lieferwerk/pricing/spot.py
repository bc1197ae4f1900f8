"""Day-ahead prices as whole numbers, kept in blocks of quarter hours."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

import numpy as np
from pydantic import BaseModel, ConfigDict

from lieferwerk.pricing.gaps import missing_spot_price
from lieferwerk.pricing.intervals import SLOT_MINUTES, SLOTS_A_DAY, Integers, exact_dot, slots_of, start_of
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.messages.price_commands import SPOT_PLACES

BLOCK_SLOTS = 32 * SLOTS_A_DAY
_STORED = np.dtype("<i4")
MISSING = int(np.iinfo(_STORED).min)


class SpotBlock(BaseModel):
    """The prices of 32 days, packed, so that a year loads without parsing 35,040 numbers."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    packed: bytes = b""

    def prices(self) -> Integers:
        if not self.packed:
            return np.full(BLOCK_SLOTS, MISSING, dtype=np.int64)
        return np.frombuffer(self.packed, _STORED).astype(np.int64)

    def put(self, place: slice, given: Integers) -> None:
        prices = self.prices()
        prices[place] = given
        self.packed = prices.astype(_STORED).tobytes()


Blocks = Callable[[int], SpotBlock]
"""Finds a block by its number."""


def _pieces(slots: range) -> Iterator[tuple[int, slice, int]]:
    """Yield each block's number, the place within it, and the first slot there."""
    for number in range(slots.start // BLOCK_SLOTS, (slots.stop - 1) // BLOCK_SLOTS + 1):
        origin = number * BLOCK_SLOTS
        start, stop = max(slots.start, origin), min(slots.stop, origin + BLOCK_SLOTS)
        yield number, slice(start - origin, stop - origin), start


def record(
    blocks: Blocks, *, first_slot: int, minutes: int, eur_per_mwh: Sequence[Decimal | None]
) -> int | None:
    """Store prices. Return the first slot whose known price was replaced by another, if any."""
    whole = [MISSING if price is None else int(price.scaleb(SPOT_PLACES)) for price in eur_per_mwh]
    given = np.array(whole, dtype=np.int64).reshape(-1, 1)
    slots = range(first_slot, first_slot + len(given) * minutes // SLOT_MINUTES)
    known = _stored(blocks, slots).reshape(len(given), -1)
    # An hourly export of a quarter-hourly market holds averages, which must not replace the real prices.
    finer = (known.min(axis=1) != MISSING) & (known.min(axis=1) != known.max(axis=1))
    merged = np.where((given == MISSING) | finer.reshape(-1, 1), known, given).ravel()
    for number, place, start in _pieces(slots):
        blocks(number).put(place, merged[start - first_slot :][: place.stop - place.start])
    corrected = np.flatnonzero((known.ravel() != MISSING) & (known.ravel() != merged))
    return first_slot + int(corrected[0]) if len(corrected) else None


def _stored(blocks: Blocks, slots: range) -> Integers:
    return np.concatenate([blocks(number).prices()[place] for number, place, _ in _pieces(slots)])


def prices_during(blocks: Blocks, period: Period) -> Integers:
    slots = slots_of(period)
    prices = _stored(blocks, slots)
    if prices.min() == MISSING:
        raise missing_spot_price(start_of(slots.start + int(prices.argmin())))
    return prices


def cost_eur(*, wh: Integers, prices: Integers) -> Decimal:
    """Return the exact cost of each quarter hour's energy at its own price."""
    return Decimal(exact_dot(wh, prices)).scaleb(-SPOT_PLACES - 6)


def mean_ct(prices: Integers) -> Decimal:
    return (Decimal(int(prices.sum())) / len(prices)).scaleb(-SPOT_PLACES - 1)
