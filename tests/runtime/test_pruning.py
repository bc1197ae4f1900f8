"""Old rows go, and still nothing is lost or counted twice."""

from datetime import date

import pytest

from lieferwerk_shared.messages.contracts import CONTRACTS
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.payments import PAYMENTS
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.embedded import ENTRY, enter
from lieferwerk_shared.runtime.pruning import prune_inbox, prune_outbox
from lieferwerk_shared.runtime.stores import Stores
from tests.harness import recorded_contract
from tests.runtime import tally
from tests.runtime.test_contract import answers, payment


@pytest.fixture(params=["sqlite", "postgresql"])
def system(request, stage, tmp_path):
    url = request.getfixturevalue("postgres").url() if request.param == "postgresql" else None
    running = stage(tally.service, stores=Stores(tmp_path, url, schema="pruning"))
    running.publish(recorded_contract(1), id="old")
    running.send_bytes(PAYMENTS, payment("old payment"))
    running.begin_day(date(2025, 2, 1))
    running.publish(recorded_contract(2), id="recent")
    running.begin_day(date(2025, 2, 10))
    return running


def now_ms(system):
    return epoch_ms(system.world.clock.now())


def test_the_inbox_forgets_only_old_ids_of_services_and_a_late_repeat_has_no_effect(system):
    for _ in range(2):
        prune_inbox(system.world.workers["metering"].database, now_ms=now_ms(system))
    with system.reading("metering") as session:
        assert sorted(session.run("SELECT id FROM inbox")) == [("old payment",), ("recent",)]
    system.send_bytes(PAYMENTS, payment("old payment"))
    system.send_bytes(CONTRACTS, system.log[0])
    assert answers(system) == ["total 10.00"]
    assert system.dead_letters() == ["older than the inbox remembers, so it may be a repeat"]


def test_an_outbox_keeps_what_is_recent_and_what_a_service_has_not_read(system):
    outboxes = system.world.network.outboxes
    unread = Message(recorded_contract(3), "old and unread", "test").outgoing()
    enter(outboxes[ENTRY.name], [unread], now_ms=0)
    prune_outbox(ENTRY.name, outboxes, [tally.service], now_ms=now_ms(system))
    with outboxes[ENTRY.name].reading() as session:
        assert session.run("SELECT position FROM outbox ORDER BY position") == [(3,), (4,)]
