"""Builds what `metering` would send, and prices it without a store."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from shutil import copytree

from lieferwerk.pricing import spot
from lieferwerk.pricing.book import read_book
from lieferwerk.pricing.charges import calculate
from lieferwerk.pricing.deals import deals_of
from lieferwerk.pricing.intervals import slot_of
from lieferwerk_shared.config import load_config
from lieferwerk_shared.config.loading import EXAMPLES
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.charges import ChargesCalculated
from lieferwerk_shared.messages.consumption import ConsumptionDetermined
from lieferwerk_shared.messages.envelope import new_id
from tests.harness import recorded_contract

D = Decimal
day = date.fromisoformat
EXAMPLE_GRID = "9900000777773"


@cache
def example_book():
    return read_book(load_config())


def own_config(folder, files):
    """Return the examples, each named file with a text added or, for a pair of texts, replaced."""
    copytree(EXAMPLES, folder, dirs_exist_ok=True)
    for name, text in {"lieferwerk.toml": "", **files}.items():
        path = folder / name
        old = path.read_text() if path.exists() and name != "rates.toml" else ""
        path.write_text(old.replace(*text) if isinstance(text, tuple) else f"{old}\n{text}")
    return load_config(folder)


def _by_register(kwh):
    return {
        register: D(value) for register, value in (kwh if isinstance(kwh, dict) else {"total": kwh}).items()
    }


def used(first_day, *parts, meter="conventional", wh=None, contract_id="V-1", version=1, **more):
    """`parts` alternate: the day of a reading, the kWh since the one before. `meter` may be a list."""
    start, segments, registers, total = day(first_day), [], [], {}
    kinds = meter if isinstance(meter, list) else [meter] * len(parts)
    for last_day, kwh, kind in zip(parts[::2], parts[1::2], kinds, strict=False):
        days = {"first_day": start, "last_day": day(last_day)}
        segments.append(days | {"kwh": _by_register(kwh)})
        for register, value in _by_register(kwh).items():
            total[register] = total.get(register, 0) + value
            read = {"start_obtained": "customer", "end_obtained": "customer", "kwh": value}
            registers.append(
                days | read | {"meter_number": "1", "meter_kind": kind, "meter_register": register}
            )
        start = day(last_day) + timedelta(days=1)
    consumption = {
        "first_day": first_day,
        "last_day": parts[-2],
        "kwh": total,
        "segments": segments,
        "registers": registers,
        "profile": "H25",
        "annual_kwh": total,
    }
    return ConsumptionDetermined(
        request_id=new_id(),
        contract_id=contract_id,
        contract_version=version,
        consumption=consumption | more,
        curve=wh and {"start": at(day(first_day)), "minutes": 15, "wh": wh},
    )


def measured(first_day, last_day, wh, **more):
    return used(first_day, last_day, D(sum(wh)) / 1000, meter="smart", wh=wh, **more)


def spot_blocks(first_day, prices, minutes=15):
    blocks = {}

    def find(number):
        return blocks.setdefault(number, spot.SpotBlock())

    exact = [None if price is None else D(price) for price in prices]
    spot.record(find, first_slot=slot_of(at(day(first_day))), minutes=minutes, eur_per_mwh=exact)
    return find


def priced(tariff, determined, *, book=None, blocks=None, vat_method="split", changes=(), **contract):
    contract = recorded_contract(
        **{"tariff": tariff, "first_day": determined.consumption.first_day} | contract
    )
    deals = deals_of(book or example_book(), contract, changes_of=lambda _: changes, notices=[])
    return calculate(determined, contract=contract, deals=deals, spot_blocks=blocks, vat_method=vat_method)


def rows(charges, kind=None):
    """Return text, quantity, price and net of the lines, the numbers as text without trailing zeros."""
    return [
        (line.text, *(f"{n.normalize():f}" for n in (line.quantity, line.unit_price)), str(line.net))
        for line in charges.lines
        if kind in (None, line.kind)
    ]


def sums(charges):
    return str(charges.net), str(charges.vat), str(charges.gross)


def bill(stage, determined):
    """Have the running service price it. Return None while it waits."""
    stage.publish(determined)
    return next(iter(stage.published(ChargesCalculated, request_id=determined.request_id)), None)


def energy_prices(charges):
    return [(str(line.first_day), str(line.unit_price)) for line in charges.lines if line.kind == "energy"]
