"""Eighteen months of a small, invented supplier: a customer for each thing that Lieferwerk does."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from lieferwerk.simulation.scenario import Scenario
from lieferwerk_shared.domain import profiles
from lieferwerk_shared.domain.days import ONE_DAY, Period, add_months, at
from lieferwerk_shared.domain.identifiers import check_digit
from lieferwerk_shared.domain.money import from_wh

Step = dict[str, Any]
START, UNTIL = date(2025, 6, 1), date(2026, 11, 30)
GRID_OPERATOR, OTHER_SUPPLIER = "9900000000011", "9900000000037"
FIRST_VALUE = 10_000
NEVER_PAY = ("V-2011", "V-2012", "V-2013")
STORIES = {
    "V-2001": "the price sheet's own example",
    "V-2002": "two registers, with the levies changing on 1 January",
    "V-2003": "estimated, then corrected by a true reading",
    "V-2004": "a business, billed quarterly with e-invoices",
    "V-2005": "a price change",
    "V-2006": "a dynamic tariff on quarter-hour values",
    "V-2007": "switches in",
    "V-2008": "switches out",
    "V-2009": "moves and takes the contract along",
    "V-2010": "a slipped digit, held for a clerk",
    "V-2011": "never pays, is cut off, pays and is reconnected",
    "V-2012": "never pays, but a hardship holds the ladder",
    "V-2013": "is in arrears now",
    "V-2014": "pays by direct debit",
    "V-2015": "is signing up now",
    "V-2016": "is never read, and so estimated",
}


def demo_scenario() -> Scenario:
    payers = [id for id in [*STORIES, _id(109)] if id not in NEVER_PAY]
    steps = [*_billing(), *_dynamic_tariff(), *_switches(), *_arrears()]
    return Scenario.model_validate(
        {"start": START, "until": UNTIL, "payers": payers, "grid_readings": True, "steps": steps}
    )


def _billing() -> Iterator[Step]:
    year_end = date(2026, 5, 31)
    yield _contract(1, "ewag-household", 1500)
    yield _reading(1, year_end, origin="customer", total=1500)
    yield _contract(2, "egtf-n2025", 4200, meter={"values": {"ht": FIRST_VALUE, "nt": FIRST_VALUE}})
    yield _reading(2, year_end, ht=2610, nt=1705)
    yield _contract(3, "egtf-n2025", 3000)
    yield _reading(3, year_end, total=3420) | {"date": date(2026, 8, 12)}
    yield _contract(16, "traunstein-example", 2750)
    doubt = "Mein Verbrauch wurde geschätzt und kommt mir zu hoch vor."
    yield _step(date(2026, 11, 16), "complaint.received", contract_id=_id(16), text=doubt)
    firm = {"name": "Beispiel-Bäckerei GmbH", "household": False, "consumer": False, "vat_id": "DE111111111"}
    yield _contract(4, "ewag-business", 24_000, billing="quarterly", customer=firm)
    for quarter, kwh in enumerate([1850, 7600, 13_900, 20_350, 26_100, 31_700]):
        yield _reading(4, add_months(date(2025, 7, 1), 3 * quarter) - ONE_DAY, total=kwh)
    yield _contract(5, "ehinger-example", 2600)
    change = {"energy_change_ct": "1.20", "reason": "Der Einkauf von Strom ist für uns teurer geworden."}
    yield _step(
        date(2025, 11, 3),
        "price-change.submitted",
        tariff="ehinger-example",
        first_day="2026-01-01",
        **change,
    )
    yield _reading(5, year_end, total=2540)
    yield _contract(10, "traunstein-example", 3100)
    fall = {"tariff": "traunstein-example", "first_day": "2026-01-01", "energy_change_ct": "-0.515"}
    reason = "Umlagen und Netzentgelte sinken zusammen um 0,515 ct je kWh."
    yield _step(date(2025, 11, 3), "price-change.submitted", **fall, reason=reason, passes_on_fall=True)
    yield _reading(10, year_end, total=3050)
    yield _reading(10, date(2026, 11, 24), origin="customer", total=135_100)
    mandate = {"id": "DEMO-14", "iban": "DE02120300000000202051", "signed_on": START}
    yield _contract(14, "geldern-example", 3600, mandate=mandate)
    yield _reading(14, date(2025, 12, 31), origin="customer", total=2050)
    yield _reading(14, year_end, total=3390)


def _dynamic_tariff() -> Iterator[Step]:
    began = date(2026, 8, 1)
    yield _contract(6, "dynamic-example", 3800, began, billing="monthly", meter={"kind": "smart"})
    for number in range(3):
        month = Period(add_months(began, number), add_months(began, number + 1) - ONE_DAY)
        wh = [share * 3800 // 10**6 for day in month for share in _quarter_hours(day)]
        # Invented prices: dear when households use much, and below zero at the quietest hours.
        prices = [Decimal(used * 17 - 1050).scaleb(-1) for used in wh]
        common = {"start": at(month.first_day).isoformat(), "minutes": 15}
        yield _step(month.last_day, "spot-prices.submitted", eur_per_mwh=prices, **common)
        yield _step(
            month.last_day + ONE_DAY,
            "curve.submitted",
            malo_id=_malo(6),
            kwh=list(map(from_wh, wh)),
            **common,
        )


def _quarter_hours(day: date) -> list[int]:
    shape = profiles.day_shape("H25", day)
    count = int(at(day + ONE_DAY).timestamp() - at(day).timestamp()) // 900
    return [shape[number % len(shape)] for number in range(count)]


def _switches() -> Iterator[Step]:
    for number, signed_on, wish in (
        (7, date(2025, 9, 8), "2025-11-01"),
        (15, date(2026, 11, 25), "2027-01-01"),
    ):
        new = _contract(number, "egtf-n2025", 2400, meter={"values": None})["data"]
        yield _step(
            signed_on, "contract.signed", **new | {"first_day": wish, "previous_supplier": OTHER_SUPPLIER}
        )
    yield _reading(7, date(2026, 10, 31), total=2380 + 1000 - FIRST_VALUE)
    yield _contract(8, "ewag-household", 2800)
    notice = {"transaction_id": "DEMO-8", "partner": OTHER_SUPPLIER, "last_day": "2026-03-31", "fixed": True}
    yield _step(date(2026, 3, 3), "market.termination.received", malo_id=_malo(8), **notice)
    yield _contract(9, "egtf-n2025", 2200)
    home = {
        "contract_id": _id(109),
        "malo_id": _malo(109),
        "grid_operator": GRID_OPERATOR,
        "site": _address(109),
    }
    new_home = home | {"meter": {"number": _meter(109)}}
    yield _step(
        date(2026, 1, 12), "contract.moved", contract_id=_id(9), last_day="2026-02-28", new_home=new_home
    )


def _arrears() -> Iterator[Step]:
    yield _contract(11, "ewag-household", 3000, date(2026, 1, 1))
    yield _step(date(2026, 5, 12), "payment.received", contract_id=_id(11), amount="900.00")
    for month in (10, 11):
        yield _step(date(2026, month, 1), "payment.received", contract_id=_id(11), amount="84.00")
    yield _contract(12, "ewag-household", 2000, date(2026, 5, 1))
    yield _step(date(2026, 8, 3), "hold.placed", contract_id=_id(12), reason="hardship")
    yield _contract(13, "geldern-example", 3300, date(2026, 9, 1))


def _contract(number: int, tariff: str, annual_kwh: int, first_day: date = START, **more: Any) -> Step:
    customer = {"name": f"Beispielhaushalt {number}", **_address(number), **more.pop("customer", {})}
    meter = {"number": _meter(number), "values": {"total": FIRST_VALUE}, **more.pop("meter", {})}
    names = {"contract_id": _id(number), "malo_id": _malo(number), "grid_operator": GRID_OPERATOR}
    supply = {"tariff": tariff, "first_day": first_day, "annual_kwh": annual_kwh}
    return _step(first_day, "contract.imported", **names, **supply, customer=customer, meter=meter, **more)


def _reading(number: int, day: date, *, origin: str = "meter-operator", **used_kwh: int) -> Step:
    values = {register: FIRST_VALUE + kwh for register, kwh in used_kwh.items()}
    data = {"malo_id": _malo(number), "read_at": day, "values": values, "origin": origin}
    return _step(day + timedelta(days=2), "reading.submitted", **data)


def _step(day: date, type: str, **data: Any) -> Step:
    return {"date": day, "type": type, "data": data}


def _id(number: int) -> str:
    return f"V-{2000 + number}"


def _malo(number: int) -> str:
    digits = f"52{number:08}"
    return digits + check_digit(digits)


def _meter(number: int) -> str:
    return f"1DEM{number:010}"


def _address(number: int) -> dict[str, str]:
    return {"street": f"Beispielweg {number}", "postcode": "00000", "city": "Beispielstadt"}
