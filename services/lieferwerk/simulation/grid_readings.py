"""A grid operator who reads the meter when a supply starts or ends and nobody else has.

Its values are invented, so it takes part only where a scenario says `grid_readings: true`.
"""

from datetime import date, datetime
from decimal import Decimal

from pydantic import Field

from lieferwerk_shared.domain.days import ONE_DAY, Period, at, day_of
from lieferwerk_shared.domain.money import WHOLE, rounded
from lieferwerk_shared.domain.profiles import weight
from lieferwerk_shared.messages.contracts import UNKNOWN_METER, Contract, Register, SupplyEnded, SupplyStarted
from lieferwerk_shared.messages.readings import MeterExchanged, ReadingSubmitted
from lieferwerk_shared.runtime import Documents, Service, State, Transaction, new_tables

FIRST_VALUE = Decimal(1000)
PROFILE_YEAR_WH = 10**9


class LastReading(State):
    before: date = date.min
    """The values stood at the start of this day."""
    values: dict[Register, Decimal] = Field(default_factory=dict)


TABLES = new_tables()
LAST_READINGS = Documents("last_readings", LastReading, TABLES)
service = Service("grid-readings", TABLES, simulated=True)


@service.on
def note_reading(tx: Transaction, reading: ReadingSubmitted | MeterExchanged) -> None:
    read_at, last = reading.read_at, tx.edit(LAST_READINGS)
    before = day_of(read_at) if isinstance(read_at, datetime) else read_at + ONE_DAY
    values = reading.values if isinstance(reading, ReadingSubmitted) else reading.meter.values
    if values and before >= last.before:
        last.before, last.values = before, values


@service.on
def read_meter(tx: Transaction, event: SupplyStarted | SupplyEnded) -> None:
    contract, last = tx.contract(event.contract_id), tx.edit(LAST_READINGS)
    day = event.first_day if isinstance(event, SupplyStarted) else event.last_day + ONE_DAY
    if contract.meter.values and last.before < contract.first_day:
        last.before, last.values = contract.first_day, contract.meter.values
    if last.before >= day or contract.meter.kind == "smart":
        return
    last.values = _advanced(last, contract, day) if last.values else {"total": FIRST_VALUE}
    last.before = day
    number = f"1SIM{tx.key}" if contract.meter.number == UNKNOWN_METER else None
    tx.publish(
        ReadingSubmitted(
            malo_id=tx.key, read_at=at(day), values=last.values, origin="grid-operator", meter_number=number
        )
    )


def _advanced(last: LastReading, contract: Contract, day: date) -> dict[Register, Decimal]:
    used_kwh = (
        contract.annual_kwh * weight(contract.profile, Period(last.before, day - ONE_DAY)) / PROFILE_YEAR_WH
    )
    step = rounded(used_kwh / contract.meter.factor / len(last.values), WHOLE)
    return {register: value + step for register, value in last.values.items()}
