"""What customers and clerks tell `switching`."""

from typing import Annotated, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from lieferwerk_shared.domain.calendars import State
from lieferwerk_shared.domain.days import Day, Rhythm
from lieferwerk_shared.domain.identifiers import Id, Line, MaloId, MeloId, PartnerId, Text
from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.domain.profiles import Profile
from lieferwerk_shared.messages.base import Part, Payload, Topic
from lieferwerk_shared.messages.contracts import Address, Customer, Mandate, Meter, PriceOptions
from lieferwerk_shared.messages.utilmd import location_of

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

    concluded_on: Day | None = None
    """When the contract was made, if that was before `first_day`. It decides which law limits the term."""
    first_term_until: Day | None = None
    """The end of the first term, past or future; else it is counted from `first_day`."""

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
    moving_in: bool | None = None
    """Whether the customer is new at this location; if missing, so when there is no `previous_supplier`."""


class ContractCommand(Payload, topic=CONTRACT_COMMANDS):
    contract_id: Id


class WithdrawalReceived(ContractCommand, type="withdrawal.received"):
    """A consumer withdraws from a new contract or, after that period, from a new tariff (§ 355 BGB)."""

    sent_on: Day | None = None
    """When the customer sent it, which is what counts; else the day of this message."""
    accept_late: bool = False
    """Accept it outside the 14 days, for example because the customer was not properly instructed."""


class NewHome(Part):
    """The location to which a customer takes the contract."""

    malo_id: MaloId
    melo_id: MeloId | None = None
    site: Address
    state: State | None = None
    """For its holidays; within the same grid area it stays as it was."""
    grid_operator: PartnerId
    meter: Meter
    first_day: Day | None = None
    """The day of moving in; else the day after moving out."""
    annual_kwh: Annotated[Number, Field(ge=0)] | None = None
    contract_id: Id | None = None
    """For the contract there; else the old id followed by the new MaLo-ID."""


class TerminationReceived(ContractCommand, type="termination.received"):
    """The customer gives notice."""

    reason: Literal["ordinary", "move", "price-change", "terms-change"] = "ordinary"
    last_day: Day | None = None
    """A wish, and on a move the day of moving out; else the next possible day."""
    received_on: Day | None = None
    """When the notice reached the supplier, if that was before the day of this message."""
    new_address: Address | None = None
    """On a move: where letters go afterwards."""
    new_home: NewHome | None = None
    """On a move: the new location, so that supply can be offered there (§ 41b Abs. 5 EnWG)."""
    leaves_grid_area: bool = False
    """On a move without `new_home`: the new home lies in another grid area."""


class ContractMoved(ContractCommand, type="contract.moved"):
    """The contract goes along to a new home, with its tariff and what is left of its term."""

    last_day: Day
    """The day of moving out."""
    new_home: NewHome
    offer: bool = False
    """The supplier's answer to a notice for a move, and not the customer's own wish."""


class TerminationRevoked(ContractCommand, type="termination.revoked"):
    """Customer and supplier agree that a contract which has not yet ended runs on."""


class SupplierGaveNotice(ContractCommand, type="contract.terminated-by-supplier"):
    """The supplier ends a special contract. The notice runs from the letter's arrival."""

    reason: Literal["ordinary", "move"] = "ordinary"
    last_day: Day | None = None
    """A wish; else the next possible day."""


class TariffChanged(ContractCommand, type="tariff.changed"):
    """The customer changes to another tariff, whose first term then begins."""

    tariff: Id
    first_day: Day | None = None
    """A wish; else the first of a month, for a consumer after the withdrawal period."""
    waive_term: bool = False
    """Change before the first term of the present tariff is over."""


class BillingChanged(ContractCommand, type="billing.changed"):
    """The customer chooses another billing rhythm (§ 40b Abs. 1 EnWG)."""

    billing: Rhythm
    first_day: Day | None = None
    """A wish; else the next possible day."""


class CustomerChanged(ContractCommand, type="customer.changed"):
    """Corrects the customer's details; what is left out stays. Another person needs a new contract."""

    name: Line | None = None
    address: Address | None = None
    state: State | None = None
    email: Line | None = None
    delivery: Literal["post", "email"] | None = None
    vat_id: Line | None = None


class MandateChanged(ContractCommand, type="mandate.changed"):
    """The customer gives a new SEPA mandate, or with none pays by transfer from now on."""

    mandate: Mandate | None

    @model_serializer(mode="wrap")
    def _keeps_the_null(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        """A message leaves out what is null, but here that is the revocation."""
        return {"mandate": None, **dump(self)}


class TermsChangeSubmitted(Payload, type="terms-change.submitted", topic=CONTRACT_COMMANDS):
    """Announce changed terms to every customer who has them (§ 41 Abs. 5 EnWG)."""

    terms: Id
    first_day: Day
    """The first of a month."""
    reason: Annotated[Text, Field(min_length=1)]
    """The cause, in German, as the letter prints it."""
    changes: Annotated[Text, Field(min_length=1)]
    """What changes, in German, as the letter prints it."""

    def key(self) -> str:
        return f"terms:{self.terms}"


class TermsChangeObjected(ContractCommand, type="terms-change.objected"):
    """The customer objects to announced terms, where the present ones allow that."""


class LocationNoted(Payload, type="location.noted", topic=CONTRACT_COMMANDS):
    """What a clerk knows and the decision trees ask for. It replaces the note before."""

    malo_id: MaloId
    occupied_until: Day | None = None
    """Our customer is known to stay until then: no move-in and no decommissioning is accepted before."""
    unauthorised_from: Day | None = None
    """From this day the balancing group does not cover the location's type of time series."""


class SwitchResumed(ContractCommand, type="switch.resumed"):
    """Takes up a start or an end that was refused or got no answer."""

    step: Literal["terminate", "register", "deregister", "give-up"]
    """With "give-up", a supply that was never confirmed is dropped."""
    first_day: Day | None = None
    """Another start to ask for."""


class TransactionRepeated(Payload, type="transaction.repeated", topic=CONTRACT_COMMANDS):
    """Sends one of our market messages again, under a new transaction id."""

    transaction_id: Id

    def key(self) -> str | None:
        return location_of(self.transaction_id)
