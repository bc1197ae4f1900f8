import pytest

from lieferwerk_shared.messages.contracts import Contract, SupplyStarted, TerminationConfirmed
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterLapsed
from lieferwerk_shared.messages.market_out import DeregistrationSent, RegistrationSent
from tests.harness import malo
from tests.letters.reading import letter_text
from tests.switching.support import NEW_HOME, NEW_SITE, contract, day, imported, letters, press, signed, tell

THERE = f"V-1-{malo(2)}"
ELSEWHERE = NEW_HOME | {"grid_operator": "9900000000053"}
MANDATE = {"id": "M-1", "iban": "DE02120300000000202051", "signed_on": "2026-01-01"}


@pytest.mark.parametrize(
    ("tariff", "notice", "last_day"),
    [
        ("ewag-household", {"last_day": "2026-03-05"}, "2026-03-16"),
        ("ewag-household", {"last_day": "2026-03-25"}, "2026-03-25"),
        ("ehinger-example", {}, "2026-04-13"),
        ("ehinger-example", {"last_day": "2026-05-20"}, "2026-05-20"),
        ("traunstein-example", {"last_day": "2026-03-31"}, "2026-04-13"),
        ("egtf-n2025", {}, "2026-04-02"),
        ("geldern-example", {"last_day": "2026-03-10"}, "2026-03-31"),
        ("geldern-example", {"last_day": "2026-04-05"}, "2026-04-13"),
        ("geldern-example", {"last_day": "2026-03-10", "leaves_grid_area": True}, "2026-03-10"),
        ("geldern-example", {"last_day": "2026-02-10", "leaves_grid_area": True}, "2026-03-03"),
    ],
)
def test_a_move_ends_the_contract_by_the_right_that_ends_it_first(office, tariff, notice, last_day):
    s = office()
    imported(s, tariff)
    tell(s, "termination.received", reason="move", **notice)
    assert [c.last_day for c in s.published(TerminationConfirmed)] == [day(last_day)]
    assert [(d.reason, d.last_day) for d in s.published(DeregistrationSent)] == [("E01", day(last_day))]


def test_within_its_first_term_egtf_asks_six_weeks_of_a_household_and_holds_a_business(office):
    s = office(on=day("2025-03-03"))
    imported(s, "egtf-n2025", first_day="2025-01-01")
    imported(
        s, "egtf-n2025", first_day="2025-01-01", number=2, customer={"household": False, "consumer": False}
    )
    for contract_id in ("V-1", "V-2"):
        tell(s, "termination.received", contract_id, reason="move")
    assert [c.last_day for c in s.published(TerminationConfirmed)] == [day("2025-04-14"), day("2025-12-31")]


def test_the_letter_says_why_a_move_reported_late_cannot_end_in_the_past(office):
    s = office()
    imported(s)
    tell(s, "termination.received", reason="move", last_day="2026-02-10", new_address=NEW_SITE)
    text = letter_text(s, "termination-confirmation")
    assert "rückwirkende Abmeldung" in text and "am ersten möglichen Tag" in text
    assert (contract(s).customer.street, contract(s).site.street) == ("Neuer Weg 2", "Beispielweg 1")


@pytest.mark.parametrize(
    ("tariff", "moves_out_on", "tell_by"),
    [
        ("geldern-example", "2026-03-13", "27.02.2026"),
        ("geldern-example", "2026-03-16", None),
        ("ehinger-example", "2026-03-15", "01.03.2026"),
        ("ehinger-example", "2026-03-16", None),
    ],
)
def test_the_letter_names_a_missed_day_for_reporting_the_move(office, tariff, moves_out_on, tell_by):
    s = office()
    imported(s, tariff)
    tell(s, "termination.received", reason="move", last_day=moves_out_on)
    text = letter_text(s, "termination-confirmation")
    assert f"bis zum {tell_by} mitteilen" in text if tell_by else "mitteilen sollen" not in text


def test_letters_go_to_the_new_address_only_after_the_move(office):
    s = office()
    imported(s)
    tell(s, "termination.received", reason="move", last_day="2026-03-31", new_address=NEW_SITE)
    s.finish_day(day("2026-03-31"))
    assert contract(s).customer.street == "Beispielweg 1"
    s.finish_day(day("2026-04-01"))
    assert contract(s).customer.street == "Neuer Weg 2"


