"""Looks ahead for falls in levies that the supplier has to pass on by a price change."""

from datetime import date

from lieferwerk.pricing.falls import falls, is_passed_on
from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.service import service
from lieferwerk.pricing.store import HISTORIES, locations_on
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY, Period, add_months, month_end
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.price_commands import PriceChangeSubmitted, PriceTaskDone
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Transaction

# Levies come out by 25 October, which leaves time for six weeks' notice.
MONTHS_AHEAD = 3


class Lookout(Timer, type="pricing.lookout"):
    """Due for each general tariff at every start, as the tables may have changed, and then monthly."""


def start_watching(tx: Transaction) -> None:
    for sheet in context.book(tx).sheets.values():
        if sheet.regime == "general":
            tx.schedule(Lookout(), tx.now, key=sheet.id)


service.on_start = start_watching


@service.on
def look_ahead(tx: Transaction, lookout: Lookout) -> None:
    book, history = context.book(tx), tx.edit(HISTORIES)
    if (sheet := book.sheets.get(tx.key)) is None:
        return
    tx.schedule(lookout, month_end(tx.today) + ONE_DAY)
    for day, fall_ct in falls(
        book, sheet, Period(tx.today.replace(day=1), add_months(tx.today, MONTHS_AHEAD))
    ):
        if (
            day in history.falls
            or is_passed_on(day, history.changes)
            or not tx.select(locations_on(tx.key, limit=1))
        ):
            continue
        history.falls[day], done = "open", _done(tx, day)
        by = f"{german.number(fall_ct)} ct/kWh"
        lower = PriceChangeSubmitted(
            tariff=sheet.id,
            first_day=day,
            energy_change_ct=-fall_ct,
            reason=f"Die staatlich gesetzten oder regulierten Preisbestandteile sinken um {by}.",
            passes_on_fall=True,
        )
        tx.raise_task(
            done.kind,
            done.about,
            f"Zum {german.day(day)} sinkt der Saldo der Belastungen im Tarif „{sheet.name}“ um {by}. "
            "Der Preis ist unverzüglich neu zu ermitteln (§ 5a StromGVV oder Preisklausel des Vertrags).",
            due=day,
            actions=[Action.sending("Senkung weitergeben", lower), Action.sending("Neu ermittelt", done)],
        )


def settle_falls(tx: Transaction) -> None:
    """Close the tasks that a price change of this tariff has answered."""
    history = tx.edit(HISTORIES)
    for day, status in history.falls.items():
        if status == "open" and is_passed_on(day, history.changes):
            history.falls[day], done = "settled", _done(tx, day)
            tx.close_task(done.kind, done.about)


def _done(tx: Transaction, day: date) -> PriceTaskDone:
    return PriceTaskDone(kind="falling-balance", about=f"{tx.key}:{day}")
