"""What a contract's history makes of its tariff: guarantees, regimes, and the changes that bind it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from lieferwerk.pricing.book import Book
from lieferwerk.pricing.changes import Change, Notice
from lieferwerk.pricing.prices import ANY_SITE, Basis, MeterSetup, Prices, Site, prices_on
from lieferwerk.pricing.sheets import NOTHING, PriceSheet
from lieferwerk_shared.domain.days import ONE_DAY, Period, first_of_a_month
from lieferwerk_shared.messages.contracts import Contract, FormerHome


class Step(NamedTuple):
    """A move of the supplier's share that binds the customer."""

    first_day: date
    energy_change_ct: Decimal
    base_change_eur: Decimal


@dataclass(frozen=True, slots=True)
class Stay:
    """The days that a contract spends on one tariff."""

    sheet: PriceSheet
    first_day: date
    last_day: date = date.max
    concluded_on: date | None = None
    substitute: bool = False
    former_home: FormerHome | None = None

    @property
    def began(self) -> date:
        """The customer's first day on the tariff. A move does not start it anew."""
        return self.former_home.on_tariff_since if self.former_home else self.first_day

    @property
    def guaranteed_until(self) -> date:
        return self.sheet.guarantee.last_day(began=self.began) if self.sheet.guarantee else date.min

    @property
    def bonus_day(self) -> date | None:
        """The day on which the tariff's bonus is credited; None if that is not during this stay."""
        if self.sheet.bonus is None:
            return None
        earned_on = self.sheet.bonus.earned_on(began=self.began)
        credited_before = self.former_home and earned_on <= self.former_home.last_day
        return None if credited_before or earned_on > self.last_day else max(earned_on, self.first_day)

    def after_guarantee(self, day: date) -> date:
        until = self.guaranteed_until
        return day if day > until else first_of_a_month(on_or_after=until + ONE_DAY)

    def begins_with(self, first_day: date, *, known_since: date = date.min) -> bool:
        """Say whether a change was already part of the price that the customer signed for."""
        for_everyone_until = self.sheet.guarantee and self.sheet.guarantee.until
        starts = self.after_guarantee(first_day) if for_everyone_until else first_day
        return starts <= self.began and (self.concluded_on or date.max) > known_since

    def due_day(self, change: Change) -> date | None:
        """Return the day from which a change is to reach this customer; None if it never is."""
        guarantee = self.sheet.guarantee
        passed_on_already = (
            change.passes_on_fall
            and guarantee
            and guarantee.kind == "limited"
            and change.first_day <= self.guaranteed_until
        )
        if change.withdrawn or passed_on_already:
            return None
        signed_for = self.begins_with(change.first_day, known_since=change.accepted_on)
        return change.first_day if signed_for else self.after_guarantee(change.first_day)

    def needs_letter(self, change: Change) -> bool:
        """Substitute supply needs none: the website is enough (§ 38 Abs. 3 EnWG)."""
        signed_for = self.begins_with(change.first_day, known_since=change.accepted_on)
        told_before = self.former_home and self.after_guarantee(change.first_day) <= self.former_home.last_day
        return not (self.substitute or signed_for or told_before)

    def burdens_as_of(self, day: date) -> date | None:
        """Return the day whose taxes, levies and grid fees are paid on `day`; None for the sheet's."""
        sheet, guarantee, until = self.sheet, self.sheet.guarantee, self.guaranteed_until
        if guarantee and guarantee.kind == "fixed" and day <= until:
            return self.began if guarantee.lasts and sheet.regime == "pass-through" else None
        if sheet.regime == "pass-through":
            return day
        return min(day, until) if guarantee and guarantee.kind == "limited" else None


