"""Takes in day-ahead prices, and has invoices worked out again when a price behind them changes."""

from datetime import date

from lieferwerk.pricing import spot
from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.intervals import slot_of, start_of
from lieferwerk.pricing.service import service
from lieferwerk.pricing.store import SPOT_BLOCKS
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.charges import PricesRevised
from lieferwerk_shared.messages.price_commands import PricesCorrected, SpotPricesSubmitted
from lieferwerk_shared.runtime import Transaction


class RevisionSweep(Timer, type="pricing.revision-sweep"):
    first_day: date
    after: str = ""


class Revision(Timer, type="pricing.revision"):
    tariff: str
    first_day: date


@service.on
def take_spot_prices(tx: Transaction, submitted: SpotPricesSubmitted) -> None:
    corrected = spot.record(
        lambda block: tx.edit(SPOT_BLOCKS, context.spot_key(block)),
        first_slot=slot_of(submitted.start),
        minutes=submitted.minutes,
        eur_per_mwh=submitted.eur_per_mwh,
    )
    tx.signal(context.SPOT_PRICES_ARRIVED)
    if corrected is not None:
        day = start_of(corrected).date()
        tx.log("spot-prices.corrected", level="warning", first_day=str(day))
        for sheet in context.book(tx).sheets.values():
            if sheet.is_dynamic:
                revise(tx, sheet.id, day)


@service.on
def correct(tx: Transaction, corrected: PricesCorrected) -> None:
    with context.refusing():
        revise(tx, context.book(tx).sheet(corrected.tariff).id, corrected.first_day)


def revise(tx: Transaction, tariff: str, first_day: date) -> None:
    # A day that is not over cannot have been billed.
    if first_day < tx.today:
        tx.schedule(RevisionSweep(first_day=first_day), tx.now, name=str(first_day), key=tariff)


@service.on
def sweep(tx: Transaction, position: RevisionSweep) -> None:
    day, malo_ids = position.first_day, context.next_locations(tx, after=position.after)
    for malo_id in malo_ids:
        tx.schedule(Revision(tariff=tx.key, first_day=day), tx.now, name=f"{tx.key}:{day}", key=malo_id)
    if malo_ids:
        tx.schedule(
            RevisionSweep(first_day=day, after=malo_ids[-1]), tx.now + context.NEXT_BATCH, name=str(day)
        )


@service.on
def tell_invoicing(tx: Transaction, revision: Revision) -> None:
    for contract in tx.contracts():
        on_tariff = any(choice.tariff == revision.tariff for choice in contract.choices)
        if (
            on_tariff
            and contract.status == "confirmed"
            and revision.first_day <= (contract.last_day or date.max)
        ):
            tx.publish(PricesRevised(contract_id=contract.contract_id, first_day=revision.first_day))
