"""The delivery guarantees, on both ways to run."""

import json
from datetime import date

import pytest
from pydantic import SecretStr
from sqlalchemy import select

from lieferwerk.simulation.kafka_network import KafkaNetwork
from lieferwerk.simulation.runner import own_stores
from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.operations import DeadLetterClosed, MessageDeadLettered
from lieferwerk_shared.messages.payments import PAYMENTS, PaymentReceived
from lieferwerk_shared.messages.reading_results import ReadingAccepted
from lieferwerk_shared.messages.readings import READINGS
from tests.harness import malo, recorded_contract
from tests.runtime import tally


@pytest.fixture(params=["embedded", "distributed"])
def system(request, stage, tmp_path):
    options = {}
    if request.param == "distributed":
        kafka, postgres = request.getfixturevalue("kafka"), request.getfixturevalue("postgres")
        config = load_config().with_settings(kafka=kafka.address, database=SecretStr(postgres.url()))
        options = {"config": config, "stores": own_stores(config, tmp_path), "connect": KafkaNetwork}
    running = stage(tally.service, **options)
    running.publish(recorded_contract(1))
    return running


def answers(system):
    return [answer.reason for answer in system.published(ReadingAccepted)]


def payment(id, amount="10.00", reference=None, contract_id="V-1"):
    data = PaymentReceived(contract_id=contract_id, amount=amount, reference=reference)
    return Message(data, id, "bank").encode()


def reading(id="r", **changes):
    data = {"malo_id": malo(1), "read_at": "2025-01-01", "values": {"total": 5}, "origin": "customer"}
    event = {
        "specversion": "1.0",
        "id": id,
        "source": "msb",
        "type": "reading.submitted",
        "data": data | changes,
    }
    return json.dumps(event).encode()


def test_a_repeated_id_does_nothing_within_a_batch_or_later(system):
    system.send_bytes(PAYMENTS, payment("a"), payment("a"), payment("b"))
    system.send_bytes(
        PAYMENTS, payment("b"), json.dumps(json.loads(payment("a")), indent=2, sort_keys=True).encode()
    )
    assert answers(system) == ["total 10.00", "total 20.00"]
    assert system.dead_letters() == []


def test_the_same_id_from_another_source_is_another_message(system):
    for source in ("bank", "till"):
        system.send(
            "payment.received", contract_id="V-1", amount="1.00", reference=source, id="a", source=source
        )
    assert answers(system) == ["total 1.00", "total 2.00"]


def test_the_same_id_with_other_data_is_a_dead_letter_even_when_retried(system):
    system.send_bytes(PAYMENTS, payment("a"), payment("a", "99.00"))
    (dead,) = system.published(MessageDeadLettered)
    system.send("dead-letter.decided", service="metering", dead_letter_id=dead.dead_letter_id, action="retry")
    system.finish_day()
    assert answers(system) == ["total 10.00"]
    assert system.dead_letters() == ["this source and id were already used for other data"] * 2


def test_a_message_without_a_key_is_given_its_location_and_keeps_its_thread(system):
    system.send_bytes(PAYMENTS, payment("a"))
    (answer,) = system.messages(ReadingAccepted)
    assert (answer.subject, answer.correlationid, answer.causationid) == (malo(1), "a", "a")


def test_a_subject_from_outside_cannot_redirect_a_message(system):
    system.send_bytes(PAYMENTS, json.dumps(json.loads(payment("a")) | {"subject": malo(2)}).encode())
    assert [answer.malo_id for answer in system.published(ReadingAccepted)] == [malo(1)]


def test_a_json_number_is_read_exactly(system):
    system.send_bytes(READINGS, reading().replace(b": 5}", b": 123456789.123456789012}"))
    assert answers(system) == ["read 123456789.123456789012"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (b'{"specversion": ', "not valid JSON"),
        (b"\xff\xfe\x00", "not UTF-8"),
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "not an object"),
        (b'{"id": "x"}', "specversion: Field required"),
        (reading().replace(b"reading.submitted", b"reading.guessed"), "unknown type 'reading.guessed'"),
        (reading(malo_id="51000010011"), "wrong check digit"),
        (reading(values={"total": "1e999999999"}), "too large"),
        (reading(meter_number="a\u0000b"), "meter_number"),
        (reading(meter_number="\ud800"), "meter_number"),
        (reading(padding="x" * 900_000), "too large"),
        (payment("forged"), "does not belong on lieferwerk.readings"),
    ],
    ids=range(13),
)
def test_a_bad_message_becomes_one_dead_letter_and_its_neighbours_go_through(system, bad, cause):
    system.send_bytes(READINGS, reading("before"), bad, reading("after", values={"total": 6}), bad)
    system.send_bytes(READINGS, bad)
    assert answers(system) == ["read 5", "read 6"]
    (reason,) = system.dead_letters()
    assert cause in reason
    with system.reading("metering") as session:
        assert session.run("SELECT value FROM dead_letters") == [(bad,)]


