import pytest

from lieferwerk_shared.messages.charges import PriceChangeAnnounced
from lieferwerk_shared.messages.contracts import SupplyEnded, SwitchProgressed, TerminationConfirmed
from lieferwerk_shared.messages.dunning import ContractTerminatedForDefault
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterLapsed
from lieferwerk_shared.messages.market_out import CancellationSent, DeregistrationSent, RegistrationSent
from tests.harness import malo
from tests.letters.reading import letter_text
from tests.switching.support import answer, contract, day, imported, letters, press, signed, states, tell

BUSINESS = {"household": False, "consumer": False}


def announce(s, first_day="2026-05-01", **changes):
    fields = {"annual_gross_before": 900, "annual_gross_after": 990, "binding": True} | changes
    s.publish(PriceChangeAnnounced(contract_id="V-1", first_day=first_day, **fields))


@pytest.mark.parametrize(
    ("tariff", "began", "customer", "received_on", "wish", "last_day"),
    [
        ("ewag-household", "2026-01-01", {}, "2026-03-02", None, "2026-03-16"),
        ("ewag-household", "2026-01-01", {}, "2026-03-07", "2026-03-10", "2026-03-21"),
        ("ewag-household", "2026-01-01", {}, "2026-03-02", "2026-04-17", "2026-04-17"),
        ("egtf-n2025", "2025-01-01", {}, "2025-11-30", None, "2025-12-31"),
        ("egtf-n2025", "2025-01-01", {}, "2025-12-01", None, "2026-01-01"),
        ("egtf-n2025", "2025-01-01", {}, "2026-01-31", None, "2026-02-28"),
        ("egtf-n2025", "2026-02-01", {}, "2026-03-02", None, "2026-04-02"),
        ("ehinger-example", "2025-04-01", {}, "2026-03-03", None, "2026-03-31"),
        ("ehinger-example", "2025-04-01", {}, "2026-03-04", None, "2026-04-01"),
        ("ehinger-example", "2025-04-01", BUSINESS, "2026-03-04", None, "2026-04-30"),
        ("ehinger-example", "2022-01-15", {}, "2026-03-02", None, "2026-04-14"),
        ("geldern-example", "2026-01-01", {}, "2026-03-02", "2026-06-30", "2026-12-31"),
        ("traunstein-example", "2024-01-01", {}, "2026-03-02", None, "2026-04-02"),
    ],
)
def test_ordinary_notice_follows_each_suppliers_terms(
    office, tariff, began, customer, received_on, wish, last_day
):
    s = office(on=day(received_on))
    imported(s, tariff, first_day=began, customer=customer)
    tell(s, "termination.received", last_day=wish)
    assert [c.last_day for c in s.published(TerminationConfirmed)] == [day(last_day)]
    assert [(d.last_day, d.reason) for d in s.published(DeregistrationSent)] == [(day(last_day), "ZT5")]
    assert f"Ihr letzter Liefertag ist der {day(last_day):%d.%m.%Y}" in letter_text(
        s, "termination-confirmation"
    )


def test_supply_ends_the_morning_after_its_last_day(office):
    s = office()
    imported(s)
    tell(s, "termination.received")
    s.finish_day(day("2026-03-16"))
    assert not s.published(SupplyEnded)
    assert s.published(SwitchProgressed)[-1].under_way
    s.finish_day(day("2026-03-17"))
    assert [e.last_day for e in s.published(SupplyEnded)] == [day("2026-03-16")]
    assert not s.published(SwitchProgressed)[-1].under_way


def test_a_repeated_notice_changes_nothing_and_a_later_one_is_still_confirmed(office):
    s = office()
    imported(s)
    tell(s, "termination.received")
    tell(s, "termination.received")
    s.begin_day(day("2026-03-05"))
    tell(s, "termination.received")
    assert len(s.published(TerminationConfirmed)) == len(s.published(DeregistrationSent)) == 1
    assert letters(s) == ["termination-confirmation", "change-confirmation"]
    assert "16.03.2026" in letter_text(s, "change-confirmation")


def test_our_downtime_does_not_cost_the_customer_a_day(office):
    s = office()
    imported(s)
    s.be_down_until(day("2026-03-09"))
    tell(s, "termination.received", received_on="2026-03-02")
    assert contract(s).last_day == day("2026-03-16")


@pytest.mark.parametrize(
    ("tariff", "received_on", "last_day", "deregistered_for", "declined"),
    [
        ("ehinger-example", "2026-03-20", "2026-04-30", "2026-04-30", True),
        ("ehinger-example", "2026-04-30", "2026-04-30", "2026-05-04", True),
        ("ehinger-example", "2026-05-01", "2026-12-31", "2026-12-31", False),
        ("traunstein-example", "2026-05-01", "2026-05-04", "2026-05-04", True),
        ("ewag-household", "2026-03-20", "2026-04-30", "2026-04-30", True),
    ],
)
def test_a_price_change_lets_the_customer_leave_until_it_applies(
    office, tariff, received_on, last_day, deregistered_for, declined
):
    s = office()
    imported(s, tariff)
    announce(s)
    s.begin_day(day(received_on))
    tell(s, "termination.received", reason="price-change")
    assert contract(s).last_day == day(last_day)
    assert contract(s).declined_price_change == (day("2026-05-01") if declined else None)
    assert s.published(DeregistrationSent)[-1].last_day == day(deregistered_for)


@pytest.mark.parametrize("later_news", [{"binding": False}, {"may_terminate": False}])
def test_without_a_binding_rise_the_notice_is_an_ordinary_one(office, later_news):
    s = office()
    imported(s, "ehinger-example")
    announce(s)
    announce(s, **later_news)
    tell(s, "termination.received", reason="price-change")
    assert contract(s).last_day == day("2026-12-31")
    assert "als ordentliche Kündigung" in letter_text(s, "termination-confirmation")


