"""Levies, taxes and interest rates by date."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, Self

from lieferwerk_shared.domain.days import ONE_DAY, Period, month_end

Validity = Literal["year", "half-year", "until-changed"]


def end_of(validity: Validity, first_day: date) -> date:
    """Return the last day for which a value that starts on that day is known to hold."""
    if validity == "until-changed":
        return date.max
    return month_end(date(first_day.year, 6 if validity == "half-year" and first_day.month <= 6 else 12, 1))


class UnpublishedError(LookupError):
    """The value for a day is not in the table yet."""

    def __init__(self, table: "DatedTable", day: date) -> None:
        super().__init__(f"the table {table.name} has no value for {day}")
        self.table, self.day = table, day


@dataclass(frozen=True, slots=True)
class DatedTable:
    """Values by the day on which they start. The last one holds for the rest of its `validity`."""

    name: str
    label: str
    validity: Validity
    first_days: tuple[date, ...]
    values: tuple[Decimal, ...]

    @classmethod
    def of(cls, name: str, label: str, validity: Validity, values: Mapping[date, Decimal]) -> Self:
        first_days = tuple(sorted(values))
        return cls(name, label, validity, first_days, tuple(values[day] for day in first_days))

    @property
    def known_until(self) -> date:
        return end_of(self.validity, self.first_days[-1])

    def on(self, day: date) -> Decimal:
        if day > self.known_until:
            raise UnpublishedError(self, day)
        return self.carried_to(day)

    def carried_to(self, day: date) -> Decimal:
        """Like `on`, but carry the last known value forward: for quotes and instalments, never invoices."""
        index = bisect_right(self.first_days, day)
        if not index:
            raise UnpublishedError(self, day)
        return self.values[index - 1]

    def changes_in(self, period: Period) -> list[date]:
        """Return the days after the period's first on which another value, or an unknown one, starts."""
        steps = zip(self.first_days[1:], self.values, self.values[1:], strict=False)
        days = [day for day, before, after in steps if before != after]
        if self.known_until < period.last_day:
            days.append(self.known_until + ONE_DAY)
        return [day for day in days if period.first_day < day <= period.last_day]


@dataclass(frozen=True, slots=True)
class Rates:
    vat: DatedTable
    """Per cent."""
    base_rate: DatedTable
    """The Basiszinssatz (§ 247 BGB), per cent a year."""
    electricity_tax: DatedTable
    """ct/kWh."""
    reduced_electricity_tax: DatedTable
    levies: Mapping[str, DatedTable]
    """ct/kWh, by id."""
