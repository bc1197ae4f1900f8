"""A dynamic year beside PySAM, plain annual bills, and a price change.

python -m benchmarks.pricing [CUSTOMERS]
"""

import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from lieferwerk.pricing import spot
from lieferwerk.pricing.charges import calculate
from lieferwerk.pricing.deals import deals_of
from lieferwerk.pricing.intervals import Load
from lieferwerk_shared.domain.days import Period
from lieferwerk_shared.messages.consumption import ConsumptionDetermined
from lieferwerk_shared.messages.contracts import Contract
from tests.harness import Stage, recorded_contract
from tests.pricing.making import example_book, measured, spot_blocks, used

QUARTER_HOURS = 35_040
ROUNDS = 30
BILLS = 5000


def least_ms(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return 1000 * (time.process_time() - start)

    return min(once() for _ in range(ROUNDS))


def bill(contract: Contract, determined: ConsumptionDetermined, blocks: spot.Blocks) -> object:
    deals = deals_of(example_book(), contract, changes_of=lambda _: (), notices=())
    return calculate(determined, contract=contract, deals=deals, spot_blocks=blocks)


def pysam(wh: list[int], eur_per_mwh: list[Decimal]) -> tuple[float, float]:
    """Return the time of `execute` alone, with its inputs already assigned, and the energy charge."""
    try:
        from PySAM import Utilityrate5
    except ImportError:
        sys.exit("The comparison needs nrel-pysam: pip install -e '.[bench]'")
    model, always = Utilityrate5.new(), [[1] * 24] * 12
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"gen": [0.0] * QUARTER_HOURS, "degradation": [0]},
            "Load": {"load": [energy * 4 / 1000 for energy in wh]},
            "ElectricityRates": {
                "ur_metering_option": 4,
                "ur_en_ts_buy_rate": 1,
                "ur_ts_buy_rate": [float(price) / 1000 for price in eur_per_mwh],
                "ur_ec_sched_weekday": always,
                "ur_ec_sched_weekend": always,
                "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0, 0]],
            },
        }
    )
    took_ms = least_ms(model.execute)
    return took_ms, model.Outputs.utility_bill_wo_sys_year1


def dynamic_year() -> None:
    dice = random.Random(1)
    wh = [dice.randrange(20, 400) for _ in range(QUARTER_HOURS)]
    prices = [Decimal(dice.randrange(-3000, 25_000)) / 100 for _ in wh]
    contract, blocks = recorded_contract(tariff="dynamic-example"), spot_blocks("2025-01-01", prices)
    determined, year = measured("2025-01-01", "2025-12-31", wh), Period(date(2025, 1, 1), date(2025, 12, 31))
    # As metering sends it: a segment for each day.
    days = [part for n, day in enumerate(year) for part in (str(day), Decimal(sum(wh[96 * n :][:96])) / 1000)]
    segments = used("2025-01-01", *days).consumption.segments
    consumption = determined.consumption.model_copy(update={"segments": segments})
    determined = determined.model_copy(update={"consumption": consumption})
    ours_ms = least_ms(lambda: bill(contract, determined, blocks))
    theirs_ms, theirs = pysam(wh, prices)
    cost = spot.cost_eur(wh=Load.of(determined.curve, year).wh, prices=spot.prices_during(blocks, year))
    exact = sum(Fraction(price) * energy for price, energy in zip(prices, wh, strict=True)) / 10**6
    print(f"{QUARTER_HOURS:,} priced quarter hours        ms   spot cost in EUR")
    print(f"  Lieferwerk, the whole bill  {ours_ms:7.2f}   {cost} ({'exact' if cost == exact else 'WRONG'})")
    print(f"  PySAM Utilityrate5          {theirs_ms:7.2f}   {theirs!r}")
    print(f"  ratio                       {ours_ms / theirs_ms:7.2f}   (target: at most 0.25)")


def annual_bills() -> None:
    work = []
    for number in range(BILLS):
        first_day = date(2025, 1, 1) + timedelta(days=number % 365)
        tariff = "egtf-n2025" if number % 2 else "ewag-household"
        determined = used(str(first_day), str(first_day + timedelta(days=364)), 1000 + number)
        work.append((recorded_contract(tariff=tariff, first_day=first_day), determined))
    no_prices, start = spot_blocks("2025-01-01", [None]), time.process_time()
    for contract, determined in work:
        bill(contract, determined, no_prices)
    print(f"Annual bills priced a second  {BILLS / (time.process_time() - start):7,.0f}")


def price_change(customers: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        stage = Stage(Path(folder), "pricing")
        for first in range(0, customers, 1000):
            stage.publish(*map(recorded_contract, range(first, min(first + 1000, customers))))
            stage.log.clear()
        worker = stage.world.workers["pricing"]
        worker.on_published.append(lambda _: stage.log.clear())
        change = {
            "tariff": "ewag-household",
            "first_day": "2025-04-01",
            "energy_change_ct": 2,
            "reason": "Einkauf",
        }
        start = time.process_time()
        stage.send("price-change.submitted", change)
        stage.finish_day()
        seconds, letters = time.process_time() - start, worker.counts["letter.requested"]
        stage.close()
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Price change                  {letters:7,} letters in {seconds:.1f} s, peak {peak_mib:.0f} MiB")


if __name__ == "__main__":
    dynamic_year()
    annual_bills()
    price_change(int(sys.argv[1]) if sys.argv[1:] else 5000)
