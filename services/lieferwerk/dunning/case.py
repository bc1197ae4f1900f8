"""What is known of one contract's dunning. A new tenant has another contract, and so another case."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.messages.account_requests import Rate
from lieferwerk_shared.messages.accounts import AccountState
from lieferwerk_shared.messages.dunning import Stage
from lieferwerk_shared.messages.dunning_commands import HoldReason

Ground = Literal["debt", "theft"]
Subject = Literal["household", "agreement", "welfare-agency", "deposit"]
"""What a threat must speak of beyond the arrears and the costs."""


class Record(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Letter(Record):
    letter_id: str
    sent_on: date | None = None
    arrives_on: date | None = None
    """Missing until the letter has left."""


class Threat(Letter):
    subjects: list[Subject]
    valid_until: date


class Notice(Letter):
    cut_on: date
    first_order_day: date
    last_order_day: date


class Order(Record):
    order_id: str
    kind: Literal["disconnection", "reconnection"]
    ground: Ground
    ordered_on: date
    earliest_date: date
    status: Literal["sent", "accepted", "refused", "done", "failed"] = "sent"
    cancelled_on: date | None = None
    cancellation: Literal["accepted", "refused"] | None = None
    needs_clerk: bool = False
    """It was refused or failed, and nobody has said how to go on."""

    @property
    def is_open(self) -> bool:
        return self.status in ("sent", "accepted") and self.cancelled_on is None

    @property
    def cancellation_in_doubt(self) -> bool:
        running = self.status in ("sent", "accepted")
        return running and self.cancelled_on is not None and self.cancellation != "accepted"


class Cut(Record):
    order: Order
    done_on: date
    physical: bool = False
    cost_net: Decimal = ZERO
    costs_charged: bool = False
    """Not before a statement has shown that no payment crossed the cut."""


class Agreement(Record):
    deferral_id: str
    statutory: bool
    """An Abwendungsvereinbarung, as against an ordinary payment plan."""
    interest_free: bool = True
    months: int | None = None
    first_due: date | None = None
    rates: list[Rate] = Field(default_factory=list)
    """Empty until a statement has given the arrears."""
    paused_months: int = 0
    behind_since: date | None = None
    cut_costs_waived: bool = False
    """It was accepted before a cut, but we heard of that only afterwards."""


class Request(Record):
    """A command that waits for a statement of the account."""

    kind: Literal["offer", "pause", "withdrawal", "deposit", "warning", "termination"]
    clerk: str | None = None
    months: int = 0


class Ladder(Record):
    """One spell of arrears. It is thrown away when they are cleared."""

    opened: bool = False
    reminder: Letter | None = None
    reminded_before: date = date.min
    """Every claim that fell due before this day has been named in a letter."""
    threat: Threat | None = None
    offer: Letter | None = None
    """The newest."""
    offer_is_open: bool = False
    """Also where the newest offer lapsed: the customer may hold an earlier one."""
    agreement_broken: bool = False
    notice: Notice | None = None
    notice_expired: bool = False
    release: Literal["asked", "given"] | None = None
    welfare_consent: bool = False
    welfare_to_inform: bool = False
    welfare_letter: Letter | None = None
    welfare_informed_on: date | None = None
    plan_wanted: bool = False
    deposit_counts: bool = False
    termination_warning: Letter | None = None


class Case(Record):
    ladder: Ladder = Field(default_factory=Ladder)
    holds: dict[HoldReason, date | None] = Field(default_factory=dict)
    agreement: Agreement | None = None
    orders: list[Order] = Field(default_factory=list)
    """The newest few."""
    cut: Cut | None = None
    termination: Letter | None = None
    defaults: list[date] = Field(default_factory=list)
    """The newest days on which a letter dunned claims that no earlier one had named."""
    thefts: int = 0

    account: AccountState | None = None
    """Good enough to stand down on, never to escalate."""
    side_charges: Decimal = ZERO
    """Interest and fees of this spell, other than the costs of a cut."""
    awaited_statement: str | None = None
    books_behind: bool = False
    """`accounts` was asked to book something, and `account` may not show it yet."""
    requests: list[Request] = Field(default_factory=list)
    held_back_by: str | None = None
    tasks: dict[str, str] = Field(default_factory=dict)
    """The text of each open task, by kind."""

    def open_order(self, kind: str) -> Order | None:
        return next((order for order in self.orders if order.kind == kind and order.is_open), None)

    def holds_on(self, day: date) -> list[HoldReason]:
        return sorted(reason for reason, until in self.holds.items() if until is None or day <= until)

    @property
    def stage(self) -> Stage:
        ladder, newest = self.ladder, self.orders[-1] if self.orders else None
        stages: list[tuple[object, Stage]] = [
            (self.cut, "disconnected"),
            (self.open_order("disconnection"), "ordered"),
            (newest and newest.kind == "reconnection" and newest.status != "done", "reconnection-ordered"),
            (self.agreement, "agreed"),
            (ladder.notice, "noticed"),
            (ladder.threat, "threatened"),
            (ladder.reminder, "reminded"),
            (ladder.opened, "overdue"),
        ]
        return next((stage for reached, stage in stages if reached), "clear")

    @property
    def is_quiet(self) -> bool:
        """Nothing is under way, so the account need only be watched."""
        unsettled = any(order.cancellation_in_doubt or order.needs_clerk for order in self.orders)
        return not (self.awaited_statement or self.tasks or unsettled) and self.stage == "clear"
