"""What holds for any period, any readings and any number of changes."""

from datetime import date, timedelta
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from lieferwerk.pricing.changes import Change
from lieferwerk_shared.domain.days import Period
from tests.pricing.making import D, priced, used

TARIFFS = {"ewag-household": 2017, "ehinger-example": 2022, "traunstein-example": 2022}
quantities = st.decimals(0, 20_000, places=3)


@st.composite
def bills(draw):
    tariff = draw(st.sampled_from(sorted(TARIFFS)))
    first_day = draw(st.dates(date(TARIFFS[tariff], 2, 1), date(2025, 12, 1)))
    offsets = sorted(draw(st.sets(st.integers(0, 365), min_size=1, max_size=4)))
    parts = [part for n in offsets for part in (str(first_day + timedelta(days=n)), draw(quantities))]
    days = [first_day + timedelta(days=n) for n in draw(st.lists(st.integers(1, 365), max_size=6))]
    changes = [
        Change(
            number=n,
            first_day=day,
            energy_change_ct=-1,
            base_change_eur=-n,
            reason="x",
            accepted_on=first_day,
        )
        for n, day in enumerate(days)
    ]
    determined = used(str(first_day), *parts)
    return determined.consumption, priced(tariff, determined, changes=changes)


@given(bills())
def test_slices_add_up_to_the_consumption_and_cover_each_day_once(bill):
    consumption, charges = bill
    energy, base = ([line for line in charges.lines if line.kind == kind] for kind in ("energy", "base"))
    assert sum(line.quantity for line in energy) == consumption.kwh["total"]
    assert min(line.quantity for line in energy) >= 0
    for lines in (energy, base):
        assert (lines[0].first_day, lines[-1].last_day) == (consumption.first_day, consumption.last_day)
        assert all(b.first_day - a.last_day == timedelta(days=1) for a, b in pairwise(lines))


@given(bills())
def test_every_line_can_be_checked_by_hand_and_every_sum_adds_up(bill):
    _, charges = bill
    for line in charges.lines:
        year = Period(date(line.first_day.year, 1, 1), date(line.first_day.year, 12, 31)).days
        exact = line.quantity * line.unit_price / (100 if line.kind == "energy" else year)
        assert abs(line.net - exact) <= D("0.005") and line.explanation
    for parts in (charges.lines, charges.components, charges.vat_shares):
        assert sum(part.net for part in parts) == charges.net


@given(
    st.sampled_from(["traunstein-example", "geldern-example", "egtf-n2025"]),
    st.dates(date(2025, 1, 1), date(2025, 12, 30)),
    quantities,
    quantities,
)
def test_cutting_a_period_without_changing_a_price_moves_the_total_by_rounding_alone(
    tariff, cut, early, late
):
    whole = priced(tariff, used("2025-01-01", "2025-12-31", early + late))
    first = priced(tariff, used("2025-01-01", str(cut), early))
    second = priced(tariff, used(str(cut + timedelta(days=1)), "2025-12-31", late))
    assert abs(first.net + second.net - whole.net) <= D("0.01") * len(whole.lines)


@given(st.dates(date(2020, 1, 1), date(2020, 12, 31)), st.integers(1000, 20_000))
def test_a_cut_for_vat_alone_moves_the_net_total_by_rounding_alone(first_day, kwh):
    determined = used(str(first_day), str(first_day + timedelta(days=364)), kwh)
    split, whole = (priced("ewag-household", determined, vat_method=way) for way in ("split", "last-day"))
    assert abs(split.net - whole.net) <= D("0.005") * (len(split.lines) + len(whole.lines))
