"""The geometry of the bar charts, in the units of an SVG's view box."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from lieferwerk.console import labels
from lieferwerk.console.views import BilledMonth, Use
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import add_months, first_of_a_month
from lieferwerk_shared.domain.money import ZERO

LEFT, RIGHT, TOP, BOTTOM = 64, 752, 10, 180
MOST_GRID_STEPS, MOST_MONTH_LABELS = 4, 9


@dataclass(frozen=True)
class Bar:
    x: int
    width: int
    y: int
    height: int
    estimated: bool
    title: str


@dataclass(frozen=True)
class Chart:
    bars: list[Bar]
    grid: list[tuple[int, str]]
    ticks: list[tuple[int, str]]


class _Scale:
    """From zero to a round number. What is negative is drawn as nothing."""

    def __init__(self, largest: Decimal) -> None:
        least_step = max(largest, Decimal(1)) / MOST_GRID_STEPS
        steps = (Decimal(n).scaleb(least_step.adjusted()) for n in (1, 2, 5, 10))
        self._step = next(step for step in steps if step >= least_step)
        self._steps = int(max(largest, ZERO) // self._step) + 1

    def y(self, value: Decimal) -> int:
        return BOTTOM - round(max(value, ZERO) / (self._step * self._steps) * (BOTTOM - TOP))

    def grid(self) -> list[tuple[int, str]]:
        values = (self._step * n for n in range(self._steps + 1))
        return [(self.y(value), german.number(value.normalize())) for value in values]


def _month(day: date) -> str:
    return f"{labels.MONTHS[day.month - 1]} {day:%y}"


def daily_consumption(uses: Sequence[Use]) -> Chart:
    """A bar is as wide as its period and as high as its kWh a day, so its area is the energy."""
    first, last = min(use.first_day for use in uses), max(use.last_day for use in uses)
    daily = [use.kwh / ((use.last_day - use.first_day).days + 1) for use in uses]
    scale = _Scale(max(daily))

    def x(day: date, *, end: bool = False) -> int:
        return LEFT + ((day - first).days + end) * (RIGHT - LEFT) // ((last - first).days + 1)

    bars = []
    for use, kwh in zip(uses, daily, strict=True):
        title = f"{german.day(use.first_day)} bis {german.day(use.last_day)}: {german.kwh(use.kwh)}"
        width, y = max(x(use.last_day, end=True) - x(use.first_day) - 1, 1), scale.y(kwh)
        title += " (geschätzt)" * use.estimated
        bars.append(Bar(x(use.first_day), width, y, BOTTOM - y, use.estimated, title))
    start = first_of_a_month(on_or_after=first)
    months = (last.year - start.year) * 12 + last.month - start.month + 1
    days = [add_months(start, n) for n in range(0, months, months // MOST_MONTH_LABELS + 1)]
    return Chart(bars, scale.grid(), [(x(day), _month(day)) for day in days])


def billed_by_month(months: Sequence[BilledMonth]) -> Chart:
    """The estimated share stands on top of the measured one."""
    scale, pitch = _Scale(max(month.kwh for month in months)), (RIGHT - LEFT) // len(months)
    bars, ticks = [], []
    for n, month in enumerate(months):
        x, width, top = LEFT + n * pitch + pitch // 6, pitch * 2 // 3, scale.y(month.kwh)
        middle = max(scale.y(month.kwh - month.estimated_kwh), top)
        title = f"{german.kwh(month.kwh)}, davon {german.kwh(month.estimated_kwh)} geschätzt"
        bars.append(Bar(x, width, middle, BOTTOM - middle, estimated=False, title=title))
        bars.append(Bar(x, width, top, middle - top, estimated=True, title=title))
        ticks.append((x + width // 2, _month(month.month)))
    return Chart([bar for bar in bars if bar.height], scale.grid(), ticks)
