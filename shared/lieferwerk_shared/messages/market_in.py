"""What other market partners say to `switching`."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, MaloId, MeloId, PartnerId, Text
from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.contracts import Address, MeterKind
from lieferwerk_shared.messages.utilmd import (
    Answer,
    Cancellation,
    CancellationAnswer,
    Code,
    Party,
    Request,
    Termination,
    TerminationAnswer,
    location_of,
    transaction_alias,
)

MARKET_IN = Topic("lieferwerk.market-in", writers=("market", "console"), inbound=True)


class IncomingRequest(Request, topic=MARKET_IN):
    received_at: AwareDatetime | None = None
    """When it reached us, which the decision trees go by; else the message's time."""


class SupplierTerminates(Termination, IncomingRequest, type="market.termination.received"):
    """55016: a new supplier gives notice for our customer."""


class TerminationAnswered(TerminationAnswer, type="market.termination-answer.received", topic=MARKET_IN):
    """55017 or 55018: the old supplier answers our notice."""


class RegistrationAnswered(Answer, type="market.registration-answer.received", topic=MARKET_IN):
    """55002 or 55003: the grid operator answers our registration."""

    first_day: Day | None = None
    """With a yes: DTM+92."""
    melo_id: MeloId | None = None
    meter_operator: PartnerId | None = None
    retry_on: Day | None = None
    """With A06: DTM+Z08, the day from which the grid operator takes registrations again."""
    pending_first_day: Day | None = None
    """With A06: DTM+Z07, the start that the other supplier asked for."""
    old_supplier: PartnerId | None = None
    """With A50: NAD+VY."""
    old_supplier_code: Code | None = None
    """With A50: STS+Z35, the old supplier's answer by E_0624."""


class DeregistrationAnswered(Answer, type="market.deregistration-answer.received", topic=MARKET_IN):
    """55005 or 55006: the grid operator answers our deregistration."""

    last_day: Day | None = None
    """With a yes: DTM+93."""


class GridDeregisters(IncomingRequest, type="market.grid-deregistration.received"):
    """55007: the grid operator ends our supply."""

    last_day: Day
    reason: Code
    decommissioned_at: AwareDatetime | None = None
    """DTM+206, with the reason Z33."""
    enforced: bool = False
    """BGM+Z90: it has gone ahead without our answer, and expects none."""


class ReleaseRequested(IncomingRequest, type="market.release-request.received"):
    """55010: the grid operator asks us to release the location to a new supplier."""

    last_day: Day
    reason: Code
    """E01 for a move, E03 for a switch."""
    registered_on: date
    """DTM+154: the day of the new supplier's registration."""
    customer: Party | None = None
    """NAD+Z09: whom the new supplier registered."""
    new_supplier: PartnerId | None = None


class DefaultSupplyAssigned(IncomingRequest, type="market.default-supply.received"):
    """55013: the grid operator assigns us a location that has no supplier."""

    first_day: Day
    last_day: Day | None = None
    reason: Code
    end_reason: Code | None = None
    """The third code of STS+7, where the supply is limited in time."""
    enforced: bool = False
    """BGM+Z89: it has gone ahead without our answer, and expects none."""
    melo_id: MeloId | None = None
    meter_operator: PartnerId | None = None
    meter_kind: MeterKind = "conventional"
    """Smart with CAV+Z52."""
    annual_kwh: Annotated[Number, Field(ge=0)] | None = None
    household: bool = True
    low_voltage: bool = True
    disconnected: bool = False
    """CCI+Z42++ZB9."""
    site: Address
    """NAD+Z63."""
    customer: Party | None = None
    """NAD+Z65 with Z66, or else the grid operator's own customer, Z67 with Z68."""
    owner: Party | None = None
    """NAD+Z69: the Anschlussnehmer."""


class CancellationReceived(Cancellation, type="market.cancellation.received", topic=MARKET_IN):
    """55022: a partner takes back its request."""

    def alias(self) -> str:
        return transaction_alias(self.cancels, chosen_by=self.partner)


class CancellationAnswered(CancellationAnswer, type="market.cancellation-answer.received", topic=MARKET_IN):
    """55023 or 55024: a partner answers our cancellation."""


class OldSupplierNamed(IncomingRequest, type="market.existing-assignment.received"):
    """55036: the location that we registered has a supplier, who is being asked to release it."""

    refers_to: Id
    old_supplier: PartnerId


class AssignmentEnded(IncomingRequest, type="market.assignment-ended.received"):
    """55037: our supply ends, because we released the location or kept silent."""

    last_day: Day
    reason: Code = "ZC8"


class AssignmentLifted(IncomingRequest, type="market.assignment-lifted.received"):
    """55038: a start that was confirmed to us will not take place."""

    first_day: Day
    reason: Code
    caused_by: PartnerId | None = None
    """NAD+VY."""


class TransmissionFailed(Payload, type="market.transmission.failed", topic=MARKET_IN):
    """One of our transactions, a request or an answer, was not taken in by its receiver."""

    transaction_id: Id
    malo_id: MaloId | None = None
    cause: Literal["aperak", "contrl", "unacknowledged", "unsendable"]
    """A negative APERAK, a negative CONTRL, no APERAK in time, or it could not be written as EDIFACT."""
    code: Id | None = None
    """The partner's error code."""
    text: Text | None = None

    def key(self) -> str | None:
        return location_of(self.transaction_id) or self.malo_id
