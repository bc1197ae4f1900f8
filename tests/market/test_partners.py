"""All services, with partners who speak only EDIFACT."""

import json
from collections import Counter
from datetime import date

import pytest
import yaml

from lieferwerk.market import utilmd_out
from lieferwerk.market.edifact.writing import Envelope
from lieferwerk.simulation import edifact_partners
from lieferwerk.simulation.edifact_replies import layout_of
from lieferwerk.simulation.partner_decisions import BRANCHES, PIDS, replies
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered
from tests.harness import lieferwerk, malo, new_contract
from tests.market import handbook, wire
from tests.market.conftest import MONDAY
from tests.market.test_orders import CALL_OFF, CUT
from tests.market.test_utilmd import TRANSACTIONS

OUTCOMES = (
    "supply.started",
    "supply.ended",
    "disconnection.ordered",
    "reconnection.ordered",
    "grid-order.answered",
)
STEPS = [
    {
        "date": "2026-01-01",
        "type": "contract.imported",
        "data": new_contract(1, first_day="2026-01-01", instalment=120),
    },
    {
        "date": "2026-02-02",
        "type": "contract.signed",
        "data": new_contract(2, first_day="2026-04-01", tariff="egtf-n2025", previous_supplier=wire.RIVAL),
    },
    {"date": "2026-06-01", "type": "termination.received", "data": {"contract_id": "V-2"}},
    {"date": "2026-08-03", "type": "payment.received", "data": {"contract_id": "V-1", "amount": "1500.00"}},
]


def simulate(folder, wire_name):
    scenario = {
        "start": "2026-01-01",
        "until": "2026-08-10",
        "wire": wire_name,
        "payers": ["V-2"],
        "steps": STEPS,
    }
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario))
    done = lieferwerk("simulate", folder / "scenario.yaml", "--out", folder / wire_name, "--no-pdf")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in (folder / wire_name / "messages.jsonl").read_text().splitlines()]


def outcomes(events):
    return sorted(json.dumps([e["time"][:10], e["type"], e["data"]]) for e in events if e["type"] in OUTCOMES)


def use_cases(paths):
    lines = [line for path in paths for line in handbook.check(path.read_bytes())]
    return Counter(
        line[8:] if line.startswith("RFF") else line[:7]
        for line in lines
        if line.startswith(("RFF+Z13", "BGM+31"))
    )


def test_a_switch_and_a_disconnection_end_the_same_over_edifact_as_with_typed_partners(tmp_path):
    typed, events = simulate(tmp_path, "typed"), simulate(tmp_path, "edifact")

    assert outcomes(events) == outcomes(typed)
    assert ("supply.started", malo(2), "2026-04-01") in [
        (e["type"], e.get("subject"), e["data"].get("first_day")) for e in events
    ]
    assert [e["data"]["outcome"] for e in events if e["type"] == "grid-order.answered"] == [
        "accepted",
        "done",
    ] * 2
    assert use_cases((tmp_path / "edifact/edifact").rglob("*.edi")) == dict.fromkeys(
        ["55016", "55001", "55004", "17115", "17117"], 1
    ) | {"BGM+312": 7}
    received = use_cases((tmp_path / "edifact/edifact-archive/in").rglob("*.txt"))
    assert received == {"55017": 1, "55002": 1, "55005": 1, "19116": 2, "21039": 2, "BGM+312": 5}
    for event in [*typed, *events]:
        assert event["type"] not in (
            "message.dead-lettered",
            "market.transmission.failed",
            "grid-order.unacknowledged",
        )
        assert (event["type"], event["data"].get("service")) != ("task.raised", "market")


@pytest.mark.parametrize(
    "request_", [sent for sent, _ in TRANSACTIONS if type(sent) in PIDS and sent.partner == wire.GRID]
)
def test_every_scripted_reply_is_read_as_it_was_meant(request_):
    envelope = Envelope(wire.GRID, wire.US, "R", at(MONDAY))
    for branch in ("yes", *BRANCHES[PIDS[type(request_)]]):
        for reply in replies(request_, today=MONDAY, branch=branch):
            content = envelope.around(
                "UTILMD", [utilmd_out.message(layout_of(reply), reply.transaction_id, envelope)]
            )
            (read,) = wire.said(content)
            assert read.model_dump(exclude={"malo_id"}) == reply.model_dump(exclude={"malo_id"})


@pytest.mark.parametrize(
    ("day", "expected"),
    [(date(2027, 1, 6), ["accepted", "accepted"]), (date(2027, 1, 8), ["accepted", "done", "refused"])],
)
def test_the_grid_operator_calls_a_cut_off_until_it_is_done(stage, day, expected):
    both = stage("market", edifact_partners.service, start=MONDAY)
    both.publish(CUT)
    both.begin_day(day)
    both.publish(CALL_OFF)
    both.finish_day(date(2027, 1, 31))
    assert [answer.outcome for answer in both.published(GridOrderAnswered)] == expected
    assert both.open_tasks() == both.dead_letters() == []
