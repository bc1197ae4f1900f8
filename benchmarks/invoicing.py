"""Invoicing's share of a bill run, beside a service that only reads and stores the same messages.

python -m benchmarks.invoicing [CONTRACTS]
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from lieferwerk.cli.main import prepare_process
from lieferwerk.invoicing.handlers import service
from lieferwerk.invoicing.handlers.cycle import PeriodOver
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.accounts import SettlementReported
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested
from lieferwerk_shared.messages.charges import ChargesCalculated
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.messages.invoices import InvoiceIssued
from lieferwerk_shared.runtime import Service, Transaction
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.clock import SimulatedClock
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import BATCH_SIZE, Worker
from tests.harness import Stage, malo, recorded_contract

FIRST_DAY, BILLING_DAY = date(2025, 1, 1), date(2026, 1, 1)
STEPS = ("period end", "charges", "settlement and invoice")


def real_messages(folder: Path) -> tuple[Sequence[Payload], dict[str, list[Payload]]]:
    """Bill one contract through the real services: return their answers, and what invoicing sent on each."""
    stage = Stage(folder, "metering", "pricing", "invoicing", "accounts", start=FIRST_DAY)
    stage.publish(recorded_contract())
    stage.begin_day(BILLING_DAY)
    before = len(stage.messages())
    stage.send(
        "reading.submitted", malo_id=malo(), read_at="2025-12-31", values={"total": 13_000}, origin="customer"
    )
    stage.finish_day()
    stage.close()
    asked, question, *rest = (m.data for m in stage.messages()[before:] if m.source == service.source)
    answers = stage.published(ChargesCalculated | SettlementReported)
    return answers, {
        PeriodOver.type: [asked],
        ChargesCalculated.type: [question],
        SettlementReported.type: rest,
    }


def bare_service(replies: dict[str, list[Payload]]) -> Service:
    bare = replace(service, handlers={})

    @bare.on
    def start(tx: Transaction, contract: Contract) -> None:
        tx.schedule(PeriodOver(contract_id=contract.contract_id), BILLING_DAY)

    @bare.on
    def reply(tx: Transaction, cause: PeriodOver | ChargesCalculated | SettlementReported) -> None:
        for data in replies[cause.type]:
            tx.publish(data)

    return bare


def timed(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def deliver(worker: Worker, messages: Iterable[tuple[str, Payload]]) -> float:
    records = [
        Delivery(data.topic.name, Message(data, new_id(), "peer", key).encode()) for key, data in messages
    ]
    batches = (records[start : start + BATCH_SIZE] for start in range(0, len(records), BATCH_SIZE))
    return sum(timed(partial(worker.receive, batch)) for batch in batches)


def bill_run(billing: Service, folder: Path, count: int, answers: Sequence[Payload]) -> list[float]:
    """Return the CPU seconds of each step."""
    clock, requests = SimulatedClock(at(FIRST_DAY)), {}
    worker = Worker(billing, Stores(folder).open(billing), load_config(), clock)
    worker.on_published.append(
        lambda batch: requests.update(
            {m.subject: m.data for m, _ in batch if isinstance(m.data, ConsumptionRequested)}
        )
    )
    deliver(worker, ((malo(n), recorded_contract(n)) for n in range(count)))
    clock.move_to(at(BILLING_DAY))
    seconds = [timed(lambda: list(iter(worker.tick, False)))]
    for answer in answers:
        ids = (
            (key, {"request_id": r.request_id, "contract_id": r.contract_id}) for key, r in requests.items()
        )
        seconds.append(deliver(worker, ((key, answer.model_copy(update=update)) for key, update in ids)))
    worker.database.close()
    if worker.counts[InvoiceIssued.type] != count:
        raise SystemExit(f"only {worker.counts[InvoiceIssued.type]} of {count} invoices were issued")
    return seconds


def main(count: int) -> None:
    prepare_process()
    with tempfile.TemporaryDirectory() as scratch:
        answers, replies = real_messages(Path(scratch, "sample"))
        bare = bill_run(bare_service(replies), Path(scratch, "bare"), count, answers)
        real = bill_run(service, Path(scratch, "real"), count, answers)
    print(f"{f'{count:,} contracts, CPU µs each':<32}{'invoicing':>10}{'bare':>8}{'ratio':>8}")
    for step, own, floor in [*zip(STEPS, real, bare, strict=True), ("all", sum(real), sum(bare))]:
        print(f"{step:<32}{own / count * 1e6:>10.0f}{floor / count * 1e6:>8.0f}{own / floor:>8.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000)
