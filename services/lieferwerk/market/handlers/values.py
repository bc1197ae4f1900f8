"""Finds the location of meter values, and takes them back when their sender does."""

from lieferwerk.market.cases import case_key
from lieferwerk.market.records import Submitted
from lieferwerk.market.service import service
from lieferwerk.market.store import CASES, CONFIGURATIONS
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.market_commands import ConfigurationAssigned, configuration_key
from lieferwerk_shared.messages.market_log import ConfigurationMissed, ValuesHeld, ValuesWithdrawn
from lieferwerk_shared.messages.readings import (
    CurveSubmitted,
    QuantitySubmitted,
    ReadingSubmitted,
    SubmissionCancelled,
    melo_alias,
)
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Transaction

Values = ReadingSubmitted | QuantitySubmitted | CurveSubmitted


@service.on
def learn_metering_location(tx: Transaction, contract: Contract) -> None:
    if contract.melo_id:
        tx.add_alias(melo_alias(contract.melo_id))


def submit(tx: Transaction, values: Values, *, id: str, case: str) -> None:
    known = tx.edit(CASES, case)
    if known.withdrawn:
        return
    key = values.malo_id or (tx.resolve(melo_alias(values.melo_id)) if values.melo_id else None)
    if configuration_id := values.configuration_id:
        assigned = tx.view(CONFIGURATIONS, configuration_key(configuration_id)).malo_id
        if key and not assigned:
            tx.publish(ConfigurationAssigned(configuration_id=configuration_id, malo_id=key))
        elif not (key or values.melo_id):
            if not assigned:
                held = ValuesHeld(
                    configuration_id=configuration_id, submission=values, submission_id=id, case=case
                )
                tx.publish(held, key=configuration_key(configuration_id))
                tx.publish(ConfigurationMissed(configuration_id=configuration_id))
                return
            values, key = values.model_copy(update={"malo_id": assigned}), assigned
    known.submitted.append(Submitted(id=id, malo_id=values.malo_id, melo_id=values.melo_id))
    # A MeLo-ID that no contract names yet waits in `metering`.
    tx.publish(values, id=id, key=key or values.alias())


def withdraw(tx: Transaction, withdrawal: ValuesWithdrawn, *, sender: str) -> None:
    """The withdrawal is remembered, for values that come after it or still wait for their location."""
    known = tx.edit(CASES, case_key(sender, "MSCONS", withdrawal.document))
    for submitted in known.submitted:
        cancelled = SubmissionCancelled(
            malo_id=submitted.malo_id, melo_id=submitted.melo_id, submission_id=submitted.id
        )
        alias = cancelled.alias()
        tx.publish(cancelled, key=alias and (tx.resolve(alias) or alias))
    known.submitted, known.withdrawn = [], True


@service.on
def submit_held(tx: Transaction, held: ValuesHeld) -> None:
    if not (tx.view(CONFIGURATIONS).malo_id or tx.view(CASES, held.case).withdrawn):
        raise NotYet(f"waiting for the location of {tx.key}")
    submit(tx, held.submission, id=held.submission_id, case=held.case)


@service.on
def ask_for_location(tx: Transaction, missed: ConfigurationMissed) -> None:
    configuration, id = tx.edit(CONFIGURATIONS), missed.configuration_id
    if configuration.malo_id or configuration.asked_for:
        return
    configuration.asked_for = True
    assign = Action(
        label="Zuordnen",
        type=ConfigurationAssigned.type,
        data={"configuration_id": id},
        ask={"malo_id": "Marktlokations-ID"},
    )
    text = f"Messwerte zur Konfigurations-ID {id} warten. Zu welcher Marktlokation gehört sie?"
    tx.raise_task("unknown-configuration", id, text, actions=[assign])


@service.on
def assign(tx: Transaction, assigned: ConfigurationAssigned) -> None:
    configuration = tx.edit(CONFIGURATIONS)
    if configuration.asked_for:
        tx.close_task("unknown-configuration", assigned.configuration_id)
    configuration.malo_id, configuration.asked_for = assigned.malo_id, False
