"""Follows the contracts at a location."""

from lieferwerk.metering.handlers.journal import replay
from lieferwerk.metering.handlers.periods import take_stock
from lieferwerk.metering.location import Supply
from lieferwerk.metering.service import service
from lieferwerk.metering.settings import Metering
from lieferwerk.metering.store import LOCATIONS, records_of, shelve
from lieferwerk_shared.domain.money import to_wh
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.readings import melo_alias
from lieferwerk_shared.runtime import Transaction


@service.on
def follow_contract(tx: Transaction, contract: Contract) -> None:
    old = tx.replaced_contract
    if contract.melo_id and (old is None or old.melo_id != contract.melo_id):
        tx.add_alias(melo_alias(contract.melo_id))
    location = tx.edit(LOCATIONS)
    known = location.supply(contract.contract_id)
    supplies = [supply for supply in location.supplies if supply is not known]
    if contract.status == "confirmed":
        fields = _supply_fields(contract, tx.config.section(Metering))
        supplies.append(known.model_copy(update=fields) if known else Supply.model_validate(fields))
    elif known is None:
        return
    location.supplies = sorted(supplies, key=lambda supply: supply.first_day)
    if old is None or _outline(old) != _outline(contract):
        replay(tx, location, records_of(tx, "registers") if location.entries else ())
        take_stock(tx, location)
        shelve(tx, location)


def _outline(contract: Contract) -> tuple[object, ...]:
    """Return what the meaning of a reading depends on."""
    return contract.status, contract.first_day, contract.last_day, contract.meter


def _supply_fields(contract: Contract, settings: Metering) -> dict[str, object]:
    household = contract.customer.household
    comparable = settings.comparable_household_kwh if household else settings.comparable_business_kwh
    annual = {
        "previous-supplier": to_wh(contract.previous_year_kwh) if contract.previous_year_kwh else 0,
        "stated": to_wh(contract.annual_kwh),
        "comparable": comparable * 1000,
    }
    annual_from = next(origin for origin, wh in annual.items() if wh > 0)
    return {
        "contract_id": contract.contract_id,
        "first_day": contract.first_day,
        "last_day": contract.last_day,
        "profile": contract.profile,
        "annual_wh": annual[annual_from],
        "annual_from": annual_from,
    }
