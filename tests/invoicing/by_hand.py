"""Invoices worked out from the published price sheets, with none of the product's code."""

import calendar
import csv
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from math import floor

from tests.harness import public_data

DAY = timedelta(days=1)


def nearest(value, places=2):
    """Round half away from zero."""
    value = Fraction(value)
    whole = floor(abs(value) * 10**places + Fraction(1, 2))
    return Decimal(whole if value >= 0 else -whole).scaleb(-places)


def each_day(first_day, last_day):
    return [first_day + n * DAY for n in range((last_day - first_day).days + 1)]


@cache
def _household_days():
    with public_data("data/profiles/daily_weights.csv").open() as file:
        return {date.fromisoformat(row["date"]): Fraction(row["h25_kwh"]) for row in csv.DictReader(file)}


def weight(days):
    return sum(_household_days()[day] for day in days)


def egtf(day):
    """Return net ct/kWh and net EUR a year. Only the levies move."""
    return {2025: "26.27", 2026: "26.57"}[day.year], "174.00"


def ewag(_day):
    return "24.75", "99.58"


def ewag_small(_day):
    return "34.21", "54.62"


def vat_percent(day):
    return 16 if date(2020, 7, 1) <= day <= date(2020, 12, 31) else 19


def _runs(days, key):
    runs = {}
    for day in days:
        runs.setdefault(key(day), []).append(day)
    return runs


def sums(prices, first_day, last_day, kwh):
    """Return net, VAT and gross. `kwh` is one figure, or one for each slice where readings decide."""
    days, lines = each_day(first_day, last_day), []
    slices = _runs(days, lambda day: (prices(day), vat_percent(day), day.year > 2020 >= first_day.year))
    if not isinstance(kwh, list):
        shares = [
            nearest(Fraction(kwh) * weight(part) / weight(days), 0) for part in list(slices.values())[:-1]
        ]
        kwh = [*shares, kwh - sum(shares)]
    for (((ct, annual), rate, _), part), used in zip(slices.items(), kwh, strict=True):
        lines.append((rate, nearest(Fraction(used) * Fraction(ct) / 100)))
        for year, in_year in _runs(part, lambda day: day.year).items():
            lines.append((rate, nearest(Fraction(annual) * len(in_year) / (365 + calendar.isleap(year)))))
    nets = {rate: sum(net for other, net in lines if other == rate) for rate, _ in lines}
    net, vat = sum(nets.values()), sum(nearest(Fraction(net) * rate / 100) for rate, net in nets.items())
    return net, vat, net + vat


def periods(first_day, rhythm, until):
    """Yield the periods that end by `until`, found by walking the calendar."""
    start = first_day
    for day in each_day(first_day, until):
        tomorrow = day + DAY
        if rhythm == "yearly":
            anniversary = (first_day.month, first_day.day)
            if anniversary == (2, 29) and not calendar.isleap(tomorrow.year):
                anniversary = (3, 1)
            ends = (tomorrow.month, tomorrow.day) == anniversary
        else:
            ends = (
                tomorrow.day == 1
                and day.month % {"monthly": 1, "quarterly": 3, "half-yearly": 6}[rhythm] == 0
            )
        if ends:
            yield start, day
            start = tomorrow
