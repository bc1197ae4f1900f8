import pytest

from lieferwerk.switching import store
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterLapsed
from tests.letters.reading import letter_text
from tests.switching.support import NEW_SITE, contract, day, imported, letters, tell


def choices(s):
    return [(str(choice.first_day), choice.tariff, choice.billing) for choice in contract(s).choices]


def change_terms(s, terms="ehinger", first_day="2026-05-01"):
    s.send(
        "terms-change.submitted", terms=terms, first_day=first_day, reason="Neues Gesetz", changes="Ziffer 14"
    )
    s.finish_day()


@pytest.mark.parametrize(
    ("old", "command", "first_day", "term_end"),
    [
        ("ewag-household", {}, "2026-04-01", "2027-03-31"),
        ("ewag-household", {"first_day": "2026-01-15"}, "2026-03-03", "2027-03-02"),
        ("geldern-example", {}, "2027-01-01", "2027-12-31"),
        ("geldern-example", {"waive_term": True}, "2026-04-01", "2027-03-31"),
    ],
)
def test_a_new_tariff_begins_in_the_future_and_after_the_old_term(office, old, command, first_day, term_end):
    s = office()
    imported(s, old)
    for _ in range(2):
        tell(s, "tariff.changed", tariff="ehinger-example", **command)
    assert choices(s) == [("2026-01-01", old, "yearly"), (first_day, "ehinger-example", "yearly")]
    assert (contract(s).choices[1].supply, contract(s).first_term_until) == ("special", day(term_end))
    assert letters(s) == ["tariff-change"]
    assert "Beispielstrom Jahr" in letter_text(s, "tariff-change")


@pytest.mark.parametrize(("consumer", "first_day"), [(True, "2026-05-01"), (False, "2026-04-01")])
def test_a_consumer_is_told_how_to_withdraw_from_a_new_tariff_and_it_waits_for_that(
    office, consumer, first_day
):
    s = office(on=day("2026-03-20"))
    imported(s)
    imported(s, number=2, customer=dict(contract(s).customer) | {"consumer": consumer})
    tell(s, "tariff.changed", "V-2", tariff="ehinger-example")
    assert contract(s, "V-2").choices[1].first_day == day(first_day)
    text = letter_text(s, "tariff-change")
    # The fourteenth day is Good Friday, and Easter Monday follows.
    assert ("bis zum 07.04.2026 widerrufen" in text, "Widerrufsformular" in text) == (consumer, consumer)


@pytest.mark.parametrize(
    ("wish", "tariffs_since", "told"),
    [
        (None, [], "Es bleibt bei Ihrem bisherigen Tarif"),
        (
            "2026-03-05",
            [("2026-03-05", "ehinger-example", "yearly"), ("2026-03-17", "ewag-household", "yearly")],
            "Ab dem 17.03.2026 gilt wieder",
        ),
    ],
)
def test_a_withdrawal_from_a_new_tariff_brings_back_the_old_one_and_its_term(
    office, wish, tariffs_since, told
):
    s = office()
    imported(s)
    tell(s, "tariff.changed", tariff="ehinger-example", first_day=wish)
    tell(s, "billing.changed", billing="monthly", first_day="2026-06-01")
    s.begin_day(day("2026-03-16"))
    for _ in range(2):
        tell(s, "withdrawal.received")
    assert choices(s)[1:] == [*tariffs_since, ("2026-06-01", "ewag-household", "monthly")]
    now = contract(s)
    assert (now.last_day, now.first_term_until, now.choices[-1].supply) == (None, None, "basic")
    assert letters(s) == ["tariff-change", "change-confirmation", "change-confirmation"]
    assert told in letter_text(s, "change-confirmation") and s.open_tasks() == []


def test_a_late_withdrawal_leaves_the_new_tariff_and_asks_a_clerk(office):
    s = office()
    imported(s)
    tell(s, "tariff.changed", tariff="ehinger-example")
    s.begin_day(day("2026-03-17"))
    tell(s, "withdrawal.received")
    assert choices(s)[-1] == ("2026-04-01", "ehinger-example", "yearly")
    [task] = s.open_tasks("late-withdrawal")
    assert "Tarifwechsel endete am 16.03.2026" in task.text and "ganzen Vertrag" in task.text


@pytest.mark.parametrize(
    ("tariff", "billing", "first_day"),
    [
        ("ehinger-example", "monthly", "2026-05-01"),
        ("ehinger-example", "quarterly", "2026-07-01"),
        ("ehinger-example", "half-yearly", "2026-07-01"),
        ("ewag-household", "quarterly", "2026-04-01"),
    ],
)
def test_a_new_rhythm_keeps_to_the_terms_notice_and_calendar(office, tariff, billing, first_day):
    s = office()
    imported(s, tariff)
    tell(s, "billing.changed", billing=billing)
    assert choices(s)[1:] == [(first_day, tariff, billing)]


