"""Writes each submission into the journal, and tells its sender and the clerks what became of it."""

from collections.abc import Sequence

from lieferwerk.metering.expectation import counts_in_words
from lieferwerk.metering.handlers.own_reading import LABELS
from lieferwerk.metering.intake import Verdict, Verdicts, when
from lieferwerk.metering.location import Location, counts_of, registers_of
from lieferwerk.metering.store import LOCATIONS, Kind, Outcome, Record, Submission
from lieferwerk.metering.timeline import Entry, Start, explains, rebuild
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import from_wh
from lieferwerk_shared.messages import readings
from lieferwerk_shared.messages.metering_commands import (
    HeldReadingCorrected,
    HeldReadingDismissed,
    HeldReadingReleased,
)
from lieferwerk_shared.messages.reading_results import ReadingAccepted, ReadingHeld, ReadingRejected
from lieferwerk_shared.messages.readings import MeterExchanged, ReadingSubmitted
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import NotYet, Transaction

TASK = "unusual-reading"
WITHDRAWN: tuple[Outcome, ...] = ("cancelled", "dismissed", "corrected")
_RESULTS = {"accepted": ReadingAccepted, "held": ReadingHeld, "rejected": ReadingRejected}
_FINDINGS = {
    "too-high": "Der Verbrauch ist mehr als doppelt so hoch wie üblich.",
    "slipped-digit": "Vermutlich ist eine Ziffer verrutscht.",
    "swapped-registers": "Vermutlich sind HT und NT vertauscht.",
}


def supplied_location(tx: Transaction) -> Location:
    location = tx.edit(LOCATIONS)
    if not location.supplies:
        raise NotYet("waiting for a confirmed contract at this location")
    return location


def new_record(tx: Transaction, location: Location, kind: Kind, data: readings.Submission) -> Record:
    location.entries += 1
    return Record(
        tx.key,
        location.entries,
        kind,
        data.type,
        tx.message.source,
        tx.message.id,
        data.reference,
        tx.today,
        int((data.issued_at or tx.now).timestamp()),
        data.model_dump_json(exclude_none=True),
    )


def decide(tx: Transaction, record: Record, verdict: Verdict, *, outcome: Outcome | None = None) -> None:
    """Store and publish a verdict. `outcome` says more exactly why a value no longer counts."""
    needs_clerk = verdict.doubt is not None and not record.released
    row = record._asdict()
    row["outcome"], row["reason"], row["has_task"] = outcome or verdict.outcome, verdict.reason, needs_clerk
    (tx.insert if record.outcome == "new" else tx.replace)(Submission, **row)
    result = _RESULTS[verdict.outcome]
    tx.publish(result(submission_id=record.submission_id, malo_id=tx.key, reason=verdict.reason))
    if needs_clerk:
        _ask_clerk(tx, record, verdict)
    elif record.has_task:
        tx.close_task(TASK, f"{tx.key}-{record.entry}")


def _ask_clerk(tx: Transaction, record: Record, verdict: Verdict) -> None:
    assert verdict.doubt is not None
    reading = ReadingSubmitted.model_validate_json(record.data)
    day, boundary, _ = when(reading.read_at)
    about = {"malo_id": tx.key, "submission_id": record.submission_id}
    state = "ist zurückgehalten" if verdict.outcome == "held" else "gilt, ist aber auffällig"
    text = f"Der Zählerstand {counts_in_words(counts_of(reading.values))} vom {german.day(day)} {state}. "
    text += _FINDINGS[verdict.doubt.finding]
    actions = [Action.sending("Wert ist richtig", HeldReadingReleased.model_validate(about))]
    if likely := verdict.doubt.likely:
        text += f" Gemeint ist wohl {counts_in_words(likely)}."
        values = dict(zip(registers_of(likely), map(from_wh, likely), strict=True))
        correction = HeldReadingCorrected.model_validate(about | {"values": values})
        actions.insert(0, Action.sending(f"Auf {counts_in_words(likely)} berichtigen", correction))
    ask = {f"values.{register}": LABELS[register] for register in reading.values}
    actions += [
        Action(label="Anderen Wert eintragen", type=HeldReadingCorrected.type, data=dict(about), ask=ask),
        Action.sending("Verwerfen", HeldReadingDismissed.model_validate(about)),
    ]
    contract_id = tx.view(LOCATIONS).supply_before(boundary).contract_id
    tx.raise_task(TASK, f"{tx.key}-{record.entry}", text, contract_id=contract_id, actions=actions)


def replay(
    tx: Transaction, location: Location, journal: Sequence[Record], *, untold: int | None = None
) -> Verdicts:
    """Judge all register values again. Tell each sender whose outcome changes, and entry `untold` anyway."""
    starts = [
        Start(
            contract.first_day,
            contract.meter,
            tx.config.terms_of(contract.choices[0].tariff).billing.transformer_loss_percent,
        )
        for contract in tx.contracts()
        if contract.status == "confirmed"
    ]
    standing = [record for record in journal if record.outcome not in WITHDRAWN]
    location.archived_until = None
    entries = [_entry(record) for record in standing]
    new = [entry for entry, record in zip(entries, standing, strict=True) if record.outcome == "new"]
    refused = {r.entry for r in standing if r.outcome == "rejected" and r.type == MeterExchanged.type}
    entries = [e for e in entries if e.number not in refused or any(explains(other, e) for other in new)]
    verdicts = rebuild(location, starts, entries)
    for record in standing:
        verdict = verdicts.get(record.entry)
        if verdict and (record.entry == untold or verdict.outcome != record.outcome):
            decide(tx, record, verdict)
    return verdicts


def _entry(record: Record) -> Entry:
    model = MeterExchanged if record.type == MeterExchanged.type else ReadingSubmitted
    trusted = record.released or record.outcome == "accepted"
    return Entry(
        record.entry, model.model_validate_json(record.data), record.version_s, record.received_on, trusted
    )
