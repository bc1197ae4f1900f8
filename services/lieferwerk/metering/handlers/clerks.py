"""A clerk's decision on a held or flagged reading. A decision that comes too late changes nothing."""

from sqlmodel import col

from lieferwerk.metering.handlers.journal import TASK, decide, new_record, replay, supplied_location
from lieferwerk.metering.handlers.periods import take_stock
from lieferwerk.metering.intake import Verdict
from lieferwerk.metering.service import service
from lieferwerk.metering.store import Submission, records, records_of, shelve
from lieferwerk_shared.messages.metering_commands import (
    HeldReadingCorrected,
    HeldReadingDismissed,
    HeldReadingReleased,
)
from lieferwerk_shared.messages.readings import ReadingSubmitted
from lieferwerk_shared.runtime import NotYet, Refused, Transaction


@service.on
def settle(
    tx: Transaction, decision: HeldReadingReleased | HeldReadingCorrected | HeldReadingDismissed
) -> None:
    location = supplied_location(tx)
    named = col(Submission.submission_id) == decision.submission_id
    found = records(tx, named, col(Submission.type) == ReadingSubmitted.type)
    if not found:
        raise NotYet("waiting for the reading")
    # Two senders may have used one id; then the one with an open task is meant.
    record = max(found, key=lambda record: (record.has_task, record.entry))
    if record.outcome not in ("held", "accepted"):
        return
    journal = [other for other in records_of(tx, "registers") if other.entry != record.entry]
    reading = ReadingSubmitted.model_validate_json(record.data)
    if isinstance(decision, HeldReadingDismissed):
        decide(tx, record, Verdict("rejected", "dismissed by a clerk"), outcome="dismissed")
        replay(tx, location, journal)
    elif isinstance(decision, HeldReadingCorrected) and decision.values != reading.values:
        tx.replace(Submission, **record._replace(outcome="corrected", has_task=False)._asdict())
        if record.has_task:
            tx.close_task(TASK, f"{tx.key}-{record.entry}")
        corrected = new_record(
            tx, location, "registers", reading.model_copy(update={"values": decision.values})
        )
        # It keeps its sender's id, who gets the result and can still cancel it.
        record = record._replace(
            entry=corrected.entry, data=corrected.data, has_task=False, released=True, outcome="new"
        )
        _confirm(replay(tx, location, [*journal, record])[record.entry])
    elif record.has_task:
        journal = sorted([*journal, record._replace(released=True)], key=lambda other: other.entry)
        _confirm(replay(tx, location, journal, untold=record.entry)[record.entry])
    else:
        return
    take_stock(tx, location)
    shelve(tx, location)


def _confirm(verdict: Verdict) -> None:
    """Leave the reading held, and its task open, if even a clerk cannot make this value count."""
    if verdict.outcome != "accepted":
        raise Refused(f"the value is impossible: {verdict.reason}")
