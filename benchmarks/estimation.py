"""Back-test of the consumption estimate on measured households: linear, plain H25 and Lieferwerk's.

Each household is read at the start of every month. From each such day, and each length of history, all three
methods estimate the months ahead. Run it as `python -m benchmarks.estimation [daily.csv]`.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from lieferwerk.metering.estimation import Sample, forecast, last_year_of
from lieferwerk_shared.domain.days import add_months, first_of_a_month
from lieferwerk_shared.domain.money import to_wh

DAILY = Path(__file__).parents[2] / "shared/data/households/daily.csv"
TUNED_ON = frozenset({"opsd_4", "opsd_5", "sceaux", "lcl_MAC000584"})
"""The constants in `habits.py` were chosen on these; all other households are the test."""
HISTORY_MONTHS, HORIZON_MONTHS = (1, 3, 6, 12, 18), (1, 3, 6)


class Trial(NamedTuple):
    household: str
    history: int
    horizon: int
    errors: tuple[float, ...]
    """Linear, H25 and ours, as shares of the true consumption."""


def months_by_household(path: Path) -> dict[str, list[Sample]]:
    """Add the days up by calendar month. A month with a day missing is scaled up."""
    days: dict[str, dict[date, int]] = defaultdict(dict)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            days[row["household"]][date.fromisoformat(row["date"])] = to_wh(Decimal(row["kwh"]))
    months: dict[str, list[Sample]] = defaultdict(list)
    for household, wh in days.items():
        first_day = first_of_a_month(on_or_after=min(wh))
        while (end := add_months(first_day, 1)) <= max(wh):
            known = [used for day, used in wh.items() if first_day <= day < end]
            months[household].append(
                Sample(first_day, end, sum(known) * (end - first_day).days // len(known))
            )
            first_day = end
    return months


def trials(months_of: dict[str, list[Sample]]) -> Iterator[Trial]:
    for household, months in months_of.items():
        for history in HISTORY_MONTHS:
            for horizon in HORIZON_MONTHS:
                for now in range(history, len(months) - horizon + 1):
                    errors = _errors(months[now - history : now], months[now : now + horizon])
                    yield Trial(household, history, horizon, errors)


def _errors(known: Sequence[Sample], ahead: Sequence[Sample]) -> tuple[float, ...]:
    first_day, end, recent = ahead[0].first_day, ahead[-1].end, last_year_of(known)
    linear = sum(sample.wh for sample in recent) * ((end - first_day) / (first_day - recent[0].first_day))
    found = forecast(history=known, first_day=first_day, end=end, profile="H25", annual_wh=0)
    true = sum(sample.wh for sample in ahead)
    return tuple(abs(estimate / true - 1) for estimate in (linear, found.by_profile_wh, found.wh))


def line(label: str, some: Sequence[Trial]) -> str:
    columns = list(zip(*(trial.errors for trial in some), strict=True))
    linear, h25, ours = map(median, columns)
    ratios = f"{ours / h25:10.2f}{mean(columns[2]) / mean(columns[1]):10.2f}"
    return f"{label:<30}{len(some):6}{linear:9.1%}{h25:9.1%}{ours:9.1%}{ratios}"


def main() -> None:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else DAILY
    if not path.exists():
        sys.exit(f"{path} is missing; name a CSV file with the columns household, date and kwh")
    found = list(trials(months_by_household(path)))
    held_out = [trial for trial in found if trial.household not in TUNED_ON]
    groups: dict[str, list[Trial]] = defaultdict(list)
    for trial in sorted(held_out, key=lambda trial: (trial.history, trial.horizon)):
        groups[f"history {trial.history:2}, {trial.horizon} ahead"].append(trial)
    for trial in held_out:
        groups[trial.household].append(trial)
    groups["all held out"] = held_out
    groups["all tuned on"] = [trial for trial in found if trial.household in TUNED_ON]
    print(
        f"{'Median error':<30}{'cases':>6}{'linear':>9}{'H25':>9}{'ours':>9}{'ours/H25':>10}{'of means':>10}"
    )
    print(*(line(label, some) for label, some in groups.items() if some), sep="\n")


if __name__ == "__main__":
    main()
