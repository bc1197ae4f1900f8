"""The days from which a change to a running contract can apply."""

from collections.abc import Sequence
from datetime import date

from lieferwerk_shared.domain.days import MONTHS_OF, ONE_DAY, Rhythm, Span, add_months, first_of_a_month
from lieferwerk_shared.domain.terms import BillingRules
from lieferwerk_shared.messages.contracts import Choice

BASIC_SUPPLY_CHANGE_NOTICE = Span(days=42)


def tariff_change_day(
    *, today: date, wish: date | None, bound_until: date | None, withdrawal_until: date | None
) -> date:
    """Only a wish puts the day within the withdrawal period (§ 357a Abs. 2 BGB)."""
    wanted = max(wish or first_of_a_month(on_or_after=(withdrawal_until or today) + ONE_DAY), today + ONE_DAY)
    return max(wanted, bound_until + ONE_DAY) if bound_until else wanted


def rhythm_change_day(*, rules: BillingRules, rhythm: Rhythm, today: date, wish: date | None) -> date:
    """Return the first day of the new rhythm. Without a wish it begins with a month."""
    day = max((rules.rhythm_change_notice or Span(days=1)).after(today), wish or date.min)
    if rules.rhythm_starts_on_calendar_boundary and rhythm != "yearly":
        day = first_of_a_month(on_or_after=day)
        return add_months(day, -(day.month - 1) % MONTHS_OF[rhythm])
    return day if wish else first_of_a_month(on_or_after=day)


def terms_change_notice(*, written: Span, basic_supply: bool) -> Span:
    """Basic supply has six weeks at least (§ 5 Abs. 2 StromGVV)."""
    too_short = basic_supply and written.days + 28 * written.months < BASIC_SUPPLY_CHANGE_NOTICE.days
    return BASIC_SUPPLY_CHANGE_NOTICE if too_short else written


def earliest_terms_change(*, notice: Span, arrives_on: date) -> date:
    """Return the first of a month before which the whole notice period has run."""
    return first_of_a_month(on_or_after=notice.after(arrives_on) + ONE_DAY)


def last_arrival(*, notice: Span, first_day: date) -> date:
    """Return the last day on which an announcement can arrive for a change on `first_day`."""
    return add_months(first_day, -notice.months) - (notice.days + 1) * ONE_DAY


def with_change(choices: Sequence[Choice], *, first_day: date, **change: str) -> tuple[Choice, ...]:
    """Return the choices with `change` applied from `first_day` on, also to those agreed for later."""
    before = [choice for choice in choices if choice.first_day < first_day]
    later = [choice for choice in choices if choice.first_day >= first_day]
    if before and not (later and later[0].first_day == first_day):
        later.insert(0, before[-1].model_copy(update={"first_day": first_day}))
    result = before
    for choice in (choice.model_copy(update=change) for choice in later):
        if not result or result[-1].model_copy(update={"first_day": choice.first_day}) != choice:
            result.append(choice)
    return tuple(result)


def with_tariffs_of(
    earlier: Sequence[Choice], choices: Sequence[Choice], *, first_day: date
) -> tuple[Choice, ...]:
    """Return the choices with the earlier tariffs again from `first_day` on. The rhythms stay."""
    for choice in starting_on(earlier, first_day=first_day):
        choices = with_change(choices, first_day=choice.first_day, tariff=choice.tariff, supply=choice.supply)
    return tuple(choices)


def starting_on(choices: Sequence[Choice], *, first_day: date) -> tuple[Choice, ...]:
    """Return the choices of a contract whose start has moved."""
    later = [choice for choice in choices[1:] if choice.first_day > first_day]
    first = choices[len(choices) - len(later) - 1]
    return first.model_copy(update={"first_day": first_day}), *later
