"""What `switching` says to other market partners. `market` puts it on the wire."""

from datetime import date, datetime
from typing import Literal

from lieferwerk_shared.messages.base import Topic
from lieferwerk_shared.messages.utilmd import (
    Answer,
    Cancellation,
    CancellationAnswer,
    Code,
    Party,
    Request,
    Termination,
    TerminationAnswer,
)

MARKET_OUT = Topic("lieferwerk.market-out", writers=("switching",))


class TerminationSent(Termination, type="market.termination.sent", topic=MARKET_OUT):
    """55016: we give notice to the old supplier for our new customer."""


class TerminationAnswerSent(TerminationAnswer, type="market.termination-answer.sent", topic=MARKET_OUT):
    """55017 or 55018: we answer a new supplier's notice."""


class RegistrationSent(Request, type="market.registration.sent", topic=MARKET_OUT):
    """55001: we register a start of supply with the grid operator."""

    first_day: date
    reason: Literal["E01", "E03"]
    """A move or a switch."""
    balancing_group: str
    household: bool
    customer: Party
    """Always with an address."""


class DeregistrationSent(Request, type="market.deregistration.sent", topic=MARKET_OUT):
    """55004: we end a supply, or lift a start that still lies ahead."""

    reason: Literal["E01", "Z33", "Z41", "ZT4", "ZT5", "ZG9", "ZH1", "ZH2"]
    last_day: date | None = None
    """DTM+93, with every reason but the last three."""
    first_day: date | None = None
    """DTM+92, with the last three: the start that was confirmed."""


class GridDeregistrationAnswerSent(Answer, type="market.grid-deregistration-answer.sent", topic=MARKET_OUT):
    """55008 or 55009: we answer the grid operator's deregistration."""

    last_day: date | None = None
    """With a yes."""
    decommissioned_at: datetime | None = None
    """With a yes: DTM+206, as in the request."""


class ReleaseAnswerSent(Answer, type="market.release-answer.sent", topic=MARKET_OUT):
    """55011 or 55012: we answer the request to release a location."""

    last_day: date | None = None
    """With a yes."""


class DefaultSupplyAnswerSent(Answer, type="market.default-supply-answer.sent", topic=MARKET_OUT):
    """55014 or 55015: we answer an assignment to basic or substitute supply."""

    end_reason: Code | None = None
    """As in the request."""
    first_day: date | None = None
    """With a yes, as are all the fields below."""
    last_day: date | None = None
    supply: Literal["basic", "substitute", "contractual-substitute"] | None = None
    """ZD0, ZC9 and ZE3."""
    balancing_group: str | None = None
    household: bool = True
    customer: Party | None = None
    """With an address; missing where nobody is known."""


class CancellationSent(Cancellation, type="market.cancellation.sent", topic=MARKET_OUT):
    """55022: we take back a request of ours."""


class CancellationAnswerSent(CancellationAnswer, type="market.cancellation-answer.sent", topic=MARKET_OUT):
    """55023 or 55024: we answer a partner's cancellation."""