def test_a_contract_taken_along_keeps_its_tariff_its_term_and_its_mandate(office):
    s = office()
    imported(s, "ehinger-example", mandate=MANDATE)
    for _ in range(2):
        tell(s, "contract.moved", last_day="2026-03-10", new_home=NEW_HOME | {"first_day": "2026-03-08"})
    s.finish_day(day("2026-03-31"))
    old, new = contract(s), contract(s, THERE)
    assert (old.last_day, new.first_day, new.malo_id) == (day("2026-03-10"), day("2026-03-08"), malo(2))
    assert (new.first_term_until, new.mandate, new.continues) == (day("2026-12-31"), old.mandate, "V-1")
    assert [r.reason for r in s.published(RegistrationSent)] == ["E01"]
    assert len(s.published(SupplyStarted)) == 1
    first = s.published(Contract, contract_id=THERE)[0]
    assert (first.customer.street, new.customer.street) == ("Beispielweg 1", "Neuer Weg 2")
    assert "Widerruf" not in letter_text(s, "contract-confirmation")


def test_an_offer_of_supply_at_the_new_home_voids_the_notice(office):
    s = office()
    imported(s, "ehinger-example")
    for _ in range(2):
        tell(s, "termination.received", reason="move", last_day="2026-03-31", new_home=NEW_HOME)
    s.finish_day()
    assert not s.published(TerminationConfirmed)
    assert (contract(s).last_day, contract(s, THERE).first_day) == (day("2026-03-31"), day("2026-04-01"))
    [offer] = s.published(LetterRequested, kind="move-offer")
    assert offer.send_by == day("2026-03-10")
    assert "Neuer Weg 2" in letter_text(s, "move-offer")


@pytest.mark.parametrize(
    ("tariff", "home", "settings", "notice"),
    [
        ("ehinger-example", NEW_HOME, {"offer_on_move": False}, {}),
        ("ehinger-example", ELSEWHERE, {"grid_areas": ["9900000000011"]}, {}),
        ("ehinger-example", NEW_HOME, {}, {"received_on": "2026-02-19"}),
        ("geldern-example", NEW_HOME, {}, {}),
        ("geldern-example", ELSEWHERE, {}, {}),
        ("ewag-household", NEW_HOME, {}, {}),
        ("egtf-n2025", NEW_HOME, {}, {}),
    ],
)
def test_the_notice_stands_where_no_offer_is_made_or_none_could_void_it(
    office, tariff, home, settings, notice
):
    s = office(switching=settings)
    imported(s, tariff)
    tell(s, "termination.received", reason="move", last_day="2026-03-31", new_home=home, **notice)
    s.finish_day()
    assert letters(s) == ["termination-confirmation"]
    assert not s.published(Contract, malo_id=malo(2))


@pytest.mark.parametrize(("offered_on", "in_time"), [("2026-03-10", True), ("2026-03-11", False)])
def test_with_only_an_address_a_clerk_has_until_the_offer_could_no_longer_arrive(office, offered_on, in_time):
    s = office(refusals=not in_time)
    imported(s, "ehinger-example")
    tell(s, "termination.received", reason="move", last_day="2026-03-31", new_address=NEW_SITE)
    assert "bis zum 16.03.2026" in letter_text(s, "termination-confirmation")
    s.begin_day(day(offered_on))
    press(s, "move-offer", "Belieferung anbieten", new_home=NEW_HOME)
    s.finish_day()
    assert contract(s).last_day == day("2026-03-31" if in_time else "2026-04-13")
    assert bool(s.published(Contract, malo_id=malo(2))) == in_time
    assert not s.open_tasks()


def test_an_offer_that_never_left_leaves_the_notice_in_force(office):
    s = office()
    imported(s, "ehinger-example")
    tell(s, "termination.received", reason="move", last_day="2026-03-31", new_home=NEW_HOME)
    [offer] = s.published(LetterRequested, kind="move-offer")
    s.publish(LetterLapsed(letter_id=offer.letter_id, contract_id="V-1", kind="move-offer"))
    s.finish_day(day("2026-04-30"))
    assert (contract(s, THERE).status, s.published(SupplyStarted)) == ("void", [])
    assert [c.last_day for c in s.published(TerminationConfirmed)] == [day("2026-03-31")]


def test_ehinger_may_end_a_contract_that_moves_to_another_grid_area(office):
    s = office()
    imported(s, "ehinger-example")
    tell(s, "contract.moved", last_day="2026-03-10", new_home=ELSEWHERE)
    s.finish_day()
    press(s, "move-to-other-grid", "Kündigen")
    assert (contract(s, THERE).last_day, s.open_tasks()) == (day("2026-03-31"), [])


@pytest.mark.parametrize(("moves_out_on", "first_day"), [(None, "2026-04-01"), ("2026-04-05", "2026-04-06")])
def test_a_new_tenant_of_ours_follows_the_old_one_without_an_overlap(office, moves_out_on, first_day):
    s = office()
    imported(s, "ehinger-example")
    if moves_out_on:
        tell(s, "termination.received", reason="move", last_day=moves_out_on)
    signed(s, contract_id="V-9", customer={"name": "Testhaushalt Neun"})
    new = contract(s, "V-9")
    assert (new.status, new.first_day, new.continues) == ("confirmed", day(first_day), None)
    assert (new.first_day - contract(s).last_day).days == 1
