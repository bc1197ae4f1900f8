"""What the typed UTILMD messages of `market_in` and `market_out` have in common.

Days are inclusive, as everywhere here: `last_day` 14 March is 15 March 00:00 on the wire.
"""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints

from lieferwerk_shared.domain.days import Day, SpanText
from lieferwerk_shared.domain.identifiers import Id, Line, MaloId, PartnerId, Text
from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.messages.base import Part, Payload
from lieferwerk_shared.messages.contracts import Address, Customer

Code = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9]{2,3}$")]
"""A code as the handbook lists it, such as the reason E03 (STS+7) or the answer A09 (STS+E01)."""
LocationKind = Literal["consuming", "dormant", "generating", "tranche"]
"""ZW4, ZAP, ZW3 and ZW5."""
Category = Literal["E01", "E02", "E35"]
"""The BGM code of a registration, a deregistration and a termination."""


class Party(Part):
    """A customer as the market names them."""

    name: Line
    """As on a letter, the first name first."""
    firm: bool = False
    address: Address | None = None
    """Where letters go."""
    email: Line | None = None

    @classmethod
    def of(cls, customer: Customer) -> Self:
        address = Address(street=customer.street, postcode=customer.postcode, city=customer.city)
        return cls(name=customer.name, firm=not customer.consumer, address=address)


class NoticePeriod(Part):
    """DTM+Z01."""

    length: SpanText
    to: Literal["any-day", "month-end", "quarter-end", "half-year-end", "year-end", "term-end"]
    """R, M, Q, H, J and T."""


class Utilmd(Payload):
    """One transaction (Vorgang) with one market partner."""

    transaction_id: Id
    """IDE+24, chosen by the sender. Ours have at most 35 capitals and digits."""
    partner: PartnerId
    """The other side: the sender of what comes in, the receiver of what goes out."""


class Request(Utilmd):
    """A transaction that names its location."""

    malo_id: MaloId
    location: LocationKind = "consuming"


class Answer(Utilmd):
    """A yes or no. The two have different PIDs, and neither has to name the location."""

    refers_to: Id
    """RFF+TN: the `transaction_id` of the request."""
    malo_id: MaloId | None = None
    accepted: bool
    code: Code
    tree: Id
    """The decision tree or code list that gives the code its meaning, such as E_0614."""
    reason: Code
    """That of the request, repeated."""
    text: Text | None = None
    """FTX+ACB."""

    def key(self) -> str | None:
        return location_of(self.refers_to) or self.malo_id


class Termination(Request):
    """55016, from the new supplier to the old one. Its reason is always E03."""

    last_day: Day
    fixed: bool
    """True for exactly that day (DTM+93); false for the next possible one from then on (DTM+471)."""


class TerminationAnswer(Answer):
    """55017 or 55018."""

    location: LocationKind = "consuming"
    fixed: bool = True
    """As in the request: with a yes, `last_day` goes into DTM+93 or else DTM+471."""
    last_day: Day | None = None
    """With a yes: the contract's last day."""
    previous_year_kwh: Annotated[Number, Field(ge=0)] | None = None
    """With a yes for a consuming location: QTY+Z09."""
    confirmed_last_day: Day | None = None
    """With A04 and A05: the end that was confirmed before."""
    confirmed_to: Literal["customer", "supplier"] = "customer"
    """To whom that end was confirmed: DTM+Z05 or DTM+Z06."""
    next_possible_last_day: Day | None = None
    """With A05 and A06: DTM+157, and also DTM+Z10 where the notice runs to the term's end."""
    notice: NoticePeriod | None = None
    """With A05 and A06."""


class Cancellation(Utilmd):
    """55022: the sender takes back a request that has not been answered. Its reason is always E05."""

    cancels: Id
    """RFF+ACW: the `transaction_id` of that request."""
    category: Category
    malo_id: MaloId | None = None


class CancellationAnswer(Answer):
    """55023 or 55024. `refers_to` names the cancellation."""

    category: Category


def own_transaction_id(*, malo_id: str, day: date, number: int) -> str:
    """Return an id that names its location, because the answer to it will not."""
    return f"LW{day:%y%m%d}M{malo_id}N{number}"


def location_of(transaction_id: str) -> str | None:
    """Return the MaLo-ID in an id that we chose."""
    match = re.fullmatch(r"LW[0-9]{6}M([0-9]{11})N[0-9]+", transaction_id)
    return match[1] if match else None


def transaction_alias(transaction_id: str, *, chosen_by: str) -> str:
    """Return the name that leads to the location of a partner's transaction."""
    return f"transaction:{chosen_by}:{transaction_id}"
