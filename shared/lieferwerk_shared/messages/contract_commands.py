"""What customers and clerks tell `switching`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lieferwerk_shared.domain.days import Day, Rhythm
from lieferwerk_shared.domain.identifiers import Id, MaloId, MeloId, PartnerId
from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.contracts import Address, Customer, Mandate, Meter, PriceOptions

CONTRACT_COMMANDS = Topic("lieferwerk.contract-commands", writers=("console",), inbound=True)


class NewContract(Payload, topic=CONTRACT_COMMANDS):
    contract_id: Id
    malo_id: MaloId
    melo_id: MeloId | None = None
    tariff: Id
    first_day: Day
    annual_kwh: Annotated[Number, Field(ge=0)]
    customer: Customer
    site: Address | None = None
    """Where the electricity is supplied, if that is not the customer's address."""
    meter: Meter
    grid_operator: PartnerId
    meter_operator: PartnerId | None = None
    billing: Rhythm = "yearly"
    instalment: Annotated[Money, Field(ge=0)] | None = None
    """Worked out if missing; 0 for none."""
    profile: Profile | None = None
    mandate: Mandate | None = None
    options: PriceOptions = PriceOptions()


class ContractImported(NewContract, type="contract.imported"):
    """A running supply, taken over with no market process."""

    @model_validator(mode="after")
    def _has_a_start_reading(self) -> Self:
        if self.meter.values is None:
            raise ValueError("meter.values: an imported contract needs its start reading")
        return self


class ContractSigned(NewContract, type="contract.signed"):
    """A new customer. `first_day` is a wish, and the start reading may follow."""

    previous_supplier: PartnerId | None = None
    early_start: bool = False
    """The consumer asks for supply before the withdrawal period ends."""


class TerminationReceived(Payload, type="termination.received", topic=CONTRACT_COMMANDS):
    """The customer gives notice."""

    contract_id: Id
    reason: Literal["ordinary", "move", "price-change"] = "ordinary"
    last_day: Day | None = None
    """A wish; else the next possible day."""
