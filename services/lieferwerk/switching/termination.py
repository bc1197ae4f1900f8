"""When a notice ends a contract. Of all the customer's rights, the one that ends it first applies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from lieferwerk.switching.deadlines import earliest_last_day
from lieferwerk.switching.dossiers import SpecialRight
from lieferwerk_shared.domain.calendars import WorkingDays
from lieferwerk_shared.domain.days import ONE_DAY, Span, add_months, month_end
from lieferwerk_shared.domain.notice import Binding
from lieferwerk_shared.domain.terms import MoveRules, Terms
from lieferwerk_shared.messages.contracts import EndReason

MOVE_NOTICE = Span(days=42)
MOVE_OFFER_WITHIN = Span(days=14)
BY_TERMS = "Vertragsbedingungen"


@dataclass(frozen=True, slots=True)
class End:
    last_day: date
    reason: EndReason
    rule: str
    """The statute or the terms that decided, in German."""
    offer_until: date | None = None
    """The notice is void if supply at the new home is offered by this day."""
    delayed_by_market: bool = False
    """The contract would end earlier if the grid operator could be told in time."""
    declined_change: date | None = None


def ordinary_end(*, binding: Binding, received_on: date, wish: date | None, today: date) -> End:
    last_day = binding.last_day(received_on=received_on, wish=wish)
    return _not_retroactive(End(last_day, "ordinary", binding.rule), today)


def special_end(
    *, rights: Sequence[SpecialRight], terms: Terms, received_on: date, wish: date | None, today: date
) -> End | None:
    """Return the end by the special right after a change, if that right is open (§ 41 Abs. 5 EnWG)."""
    for right in sorted(rights, key=lambda right: right.first_day):
        eve, prices = right.first_day - ONE_DAY, right.reason == "price-change"
        if received_on > (right.first_day if prices and terms.price_change.may_leave_on_first_day else eve):
            continue
        end = End(eve, right.reason, "§ 41 Abs. 5 EnWG", declined_change=right.first_day if prices else None)
        if not prices and terms.term.may_leave_before_change and wish and wish < eve:
            return replace(end, last_day=min(eve, max(wish, earliest_last_day(sent_on=today))), rule=BY_TERMS)
        # Up to the eve the right holds even if the deregistration comes too late; the supplier bears that.
        return end if today <= eve else _not_retroactive(end, today)
    return None


def end_over_a_change(*, ordinary: End, special: End | None, wish: date | None) -> End:
    """Return the special end, unless the customer names a day that ordinary notice meets better."""
    if special is None:
        return ordinary
    if wish and (ordinary.last_day == wish or ordinary.last_day < special.last_day):
        return special if special.last_day == wish else ordinary
    return special


def end_on_moving(
    *,
    ordinary: End,
    terms: Terms,
    household: bool,
    leaves_grid_area: bool,
    received_on: date,
    moves_out_on: date | None,
    today: date,
) -> End:
    """Return the end on a move: by the terms, by § 41b Abs. 5 EnWG or by ordinary notice."""
    day = moves_out_on or received_on
    rights = _rights_on_moving(terms, household, leaves_grid_area, received_on, day)
    ends = [replace(ordinary, reason="move"), *(_not_retroactive(end, today) for end in rights)]
    # Of two rights to the same day, the one that no offer can void serves the customer better.
    return min(ends, key=lambda end: (end.last_day, end.offer_until is not None))


def _rights_on_moving(
    terms: Terms, household: bool, leaves_grid_area: bool, received_on: date, moves_out_on: date
) -> Iterator[End]:
    rules = terms.move
    if leaves_grid_area and rules.leaving_grid_area == "ends-contract":
        yield End(moves_out_on, "move", BY_TERMS)
    # A clause with an offer repeats the statute, and like it is meant for households.
    if rules.notice and (household or not rules.offer_within):
        last_day = max(rules.notice.after(received_on), moves_out_on)
        within = rules.offer_within
        offer_until = min(within.after(received_on), MOVE_OFFER_WITHIN.after(received_on)) if within else None
        yield End(month_end(last_day) if rules.to_month_end else last_day, "move", BY_TERMS, offer_until)
    if household and terms.supply == "special":
        last_day = max(MOVE_NOTICE.after(received_on), moves_out_on)
        yield End(last_day, "move", "§ 41b Abs. 5 EnWG", MOVE_OFFER_WITHIN.after(received_on))


def day_to_tell_of_move(*, rules: MoveRules, working_days: WorkingDays, moves_out_on: date) -> date | None:
    """Return the last day for reporting a move. Missing it costs no right, only the days until the end."""
    if rules.tell_working_days_ahead:
        return working_days.add(moves_out_on, -rules.tell_working_days_ahead)
    ahead = rules.tell_ahead
    return add_months(moves_out_on, -ahead.months) - ahead.days * ONE_DAY if ahead else None


def _not_retroactive(end: End, today: date) -> End:
    earliest = earliest_last_day(sent_on=today)
    return end if end.last_day >= earliest else replace(end, last_day=earliest, delayed_by_market=True)
