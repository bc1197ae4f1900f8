from datetime import timedelta

import pytest

from lieferwerk_shared.messages.billing_requests import ReportRequested
from lieferwerk_shared.messages.consumption import ConsumptionReported, MeterInstalled
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.invoicing.desk import consumption, days
from tests.letters.reading import letter_text

SMART = {"meter": {"number": "1", "kind": "smart"}}
BY_EMAIL = {"customer": {"delivery": "email", "email": "kunde@example.org"}}


def asked(d):
    return d.stage.published(ReportRequested)


def report(d, request, kwh, **use):
    use = consumption(request, kwh, **use)
    d.stage.publish(ConsumptionReported(request_id=request.request_id, contract_id="V-1", consumption=use))


@pytest.mark.parametrize(
    ("contract", "months"),
    [({}, []), (BY_EMAIL, [6]), (SMART, list(range(1, 12))), (SMART | {"billing": "monthly"}, [])],
)
def test_information_is_monthly_with_a_smart_meter_and_half_yearly_by_email_unless_an_invoice_comes(
    desk, contract, months
):
    d = desk(**contract)
    d.until("2026-01-20")
    assert [request.last_day.month for request in asked(d)] == months


def test_quarterly_information_comes_on_request_and_counts_from_the_start_of_supply(desk):
    d = desk(start="2025-02-10", **BY_EMAIL)
    d.command("billing-information.chosen")
    d.until("2026-03-01")
    assert [days(request) for request in asked(d)] == [
        ("2025-02-10", "2025-05-09"),
        ("2025-05-10", "2025-08-09"),
        ("2025-08-10", "2025-11-09"),
    ]


def test_a_contract_change_skips_no_information_and_the_end_of_supply_stops_it(desk):
    d = desk(**SMART)
    d.until("2025-02-02")
    d.change(last_day="2025-03-20")
    d.until("2025-12-31")
    assert [str(request.last_day) for request in asked(d)] == ["2025-01-31", "2025-02-28"]


def test_a_smart_meter_that_only_the_invoice_reveals_starts_monthly_information(desk):
    d = desk()
    d.bill("2026-01-02", 3000, meter="smart")
    d.until("2026-02-05")
    assert [days(request) for request in asked(d)] == [("2026-01-01", "2026-01-31")]


def test_a_meter_exchange_starts_monthly_information_whatever_an_older_invoice_shows(desk):
    d = desk()
    d.until("2026-01-10")
    d.stage.publish(MeterInstalled(contract_id="V-1", first_day="2026-01-09", kind="smart"))
    d.bill("2026-01-21", 3000)
    d.until("2026-03-05")
    assert [request.last_day.month for request in asked(d)] == [1, 2]


def test_the_information_names_consumption_and_outlook_and_demands_nothing(desk):
    d = desk("letters", previous_year_kwh=3000, **BY_EMAIL)
    d.until("2025-07-05")
    estimate = {"reason": "Es fehlt ein Stand.", "method": "Nach Lastprofil.", "factors": {"Profil": "H25"}}
    for _ in range(2):
        report(d, asked(d)[0], 1480, estimate=estimate)
        d.give_quote(75)
    text = letter_text(d.stage, "billing-information")
    for expected in (
        "1.480 kWh (geschätzt)",
        "Profil: H25",
        "keine Rechnung",
        "900,00 €",
        "Abschlag beträgt 80,00 €",
    ):
        assert expected in text
    assert "Vom 01.01.2024 bis 30.06.2024" in text
    assert (d.plans, d.stage.dead_letters()) == ([("2025-02-01", 80)], [])


def test_the_history_covers_three_years_in_the_intervals_of_the_information(desk):
    d = desk("letters", start="2025-03-10", first_day="2020-01-01", **BY_EMAIL)
    adviser = {"name": "Testberatung", "street": "Musterweg 3", "postcode": "01917", "city": "Kamenz"}
    d.command("consumption-history.requested", third_party=adviser)
    requests = asked(d)
    assert (days(requests[0]), days(requests[-1])) == (
        ("2022-01-01", "2022-06-30"),
        ("2025-01-01", "2025-03-09"),
    )
    assert [r.first_day for r in requests[1:]] == [r.last_day + timedelta(days=1) for r in requests[:-1]]
    for request in reversed(requests):
        report(d, request, 1500)
    assert "Summe 10.500 kWh" in letter_text(d.stage, "consumption-history")
    letters = d.stage.published(LetterRequested, kind="consumption-history")
    assert [letter.to and letter.to.name for letter in letters] == [None, "Testberatung"]
    assert d.stage.dead_letters() == []


def test_the_history_does_not_reach_before_the_contract(desk):
    d = desk()
    d.command("consumption-history.requested")
    assert "no day of supply" in d.stage.dead_letters()[0]
    d.until("2025-05-01")
    d.command("consumption-history.requested")
    assert [days(request) for request in asked(d)] == [("2025-01-01", "2025-04-30")]


def test_every_instalment_letter_says_how_much_and_from_when(desk):
    d = desk("letters")
    assert "80,00 €, erstmals am 01.02.2025" in letter_text(d.stage, "instalment-plan")
    d.announce("2025-07-01", 10)
    text = letter_text(d.stage, "instalment-plan")
    assert "88,00 €, erstmals am 01.07.2025" in text
    assert "14,05 € Umsatzsteuer (19 %)" in text
    assert "davor bleibt es bei 80,00 €" in text
    d.command("instalment-change.requested", amount=10)
    d.command("instalment-change.decided", amount=10, granted=False)
    assert "auf 10,00 € im Monat senken" in letter_text(d.stage, "instalment-unchanged")
    d.command("instalment-change.decided", amount=0)
    assert "Ab dem 01.02.2025 zahlen Sie keinen Abschlag" in letter_text(d.stage, "instalment-plan")
    assert d.stage.dead_letters() == []
