"""What keeping the books costs, against merely storing the same messages.

python -m benchmarks.accounts [CONTRACTS]
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from datetime import date
from decimal import Decimal
from pathlib import Path

from benchmarks.timing import cpu_seconds, deliver, run, run_timers
from lieferwerk.accounts.handlers import service
from lieferwerk.cli.commands.import_bank import read
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.billing_requests import SettlementRequested
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued, invoice_letter_id
from lieferwerk_shared.messages.payments import PaymentReceived
from lieferwerk_shared.runtime import Service, Transaction, new_tables
from lieferwerk_shared.runtime.clock import SimulatedClock
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker
from tests.accounts.bank_files import camt
from tests.accounts.office import invoice_of, sent
from tests.harness import malo, recorded_contract

YEAR = {"first_day": date(2025, 1, 1), "last_day": date(2025, 12, 31)}
BILLING_DAY = date(2026, 1, 1)


def storing_service() -> Service:
    """Reads what `accounts` reads, and puts each message into its outbox unchanged."""

    def store(tx: Transaction, data: Payload) -> None:
        tx.publish(data)

    class Storing(Service):
        def may_write(self, topic: object) -> bool:
            return True

    handlers = {name: (model, store) for name, (model, _) in service.handlers.items()}
    return Storing("storing", new_tables(), handlers=handlers)


def measure(count: int, folder: Path) -> None:
    config, clock = load_config().with_settings(data_dir=folder), SimulatedClock(at(YEAR["first_day"]))
    stores, storing = Stores(folder, durable=False), storing_service()

    def each(*makers: Callable[[int], Payload]) -> list[Message]:
        return [Message(make(n), new_id(), "test", malo(n)) for make in makers for n in range(count)]

    def compare(label: str, messages: Sequence[Message]) -> None:
        ours, floor = deliver(accounts, messages), deliver(baseline, messages)
        print(f"{label:<44}{ours / count * 1e6:>10.0f}{ours / floor:>12.1f}")

    def fire_timers(day: date) -> float:
        clock.move_to(at(day))
        return run_timers(accounts)

    def plan(n: int) -> Payload:
        first_due = date(2025, 2, 1)
        return InstalmentPlanIssued(
            contract_id=f"V-{n}", amount=80, first_due=first_due, expected_annual_bill=960
        )

    def invoice(n: int) -> Payload:
        days = {"today": BILLING_DAY, "due": date(2026, 1, 21)}
        return invoice_of(f"R-{n}", "950.00", paid=880, contract_id=f"V-{n}", **days, **YEAR)

    with closing(stores.open(service)) as own, closing(stores.open(storing)) as other:
        accounts, baseline = Worker(service, own, config, clock), Worker(storing, other, config, clock)
        print(f"{f'{count} contracts':<44}{'µs each':>10}{'× storing':>12}")
        compare("Contract and plan", each(recorded_contract, plan))
        deliver(accounts, each(lambda n: PaymentReceived(contract_id=f"V-{n}", amount=Decimal(800))))
        fire_timers(date(2025, 11, 3))
        print(f"{'Eleventh instalment, by timer':<44}{fire_timers(date(2025, 12, 1)) / count * 1e6:>10.0f}")
        compare("Its payment", each(lambda n: PaymentReceived(contract_id=f"V-{n}", amount=Decimal(80))))
        clock.move_to(at(BILLING_DAY))
        bill_run = each(
            lambda n: SettlementRequested(request_id="r", contract_id=f"V-{n}", final=False, **YEAR),
            invoice,
            lambda n: sent(config, invoice_letter_id(f"R-{n}"), "invoice", BILLING_DAY, f"V-{n}"),
        )
        compare("Bill run: settlement, invoice, letter", bill_run)
        payments = [{"amount": "70.00", "text": f"Rechnung R-{n}", "e2e": f"E{n}"} for n in range(count)]
        (folder / "statement.xml").write_text(camt(BILLING_DAY, *payments), encoding="utf-8")
        entries: list[Message] = []
        reading = cpu_seconds(lambda: entries.extend(read(folder / "statement.xml")))
        print(f"{'Reading a CAMT entry':<44}{reading / count * 1e6:>10.0f}")
        compare("Matching it", entries)


if __name__ == "__main__":
    run(measure, contracts=3000)
