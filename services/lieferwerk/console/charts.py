"""The geometry of the bar charts, in the units of an SVG's view box."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from lieferwerk.console import labels
from lieferwerk.console.views import MonthsUse, Use
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import Period, add_months, month_end
from lieferwerk_shared.domain.money import ZERO
from lieferwerk_shared.domain.profiles import Profile, split, weight

LEFT, RIGHT, TOP, BOTTOM = 80, 752, 10, 180
MOST_GRID_STEPS, MOST_MONTH_LABELS = 5, 12
FEWEST_MONTHS, MOST_MONTHS = 12, 36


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


def by_month(uses: Sequence[Use], *, profile: Profile) -> list[MonthsUse]:
    """Share the energy between two readings among its months by load profile, as an invoice splits it."""
    shares: list[tuple[date, Decimal, bool]] = []
    for use in uses:
        period = Period(use.first_day, use.last_day)
        parts = period.cut(day for day in period if day.day == 1)
        for part, kwh in zip(parts, split(use.kwh, [weight(profile, part) for part in parts]), strict=True):
            shares.append((part.first_day.replace(day=1), kwh, use.estimated))
    first, last = min(use.first_day for use in uses), max(use.last_day for use in uses)
    months = [add_months(last.replace(day=1), -n) for n in range(MOST_MONTHS)]
    return [
        MonthsUse(
            month=month,
            kwh=sum((kwh for of, kwh, _ in shares if of == month), ZERO),
            estimated_kwh=sum((kwh for of, kwh, estimated in shares if of == month and estimated), ZERO),
        )
        for month in reversed(months)
        if month in months[:FEWEST_MONTHS] or month_end(month) >= first
    ]


def bar_chart(months: Sequence[MonthsUse]) -> Chart:
    """The estimated share stands on top of the measured one."""
    scale, pitch = _Scale(max(month.kwh for month in months)), (RIGHT - LEFT) // len(months)
    bars, ticks = [], []
    for n, month in enumerate(months):
        x, width, top = LEFT + n * pitch + pitch // 6, pitch * 2 // 3, scale.y(month.kwh)
        middle = max(scale.y(month.kwh - month.estimated_kwh), top)
        name = f"{labels.MONTHS[month.month.month - 1]} {month.month:%y}"
        estimated = german.kwh(abs(month.estimated_kwh))
        note = (
            f"davon {estimated} geschätzt" if month.estimated_kwh >= 0 else f"{estimated} Schätzung storniert"
        )
        title = f"{name}: {german.kwh(month.kwh)}, {note}"
        bars.append(Bar(x, width, middle, BOTTOM - middle, estimated=False, title=title))
        bars.append(Bar(x, width, top, middle - top, estimated=True, title=title))
        ticks.append((x + width // 2, name))
    every = (len(months) - 1) // MOST_MONTH_LABELS + 1
    return Chart([bar for bar in bars if bar.height], scale.grid(), ticks[::every])
