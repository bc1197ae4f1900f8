from datetime import date

from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.harness import recorded_contract
from tests.letters.reading import letter_text


def complaining(office, *services):
    o = office(*services, start=date(2026, 3, 10))
    o.stage.send("complaint.received", id="c-1", contract_id="V-1", text="Zu teuer", received_on="2026-03-03")
    o.stage.publish(recorded_contract())
    o.stage.finish_day()
    return o


def test_a_complaint_is_due_four_weeks_after_it_reached_the_supplier(office):
    o = complaining(office)
    o.stage.begin_day(date(2026, 3, 31))
    assert "Frist 31.03.2026 Eingegangen am 03.03.2026: Zu teuer" in o.logged_in("reader").read("/tasks")
    o.stage.begin_day(date(2026, 4, 1))
    assert "Frist abgelaufen am 31.03.2026" in o.logged_in("clerk").read("/tasks")


def test_a_refusal_gives_its_reasons_and_points_to_the_schlichtungsstelle(office):
    o = complaining(office, "letters")
    clerk = o.logged_in("clerk")
    clerk.act("Zurückweisen", {"answer": "Der Preis ist vereinbart.\r\n\r\n{{ 1 + 1 }} bleibt Text."})
    o.stage.finish_day()
    letter = letter_text(o.stage, "complaint-answer")
    for part in (
        "nicht abhelfen",
        "Der Preis ist vereinbart.",
        "{{ 1 + 1 }} bleibt Text.",
        "Wir sind verpflichtet, an dem Verfahren teilzunehmen",
        "Friedrichstraße 133, 10117 Berlin",
        "www.schlichtungsstelle-energie.de",
    ):
        assert part in letter
    assert "Zurückgewiesen am 10.03.2026" in clerk.read("/contracts/V-1")
    assert not o.stage.open_tasks("complaint")


def test_a_complaint_stays_on_the_list_until_its_one_answer_has_left(office):
    o = complaining(office)
    api = o.program("clerk")
    for answer in ("Wir erstatten.", "Wir erstatten.", "Doch nicht."):
        api.send("complaint.answered", contract_id="V-1", complaint_id="c-1", remedied=True, answer=answer)
    assert len(o.stage.published(LetterRequested)) == 1
    assert o.stage.dead_letters() == ["the complaint has been answered already"]
    (waiting,) = api.get("tasks", area="complaints")["items"]
    assert waiting["due"] == "2026-03-31"
    assert api.post(f"tasks/{waiting['task_id']}/close").status_code == 409
