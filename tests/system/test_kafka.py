"""What only a real broker can show: foreign producers, headers, encryption, logins and ACLs."""

import asyncio
import json
import re
import shlex
import subprocess

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import TopicAuthorizationFailedError

from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.kafka.producer import Producer
from tests.harness import lieferwerk, malo, new_contract
from tests.live import Process, event, eventually, send
from tests.servers import KAFKA_USERS

TRACE = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"


def reading(id, day="2025-03-01", total=10_500, malo_id=None):
    data = {
        "malo_id": malo_id or malo(1),
        "read_at": day,
        "values": {"total": total},
        "origin": "meter-operator",
    }
    return event("reading.submitted", id, data).encode()


async def consume(env, topic, count):
    name = env["LIEFERWERK_BROKER__TOPIC_PREFIX"] + topic
    options = {"bootstrap_servers": env["LIEFERWERK_KAFKA"], "auto_offset_reset": "earliest"}
    async with AIOKafkaConsumer(name, **options) as consumer, asyncio.timeout(120):
        return [await consumer.getone() for _ in range(count)]


async def test_bad_records_become_dead_letters_and_the_rest_of_their_batch_goes_through(
    distributed, tmp_path
):
    env = distributed | {"LIEFERWERK_DATA_DIR": tmp_path}
    assert "Created" in lieferwerk("topics", "create", env=env).stdout
    send(env, event("contract.imported", "c", new_contract(1)))
    records = [
        (reading("first"), [("traceparent", TRACE.encode()), ("empty", None), ("reply_to", b"nowhere")]),
        (reading("binary"), [("blob", b"\xff\xfe")]),
        (b"{not json", []),
        (None, []),
        (reading("check-digit", malo_id="51000010011"), []),
        (reading("large") + b" " * 2_000_000, []),
        (reading("last", "2025-04-01", 10_800), []),
    ]
    options = {"bootstrap_servers": env["LIEFERWERK_KAFKA"], "max_request_size": 3_000_000}
    async with AIOKafkaProducer(**options, compression_type="zstd") as producer:
        for value, headers in records:
            topic = env["LIEFERWERK_BROKER__TOPIC_PREFIX"] + "lieferwerk.readings"
            await producer.send(topic, value, key=b"not the location", headers=headers)

    with Process(tmp_path, env, "switching", "metering") as services:
        results = await consume(env, "lieferwerk.reading-results", 2)
        dead = [
            json.loads(record.value)["data"] for record in await consume(env, "lieferwerk.dead-letters", 5)
        ]
        assert services.stop() == 0

    assert [json.loads(record.value)["data"]["submission_id"] for record in results] == ["first", "last"]
    assert {record.key for record in results} == {malo(1).encode()}
    assert [dict(record.headers).get("traceparent") for record in results] == [TRACE.encode(), None]
    for cause, count in {
        "'blob' is binary": 1,
        "not valid JSON": 2,
        "check digit": 1,
        "too large": 1,
    }.items():
        assert sum(cause in letter["reason"] for letter in dead) == count
    status = {row["service"]: row for row in json.loads(lieferwerk("status", "--json", env=env).stdout)}
    assert (status["metering"]["lag"], status["metering"]["dead_letters"]) == (0, 5)
    assert status["pricing"]["lag"] > 0


def test_readiness_is_red_while_the_database_or_the_broker_is_away(distributed, kafka, postgres, tmp_path):
    env = distributed | {"LIEFERWERK_DATA_DIR": tmp_path}
    with Process(tmp_path, env, "switching").wait_until_ready() as switching:
        postgres.stop("immediate")
        try:
            send(env, event("contract.imported", "c", new_contract(1)))
            eventually(lambda: switching.get("/readyz")[0] == 503, "red")
            assert switching.get("/healthz")[0] == 200
            assert 'lieferwerk_store_up{service="switching"} 0.0' in switching.get("/metrics")[1]
        finally:
            postgres.start()
        eventually(lambda: switching.log("contract.recorded"), "the message from the outage")
        switching.wait_until_ready()
        kafka.stop()
        try:
            eventually(lambda: "Kafka" in switching.get("/readyz")[1], "red")
            assert switching.stop() == 0
        finally:
            kafka.start()
        assert switching.log("message.dead-lettered") == []


@pytest.fixture
def secured(distributed, kafka):
    def login(user, password=None):
        return distributed | {
            "LIEFERWERK_KAFKA": kafka.secure_address,
            "LIEFERWERK_BROKER__TLS": "true",
            "LIEFERWERK_BROKER__CA_FILE": str(kafka.certificate),
            "LIEFERWERK_BROKER__USERNAME": user,
            "LIEFERWERK_BROKER__PASSWORD": password or KAFKA_USERS[user],
        }

    return login


def test_a_wrong_password_and_an_unknown_certificate_are_refused(secured):
    wrong = lieferwerk("topics", "create", env=secured("lieferwerk-metering", "guessed"))
    assert (wrong.returncode, wrong.stderr.count("\n")) == (1, 1), wrong.stderr
    assert "authentication failed" in wrong.stderr.lower()
    assert "guessed" not in wrong.stderr
    untrusted = lieferwerk(
        "topics", "create", env=secured("lieferwerk-metering") | {"LIEFERWERK_BROKER__CA_FILE": ""}
    )
    assert untrusted.returncode == 1
    assert "certificate" in untrusted.stderr.lower()


async def test_the_acls_suffice_for_a_service_and_keep_a_provider_from_forging_a_payment(
    distributed, secured, kafka, tmp_path, monkeypatch
):
    lieferwerk("topics", "create", env=distributed)
    script = lieferwerk("topics", "acls", env=distributed).stdout.replace("\\\n", "")
    for grant in re.findall(
        rf'^kafka-acls.sh "\$@" (.*User:(?:{"|".join(KAFKA_USERS)}) .*)', script, re.MULTILINE
    ):
        tool = kafka.command("org.apache.kafka.tools.AclCommand", "--bootstrap-server", kafka.address)
        subprocess.run([*tool, *shlex.split(grant)], check=True, capture_output=True)
    send(distributed, event("contract.imported", "c", new_contract(1)))
    (tmp_path / "password").write_text(KAFKA_USERS["lieferwerk-metering"] + "\n")
    from_file = {"LIEFERWERK_BROKER__PASSWORD": "", "LIEFERWERK_BROKER__PASSWORD_FILE": tmp_path / "password"}
    local = {"LIEFERWERK_DATA_DIR": tmp_path}
    with (
        Process(tmp_path, distributed | local, "switching"),
        Process(tmp_path, secured("lieferwerk-metering") | from_file | local, "metering"),
    ):
        send(secured("meter-data-provider"), reading("allowed").decode())
        (result,) = await consume(distributed, "lieferwerk.reading-results", 1)
    assert json.loads(result.value)["type"] == "reading.accepted"

    for name, value in secured("meter-data-provider").items():
        monkeypatch.setenv(name, value)
    with pytest.raises(TopicAuthorizationFailedError):
        await Producer(Cluster.of(load_config())).send([Outgoing("lieferwerk.payments", "key", b"{}")])
