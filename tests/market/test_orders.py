from dataclasses import replace
from datetime import date, datetime

import pytest

from lieferwerk.market.acknowledgements import aperak_due
from lieferwerk.market.orders import international
from lieferwerk_shared.config import load_config
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.grid_orders import (
    DisconnectionCancelled,
    DisconnectionOrdered,
    ReconnectionOrdered,
)
from lieferwerk_shared.messages.grid_replies import GridOrderAnswered, GridOrderUnacknowledged
from lieferwerk_shared.messages.market_log import InterchangeSent
from lieferwerk_shared.runtime import handover
from lieferwerk_shared.runtime.arrivals import Delivery
from tests.harness import malo
from tests.market import handbook, wire
from tests.market.conftest import MONDAY
from tests.market.handbook import sent
from tests.market.wire import GRID, US, aperak, deliver, iftsta, interchange, ordrsp

WHERE = {"malo_id": malo(), "grid_operator": GRID}
CUT = DisconnectionOrdered(order_id="S-1", earliest_date=date(2027, 1, 7), **WHERE)
CALL_OFF = DisconnectionCancelled(order_id="S-1", **WHERE)
RESTORE = ReconnectionOrdered(order_id="E-1", **WHERE)


def order(stage, *orders):
    """Send them, and return the reference of the last interchange."""
    stage.publish(*orders)
    wire.release(stage)
    return stage.published(InterchangeSent)[-1].reference


def answers(stage):
    return [
        (answer.order_id, answer.concerns, answer.outcome) for answer in stage.published(GridOrderAnswered)
    ]


def test_a_disconnection_order_names_the_location_and_german_midnight_in_utc(market):
    order(market, CUT)
    assert sent(market, "ORDERS")[0][1:-1] == [
        "UNH+1+ORDERS:D:09B:UN:1.4c",
        "BGM+Z51+S-1",
        "DTM+137:202612210700+00:303",
        "DTM+469:202701062300+00:303",
        "RFF+Z13:17115",
        f"NAD+MS+{US}::293",
        "CTA+IC+:Stadtwerke Beispielstadt GmbH",
        "COM+kundenservice@stadtwerke.example:EM",
        "COM++493023125000:TE",
        f"NAD+MR+{GRID}::293",
        "NAD+DP",
        f"LOC+172+{malo()}",
        "UNS+S",
        "UNT+14+1",
    ]


@pytest.mark.parametrize(
    ("start", "editions"), [(date(2026, 9, 30), ("1.4b", "1.1")), (date(2026, 10, 1), ("1.4c", "1.2"))]
)
def test_orders_and_cancellations_follow_the_handbook_of_their_day(stage, start, editions):
    market = stage("market", start=start, market={"reconnect_after_hours": True})
    order(market, CUT, CALL_OFF, RESTORE)
    (_, reconnection), (cancellation,) = sent(market, "ORDERS"), sent(market, "ORDCHG")
    assert (reconnection[1].split(":")[-1], cancellation[1].split(":")[-1]) == editions
    assert {"BGM+Z52+E-1", "IMD++Z54", "RFF+Z13:17117"} <= set(reconnection)
    assert {"BGM+Z51+ST-S-1+1", "RFF+ON:S-1", "RFF+Z13:39000"} <= set(cancellation)


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"NAD+DP", b"NAD+XX"), (b"BGM+Z51", b"BGM+Z52"), (b"NAD+DP'LOC", b"UNS+S'LOC"), (b"S-1", b"S" * 36)],
)
def test_the_handbook_check_notices_a_wrong_code_order_or_length(market, old, new):
    order(market, CUT)
    (path,) = (market.config.data_dir / "edifact").glob("*.edi")
    with pytest.raises(AssertionError):
        handbook.check(path.read_bytes().replace(old, new))
    with pytest.raises(AssertionError, match="is missing"):
        handbook.check(path.read_bytes().replace(b"UNS+S'UNT+14", b"UNT+13"))


def test_an_order_that_comes_twice_is_sent_once(market):
    order(market, CUT, CUT, CALL_OFF, CALL_OFF)
    assert [report.message_type for report in market.published(InterchangeSent)] == ["ORDERS", "ORDCHG"]


