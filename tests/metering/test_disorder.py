"""Whatever arrives in whatever order, no kWh is lost or billed twice."""

import random

import pytest

from lieferwerk.metering.service import service
from lieferwerk_shared.domain.days import ONE_DAY, add_months
from tests.metering.desk import day, meter

START = day("2025-01-01")


@pytest.mark.parametrize("seed", range(12))
def test_the_periods_add_up_to_what_the_meters_show(desk, seed):
    chance = random.Random(seed)
    daily, exchanged, first = chance.randint(3, 15), chance.randint(30, 500), chance.choice([100, 99_000])
    if (START + (exchanged + 1) * ONE_DAY).day == 1:
        exchanged += 1
    d = desk(billing="quarterly", meter=meter(digits=5, values={"total": first}))

    def read(n):
        """Send the true value for the end of the n-th day."""
        number, value = (
            ("M1", (first + daily * n) % 100_000) if n <= exchanged else ("M2", daily * (n - exchanged))
        )
        read_at = f"{START + n * ONE_DAY}T00:00"
        d.read(read_at, value, chance.choice(["customer", "meter-operator"]), meter_number=number)

    def exchange(n):
        d.exchange(START + n * ONE_DAY, (first + daily * n) % 100_000)

    waiting = [(n, read) for n in chance.sample(range(1, 729), 10) if n != exchanged] + [
        (exchanged, exchange)
    ]
    billed = 0
    for quarter in range(8):
        first_day, end = add_months(START, 3 * quarter), add_months(START, 3 * quarter + 3)
        d.stage.be_down_until(end + 25 * ONE_DAY)
        due = [e for e in waiting if e[0] <= (end - START).days and (quarter == 7 or chance.random() < 0.5)]
        for event in chance.sample(due, len(due)):
            waiting.remove(event)
            event[1](event[0])
        if quarter == 7:
            d.read(end - ONE_DAY, daily * (730 - exchanged))
        answer = d.ask(str(first_day), str(end - ONE_DAY), billed=billed)
        assert all(row.kwh >= 0 for row in answer.registers)
        assert sum(segment.kwh["total"] for segment in answer.segments) == answer.kwh["total"]
        billed += answer.kwh["total"]
    assert billed == daily * 730
    with d.stage.reading("metering") as session:
        assert [fault for check in service.checks for fault in check(session)] == []
