"""What `switching` remembers about a location, besides its contracts."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from lieferwerk.switching.machines import DefaultSupply, Joining, Leaving
from lieferwerk_shared.messages.contracts import Address, Choice

DeregistrationReason = Literal["E01", "Z41", "ZT4", "ZT5", "ZH2"]
REMEMBERED_TRANSACTIONS = 30


class Record(BaseModel):
    model_config = ConfigDict(defer_build=True)


class SpecialRight(Record):
    """The right to leave over a change of prices or terms (§ 41 Abs. 5 EnWG)."""

    reason: Literal["price-change", "terms-change"]
    first_day: date
    """Of the change."""


class UnfoundedNotice(Record):
    """A notice over a change of which we knew nothing. The announcement may be about to arrive."""

    received_on: date
    wish: date | None


class PricedLetter(Record):
    """A letter that waits for its prices."""

    kind: str
    facts: dict[str, JsonValue]


class TariffChange(Record):
    """A consumer's latest change of tariff, with what a withdrawal from it brings back."""

    first_day: date
    withdrawal_until: date
    withdrawn: bool = False
    choices_before: tuple[Choice, ...]
    concluded_before: date | None
    first_term_before: date | None


class Dossier(Record):
    """The processes of one contract. The defaults describe an imported one."""

    joining: Joining = "supplying"
    moving_in: bool = False
    old_supplier: str | None = None
    old_contract_ends: date | None = None
    withdrawal_until: date | None = None
    keeps_term: bool = False
    """It was taken along on a move, so its first term does not begin anew."""
    refusals: int = 0
    """Those that were followed up without a clerk."""
    default_supply: DefaultSupply | None = None
    tariff_change: TariffChange | None = None

    leaving: Leaving = "assigned"
    deregistration_reason: DeregistrationReason = "ZT5"
    deregistered_for: date | None = None
    """The last day in our latest deregistration."""
    assigned_until: date | None = None
    """The last day of our assignment, once that is settled with the grid operator."""
    follower: str | None = None
    """The same customer's next contract, to which the assignment is handed over."""
    last_day_without_follower: date | None = None
    confirmed_to: Literal["customer", "supplier"] = "customer"
    confirmed_on: date | None = None
    moves_out_on: date | None = None
    forwarding_address: Address | None = None
    offer_until: date | None = None
    """An offer of supply at the new home voids the notice if it arrives by this day."""
    notice_letter: str | None = None
    """The letter with our own notice, or with our offer on a move, which must leave in time."""
    continued_at: str | None = None
    """The MaLo-ID of the new home."""

    special_rights: list[SpecialRight] = Field(default_factory=list)
    unfounded_notice: UnfoundedNotice | None = None
    priced_letters: dict[str, PricedLetter] = Field(default_factory=dict)
    terms_letters: dict[str, dict[str, JsonValue]] = Field(default_factory=dict)
    """The latest announcement of changed terms by its letter id, to be issued anew if the letter lapses."""


class Exchange(Record):
    """A transaction that we sent."""

    type: str
    data: dict[str, JsonValue]
    contract_id: str | None
    awaited: bool
    accepted: bool | None = None


class Location(Record):
    dossiers: dict[str, Dossier] = Field(default_factory=dict)
    transactions_sent: int = 0
    exchanges: dict[str, Exchange] = Field(default_factory=dict)
    """By transaction id, the oldest first."""
    held_answers: dict[str, dict[str, JsonValue]] = Field(default_factory=dict)
    """Confirmations of a notice that wait for last year's consumption, by request id."""
    requests_seen: list[str] = Field(default_factory=list)
    open_tasks: list[str] = Field(default_factory=list)
    occupied_until: date | None = None
    unauthorised_from: date | None = None

    def awaited(self, contract_id: str, type: str) -> list[str]:
        """Return the ids of that contract's requests of a type that have no answer yet."""
        wanted = contract_id, type, True
        return [id for id, e in self.exchanges.items() if (e.contract_id, e.type, e.awaited) == wanted]

    def forget_old_transactions(self) -> None:
        settled = [id for id, exchange in self.exchanges.items() if not exchange.awaited]
        for id in settled[:-REMEMBERED_TRANSACTIONS]:
            del self.exchanges[id]
        del self.requests_seen[:-REMEMBERED_TRANSACTIONS]
