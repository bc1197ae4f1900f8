"""What the supplier tells `pricing`."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from lieferwerk_shared.domain.days import Day, in_known_years
from lieferwerk_shared.domain.identifiers import Id, Text
from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.messages.base import Payload, Topic

PRICE_COMMANDS = Topic("lieferwerk.price-commands", writers=("console",), inbound=True)
SPOT_PLACES = 4
LARGEST_SPOT_PRICE = 100_000
MOST_SPOT_PRICES = 40_000


def valid_spot_price(price: Decimal) -> Decimal:
    if not abs(price) <= LARGEST_SPOT_PRICE:
        raise ValueError(f"a day-ahead price lies within ±{LARGEST_SPOT_PRICE} EUR/MWh")
    if price != round(price, SPOT_PLACES):
        raise ValueError(f"a day-ahead price has at most {SPOT_PLACES} decimal places")
    return price


def _on_a_quarter_hour(start: datetime) -> datetime:
    in_known_years(start.date())
    if start.timestamp() % (15 * 60):
        raise ValueError("an interval starts on a quarter hour")
    return start


class SpotPricesSubmitted(Payload, type="spot-prices.submitted", topic=PRICE_COMMANDS):
    """Day-ahead prices of consecutive intervals. One that differs from a known price corrects it."""

    start: Annotated[AwareDatetime, AfterValidator(_on_a_quarter_hour)]
    minutes: Annotated[int, Field(ge=15, le=60, multiple_of=15)]
    eur_per_mwh: Annotated[
        list[Annotated[Number, AfterValidator(valid_spot_price)] | None],
        Field(min_length=1, max_length=MOST_SPOT_PRICES),
    ]
    """Net. Null leaves an interval as it is."""

    def key(self) -> str:
        return "spot-prices"


class TariffCommand(Payload, topic=PRICE_COMMANDS):
    tariff: Id
    first_day: Day

    def key(self) -> str:
        return self.tariff


class PriceChangeSubmitted(TariffCommand, type="price-change.submitted"):
    """A change of the supplier's share: net and signed."""

    energy_change_ct: Number = Decimal(0)
    """For each kWh, in every register and band."""
    base_change_eur: Money = Decimal(0)
    """For a year."""
    reason: Text
    """The cause, in German. The customers' letter prints it."""
    passes_on_fall: bool = False
    """It only passes on lower levies, taxes or grid fees, and so needs no notice (§ 41 Abs. 6 EnWG)."""


class PriceChangeWithdrawn(TariffCommand, type="price-change.withdrawn"):
    """Take back the changes accepted for that day, which must still lie ahead."""


class PricesCorrected(TariffCommand, type="prices.corrected"):
    """A figure in a tariff, grid or rates file was wrong: work out again what was billed from that day on."""


class PriceTaskDone(Payload, type="price-task.done", topic=PRICE_COMMANDS):
    """A clerk has done what a task of `pricing` asked for."""

    kind: Literal["public-announcement", "falling-balance", "above-tariff-limit"]
    about: Id

    def key(self) -> str:
        return self.about


class PenaltyOrdered(Payload, type="penalty.ordered", topic=PRICE_COMMANDS):
    """Claim the contractual penalty of the terms. A long period is cut to the last months allowed."""

    contract_id: Id
    ground: Literal["unauthorised-use", "withheld-facts"]
    first_day: Day
    last_day: Day
    kw: Annotated[Number, Field(gt=0, le=100_000)] | None = None
    """For unauthorised use: the rated power of the devices."""
    hours_a_day: Annotated[Number, Field(gt=0, le=24)] | None = None
    """For unauthorised use. Without it, the most that the terms allow."""
    shortfall: Annotated[Money, Field(gt=0)] | None = None
    """For withheld facts: how much more the customer would have paid in the period, net."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        needed = "kw" if self.ground == "unauthorised-use" else "shortfall"
        if getattr(self, needed) is None:
            raise ValueError(f"{needed}: it is needed for {self.ground}")
        if self.last_day < self.first_day:
            raise ValueError("last_day: it lies before first_day")
        return self