def test_a_notice_that_overtakes_the_announcement_ends_on_the_same_day(office):
    s = office()
    imported(s, "ehinger-example")
    tell(s, "termination.received", reason="price-change")
    announce(s)
    assert (contract(s).last_day, contract(s).end_reason) == (day("2026-04-30"), "price-change")
    assert states(s, "out")[-1] == "released"


def test_an_ordinary_notice_points_out_an_open_special_right_which_then_shortens_it(office):
    s = office()
    imported(s, "ehinger-example")
    announce(s)
    tell(s, "termination.received")
    assert "auch schon zum 30.04.2026" in letter_text(s, "termination-confirmation")
    tell(s, "termination.received", last_day="2026-04-30")
    assert [d.last_day for d in s.published(DeregistrationSent)] == [day("2026-12-31"), day("2026-04-30")]


def test_a_termination_for_default_does_not_end_supply_before_its_letter_arrives(office):
    s = office()
    imported(s, "ehinger-example")
    for _ in range(2):
        s.publish(ContractTerminatedForDefault(contract_id="V-1", arrives_on="2026-03-06"))
    assert (contract(s).last_day, contract(s).end_reason) == (day("2026-03-06"), "default")
    assert [d.reason for d in s.published(DeregistrationSent)] == ["ZT4"]


@pytest.mark.parametrize(("reason", "last_day"), [("ordinary", "2026-12-31"), ("move", "2026-03-31")])
def test_the_suppliers_own_notice_runs_from_the_letters_arrival(office, reason, last_day):
    s = office()
    imported(s, "geldern-example")
    tell(s, "contract.terminated-by-supplier", reason=reason)
    assert (contract(s).last_day, s.published(DeregistrationSent)[0].reason) == (day(last_day), "ZT4")
    assert "hiermit kündigen wir" in letter_text(s, "supplier-termination")


def test_a_suppliers_notice_that_never_left_can_be_taken_back(office):
    s = office()
    imported(s, "geldern-example")
    tell(s, "contract.terminated-by-supplier")
    [letter] = s.published(LetterRequested)
    s.publish(LetterLapsed(letter_id=letter.letter_id, contract_id="V-1", kind=letter.kind))
    press(s, "end-in-doubt", "Vertrag fortsetzen")
    assert contract(s).last_day is None


def test_a_basic_supplier_cannot_give_notice(office):
    s = office(refusals=True)
    imported(s)
    tell(s, "contract.terminated-by-supplier")
    assert "only a special contract" in s.dead_letters()[0]


@pytest.mark.parametrize(
    ("script", "reasons", "state"),
    [
        (["55004:A02"], ["ZT5", "ZT5"], "released"),
        (["55004:A09"], ["ZT5"], "released"),
        (["55004:A10"], ["ZT5"], "released"),
        (["55004:A99"], ["ZT5"], "stalled"),
        (["55004:A02"] * 9, ["ZT5"] * 6, "stalled"),
    ],
)
def test_a_refused_deregistration_is_repeated_or_goes_to_a_clerk(office, script, reasons, state):
    s = office(partners={malo(): script})
    imported(s)
    tell(s, "termination.received")
    s.finish_day(day("2026-03-17"))
    assert [d.reason for d in s.published(DeregistrationSent)] == reasons
    assert states(s, "out")[-1] == state
    assert len(s.published(SupplyEnded)) == 1
    if state == "stalled":
        press(s, "end-refused", "Erneut abmelden")
        assert s.published(DeregistrationSent)[-1].last_day == day("2026-03-18")
        assert states(s, "out")[-1] == "released"
    assert not s.open_tasks()


def test_a_revoked_termination_registers_the_location_again(office):
    s = office()
    imported(s)
    tell(s, "termination.received")
    tell(s, "termination.revoked")
    s.finish_day(day("2026-04-01"))
    assert [r.first_day for r in s.published(RegistrationSent)] == [day("2026-03-17")]
    assert contract(s).last_day is None
    assert not s.published(SupplyEnded)


def test_a_revocation_cancels_a_deregistration_that_has_no_answer(office):
    s = office(partners={malo(): ["55004:silence"]})
    imported(s)
    tell(s, "termination.received")
    tell(s, "termination.revoked")
    s.finish_day(day("2026-04-01"))
    assert [c.category for c in s.published(CancellationSent)] == ["E02"]
    assert (contract(s).last_day, s.published(RegistrationSent), s.open_tasks()) == (None, [], [])


def test_the_end_stands_if_the_location_cannot_be_registered_again(office):
    s = office(partners="silent")
    imported(s)
    tell(s, "termination.received")
    tell(s, "termination.revoked")
    answer(s, s.published(DeregistrationSent)[0], True, "A11")
    answer(s, s.published(RegistrationSent)[0], False, "A06")
    assert contract(s).last_day == day("2026-03-16")
    assert s.open_tasks("revocation-failed")


def test_a_notice_before_the_start_is_confirmed_without_promising_a_final_invoice(office):
    s = office()
    signed(s, tariff="ewag-household")
    tell(s, "termination.received")
    assert contract(s).status == "void" and letters(s)[-1] == "contract-void"
    text = letter_text(s, "contract-void")
    assert "Der Vertrag endet am 16.03.2026" in text and "Schlussrechnung" not in text


def test_progress_without_a_last_day_can_be_read_by_other_services(office):
    s = office("console")
    imported(s)
    tell(s, "termination.received")
    tell(s, "termination.revoked")
    assert states(s, "out")[-1] == "assigned" and s.dead_letters() == []
