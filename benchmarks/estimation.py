"""Back-test of the consumption estimate on measured households: linear, plain H25 and Lieferwerk's.

From the first of every month, and each length of history, all three methods estimate the months ahead.
Lieferwerk's is scored twice: cross-validated, with the deviations that suit the other households best,
and with those that are shipped. Run it as `python -m benchmarks.estimation [daily.csv]`.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import product
from math import log
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from lieferwerk.metering.estimation import Sample, forecast, last_year_of
from lieferwerk.metering.habits import USUAL, Deviations
from lieferwerk_shared.domain.days import add_months, first_of_a_month
from lieferwerk_shared.domain.money import to_wh

DAILY = Path(__file__).parents[2] / "shared/data/households/daily.csv"
TUNED_ON = frozenset({"opsd_4", "opsd_5", "sceaux", "lcl_MAC000584"})
"""The shipped constants in `habits.py` were chosen on these."""
HISTORIES = ((1, 1), (1, 3), (1, 6), (1, 12), (1, 18), (6, 12), (12, 12))
"""The months between two readings, and the months known."""
HORIZON_MONTHS = (1, 3, 6, 12)
CANDIDATES = [Deviations(*values) for values in product(*((usual, usual / 2, usual * 2) for usual in USUAL))]
LEAST_ERROR = 1e-6


class Trial(NamedTuple):
    """Its errors are shares of the true consumption."""

    household: str
    read_every: int
    history: int
    horizon: int
    linear: float
    h25: float
    ours: float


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


def trials(household: str, months: Sequence[Sample], deviations: Deviations = USUAL) -> Iterator[Trial]:
    for (read_every, history), horizon in product(HISTORIES, HORIZON_MONTHS):
        for now in range(history, len(months) - horizon + 1):
            known = [_joined(months[n : n + read_every]) for n in range(now - history, now, read_every)]
            errors = _errors(known, _joined(months[now : now + horizon]), deviations)
            yield Trial(household, read_every, history, horizon, *errors)


def _joined(months: Sequence[Sample]) -> Sample:
    return Sample(months[0].first_day, months[-1].end, sum(month.wh for month in months))


def _errors(known: Sequence[Sample], ahead: Sample, deviations: Deviations) -> list[float]:
    (first_day, end, true), recent = ahead, _joined(last_year_of(known))
    linear = recent.wh * ((end - first_day) / (recent.end - recent.first_day))
    found = forecast(
        history=known, first_day=first_day, end=end, profile="H25", annual_wh=0, deviations=deviations
    )
    return [abs(estimate / true - 1) for estimate in (linear, found.by_profile_wh, found.wh)]


def loss(some: Sequence[Trial]) -> float:
    """Compare mean errors with H25's, so that an erratic household counts no more than a steady one."""
    return log(max(fmean(t.ours for t in some), LEAST_ERROR) / max(fmean(t.h25 for t in some), LEAST_ERROR))


def chosen_without(household: str, losses: Mapping[Deviations, Mapping[str, float]]) -> Deviations:
    return min(losses, key=lambda d: sum(lost for name, lost in losses[d].items() if name != household))


def cross_validated(
    months_of: Mapping[str, Sequence[Sample]], candidates: Sequence[Deviations]
) -> list[Trial]:
    """Score each household with the candidate that is best on all the others."""
    losses = {
        candidate: {name: loss(list(trials(name, months, candidate))) for name, months in months_of.items()}
        for candidate in candidates
    }
    return [
        t for name, months in months_of.items() for t in trials(name, months, chosen_without(name, losses))
    ]


def grouped(found: Sequence[Trial]) -> dict[str, list[Trial]]:
    groups: dict[str, list[Trial]] = defaultdict(list)
    for t in sorted(found, key=lambda t: (t.read_every, t.history, t.horizon)):
        groups[f"every {t.read_every:2}, history {t.history:2}, {t.horizon:2} ahead"].append(t)
    monthly = [t for t in found if t.read_every == 1]
    for t in monthly:
        groups[f"monthly, {t.household}"].append(t)
    groups["monthly, not tuned on"] = [t for t in monthly if t.household not in TUNED_ON]
    for t in found:
        groups[f"all read every {t.read_every}"].append(t)
    return {label: some for label, some in groups.items() if some}


def line(label: str, validated: Sequence[Trial], shipped: Sequence[Trial]) -> str:
    linear, h25 = median(t.linear for t in validated), median(t.h25 for t in validated)
    ours, as_shipped = median(t.ours for t in validated), median(t.ours for t in shipped)
    of_means = fmean(t.ours for t in validated) / fmean(t.h25 for t in validated)
    size = f"{len({t.household for t in validated}):6}{len(validated):6}"
    ratios = f"{ours / h25:10.2f}{of_means:10.2f}{as_shipped / h25:13.2f}"
    return f"{label:<31}{size}{linear:8.1%}{h25:8.1%}{ours:8.1%}{ratios}"


def main() -> None:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else DAILY
    if not path.exists():
        sys.exit(f"{path} is missing; name a CSV file with the columns household, date and kwh")
    months_of = {name: months for name, months in months_by_household(path).items() if len(months) > 1}
    print(f"Trying {len(CANDIDATES)} sets of deviations on {len(months_of)} households", file=sys.stderr)
    validated = grouped(cross_validated(months_of, CANDIDATES))
    shipped = grouped([t for name, months in months_of.items() for t in trials(name, months)])
    print(
        f"{'Median error, cross-validated':<31}{'homes':>6}{'cases':>6}{'linear':>8}{'H25':>8}{'ours':>8}"
        f"{'ours/H25':>10}{'of means':>10}{'shipped/H25':>13}"
    )
    print(*(line(label, some, shipped[label]) for label, some in validated.items()), sep="\n")


if __name__ == "__main__":
    main()