def test_a_new_rhythm_carries_over_into_a_tariff_that_was_agreed_for_later(office):
    s = office()
    imported(s)
    tell(s, "tariff.changed", tariff="egtf-n2025", first_day="2026-06-01")
    tell(s, "billing.changed", billing="monthly")
    assert choices(s)[1:] == [
        ("2026-04-01", "ewag-household", "monthly"),
        ("2026-06-01", "egtf-n2025", "monthly"),
    ]


def test_address_and_bank_account_change_once_and_leave_the_site_alone(office):
    s = office()
    imported(s)
    mandate = {"id": "M-2", "iban": "DE02 1203 0000 0000 2020 51", "signed_on": "2026-03-01"}
    for _ in range(2):
        tell(s, "customer.changed", address=NEW_SITE, state="SN")
        tell(s, "mandate.changed", mandate=mandate)
    changed = contract(s)
    assert (changed.customer.street, changed.site.street, changed.version) == (
        "Neuer Weg 2",
        "Beispielweg 1",
        3,
    )
    assert changed.mandate.iban == "DE02120300000000202051"
    assert "1203" not in letter_text(s, "change-confirmation")
    tell(s, "mandate.changed", mandate=None)
    assert contract(s).mandate is None


@pytest.mark.parametrize(
    ("type", "data", "cause"),
    [
        ("customer.changed", {"delivery": "email"}, "need an e-mail address"),
        ("tariff.changed", {"tariff": "egtf-n2025"}, "the contract is ending"),
        ("billing.changed", {"billing": "monthly"}, "ends before 2026-04-01"),
        ("terms-change.objected", {}, "no change of terms"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_the_cause(office, type, data, cause):
    s = office(refusals=True)
    imported(s)
    tell(s, "termination.received")
    tell(s, type, **data)
    assert cause in s.dead_letters()[0]


def test_changed_terms_are_announced_once_to_everyone_who_will_have_them(office, monkeypatch):
    monkeypatch.setattr(store, "PAGE_LOCATIONS", 2)
    s = office()
    for number, tariff in enumerate(["ewag-household"] * 4 + ["egtf-n2025"], 1):
        imported(s, tariff, number)
    tell(s, "termination.received", "V-2")
    for _ in range(2):
        change_terms(s, "ewag")
    announcements = s.published(LetterRequested, kind="terms-change")
    assert sorted(letter.contract_id for letter in announcements) == ["V-1", "V-3", "V-4"]
    assert {(letter.by_post, letter.send_by) for letter in announcements} == {(True, day("2026-03-15"))}
    assert [task.kind for task in s.open_tasks()] == ["announce-terms"]


@pytest.mark.parametrize("first_day", ["2026-04-01", "2026-05-15"])
def test_terms_change_only_on_the_first_of_a_month_after_six_weeks(office, first_day):
    s = office(refusals=True)
    change_terms(s, first_day=first_day)
    assert "on 2026-05-01 at the earliest" in s.dead_letters()[0]


@pytest.mark.parametrize(
    ("tariff", "wish", "last_day"),
    [
        ("ehinger-example", None, "2026-04-30"),
        ("ehinger-example", "2026-03-20", "2026-03-20"),
        ("geldern-example", "2026-03-20", "2026-03-20"),
        ("traunstein-example", "2026-03-20", "2026-04-30"),
    ],
)
def test_changed_terms_let_a_bound_customer_leave(office, tariff, wish, last_day):
    s = office()
    imported(s, tariff)
    change_terms(s, tariff.removesuffix("-example"))
    assert "ohne Frist und kostenlos kündigen" in letter_text(s, "terms-change")
    tell(s, "termination.received", reason="terms-change", last_day=wish)
    assert (contract(s).last_day, contract(s).end_reason) == (day(last_day), "terms-change")


def test_an_announcement_that_missed_its_day_is_issued_anew_for_the_next_month(office):
    s = office()
    imported(s, "ehinger-example")
    change_terms(s)
    [letter] = s.published(LetterRequested)
    s.be_down_until(day("2026-03-20"))
    s.publish(LetterLapsed(letter_id=letter.letter_id, contract_id="V-1", kind=letter.kind))
    assert "zum 01.06.2026" in letter_text(s, "terms-change")
    tell(s, "termination.received", reason="terms-change")
    assert contract(s).last_day == day("2026-05-31")


def test_an_ehinger_customer_may_object_to_changed_terms(office):
    s = office()
    imported(s, "ehinger-example")
    change_terms(s)
    assert "widersprechen" in letter_text(s, "terms-change")
    tell(s, "terms-change.objected")
    assert s.open_tasks("terms-objection")
