"""The task to read a meter ourselves, for a customer who need not (§ 40a Abs. 1 Satz 3 EnWG)."""

from datetime import date

from lieferwerk.metering.location import Location, Supply
from lieferwerk_shared.domain import german
from lieferwerk_shared.messages.readings import ReadingSubmitted
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Transaction

TASK = "own-reading"
LABELS = {"total": "Zählerstand", "ht": "Zählerstand HT", "nt": "Zählerstand NT"}


def order_own_reading(tx: Transaction, location: Location, supply: Supply, last_day: date) -> None:
    meter = location.meter_on(last_day)
    notice = tx.config.terms_of(
        tx.contract(supply.contract_id).choice_on(last_day).tariff
    ).billing.access_notice
    enter = Action(
        label="Zählerstand eintragen",
        type=ReadingSubmitted.type,
        data={"malo_id": tx.key, "origin": "supplier"},
        ask={"read_at": "Ablesetag"} | {f"values.{r}": LABELS[r] for r in meter.registers},
    )
    text = (
        f"Der Kunde hat der Selbstablesung widersprochen. Bitte den Zähler {meter.number} zum "
        f"{german.day(last_day)} kostenfrei ablesen. Den Besuch {notice.in_german()} vorher ankündigen "
        "und einen Ersatztermin anbieten."
    )
    supply.own_reading_for = last_day
    tx.raise_task(
        TASK, supply.contract_id, text, contract_id=supply.contract_id, due=last_day, actions=[enter]
    )


def close_own_reading(tx: Transaction, supply: Supply) -> None:
    supply.own_reading_for = None
    tx.close_task(TASK, supply.contract_id)
