import pytest

from lieferwerk.switching.settings import check_default_tariffs
from lieferwerk_shared.config import load_config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages.contracts import Contract, SupplyEnded, SupplyStarted
from lieferwerk_shared.messages.market_out import (
    DefaultSupplyAnswerSent,
    DeregistrationSent,
    ReleaseAnswerSent,
)
from tests.harness import malo
from tests.letters.reading import letter_text
from tests.switching.support import NEW_SITE, contract, day, from_market, imported, letters, press, signed

ID = f"GV-{malo()}-260301"


def assign(s, **changes):
    request = {
        "first_day": "2026-03-01",
        "reason": "ZC6",
        "site": NEW_SITE,
        "customer": {"name": "Testhaushalt 1"},
    }
    from_market(s, "default-supply", **request | changes)
    s.finish_day()


@pytest.mark.parametrize(
    ("changes", "supply", "tariff"),
    [
        ({"reason": "Z36"}, "basic", "ewag-household"),
        ({"reason": "ZT7"}, "basic", "ewag-household"),
        ({"reason": "Z02"}, "substitute", "ewag-household"),
        ({"reason": "Z36", "household": False}, "substitute", "ewag-business"),
    ],
)
def test_an_assignment_starts_the_kind_of_supply_that_the_law_gives(office, changes, supply, tariff):
    s = office()
    assign(s, **changes)
    [reply] = s.published(DefaultSupplyAnswerSent)
    assert (reply.code, reply.supply, reply.first_day) == ("A09", supply, day("2026-03-01"))
    assert (contract(s, ID).choices[0].supply, contract(s, ID).choices[0].tariff) == (supply, tariff)
    assert [started.first_day for started in s.published(SupplyStarted)] == [day("2026-03-01")]
    assert ("endet spätestens am 31.05.2026" in letter_text(s, "default-supply")) == (supply == "substitute")


@pytest.mark.parametrize(
    ("changes", "settings", "code"),
    [
        ({}, {"default_supply_areas": ["9900000000053"]}, "A02"),
        ({}, {"basic_tariff": ""}, "A02"),
        ({"first_day": "2026-03-03", "received_at": "2026-03-02T13:00+01:00"}, {}, "A09"),
        ({"first_day": "2026-03-03", "received_at": "2026-03-02T13:01+01:00"}, {}, "A03"),
        ({"low_voltage": False}, {}, "A05"),
        ({"reason": "E06"}, {}, "A05"),
    ],
)
def test_an_assignment_is_answered_by_e_0615(office, changes, settings, code):
    s = office(switching=settings)
    assign(s, **changes)
    assert [reply.code for reply in s.published(DefaultSupplyAnswerSent)] == [code]
    assert bool(s.published(Contract)) == (code == "A09")


def test_a_duplicate_and_a_location_under_contract_are_refused(office):
    s = office()
    imported(s, number=2)
    assign(s)
    assign(s)
    assign(s, enforced=True)
    assign(s, malo_id=malo(2))
    assert [reply.code for reply in s.published(DefaultSupplyAnswerSent)] == ["A09", "A04", "A05"]
    assert {c.contract_id for c in s.published(Contract)} == {"V-2", ID}


def test_an_enforced_assignment_starts_supply_without_an_answer(office):
    s = office()
    assign(s, enforced=True)
    assert (len(s.published(SupplyStarted)), s.published(DefaultSupplyAnswerSent)) == (1, [])


def test_after_three_months_a_household_changes_to_basic_supply_without_a_market_message(office):
    s = office()
    assign(s)
    s.finish_day(day("2026-07-01"))
    supplies = [contract(s, ID).choice_on(day(on)).supply for on in ("2026-05-31", "2026-06-01")]
    assert supplies == ["substitute", "basic"]
    assert letters(s, ID) == ["default-supply", "basic-supply-follows"]
    assert not s.published(DeregistrationSent | SupplyEnded)


def test_after_three_months_a_business_is_deregistered(office):
    s = office()
    assign(s, household=False)
    s.finish_day(day("2026-07-01"))
    assert [(d.reason, d.last_day) for d in s.published(DeregistrationSent)] == [("Z41", day("2026-05-31"))]
    assert [ended.last_day for ended in s.published(SupplyEnded)] == [day("2026-05-31")]
    assert "höchstens drei Monate" in letter_text(s, "supply-end")


def test_substitute_supply_gives_way_to_a_new_supplier_without_notice(office):
    s = office()
    assign(s)
    from_market(s, "release-request", last_day="2026-03-03", reason="E03", registered_on=s.today)
    s.finish_day(day("2026-07-01"))
    assert [(reply.code, reply.last_day) for reply in s.published(ReleaseAnswerSent)] == [
        ("A38", day("2026-03-03"))
    ]
    assert letters(s, ID) == ["default-supply", "supply-end"]


def test_a_business_that_signs_with_us_is_not_deregistered(office):
    s = office()
    assign(s, household=False)
    signed(s, first_day="2026-06-01", customer={"household": False, "consumer": False})
    s.finish_day(day("2026-07-01"))
    assert (contract(s).first_day, s.published(DeregistrationSent)) == (day("2026-06-01"), [])


def test_default_supply_only_fills_the_gap_before_a_contract_of_ours(office):
    s = office()
    signed(s)
    assign(s, reason="Z36")
    assert contract(s, ID).last_day == day("2026-03-31")


def test_a_clerk_finds_out_who_an_unnamed_customer_is(office):
    s = office()
    assign(s, reason="Z36", customer=None, owner={"name": "Testvermieter"})
    assert s.published(DefaultSupplyAnswerSent)[0].customer is None
    assert "Testvermieter" in s.open_tasks("unknown-customer")[0].text
    press(s, "unknown-customer", "Kunden eintragen", name="Testhaushalt Neu")
    assert (contract(s, ID).customer.name, s.open_tasks()) == ("Testhaushalt Neu", [])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"basic_tariff": "none"}, "no tariff"), ({"substitute_tariff": "egtf-n2025"}, "do not cover")],
)
def test_a_tariff_that_cannot_serve_default_supply_is_refused_at_the_start(settings, cause):
    check_default_tariffs(load_config().with_section("switching", substitute_tariff="traunstein-example"))
    with pytest.raises(InputError, match=cause):
        check_default_tariffs(load_config().with_section("switching", **settings))
