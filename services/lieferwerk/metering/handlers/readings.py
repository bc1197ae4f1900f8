"""Register readings, meter exchanges and cancellations."""

from datetime import date

from sqlmodel import col

from lieferwerk.metering.handlers.journal import WITHDRAWN, decide, new_record, replay, supplied_location
from lieferwerk.metering.handlers.periods import follow, take_stock, take_stock_soon
from lieferwerk.metering.intake import Verdict, take_reading, when
from lieferwerk.metering.registers import drop_overtaken_marks
from lieferwerk.metering.service import service
from lieferwerk.metering.store import Submission, recall, records, records_of, shelve
from lieferwerk.metering.timeline import exchange_fault
from lieferwerk_shared.domain.days import ONE_DAY
from lieferwerk_shared.messages.consumption import MeterInstalled
from lieferwerk_shared.messages.reading_results import ReadingAccepted
from lieferwerk_shared.messages.readings import MeterExchanged, ReadingSubmitted, SubmissionCancelled
from lieferwerk_shared.runtime import NotYet, Transaction


@service.on
def take(tx: Transaction, reading: ReadingSubmitted) -> None:
    if reading.installed:
        exchange_meter(tx, reading)
        return
    location = supplied_location(tx)
    day, boundary, _ = when(reading.read_at)
    if location.archived_until and day <= location.archived_until:
        recall(tx, location)
    record = new_record(tx, location, "registers", reading)
    verdicts = take_reading(location, reading, entry=record.entry, version_s=record.version_s, today=tx.today)
    verdict = verdicts.pop(record.entry)
    decide(tx, record, verdict)
    if verdicts:
        for other in records(tx, col(Submission.entry).in_(verdicts)):
            decide(tx, other, verdicts[other.entry])
    if verdict.outcome == "accepted":
        follow(tx, location, boundary)
        if any(supply.answers or supply.waiting for supply in location.supplies):
            # A reading bears on every boundary since the one before it.
            before = None if verdicts else location.meter_on(day - ONE_DAY).around(day)[0]
            take_stock(tx, location, after=before.day if before else date.min)
    shelve(tx, location)


@service.on
def take_exchange(tx: Transaction, exchange: MeterExchanged) -> None:
    exchange_meter(tx, exchange)


def exchange_meter(tx: Transaction, exchange: MeterExchanged | ReadingSubmitted) -> None:
    location = supplied_location(tx)
    recall(tx, location)
    record = new_record(tx, location, "registers", exchange)
    if isinstance(exchange, MeterExchanged) and (fault := exchange_fault(location, exchange)):
        decide(tx, record, fault)
    else:
        kinds = {meter.since: meter.kind for meter in location.meters}
        replay(tx, location, [*records_of(tx, "registers"), record])
        for meter in location.meters:
            if kinds.get(meter.since) != meter.kind:
                contract_id = location.supply_before(meter.since + ONE_DAY).contract_id
                tx.publish(MeterInstalled(contract_id=contract_id, first_day=meter.since, kind=meter.kind))
        take_stock(tx, location)
    shelve(tx, location)


@service.on
def cancel(tx: Transaction, cancellation: SubmissionCancelled) -> None:
    location = supplied_location(tx)
    if cancellation.submission_id:
        wanted = col(Submission.submission_id) == cancellation.submission_id
    else:
        wanted = col(Submission.reference) == cancellation.reference
    found = records(tx, wanted, col(Submission.source) == tx.message.source)
    if not found:
        raise NotYet("waiting for the submission that is cancelled")
    for record in found:
        if record.outcome not in WITHDRAWN:
            decide(tx, record, Verdict("rejected", "cancelled by its sender"), outcome="cancelled")
    tx.publish(ReadingAccepted(submission_id=tx.message.id, malo_id=tx.key))
    if any(record.kind == "registers" for record in found):
        replay(tx, location, [record for record in records_of(tx, "registers") if record not in found])
        drop_overtaken_marks(location, reach_days=0)
    else:
        # Values that were derived from curves and quantities are derived again.
        location.marks = [mark for mark in location.marks if mark.basis]
    take_stock_soon(tx, location)
    shelve(tx, location)