@pytest.mark.parametrize(("reference", "cause"), [("refuse", "not wanted"), ("bug", "KeyError in ")])
def test_a_failing_handler_leaves_no_trace_but_its_dead_letter(system, reference, cause):
    system.send_bytes(PAYMENTS, payment("a"), payment("b", "5.00", reference), payment("c"))
    assert answers(system) == ["total 10.00", "total 20.00"]
    (reason,) = system.dead_letters()
    assert cause in reason
    assert "Geheim" not in reason
    with system.reading("metering") as session:
        rows = session.connection.execute(select(tally.Payment)).all()
    assert sorted(rows) == [("a", 1000, date(2025, 1, 1)), ("c", 1000, date(2025, 1, 1))]


def test_a_row_that_the_store_refuses_costs_only_its_own_message(system):
    system.send_bytes(PAYMENTS, payment("a", reference="same"), payment("b", reference="same"), payment("c"))
    assert answers(system) == ["total 10.00", "total 20.00"]
    assert [dead.message_id for dead in system.published(MessageDeadLettered)] == ["b"]


def test_a_query_sees_the_rows_of_earlier_messages_in_its_batch(system):
    system.send_bytes(PAYMENTS, payment("a"), payment("b"), payment("c", reference="count"))
    assert answers(system)[-1] == "rows before 2"


def test_a_message_that_comes_too_early_is_parked_and_taken_up(system):
    system.send("payment.returned", contract_id="V-1", payment_id="late")
    system.send_bytes(READINGS, reading(malo_id=malo(2)))
    system.send_bytes(PAYMENTS, payment("early", contract_id="V-2"))
    system.finish_day(date(2025, 1, 2))
    assert answers(system) == []
    system.send_bytes(PAYMENTS, payment("late", "1500.00"))
    system.publish(recorded_contract(2))
    system.finish_day()
    assert answers(system) == ["total 1500.00", "total 500.00", "read 5", "total 10.00"]
    with system.reading("metering") as session:
        assert session.run("SELECT id FROM parked") == []


def test_a_message_parked_for_long_raises_one_task_that_closes_with_it(system):
    system.send_bytes(READINGS, reading(malo_id=malo(2)))
    system.finish_day(date(2025, 1, 3))
    assert system.open_tasks() == []
    system.finish_day(date(2025, 1, 10))
    assert [task.kind for task in system.open_tasks()] == ["parked-message"]
    system.publish(recorded_contract(2))
    assert system.open_tasks() == []


def test_messages_that_wait_for_the_same_thing_share_one_task(system):
    system.send_bytes(PAYMENTS, payment("a", contract_id="V-2"), payment("b", contract_id="V-2"))
    system.finish_day(date(2025, 1, 10))
    assert len(system.open_tasks("parked-message")) == 1
    system.publish(recorded_contract(2))
    system.finish_day()
    assert (answers(system), system.open_tasks()) == (["total 10.00", "total 20.00"], [])


def test_a_timer_fires_once_and_can_be_moved(system):
    system.send_bytes(PAYMENTS, payment("a", reference="remind"))
    system.begin_day(date(2025, 1, 5))
    system.send_bytes(PAYMENTS, payment("b", reference="remind later"))
    system.finish_day(date(2025, 3, 1))
    assert answers(system)[2:] == ["remind later on 2025-01-15"]
    assert system.messages(ReadingAccepted)[-1].correlationid == "b"


def test_a_cancelled_timer_never_fires(system):
    system.send_bytes(PAYMENTS, payment("a", reference="remind"), payment("b", reference="forget"))
    system.finish_day(date(2025, 3, 1))
    assert answers(system)[2:] == []


def test_after_downtime_a_timer_fires_on_the_real_day(system):
    system.send_bytes(PAYMENTS, payment("a", reference="remind"))
    system.be_down_until(date(2025, 2, 3))
    system.finish_day()
    assert answers(system)[1:] == ["remind on 2025-02-03"]


def test_a_retried_dead_letter_counts_once_however_often_it_is_retried(system):
    system.send_bytes(PAYMENTS, payment("a", reference="same"), payment("b", reference="same"))
    (dead,) = system.published(MessageDeadLettered)
    with system.world.workers["metering"].database.writing() as session:
        session.run("DELETE FROM payment")
    for _ in range(2):
        system.send(
            "dead-letter.decided", service="metering", dead_letter_id=dead.dead_letter_id, action="retry"
        )
        system.finish_day()
    assert answers(system) == ["total 10.00", "total 20.00"]
    assert len(system.published(DeadLetterClosed)) == 1


def test_an_older_copy_of_a_contract_never_replaces_a_newer_one(system):
    system.publish(
        recorded_contract(1, version=3, annual_kwh=3), recorded_contract(1, version=2, annual_kwh=2)
    )
    with system.reading("metering") as session:
        ((body,),) = session.run("SELECT body FROM contract_copies")
    assert json.loads(body)["by_id"]["V-1"]["annual_kwh"] == "3"