@dataclass(frozen=True, slots=True)
class Deal:
    """One customer's prices on one tariff, for any day."""

    book: Book
    stay: Stay
    site: Site
    steps: Sequence[Step]

    def turning_days(self, period: Period) -> list[date]:
        """Return the days on which a price may change. Some may lie outside the period."""
        own = (step.first_day for step in self.steps)
        return [*self.book.turning_days(period), *own, self.stay.guaranteed_until + ONE_DAY]

    def prices(
        self, day: date, *, meter: MeterSetup, annual_kwh: Decimal, vat_percent: Decimal | None = None
    ) -> Prices:
        book, sheet, as_of = self.book, self.stay.sheet, self.stay.burdens_as_of(day)
        basis = Basis(sheet.id, as_of and book.last_turn(as_of))
        if steps := [step for step in self.steps if step.first_day <= day]:
            basis = basis._replace(
                energy_change_ct=sum((step.energy_change_ct for step in steps), NOTHING),
                base_change_eur=sum((step.base_change_eur for step in steps), NOTHING),
                changed_on=max(step.first_day for step in steps),
            )
        return prices_on(
            book,
            basis=basis,
            site=self.site,
            meter=meter,
            band=sheet.band_for(annual_kwh),
            day=book.last_turn(day),
            vat_percent=book.rates.vat.on(day) if vat_percent is None else vat_percent,
        )


def stays_of(book: Book, contract: Contract) -> list[Stay]:
    """Return the contract's tariffs in order of time. A new billing rhythm starts no new stay."""
    starts = contract.choices[:1] + tuple(
        later
        for earlier, later in zip(contract.choices, contract.choices[1:], strict=False)
        if (earlier.tariff, earlier.supply) != (later.tariff, later.supply)
    )
    ends = [*(choice.first_day - ONE_DAY for choice in starts[1:]), contract.last_day or date.max]
    return [
        Stay(
            book.sheet(choice.tariff),
            choice.first_day,
            min(last_day, ends[-1]),
            concluded_on=contract.concluded_on if choice is starts[0] else None,
            substitute=choice.supply == "substitute",
            former_home=contract.former_home if choice is starts[0] else None,
        )
        for choice, last_day in zip(starts, ends, strict=True)
    ]


def site_of(book: Book, contract: Contract) -> Site:
    options, grid = contract.options, book.grids.get(contract.grid_operator)
    if grid is None:
        return Site(None, None, options.own_meter_operator, options.reduced_electricity_tax)
    defaults = grid.default_meter_operators
    chose_another = bool(defaults) and contract.meter_operator not in (None, grid.operator, *defaults)
    own_meter_operator = options.own_meter_operator or chose_another
    return Site(grid.operator, contract.site.postcode, own_meter_operator, options.reduced_electricity_tax)


def binding_steps(
    stay: Stay, *, changes: Sequence[Change], notices: Sequence[Notice] | None, declined: date | None = None
) -> Iterator[Step]:
    """Yield the changes that bind: a rise does only after its letter, and not if the customer left over it.

    Without `notices`, every letter is taken to be in time.
    """
    for earlier in stay.sheet.earlier_change:
        day = earlier.first_day
        day = day if stay.begins_with(day) else stay.after_guarantee(day)
        yield Step(day, earlier.energy_change_ct, earlier.base_change_eur)
    told = {
        number: notice.first_day
        for notice in notices or ()
        if notice.tariff == stay.sheet.id and notice.first_day != declined
        for number in notice.numbers
    }
    for change in changes:
        due = stay.due_day(change)
        if due and notices is not None and stay.needs_letter(change) and not change.only_lowers:
            due = told.get(change.number)
        if due:
            yield Step(due, change.energy_change_ct, change.base_change_eur)


def deals_of(
    book: Book,
    contract: Contract,
    *,
    changes_of: Callable[[str], Sequence[Change]],
    notices: Sequence[Notice],
) -> list[Deal]:
    site, declined = site_of(book, contract), contract.declined_price_change
    return [
        Deal(
            book,
            stay,
            site,
            tuple(binding_steps(stay, changes=changes_of(stay.sheet.id), notices=notices, declined=declined)),
        )
        for stay in stays_of(book, contract)
    ]


def deal_on(deals: Sequence[Deal], day: date) -> Deal:
    return next((deal for deal in reversed(deals) if deal.stay.first_day <= day), deals[0])


def sheet_deal(
    book: Book, tariff: str, *, changes: Sequence[Change], first_day: date, site: Site = ANY_SITE
) -> Deal:
    """Return the prices of someone who signs up for `first_day`, knowing of every change."""
    stay = Stay(book.sheet(tariff), first_day)
    return Deal(book, stay, site, tuple(binding_steps(stay, changes=changes, notices=None)))
