"""Accepts and withdraws price changes, and works through a tariff's customers in batches."""

from collections.abc import Iterator
from datetime import date, timedelta

from lieferwerk.pricing.admission import Objection, objection
from lieferwerk.pricing.changes import Change, latest_arrival, needs_public_announcement
from lieferwerk.pricing.deals import Stay
from lieferwerk.pricing.handlers import context
from lieferwerk.pricing.handlers.announcing import Review
from lieferwerk.pricing.handlers.corrections import revise
from lieferwerk.pricing.handlers.watching import settle_falls
from lieferwerk.pricing.service import service
from lieferwerk.pricing.sheets import PriceSheet
from lieferwerk.pricing.store import HISTORIES, locations_behind
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.charges import PriceChangeAccepted, PriceChangeCancelled, PriceChangeRejected
from lieferwerk_shared.messages.price_commands import (
    PriceChangeSubmitted,
    PriceChangeWithdrawn,
    PriceTaskDone,
)
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction
from lieferwerk_shared.runtime.database import Session

# A contract that another replica stores while the change is accepted sees neither the change nor is seen by
# the sweep. A second sweep finds it. That spares every contract a lock on its tariff.
SECOND_SWEEP_AFTER = timedelta(minutes=10)


class Sweep(Timer, type="pricing.sweep"):
    """Has the next locations on a tariff reviewed."""

    after: str = ""
    again: bool = True


@service.on
def submit(tx: Transaction, submitted: PriceChangeSubmitted) -> None:
    tariff, first_day, book, history = (
        submitted.tariff,
        submitted.first_day,
        context.book(tx),
        tx.edit(HISTORIES),
    )
    change = Change(
        number=len(history.changes) + 1,
        first_day=first_day,
        energy_change_ct=submitted.energy_change_ct,
        base_change_eur=submitted.base_change_eur,
        reason=submitted.reason.strip(),
        accepted_on=tx.today,
        passes_on_fall=submitted.passes_on_fall,
    )
    if any(change.repeats(earlier) for earlier in history.changes):
        tx.publish(
            PriceChangeAccepted(tariff=tariff, first_day=first_day, reason="already accepted; it counts once")
        )
        return
    if tariff in book.sheets:
        refusal = objection(
            change, book=book, tariff=tariff, accepted=history.changes, post=tx.config.post(None)
        )
    else:
        refusal = Objection(f"there is no such tariff; known: {', '.join(book.sheets)}")
    if refusal:
        tx.publish(PriceChangeRejected(tariff=tariff, first_day=first_day, **refusal._asdict()))
        return
    history.changes.append(change)
    tx.publish(PriceChangeAccepted(tariff=tariff, first_day=first_day))
    _start_sweep(tx)
    _ask_for_publication(tx, change, book.sheets[tariff])
    settle_falls(tx)
    revise(tx, tariff, first_day)


@service.on
def withdraw(tx: Transaction, withdrawn: PriceChangeWithdrawn) -> None:
    changes = [change for change in tx.edit(HISTORIES).changes if change.first_day == withdrawn.first_day]
    if not changes:
        raise Refused(f"first_day: the tariff has no price change for {withdrawn.first_day}")
    if all(change.withdrawn for change in changes):
        return
    if withdrawn.first_day <= tx.today:
        raise Refused("first_day: the change is in force already; submit another one to undo it")
    for change in changes:
        change.withdrawn = True
    tx.publish(PriceChangeCancelled(tariff=withdrawn.tariff, first_day=withdrawn.first_day))
    if _is_public(tx, context.book(tx).sheet(withdrawn.tariff)):
        tx.close_task("public-announcement", _publication(tx, withdrawn.first_day).about)
    _start_sweep(tx)


def _start_sweep(tx: Transaction) -> None:
    tx.edit(HISTORIES).revision += 1
    tx.schedule(Sweep(), tx.now)


@service.on
def sweep(tx: Transaction, position: Sweep) -> None:
    malo_ids = context.next_locations(tx, after=position.after, behind=tx.view(HISTORIES).revision)
    for malo_id in malo_ids:
        tx.schedule(Review(), tx.now, key=malo_id)
    if malo_ids:
        tx.schedule(Sweep(after=malo_ids[-1], again=position.again), tx.now + context.NEXT_BATCH)
    elif position.again:
        tx.schedule(Sweep(again=False), tx.now + SECOND_SWEEP_AFTER)


def _is_public(tx: Transaction, sheet: PriceSheet) -> bool:
    return sheet.customers == "substitute" or needs_public_announcement(tx.config.terms[sheet.terms])


def _publication(tx: Transaction, first_day: date) -> PriceTaskDone:
    return PriceTaskDone(kind="public-announcement", about=f"{tx.key}:{first_day}")


def _ask_for_publication(tx: Transaction, change: Change, sheet: PriceSheet) -> None:
    if not _is_public(tx, sheet):
        return
    first_day = Stay(sheet, change.first_day).due_day(change) or change.first_day
    if sheet.customers == "substitute" or change.passes_on_fall:
        where, due = "auf der Internetseite veröffentlichen", max(tx.today, first_day - ONE_DAY)
    else:
        where = (
            "zeitgleich mit den Briefen öffentlich bekannt geben und auf der Internetseite veröffentlichen"
        )
        due = latest_arrival(
            terms=tx.config.terms[sheet.terms], household=sheet.for_households, first_day=first_day
        )
    done = _publication(tx, change.first_day)
    tx.raise_task(
        done.kind,
        done.about,
        f"Die Preise des Tarifs „{sheet.name}“ ändern sich zum {german.day(first_day)}. Bitte {where}. "
        f"Die neuen Preise zeigt „lieferwerk quote {sheet.id} --kwh 2500 --on {first_day}“.",
        due=due,
        actions=[Action.sending("Ist veröffentlicht", done)],
    )


@service.on
def close_task(tx: Transaction, done: PriceTaskDone) -> None:
    tx.close_task(done.kind, done.about)


@service.check
def every_customer_is_reviewed(session: Session) -> Iterator[str]:
    for tariff, count in locations_behind(session):
        yield f"{count} locations on the tariff {tariff} have not been held against its price changes yet"
