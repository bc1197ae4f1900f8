"""What `switching` asks of `pricing` and `metering`, and their answers.

They have a topic of their own so that `switching` need not read the quotes and consumptions of a bill run.
"""

from datetime import date

from lieferwerk_shared.domain.money import Number
from lieferwerk_shared.messages.base import Payload, Topic
from lieferwerk_shared.messages.charges import Quote

CONTRACT_REQUESTS = Topic("lieferwerk.contract-requests", writers=("switching",))
CONTRACT_ANSWERS = Topic("lieferwerk.contract-answers", writers=("pricing", "metering"))


class ContractPricesRequested(Payload, type="contract-prices.requested", topic=CONTRACT_REQUESTS):
    """Which prices does a letter have to state for this contract, which may still be pending?"""

    request_id: str
    contract_id: str
    contract_version: int
    on: date


class ContractPricesGiven(Payload, type="contract-prices.given", topic=CONTRACT_ANSWERS):
    """A year of the contract's `annual_kwh`, at the tariff and the prices of the day asked for."""

    request_id: str
    contract_id: str
    quote: Quote


class PreviousYearRequested(Payload, type="previous-year.requested", topic=CONTRACT_REQUESTS):
    """How much did the customer use in the last twelve months? The new supplier has to be told at once."""

    request_id: str
    contract_id: str


class PreviousYearReported(Payload, type="previous-year.reported", topic=CONTRACT_ANSWERS):
    """The consumption of a whole year, scaled or estimated where the readings cover less."""

    request_id: str
    contract_id: str
    kwh: Number
