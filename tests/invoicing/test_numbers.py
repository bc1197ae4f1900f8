"""Numbers are unique and have no gap, and the audit sees it when they do."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from lieferwerk.invoicing.handlers import service
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.billing_requests import ConsumptionRequested
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.clock import SimulatedClock
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker
from tests.harness import malo, recorded_contract
from tests.invoicing.desk import Desk, charges, faults, settlement


def delivery(data, key):
    return Delivery(data.topic.name, Message(data, new_id(), "test", key).encode())


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_replicas_that_issue_at_the_same_time_share_one_series(store, request, tmp_path):
    url = request.getfixturevalue("postgres").url("numbers_{service}") if store == "postgresql" else None
    stores, clock = Stores(tmp_path, url, embedded=False, durable=False), SimulatedClock(at(date(2026, 1, 1)))
    replicas = [Worker(service, stores.open(service), load_config(), clock) for _ in range(4)]
    published = []
    replicas[0].on_published.append(lambda batch: published.extend(message for message, _ in batch))
    replicas[0].receive(delivery(recorded_contract(n), malo(n)) for n in range(1, 61))
    asked = [message for message in published if isinstance(message.data, ConsumptionRequested)]

    def work(index):
        # Two replicas get each answer, as they may after a rebalance.
        for message in asked[index % 2 :: 2]:
            answers = charges(message.data, 3000), settlement(message.data)
            replicas[index].receive(delivery(answer, message.subject) for answer in answers)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    with replicas[0].database.reading() as session:
        rows = session.run("SELECT number, contract_id FROM invoices ORDER BY number")
        assert [fault for check in service.checks for fault in check(session)] == []
    for replica in replicas:
        replica.database.close()
    assert [number for number, _ in rows] == [f"RE-{n:08}" for n in range(1, 61)]
    assert len({contract_id for _, contract_id in rows}) == 60


def test_prefix_and_first_number_are_settings(desk):
    d = desk(settings={"number_prefix": "S", "first_number": 4711})
    assert [d.bill(on, 3000).number for on in ("2026-01-01", "2027-01-01")] == ["S00004711", "S00004712"]


def corrected_books(stage):
    d = Desk(stage("invoicing"), billing="quarterly")
    d.bill("2025-04-01", 1000)
    d.revise("2025-03-31")
    d.answer(900)
    d.bill("2025-07-01", 700)
    return d.stage


def test_the_audit_is_given_every_invoice_and_cancellation(stage):
    with corrected_books(stage).reading("invoicing") as session:
        figures = dict(service.figures["invoices"](session))
        assert dict(service.figures["invoice documents"](session)) == dict.fromkeys(figures, "1")
    assert [figures[number] for number in sorted(figures)] == ["357.00", "-357.00", "321.30", "249.90"]


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (
            "DELETE FROM invoices WHERE sequence = 3",
            "numbers are missing between RE-00000002 and RE-00000004",
        ),
        (
            "UPDATE invoices SET first_day = '2025-04-02' WHERE sequence = 4",
            "does not start on the day after",
        ),
        ("UPDATE invoices SET gross_cents = -35701 WHERE sequence = 2", "not cancelled exactly once"),
        ("UPDATE invoices SET gross_cents = 1 WHERE sequence = 4", "do not follow from its lines"),
    ],
)
def test_the_audit_finds_damaged_books(stage, damage, fault):
    running = corrected_books(stage)
    with running.world.workers["invoicing"].database.writing() as session:
        session.run(damage)
    (found,) = faults(running)
    assert fault in found
