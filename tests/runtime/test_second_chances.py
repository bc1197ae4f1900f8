"""A message that is retried or taken up later counts once and in its turn, and a bad one blocks nothing."""

import json

import pytest

from lieferwerk_shared.messages.operations import MessageDeadLettered
from lieferwerk_shared.messages.payments import PAYMENTS
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.stores import Stores
from tests.harness import recorded_contract
from tests.runtime import tally
from tests.runtime.test_contract import answers, payment


@pytest.fixture(params=["sqlite", "postgresql"])
def system(request, stage, tmp_path):
    url = request.getfixturevalue("postgres").url() if request.param == "postgresql" else None
    running = stage(tally.service, stores=Stores(tmp_path, url, schema="second_chances"))
    running.publish(recorded_contract(1))
    return running


def arrive_with_a_binary_header(system, value):
    system.world.workers["metering"].receive([Delivery(PAYMENTS.name, value, fault="a binary header")])


def retry_the_newest(system):
    id = system.published(MessageDeadLettered)[-1].dead_letter_id
    system.send("dead-letter.decided", service="metering", dead_letter_id=id, action="retry")
    system.finish_day()


def test_a_retried_dead_letter_does_nothing_once_its_sender_has_sent_it_again(system):
    arrive_with_a_binary_header(system, payment("a", reference="first"))
    system.send_bytes(PAYMENTS, payment("a", reference="first"))
    with system.world.workers["metering"].database.writing() as session:
        session.run("DELETE FROM payment")
    retry_the_newest(system)
    assert answers(system) == ["total 10.00"]


def test_a_dead_letter_that_was_never_read_can_be_retried_until_it_goes_through(system):
    system.send_bytes(PAYMENTS, payment("a", reference="same"))
    arrive_with_a_binary_header(system, payment("b", reference="same"))
    retry_the_newest(system)
    with system.world.workers["metering"].database.writing() as session:
        session.run("DELETE FROM payment")
    retry_the_newest(system)
    assert answers(system) == ["total 10.00", "total 20.00"]


def test_a_message_does_not_overtake_one_that_waited_for_the_same_contract(system):
    system.send_bytes(PAYMENTS, payment("first", "1.00", contract_id="V-2"))
    system.publish(recorded_contract(2))
    system.send_bytes(PAYMENTS, payment("second", "20.00", contract_id="V-2"))
    system.finish_day()
    assert answers(system) == ["total 1.00", "total 21.00"]


def test_a_trace_context_that_no_store_takes_blocks_nothing(system):
    odd = json.dumps(json.loads(payment("a")) | {"traceparent": "00-\0"}).encode()
    system.send_bytes(PAYMENTS, odd, payment("b"))
    assert answers(system) == ["total 10.00", "total 20.00"]