def test_answers_find_their_order_and_location_though_each_names_only_one(market):
    order(market, CUT)
    deliver(market, ordrsp("19116", "ON:S-1", "A08+E_0470"))
    deliver(market, interchange("IFTSTA", iftsta("Z37+Z13+A02:E_0472")))
    deliver(market, interchange("IFTSTA", iftsta("Z37+Z14+A07:E_0472", "DTM+293:202612202330?+00:303")))
    order(market, RESTORE)
    deliver(market, interchange("IFTSTA", iftsta("Z38+Z14+A01:E_0499")))
    market.finish_day(date(2027, 1, 15))

    assert [(id, outcome) for id, _, outcome in answers(market)] == [
        ("S-1", "accepted"),
        ("S-1", "failed"),
        ("S-1", "done"),
        ("E-1", "done"),
    ]
    _, failed, done, _ = market.published(GridOrderAnswered)
    assert (failed.customer_at_fault, failed.reason, done.done_on) == (
        True,
        "A02 (E_0472): Zutritt verweigert",
        MONDAY,
    )
    assert {message.subject for message in market.messages(GridOrderAnswered)} == {malo()}
    assert len(sent(market, "APERAK")) == 4 and market.open_tasks() == []


def test_a_cut_that_crossed_its_cancellation_is_reported_for_the_cancelled_order(market):
    order(market, CUT, CALL_OFF)
    deliver(market, ordrsp("19129", "ACW:ST-S-1", "A05+E_0468"))
    deliver(market, interchange("IFTSTA", iftsta("Z37+Z14+A07:E_0472")))
    assert answers(market) == [("S-1", "cancellation", "refused"), ("S-1", "order", "done")]


def test_a_status_passes_over_a_newer_order_that_was_refused(market):
    order(market, CUT, CUT.model_copy(update={"order_id": "S-2"}))
    deliver(market, ordrsp("19117", "ON:S-2", "A10+E_0470"))
    deliver(market, interchange("IFTSTA", iftsta("Z37+Z14+A07:E_0472")))
    assert answers(market) == [("S-2", "order", "refused"), ("S-1", "order", "done")]


def test_an_old_status_that_is_sent_again_does_not_settle_a_new_order(market):
    status = iftsta("Z37+Z14+A07:E_0472")
    order(market, CUT)
    deliver(market, interchange("IFTSTA", status))
    order(market, CUT.model_copy(update={"order_id": "S-2"}))
    deliver(market, interchange("IFTSTA", status))
    assert answers(market) == [("S-1", "order", "done")]


def test_an_answer_to_no_order_of_ours_or_from_a_stranger_is_rejected(stage):
    market = stage("market", start=MONDAY, supplier={"market_id": "9912345000001"})
    order(market, CUT)
    unknown, elsewhere = (
        ordrsp("19116", "ON:S-9", "A08+E_0470"),
        iftsta("Z37+Z14+A07:E_0472", location=malo(2)),
    )
    for content in (
        unknown,
        interchange("IFTSTA", elsewhere),
        ordrsp("19116", "ON:S-1", "A08+E_0470", wire.METERS),
    ):
        deliver(market, content.replace(US.encode(), b"9912345000001"))
    assert [lines[8] for lines in sent(market, "APERAK")] == ["ERC+Z33", "ERC+Z33", "ERC+Z17"]
    assert answers(market) == [] and len(market.open_tasks("rejected-transactions")) == 3


def test_a_negative_aperak_reaches_dunning_and_a_clerk(market):
    deliver(market, aperak(order(market, CUT), "ERC+Z10", "FTX+ABO+++ID unbekannt"))
    market.finish_day()
    (answer,) = market.published(GridOrderAnswered)
    assert (answer.order_id, answer.outcome, answer.reason) == (
        "S-1",
        "refused",
        "per APERAK abgewiesen (Z10: ID unbekannt)",
    )
    assert [task.kind for task in market.open_tasks()] == ["rejected-order"]


def test_a_negative_contrl_for_a_cancellation_leaves_the_order_standing(market):
    deliver(market, aperak(order(market, CUT)))
    deliver(market, interchange("CONTRL", f"UCI+{order(market, CALL_OFF)}+{US}:500+{GRID}:500+4+29+UNZ"))
    assert answers(market) == [("S-1", "cancellation", "refused")]
    assert "Die Stornierung ST-S-1" in market.open_tasks("rejected-order")[0].text


