"""A supplier's terms, as written. The law is a floor that each service applies on top of them."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveInt

from lieferwerk_shared.domain.days import ONE_DAY, Span, SpanText, add_months
from lieferwerk_shared.domain.money import ZERO, Money, Number, vat_on

LONGEST_CORRECTION = Span(months=36)


class Table(BaseModel):
    """A table of a configuration file. An unknown key is a typing error and is refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)


class TermRules(Table):
    notice: SpanText
    first_term: SpanText | None = None
    first_term_until: date | None = None
    """A first term that ends on a fixed day for everyone."""
    renewal: SpanText | None = None
    """The term renews by this much; without it the contract runs on open-ended."""
    change_notice: SpanText = Span(days=42)
    """Notice of a change to the terms themselves, which starts on the first of a month."""
    change_by_post: bool = False
    """Such a change goes by post and needs a public announcement."""
    customer_may_object_to_change: bool = False
    may_leave_before_change: bool = False
    """Such a change lets the customer leave at once, and not only when it takes effect."""


class MoveRules(Table):
    notice: SpanText | None = None
    """The customer's notice on a move; without it the statute alone applies."""
    to_month_end: bool = False
    offer_within: SpanText | None = None
    """The termination is void if supply at the new home is offered within this time."""
    tell_ahead: SpanText | None = None
    tell_working_days_ahead: NonNegativeInt = 0
    leaving_grid_area: Literal["no-effect", "ends-contract", "supplier-may-end"] = "no-effect"
    supplier_notice: SpanText | None = None
    """The supplier's own notice on a move, to the end of a month."""


class PriceChangeRules(Table):
    notice: SpanText
    notice_non_households: SpanText | None = None
    by_post: bool = False
    public_announcement: bool = False
    falls_must_be_passed_on: bool = False
    """Falling levies and grid fees oblige the supplier to lower a general price."""
    objection_within: SpanText | None = None
    may_leave_on_first_day: bool = False
    """The special right to terminate still holds on the day on which the change takes effect."""


class BillingRules(Table):
    metering_by_twelfths: bool = False
    """The metering charge is a twelfth a month instead of being counted by days."""
    transformer_loss_percent: Number = Decimal(3)
    rhythm_change_notice: SpanText | None = None
    rhythm_starts_on_calendar_boundary: bool = False
    shorter_periods_free_with_smart_meter: bool = False
    corrections_reach_back: SpanText = LONGEST_CORRECTION
    access_notice: SpanText = Span(days=7)


@lru_cache(maxsize=64)
def earliest_correction(*, today: date, terms: Span = LONGEST_CORRECTION) -> date:
    """Return the first day that an error found today may be corrected for (§ 18 Abs. 2 StromGVV)."""
    return max(add_months(today, -span.months) - span.days * ONE_DAY for span in (terms, LONGEST_CORRECTION))


class PenaltyRules(Table):
    hours_a_day: Annotated[int, Field(gt=0, le=24)] = 10
    longest: SpanText = Span(months=6)
    shortfall_factor: Number = Decimal(2)


PrepaymentGround = Literal[
    "late-payments", "reminders", "earlier-arrears", "disconnection", "material-default", "reasonable-grounds"
]


class SecurityRules(Table):
    prepayment_grounds: tuple[PrepaymentGround, ...] = ("reasonable-grounds",)
    late_payments: PositiveInt = 2
    late_payments_within: SpanText | None = None
    reminders: PositiveInt = 2
    prepayment_ends_after: SpanText | None = None
    """Punctual payment for this long, with no arrears left, ends the prepayment."""
    deposit: Literal["none", "instead-of-prepayment", "on-grounds"] = "instead-of-prepayment"
    deposit_months: PositiveInt | None = None
    """The deposit, in monthly charges; without it a clerk names a fair amount."""
    deposit_working_days: PositiveInt | None = None


class DunningRules(Table):
    threat: SpanText = Span(days=28)
    least_arrears: Money = ZERO
    least_arrears_include_fees: bool = False
    notice_working_days: NonNegativeInt = 0
    notice_before: Literal["cut", "order"] = "cut"
    """With "order", the notice also names the day on which the order is sent."""
    cut_for_unpaid_deposit: bool = False
    defaults_before_termination: PositiveInt = 2
    termination_warning: SpanText = Span(days=14)


FeeKind = Literal[
    "reminder",
    "collection",
    "disconnection",
    "physical-disconnection",
    "failed-disconnection",
    "reconnection",
    "interim-invoice",
    "extra-invoice",
    "correction",
    "reprint",
    "statement",
    "extra-reading",
    "refused-access",
    "address-search",
    "returned-debit",
]


class Fee(Table):
    net: Annotated[Money, Field(ge=0)]
    grid_net: Annotated[Money, Field(ge=0)] = ZERO
    """The grid operator's flat share, passed on."""
    vat: bool = False
    plus_actual_cost: bool = False
    """What the grid operator really charges comes on top."""
    example: bool = False
    """An invented figure: the published terms name none."""

    @property
    def total_net(self) -> Decimal:
        return self.net + self.grid_net

    def gross(self, *, vat_percent: Decimal) -> Decimal:
        return self.total_net + (vat_on(self.total_net, percent=vat_percent) if self.vat else ZERO)


class Terms(Table):
    id: str
    """The file's name without its ending."""
    name: str
    supply: Literal["special", "basic"]
    substitute_supply: bool = False
    term: TermRules
    move: MoveRules = MoveRules()
    price_change: PriceChangeRules
    billing: BillingRules = BillingRules()
    penalty: PenaltyRules = PenaltyRules()
    security: SecurityRules = SecurityRules()
    dunning: DunningRules = DunningRules()
    fees: dict[FeeKind, Fee] = Field(default_factory=dict)
    """A kind that is not listed costs nothing."""
