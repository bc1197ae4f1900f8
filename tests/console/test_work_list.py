from datetime import date, timedelta
from types import SimpleNamespace

from lieferwerk_shared.messages.dunning_commands import HoldPlaced
from lieferwerk_shared.messages.envelope import Message
from lieferwerk_shared.messages.grid_orders import DisconnectionOrdered
from lieferwerk_shared.messages.operations import DeadLetterClosed, MessageDeadLettered
from lieferwerk_shared.messages.tasks import Action, TaskClosed, TaskRaised
from lieferwerk_shared.runtime.metrics import Metrics
from lieferwerk_shared.runtime.status import Backlog
from tests.console.office import BILLING, text_of
from tests.harness import malo

NOTHING = "Hier ist nichts zu tun."


def task(id="t", **changes):
    return TaskRaised(
        **{"task_id": id, "service": "accounts", "kind": "k", "text": f"Aufgabe {id}"} | changes
    )


def holding(reason):
    return task(actions=[Action.sending("Halten", HoldPlaced(contract_id="V-1", reason=reason))])


def test_a_held_reading_is_corrected_from_the_list(office):
    o = office("switching", "metering")
    o.add_contract()
    o.stage.begin_day(date(2025, 7, 1))
    o.stage.send(
        "reading.submitted",
        malo_id=malo(),
        read_at="2025-06-30",
        values={"total": 115_000},
        origin="customer",
    )
    clerk = o.logged_in("clerk")
    assert "Zählerstand prüfen" in clerk.read("/tasks?area=readings")
    clerk.act("Anderen Wert eintragen", {"values.total": "11.500"}, on="/contracts/V-1")
    assert NOTHING in clerk.read("/tasks")
    assert "Messwert angenommen" in clerk.read("/contracts/V-1")


def test_an_unmatched_payment_is_assigned_only_to_a_contract_that_exists(office):
    o = office("switching", "accounts")
    o.add_contract()
    o.stage.send(
        "bank-entry.booked", amount="55.00", currency="EUR", booked_on="2025-01-01", reference="Strom"
    )
    clerk = o.logged_in("clerk")
    assert "Diesen Vertrag gibt es nicht." in text_of(
        clerk.act("Einem Vertrag zuordnen", {"contract_id": "V-9"})
    )
    clerk.act("Einem Vertrag zuordnen", {"contract_id": "V-1"})
    assert "Saldo -55,00 €" in clerk.read("/contracts/V-1")
    assert NOTHING in clerk.read("/tasks")


def test_an_order_leaves_only_once_a_releaser_has_confirmed_it(office):
    o = office(*BILLING, dunning={"clerk_releases_orders": True})
    o.add_contract(instalment="100.00")
    while not o.stage.open_tasks("order-release"):
        assert o.stage.today.year == 2025
        o.stage.finish_day(o.stage.today + timedelta(days=1))
    o.stage.finish_day(o.stage.open_tasks("order-release")[0].due)
    clerk, releaser = o.logged_in("clerk"), o.logged_in("releaser")
    assert clerk.read("/tasks", "//button[@disabled]") == "Freigeben"
    assert "Sperre angekündigt" in clerk.read("/contracts?stage=noticed")
    assert not o.stage.published(DisconnectionOrdered)
    releaser.act("Freigeben")
    o.stage.finish_day()
    assert len(o.stage.published(DisconnectionOrdered)) == 1
    assert "Bearbeitet von releaser" in o.logged_in("reader").read("/contracts/V-1", "//*[@id='dunning']")


def test_a_dead_letter_is_retried_and_discarded(office):
    o = office()
    o.stage.send("no.such-type")
    clerk = o.logged_in("clerk")
    assert "unknown type 'no.such-type'" in clerk.read("/tasks?area=faults")
    clerk.act("Erneut versuchen")
    o.stage.finish_day()
    clerk.act("Verwerfen")
    assert [closed.action for closed in o.stage.published(DeadLetterClosed)] == ["retry", "discard"]
    assert NOTHING in clerk.read("/tasks")


def test_only_a_task_without_actions_is_closed_by_hand(office):
    o = office()
    o.stage.publish(task("note/1"), holding("other"))
    api = o.program("clerk")
    assert api.post("tasks/t/close").status_code == 409
    assert o.program("reader").post("tasks/note/1/close").status_code == 403
    o.logged_in("clerk").act("Erledigt")
    assert [item["task_id"] for item in api.get("tasks")["items"]] == ["t"]


def test_a_page_left_open_cannot_act_on_what_its_task_became(office):
    o = office()
    o.stage.publish(holding("other"), key=malo())
    clerk = o.logged_in("clerk")
    stale = clerk.get("/tasks")
    o.stage.publish(holding("hardship"), key=malo())
    assert "hat sich geändert" in text_of(clerk.submit(stale, button="Halten"))
    assert not o.stage.published(HoldPlaced)
    assert "Bearbeitet von clerk" in text_of(clerk.act("Halten"))


def test_what_was_closed_stays_closed_when_its_raising_arrives_late(office):
    o = office()
    now, about = o.worker.clock.now(), {"service": "metering", "dead_letter_id": "d"}
    o.stage.publish(TaskClosed(task_id="t"), DeadLetterClosed(**about, action="discard"), key=malo(1))
    late = Message(task(), "late", "test", malo(2), now - timedelta(seconds=1))
    o.stage.world.send([late.outgoing()])
    o.stage.publish(MessageDeadLettered(**about, reason="x"), key=malo(2))
    assert NOTHING in o.logged_in("reader").read("/tasks")


def test_the_list_is_paged_with_the_nearest_deadline_first(office):
    o = office()
    o.stage.publish(
        task("none"), *(task(str(n), due=date(2025, 6, 1) - timedelta(days=n)) for n in range(60))
    )
    api = o.program("reader")
    first = api.get("tasks")
    second = api.get("tasks", after=first["next"])
    assert [item["task_id"] for item in first["items"] + second["items"]] == [
        *map(str, range(59, -1, -1)),
        "none",
    ]
    assert second["next"] is None


def test_a_task_counts_as_overdue_in_the_metrics_from_the_day_after_its_deadline(office):
    o = office()
    o.stage.publish(task("a", due=date(2024, 12, 31)), task("b", due=date(2025, 1, 1)), task("c"))
    metrics = Metrics(dict)
    metrics.watch(o.worker, SimpleNamespace(backlog=lambda: Backlog(0, None)))
    assert {b"lieferwerk_open_tasks 3.0", b"lieferwerk_overdue_tasks 1.0"} <= set(
        metrics.render().splitlines()
    )