def test_an_order_that_cannot_be_written_is_reported_as_refused(market):
    market.publish(CUT.model_copy(update={"order_id": "S" * 36}))
    assert answers(market) == [("S" * 36, "order", "refused")] and market.open_tasks("rejected-order")


def test_a_missing_aperak_is_reported_and_a_late_one_closes_the_task(market):
    reference = order(market, CUT)
    market.finish_day()
    (silence,) = market.messages(GridOrderUnacknowledged)
    assert (silence.data.order_id, silence.time.isoformat()) == ("S-1", "2026-12-21T08:45:00+01:00")
    assert market.open_tasks("unacknowledged") and answers(market) == []

    deliver(market, aperak(reference))
    assert market.open_tasks() == []


@pytest.mark.parametrize("when", ["before the order is seen", "in time", "late"])
def test_an_answer_on_the_topic_counts_as_the_acknowledgement(market, when):
    if when != "before the order is seen":
        order(market, CUT)
    if when == "late":
        market.finish_day()
    market.send("grid-order.answered", order_id="S-1", outcome="accepted")
    market.send("grid-order.answered", order_id="never sent", outcome="accepted")
    order(market, CUT)
    market.finish_day(date(2026, 12, 31))
    assert market.open_tasks() == [] and len(sent(market, "ORDERS")) == 1
    assert len(market.published(GridOrderUnacknowledged)) == (when == "late")


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_clerk_sends_the_same_file_again_unless_the_order_has_been_cancelled(market, cancelled):
    order(market, CUT)
    market.finish_day()
    (path,), (task,) = (market.config.data_dir / "edifact").glob("*.edi"), market.open_tasks()
    content = path.read_bytes()
    path.unlink()
    if cancelled:
        order(market, CALL_OFF)

    market.send(task.actions[0].type, task.actions[0].data)
    wire.release(market)

    assert market.open_tasks() == []
    assert not path.exists() if cancelled else path.read_bytes() == content


def test_a_simulation_waits_for_the_business_answer_instead(stage):
    market = stage("market", start=MONDAY, config=replace(load_config(), simulated=True))
    order(market, CUT)
    market.finish_day()
    assert market.open_tasks() == []
    market.finish_day(date(2026, 12, 22))
    assert market.open_tasks("unacknowledged")


@pytest.mark.parametrize(
    ("kind", "sent_at", "due"),
    [
        ("UTILMD", "2026-12-18T23:30+01:00", "2026-12-19T00:15+01:00"),
        ("ORDERS", "2026-12-19T09:00+01:00", "2026-12-20T12:00+01:00"),
        ("ORDCHG", "2026-12-23T09:00+01:00", "2026-12-28T12:00+01:00"),
    ],
)
def test_an_aperak_is_due_in_45_minutes_by_sunday_noon_or_by_noon_of_the_next_market_day(kind, sent_at, due):
    assert aperak_due(kind, sent_at=datetime.fromisoformat(sent_at)) == datetime.fromisoformat(due)


@pytest.mark.parametrize("written", ["03578 / 12-34", "+49 (0) 3578 1234", "0049 3578 1234"])
def test_a_phone_number_is_written_as_plus_and_digits(written):
    assert international(written) == "+4935781234"


@pytest.mark.parametrize("step", ["stage", "release"])
def test_an_order_leaves_once_if_its_transaction_dies_after_touching_the_folder(market, monkeypatch, step):
    real, worker, taken = getattr(handover, step), market.world.workers["market"], []

    def dying(*arguments):
        real(*arguments)
        raise OSError("the process dies here")

    def work():
        worker.receive([Delivery(CUT.topic.name, Message(CUT, "id", "test").encode())])
        worker.tick()

    def be_the_gateway():
        for path in (market.config.data_dir / "edifact").glob("*.edi"):
            taken.append(path.name)
            path.unlink()

    with monkeypatch.context() as patch, pytest.raises(OSError, match="dies"):
        patch.setattr(handover, step, dying)
        work()
    be_the_gateway()
    work()
    be_the_gateway()
    assert taken == [report.file for report in market.published(InterchangeSent)] and len(taken) == 1
