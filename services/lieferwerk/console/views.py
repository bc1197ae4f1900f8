"""What the pages show and the API answers. Money is in euros, and positive is owed by the customer."""

from datetime import date, datetime
from typing import Generic, Literal, TypeVar

from pydantic import JsonValue

from lieferwerk_shared.domain.money import Money, Number
from lieferwerk_shared.messages.accounts import AccountState, Movement
from lieferwerk_shared.messages.base import Part
from lieferwerk_shared.messages.contracts import Contract, SwitchProgressed
from lieferwerk_shared.messages.dunning import DunningDecided, Stage
from lieferwerk_shared.messages.letters import LetterSent
from lieferwerk_shared.messages.tasks import Action

T = TypeVar("T")
Age = Literal["not-due", "1-30", "31-60", "61-90", "over-90"]
Area = Literal[
    "readings", "invoices", "payments", "dunning", "market", "letters", "complaints", "faults", "other"
]


class Page(Part, Generic[T]):
    items: list[T]
    next: str | None = None
    """Pass it as `after` to get the next page."""


class Task(Part):
    """Something that needs a person: a service's task, a dead letter or a complaint."""

    task_id: str
    area: Area
    kind: str
    text: str
    contract_id: str | None = None
    message_id: str | None = None
    """Of a dead letter: the message that failed."""
    raised_at: datetime
    due: date | None = None
    actions: tuple[Action, ...] = ()
    """Commands that settle it."""

    @property
    def closes_by_hand(self) -> bool:
        """A complaint has no action while its answer waits for the post, and must stay until that left."""
        return not self.actions and self.area != "complaints"


class OpenTask(Task):
    customer: str | None = None
    acted_on_by: str | None = None
    """Who has sent one of its actions already."""


class Use(Part):
    first_day: date
    last_day: date
    kwh: Number
    estimated: bool


class Invoice(Part):
    number: str
    kind: Literal["periodic", "interim", "final", "cancellation"]
    issued_on: date
    first_day: date
    last_day: date
    kwh: Number
    estimated: bool
    gross: Money
    balance: Money | None = None
    """`gross` less the instalments paid."""
    due: date | None = None
    cancels: str | None = None
    cancelled_by: str | None = None
    uses: tuple[Use, ...] = ()
    """The consumption from reading to reading."""


class Decision(Part):
    decided_on: date
    decision: DunningDecided


class Complaint(Part):
    complaint_id: str
    contract_id: str
    text: str
    received_on: date
    due: date
    remedied: bool | None = None
    answer: str | None = None
    answered_on: date | None = None
    """The day on which the answer left."""


class Event(Part):
    day: date
    area: Area
    title: str
    detail: str | None = None


class JournalEntry(Part):
    """Who did what."""

    number: int
    at: datetime
    login: str
    token: str | None
    action: str
    """A command's type, or what happened to a login."""
    contract_id: str | None
    message_id: str | None
    data: dict[str, JsonValue]
    refused: str | None
    """Why the command became a dead letter."""


class ContractLine(Part):
    contract_id: str
    malo_id: str
    customer: str
    site: str
    tariff: str
    status: Literal["pending", "confirmed", "void"]
    first_day: date
    last_day: date | None
    balance: Money
    dunning_stage: Stage


class ContractFile(Part):
    """All that is known of a contract. Every list has its newest entry first."""

    contract_id: str
    malo_id: str
    balance: Money
    dunning_stage: Stage
    dunning_reason: str | None
    contract: Contract
    account: AccountState | None
    movements: list[Movement]
    invoices: list[Invoice]
    consumption: list[Use]
    """As the invoices that stand have billed it."""
    letters: list[LetterSent]
    decisions: list[Decision]
    complaints: list[Complaint]
    tasks: list[OpenTask]
    timeline: list[Event]


class MonthsUse(Part):
    month: date
    kwh: Number
    estimated_kwh: Number
    """A part of `kwh`."""


class BilledMonth(MonthsUse):
    """The invoices issued in a month, less the cancellations."""

    gross: Money


class Receivables(Part):
    age: Age
    """Days overdue."""
    amount: Money


class Overview(Part):
    today: date
    contracts_in_supply: int
    billed: list[BilledMonth]
    """The last twelve months."""
    receivables: list[Receivables]
    credits: Money
    """What customers have paid and no claim has taken."""
    dunning_stages: dict[Stage, int]
    switches_in: int
    switches_out: int
    next_switches: list[SwitchProgressed]
    tasks: dict[Area, int]
    overdue_tasks: int


class Receipt(Part):
    """The command is stored and will be handled. Its result shows in the contract or on the work list."""

    message_id: str
    repeated: bool
    """This key had been used for this command before, so nothing more was published."""
