"""What `pricing` works out."""

from datetime import date
from typing import Literal

from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.messages.base import Part, Payload, Topic
from lieferwerk_shared.messages.consumption import Consumption

CHARGES = Topic("lieferwerk.charges", writers=("pricing",))


class ChargeLine(Part):
    kind: Literal["energy", "base", "fee", "credit"]
    text: str
    first_day: date
    last_day: date
    quantity: Number
    unit: str
    """kWh, days, months, kW or piece."""
    unit_price: Number
    """Net, in `price_unit`."""
    price_unit: Literal["ct/kWh", "EUR/year", "EUR/kW/year", "EUR"]
    net: Money
    vat_rate: Number
    """Per cent."""
    explanation: str | None = None
    """In German: where quantity and price come from, with the weights of a split."""


class VatShare(Part):
    vat_rate: Number
    net: Money
    vat: Money


class Component(Part):
    """A sum contained in the net total and shown for information (§ 40 Abs. 3 EnWG)."""

    text: str
    net: Money


class Price(Part):
    text: str
    unit: str
    net: Number
    gross: Number


class Quote(Part):
    """A year at the prices of one day."""

    on: date
    annual_kwh: Number
    annual_gross: Money
    monthly_instalment: Money
    prices: tuple[Price, ...]
    carried_forward: bool = False
    """A levy for that day is not published yet, and the last known value stands in."""
    components: tuple[Price, ...] | None = None
    """What the prices are made of (§ 2 Abs. 3 StromGVV). Given only for a contract's confirmation."""
    bonus: str | None = None
    """In German: a bonus that is still to come (§ 41 Abs. 4 EnWG). Given only for a confirmation too."""


class ChargesCalculated(Payload, type="charges.calculated", topic=CHARGES):
    """The price of a `consumption.determined`."""

    request_id: str
    contract_id: str
    consumption: Consumption
    lines: tuple[ChargeLine, ...]
    vat_shares: tuple[VatShare, ...]
    components: tuple[Component, ...]
    net: Money
    vat: Money
    gross: Money
    outlook: Quote
    """The expected consumption at the prices that follow the period."""


class QuoteGiven(Payload, type="quote.given", topic=CHARGES):
    """The answer to `quote.requested`."""

    request_id: str
    contract_id: str
    quote: Quote


class PriceChangeAnnounced(Payload, type="price-change.announced", topic=CHARGES):
    """A customer was told of a price change, and may terminate to the day before `first_day`.

    A later message for the same contract and `first_day` replaces this one.
    """

    contract_id: str
    first_day: date
    annual_gross_before: Money
    annual_gross_after: Money
    binding: bool
    """False if the letter left too late, or the change was withdrawn."""
    may_terminate: bool = True
    """False where only a fall in levies is passed on (§ 41 Abs. 6 EnWG)."""


class PricesRevised(Payload, type="prices.revised", topic=CHARGES):
    """Periods that end on or after `first_day` may now cost something else."""

    contract_id: str
    first_day: date


class PriceChangeResult(Payload, topic=CHARGES):
    tariff: str
    first_day: date
    reason: str | None = None

    def key(self) -> str:
        return self.tariff


class PriceChangeAccepted(PriceChangeResult, type="price-change.accepted"):
    """The change will be announced to the customers."""


class PriceChangeRejected(PriceChangeResult, type="price-change.rejected"):
    """The change is not lawful as submitted."""

    earliest_first_day: date | None = None
    """Where the day is at fault: the earliest lawful one, if the change is submitted again today."""


class PriceChangeCancelled(PriceChangeResult, type="price-change.cancelled"):
    """The change was withdrawn. Customers who were told of it are told so."""
