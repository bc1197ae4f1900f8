"""All prices that stand in files: tariffs, grid fees and the dated tables."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from lieferwerk.pricing.gaps import UnpriceableError
from lieferwerk.pricing.sheets import Grid, PriceSheet
from lieferwerk_shared.config import Config
from lieferwerk_shared.config.files import read_toml, validated
from lieferwerk_shared.domain.days import ONE_DAY, Period
from lieferwerk_shared.domain.rates import Rates
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.errors import InputError


@dataclass(frozen=True, eq=False)
class Book:
    sheets: Mapping[str, PriceSheet]
    grids: Mapping[str, Grid]
    """By the grid operator's code."""
    terms: Mapping[str, Terms]
    rates: Rates

    def sheet(self, tariff: str) -> PriceSheet:
        if tariff not in self.sheets:
            raise UnpriceableError(f"there is no tariff {tariff!r}; known: {', '.join(self.sheets)}")
        return self.sheets[tariff]

    @cached_property
    def _turning_days(self) -> list[date]:
        rates = self.rates
        tables = rates.vat, rates.electricity_tax, rates.reduced_electricity_tax, *rates.levies.values()
        days = {day for table in tables for day in table.first_days}
        days |= {table.known_until + ONE_DAY for table in tables if table.known_until < date.max}
        days |= {fees.first_day for grid in self.grids.values() for fees in grid.fees}
        return sorted(days)

    def turning_days(self, period: Period) -> Iterable[date]:
        """Return the days after the period's first on which any table has a new value, or runs out."""
        days = self._turning_days
        return days[bisect_right(days, period.first_day) : bisect_right(days, period.last_day)]

    def last_turn(self, day: date) -> date:
        """Return the earliest day on which all tables read as on `day`. Prices are cached under it."""
        position = bisect_right(self._turning_days, day)
        return self._turning_days[position - 1] if position else day


def read_book(config: Config) -> Book:
    sheets = {
        path.stem: validated(PriceSheet, {**read_toml(path), "id": path.stem}, origin=path)
        for path in config.files_in("tariffs")
    }
    for path in config.files_in("tariffs"):
        _check_start(sheets[path.stem], config.rates, path)
    grids: dict[str, Grid] = {}
    for path in config.files_in("grids"):
        grid = validated(Grid, read_toml(path), origin=path)
        if grids.setdefault(grid.operator, grid) is not grid:
            raise InputError(f"{path}: operator: another file already has the fees of {grid.operator}")
    return Book(sheets, grids, config.terms, config.rates)


def _check_start(sheet: PriceSheet, rates: Rates, path: Path) -> None:
    known_from = max(levy.first_days[0] for levy in rates.levies.values())
    if sheet.valid_from < known_from:
        raise InputError(f"{path}: valid_from: the levies are known from {known_from} on; add earlier ones")
