import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import jsonschema
import pytest

from lieferwerk.console import commands
from lieferwerk.console.roles import Actor
from lieferwerk_shared.messages.contract_commands import MandateChanged
from lieferwerk_shared.messages.dunning_commands import DunningCommand
from lieferwerk_shared.messages.payments import PaymentReceived
from lieferwerk_shared.runtime.database import Session
from tests.console.office import Program
from tests.harness import malo, recorded_contract

PAYMENT = {"contract_id": "V-1", "amount": "80.00"}


def test_without_a_valid_token_every_path_answers_401(office):
    o = office()
    paths = [
        "",
        "contracts/V-1",
        "contracts?stage=x",
        "openapi.json",
        "commands/hold.placed",
        "tasks/x/close",
        "x",
    ]
    for client in (o.visitor().client, Program(o, "lw_wrong").client):
        for method in ("GET", "POST", "DELETE"):
            assert {client.request(method, f"/api/v1/{path}").status_code for path in paths} == {401}


def test_a_browsers_session_reads_the_api_but_cannot_write_to_it(office):
    client = office().logged_in("clerk").client
    assert client.get("/api/v1/overview").status_code == 200
    sent = client.post("/api/v1/commands/payment.received", json=PAYMENT, headers={"Idempotency-Key": "k"})
    assert sent.status_code == 401


def test_a_repeated_key_books_once_and_cannot_stand_for_another_command(office):
    o = office("switching", "accounts")
    o.add_contract()
    api = o.program("clerk")
    first, again = (
        api.send("payment.received", "k", **PAYMENT),
        api.send("payment.received", "k", amount=80, contract_id="V-1"),
    )
    assert (first.status_code, again.status_code) == (202, 202)
    assert again.json() == first.json() | {"repeated": True}
    assert api.send("payment.received", "k", contract_id="V-1", amount="81.00").status_code == 409
    assert api.get("contracts/V-1")["balance"] == "-80.00"
    assert [message.subject for message in o.stage.messages(PaymentReceived)] == [malo(1)]


def test_two_users_keys_do_not_collide(office):
    o = office()
    for api in (o.program("clerk"), o.program("clerk", "releaser")):
        assert not api.send("payment.received", "1", **PAYMENT).json()["repeated"]


def test_one_key_sent_side_by_side_publishes_once(office):
    o, actor = office(), Actor("desk", frozenset(["clerk"]))
    with ThreadPoolExecutor(6) as threads:
        sent = threads.map(
            lambda _: commands.send(o.worker, actor, PaymentReceived(**PAYMENT), key="k"), range(6)
        )
        assert sum(not receipt.repeated for receipt in sent) == 1
    assert len(o.stage.published(PaymentReceived)) == 1


def test_a_command_that_could_not_be_stored_does_not_use_up_its_key(office, monkeypatch):
    o = office()
    api = o.program("clerk")

    def full_disk(*_arguments, **_options):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as broken:
        broken.setattr(Session, "write", full_disk)
        assert api.send("payment.received", "k", **PAYMENT).status_code == 503
    assert not api.send("payment.received", "k", **PAYMENT).json()["repeated"]
    assert len(o.stage.published(PaymentReceived)) == 1


def test_only_a_releaser_ends_a_supply_and_nobody_signs_for_another(office):
    o = office()
    clerk, releaser = o.program("clerk"), o.program("releaser")
    for type in (
        "order.released",
        "theft-cut.instructed",
        "deposit-cut.instructed",
        "termination.instructed",
    ):
        data = {"contract_id": "V-1", "evidence": "Akte 7", "clerk": "someone-else"}
        assert (clerk.send(type, **data).status_code, releaser.send(type, **data).status_code) == (403, 202)
    assert [command.clerk for command in o.stage.published(DunningCommand)] == ["api-releaser"] * 4
    assert releaser.send("payment.received", **PAYMENT).status_code == 403


