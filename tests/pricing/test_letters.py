"""The price-change letter as the customer reads it."""

from datetime import date

import pytest

from lieferwerk_shared.messages.charges import PriceChangeAnnounced
from tests.harness import recorded_contract
from tests.letters.reading import last_pdf, letter_text, pages_of


def announce(stage, tariff, *, pdf=False, contract=(), **change):
    s = stage("pricing", "letters", start=date(2025, 11, 3), pdf=pdf)
    s.publish(recorded_contract(tariff=tariff, annual_kwh=1500, **dict(contract)))
    usual = {
        "first_day": "2026-01-01",
        "energy_change_ct": "1.5",
        "reason": "Der Einkauf ist teurer geworden.",
    }
    s.send("price-change.submitted", usual | change, tariff=tariff)
    s.finish_day()
    assert not s.dead_letters()
    return s


def test_the_letter_states_cause_extent_components_share_and_the_right_to_terminate(stage):
    s = announce(stage, "ewag-household", base_change_eur=12, pdf=True)
    text = letter_text(s, "price-change")
    for passage in (
        "Ihr Strompreis ändert sich zum 01.01.2026",
        "Der Einkauf ist teurer geworden.",
        "601,38 € statt 560,25 €, also 41,13 € mehr",  # 1,500 x 31.24 ct + 132.78
        "Arbeitspreis in ct/kWh 24,75 26,25 29,45 31,24",
        "KWKG-Umlage 0,277 ct/kWh 0,446 ct/kWh",
        "Im Arbeitspreis steigt er um 1,205 auf 14,068 ct/kWh",  # the levies take 0.295 of the 1.5 ct
        "zum Ablauf des 31.12.2025 kündigen (§ 5 Abs. 3 StromGVV)",
        "www.netztransparenz.de",
    ):
        assert passage in text
    first_page = pages_of(last_pdf(s))[0]
    assert "Sie können ohne Frist kündigen." in first_page and "Der Anlass" in first_page
    assert [told.binding for told in s.published(PriceChangeAnnounced)] == [True]


def test_traunstein_adds_the_percentage_of_procurement_and_the_time_to_object(stage):
    text = letter_text(announce(stage, "traunstein-example"), "price-change")
    assert "Das sind 80,3 % der Preisänderung" in text and "6 Wochen ab Bekanntgabe" in text
    assert "§ 41 Abs. 5 EnWG" in text


@pytest.mark.parametrize("tariff", ["geldern-example", "ehinger-example", "dynamic-example"])
def test_under_pass_through_the_suppliers_share_moves_by_exactly_the_change(stage, tariff):
    two_registers = {"meter": {"number": "1", "values": {"ht": 1, "nt": 1}}}
    text = letter_text(announce(stage, tariff, contract=two_registers), "price-change")
    assert "Im Arbeitspreis NT steigt er um 1,500" in text and "Im Grundpreis bleibt er bei" in text


def test_passing_on_a_fall_offers_no_termination(stage):
    text = letter_text(
        announce(stage, "ewag-household", energy_change_ct=-1, passes_on_fall=True), "price-change"
    )
    assert "Ihr Strompreis sinkt" in text and "kündigen" not in text.lower()


def test_a_withdrawal_names_the_day(stage):
    s = announce(stage, "ewag-household")
    s.send("price-change.withdrawn", tariff="ewag-household", first_day="2026-01-01")
    s.finish_day()
    assert "Die Preisänderung zum 01.01.2026 entfällt" in letter_text(s, "price-change-withdrawn")
