"""Invoicing's share of a bill run, beside a service that only reads and stores the same messages.

python -m benchmarks.invoicing [CONTRACTS]
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.timing import deliver, run, run_timers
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
from lieferwerk_shared.runtime.clock import SimulatedClock
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker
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


def from_peer(key: str, data: Payload) -> Message:
    return Message(data, new_id(), "peer", key)


def bill_run(billing: Service, folder: Path, count: int, answers: Sequence[Payload]) -> list[float]:
    """Return the CPU seconds of each step."""
    clock, requests = SimulatedClock(at(FIRST_DAY)), {}
    worker = Worker(billing, Stores(folder).open(billing), load_config(), clock)
    worker.on_published.append(
        lambda batch: requests.update(
            {m.subject: m.data for m, _ in batch if isinstance(m.data, ConsumptionRequested)}
        )
    )
    deliver(worker, (from_peer(malo(n), recorded_contract(n)) for n in range(count)))
    clock.move_to(at(BILLING_DAY))
    seconds = [run_timers(worker)]
    for answer in answers:
        ids = (
            (key, {"request_id": r.request_id, "contract_id": r.contract_id}) for key, r in requests.items()
        )
        messages = (from_peer(key, answer.model_copy(update=update)) for key, update in ids)
        seconds.append(deliver(worker, messages))
    worker.database.close()
    if worker.counts[InvoiceIssued.type] != count:
        raise SystemExit(f"only {worker.counts[InvoiceIssued.type]} of {count} invoices were issued")
    return seconds


def measure(count: int, folder: Path) -> None:
    prepare_process()
    answers, replies = real_messages(folder / "sample")
    bare = bill_run(bare_service(replies), folder / "bare", count, answers)
    real = bill_run(service, folder / "real", count, answers)
    print(f"{f'{count:,} contracts, CPU µs each':<32}{'invoicing':>10}{'bare':>8}{'ratio':>8}")
    for step, own, floor in [*zip(STEPS, real, bare, strict=True), ("all", sum(real), sum(bare))]:
        print(f"{step:<32}{own / count * 1e6:>10.0f}{floor / count * 1e6:>8.0f}{own / floor:>8.2f}")


if __name__ == "__main__":
    run(measure, contracts=5_000)
