"""What the supplier tells `pricing`."""

from decimal import Decimal
from typing import Annotated

from pydantic import AwareDatetime, Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, Text
from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.messages.base import Payload, Topic

PRICE_COMMANDS = Topic("lieferwerk.price-commands", writers=("console",), inbound=True)


class SpotPricesSubmitted(Payload, type="spot-prices.submitted", topic=PRICE_COMMANDS):
    """Day-ahead prices of consecutive intervals."""

    start: AwareDatetime
    minutes: Annotated[int, Field(gt=0)]
    eur_per_mwh: list[Number | None]

    def key(self) -> str:
        return "spot-prices"


class PriceChangeSubmitted(Payload, type="price-change.submitted", topic=PRICE_COMMANDS):
    """A change of the supplier's share: net and signed."""

    tariff: Id
    first_day: Day
    energy_change_ct: Number = Decimal(0)
    base_change_eur: Number = Decimal(0)
    reason: Text

    def key(self) -> str:
        return self.tariff