def test_nobody_speaks_for_a_service_or_a_market_partner(office):
    api = office().program("clerk", "releaser")
    types = (
        "disconnection.ordered",
        "invoice.issued",
        "task.closed",
        "letter.requested",
        "market.termination.received",
    )
    assert {api.send(type).status_code for type in types} == {404}


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"{", 400, "not valid JSON"),
        (b"\xff\xfe\xfd", 400, "not valid JSON"),
        (b"[" * 100_000, 400, "not valid JSON"),
        (b"[]", 422, "valid dictionary"),
        (b'{"contract_id": "V-1", "amount": 1.005}', 422, "amount: an amount of money has at most two"),
        (b'{"contract_id": "V-1", "amount": NaN}', 422, "amount: "),
        (b'{"contract_id": "\\ud800", "amount": 1}', 422, "contract_id: "),
        (b" " * 900_001, 413, "too large"),
    ],
    ids=range(8),
)
def test_a_bad_body_is_refused_with_its_cause(office, body, status, cause):
    o = office()
    answer = o.program("clerk").post("commands/payment.received", content=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True)
    assert not o.stage.log


def test_a_bad_address_or_a_missing_key_is_refused_with_its_cause(office):
    client = office().program("clerk").client
    assert (
        "Idempotency-Key" in client.post("/api/v1/commands/payment.received", json=PAYMENT).json()["detail"]
    )
    answers = {"contracts/V-9": 404, "contracts/%00": 400, "tasks?area=x": 422, f"journal?after={2**70}": 422}
    assert {path: client.get(f"/api/v1/{path}").status_code for path in answers} == answers


def test_a_json_number_is_read_exactly(office):
    o = office()
    days = '"first_day": "2024-01-01", "last_day": "2024-01-31"'
    body = f'{{"malo_id": "{malo()}", {days}, "kwh": 0.1234567890123456789}}'
    o.program("clerk").post("commands/quantity.submitted", content=body)
    assert o.stage.messages()[0].data.kwh == Decimal("0.1234567890123456789")


def test_a_mandate_can_be_revoked(office):
    o = office()
    o.program("clerk").send("mandate.changed", contract_id="V-1", mandate=None)
    assert [change.mandate for change in o.stage.published(MandateChanged)] == [None]


def test_the_journal_names_user_and_token_and_shows_a_refusal(office):
    o = office()
    o.stage.publish(recorded_contract())
    api = o.program("clerk")
    receipt = api.send("complaint.received", contract_id="V-1", text="x", received_on="2030-01-01").json()
    entry = api.get(f"journal/{receipt['message_id']}")
    assert (entry["login"], entry["token"], entry["contract_id"]) == ("api-clerk", "api-clerk", "V-1")
    assert entry["refused"] == "received_on: it lies in the future"
    assert [e["action"] for e in api.get("journal")["items"]] == [
        "complaint.received",
        "token.created",
        "user.added",
    ]


def test_the_openapi_document_describes_every_command_and_the_real_answers(office):
    o = office("switching", "accounts")
    o.add_contract()
    api = o.program("clerk")
    api.send("payment.received", **PAYMENT)
    document = api.get("openapi.json")

    def conforms(value, described):
        schema = described["content"]["application/json"]["schema"]
        jsonschema.validate(value, schema | {"components": document["components"]})

    assert {f"/commands/{type}" for type in commands.offered()} < document["paths"].keys()
    assert (
        set(re.findall(r"#/components/schemas/([^']+)", str(document)))
        <= document["components"]["schemas"].keys()
    )
    conforms(PAYMENT, document["paths"]["/commands/payment.received"]["post"]["requestBody"])
    for path in ("/overview", "/contracts", "/contracts/{contract_id}", "/tasks", "/journal"):
        conforms(
            api.get(path[1:].format(contract_id="V-1")), document["paths"][path]["get"]["responses"]["200"]
        )
