"""Money that came in, or went back."""

from typing import Annotated

from pydantic import Field

from lieferwerk_shared.domain.days import Day
from lieferwerk_shared.domain.identifiers import Id, Line, Text
from lieferwerk_shared.domain.money import Money
from lieferwerk_shared.messages.base import Payload, Topic

PAYMENTS = Topic("lieferwerk.payments", writers=("console", "accounts"), inbound=True)


class PaymentReceived(Payload, type="payment.received", topic=PAYMENTS):
    """A payment whose contract is known."""

    contract_id: Id
    amount: Annotated[Money, Field(gt=0)]
    reference: Text | None = None


class PaymentReturned(Payload, type="payment.returned", topic=PAYMENTS):
    """The bank took a payment back."""

    contract_id: Id
    payment_id: Id
    """The id of the `payment.received`."""
    bank_fee: Annotated[Money, Field(ge=0)] | None = None


class BankEntryBooked(Payload, type="bank-entry.booked", topic=PAYMENTS):
    """One transaction of a bank statement."""

    amount: Money
    """A credit is positive."""
    currency: Id
    booked_on: Day
    reference: Text | None = None
    name: Line | None = None
    iban: Line | None = None
    mandate_id: Id | None = None
    end_to_end_id: Id | None = None
    return_reason: Id | None = None
