"""How much falls due each month, and from when (§ 41b Abs. 3 EnWG, § 13 StromGVV)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from lieferwerk.invoicing.billing import Basis, Instalments, Step
from lieferwerk_shared.domain.calendars import TIME_TO_PAY, Post
from lieferwerk_shared.domain.days import ONE_DAY, first_of_a_month
from lieferwerk_shared.domain.money import WHOLE, ZERO, rounded
from lieferwerk_shared.messages.contracts import Contract


@lru_cache(maxsize=4096)
def earliest_first_due(*, today: date, post: Post, supply_begins: date) -> date:
    """Return the first of a month two weeks after the plan arrives (§ 40c Abs. 1 EnWG), within the supply."""
    return first_of_a_month(on_or_after=max(TIME_TO_PAY.after(post.arrival(today)), supply_begins))


def price_factor(*, instalments: Instalments, since: date, day: date) -> Decimal:
    """Return by how much announced changes move the bill from one day to another (§ 13 Abs. 2 StromGVV)."""
    factor = Decimal(1)
    for first_day, change in instalments.price_factors.items():
        if since < first_day <= day:
            factor *= change
    return factor


def annual_bill_on(day: date, *, instalments: Instalments, basis: Basis) -> Decimal:
    return rounded(basis.annual * price_factor(instalments=instalments, since=basis.priced_on, day=day))


def amount_on(day: date, *, instalments: Instalments, basis: Basis, contract: Contract) -> Decimal:
    if instalments.waived or contract.choice_on(day).billing == "monthly":
        return ZERO
    factor = price_factor(instalments=instalments, since=basis.priced_on, day=day)
    return max(ZERO, basis.monthly if factor == 1 else rounded(rounded(basis.monthly * factor, WHOLE)))


def told_on(day: date, *, told: Sequence[Step]) -> Decimal | None:
    return next((step.amount for step in reversed(told) if step.first_due <= day), None)


def new_steps(
    *, instalments: Instalments, basis: Basis, contract: Contract, today: date, first_due: date, restate: bool
) -> list[Step]:
    """Return the plans that make what the customer was told right. With `restate`, an unchanged one too."""

    def amount(day: date) -> Decimal:
        return amount_on(day, instalments=instalments, basis=basis, contract=contract)

    # Demanding nothing needs no notice.
    next_month = first_of_a_month(on_or_after=max(today + ONE_DAY, contract.first_day))
    start = next_month if amount(next_month) == 0 else first_due
    changes = [*instalments.price_factors, *(choice.first_day for choice in contract.choices)]
    changes += [step.first_due for step in instalments.told]
    later = {max(first_due, first_of_a_month(on_or_after=day)) for day in changes if day > start}
    steps: list[Step] = []
    for day in sorted({start, first_due, *later}):
        if day > (contract.last_day or date.max):
            break
        if (restate and not steps) or amount(day) != told_on(day, told=steps or instalments.told):
            steps.append(Step(first_due=day, amount=amount(day)))
    return steps


def remember(*, instalments: Instalments, steps: Sequence[Step], today: date) -> None:
    """Note the new plans, and forget those that no longer run."""
    earlier = [step for step in instalments.told if step.first_due < steps[0].first_due]
    running = [step for step in earlier if step.first_due <= today][-1:]
    instalments.told = [*running, *(step for step in earlier if step.first_due > today), *steps]


def is_credible(*, wish: Decimal, annual_bill: Decimal, cut_percent: Decimal) -> bool:
    """Say whether a wish is so near a twelfth of the expected bill that it needs no proof."""
    return wish * 12 * 100 >= annual_bill * (100 - cut_percent)
