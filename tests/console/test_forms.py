from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lieferwerk.console.forms import FORMS
from lieferwerk.console.inputs import read_number
from lieferwerk_shared.domain import german
from lieferwerk_shared.messages.contract_commands import ContractSigned
from lieferwerk_shared.messages.payments import PaymentReceived
from tests.console.office import BILLING, text_of
from tests.harness import malo, recorded_contract

NEW = {
    "contract_id": "V-2",
    "tariff": "ewag-household",
    "first_day": "2025-06-01",
    "annual_kwh": "2.500",
    "customer.name": "Testhaushalt Zwei",
    "customer.street": "Beispielweg 2",
    "customer.postcode": "01917",
    "customer.city": "Kamenz",
    "malo_id": malo(2),
    "grid_operator": "9900000000011",
    "meter.number": "1TST2",
}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1.234,56", "1234.56"),
        ("80,5 €", "80.5"),
        ("80.50", "80.50"),
        ("12.345", "12345"),
        ("0.125", "0.125"),
    ],
)
def test_numbers_are_read_as_german_clerks_type_them(typed, meant):
    assert read_number(typed) == meant


@pytest.mark.parametrize("typed", ["1,234.56", "1.23,4", "1,2,3", "1e3", "NaN", "zwölf", "١٢"])
def test_an_unclear_number_is_refused(typed):
    with pytest.raises(ValueError, match="Bitte eine Zahl"):
        read_number(typed)


@given(st.decimals(min_value=0, max_value=10**9, places=3))
def test_a_number_copied_from_a_page_is_read_back_unchanged(value):
    assert Decimal(read_number(german.number(value.normalize()))) == value


def test_every_form_opens_with_german_labels(office):
    o = office()
    o.stage.publish(recorded_contract())
    clerk = o.logged_in("clerk", "releaser")
    for name in FORMS:
        labels = clerk.read(f"/forms/{name}?contract=V-1", "//label")
        assert "_" not in labels and "." not in labels, name


def test_the_daily_work_reaches_the_services_and_shows_on_the_contracts_page(office):
    o = office(*BILLING)
    o.add_contract(instalment="100.00")
    o.stage.finish_day(date(2025, 3, 20))
    clerk = o.logged_in("clerk")

    def shown_after(form, typed):
        assert "ist übermittelt" in text_of(clerk.fill(form, typed))
        return clerk.read("/contracts/V-1")

    assert "Messwert angenommen" in shown_after("reading", {"origin": "customer", "values.total": "10.700"})
    assert "Zahlung -12,50 €" in shown_after("payment", {"amount": "12,50"})
    assert "Sperrverbot: Härtefall" in shown_after("hold", {"reason": "hardship"})
    assert "20,00 € bestritten" in shown_after("dispute", {"amount": "20", "reason": "objection"})
    assert "Ratenplan vereinbart" in shown_after("payment-plan", {"months": "4"})
    assert "Endet am 30.04.2025" in shown_after("termination", {"last_day": "30.4.2025"})
    assert "Zahlung buchen (clerk) Betrag in €: 12,50" in clerk.read("/contracts/V-1", "//*[@id='timeline']")
    assert "clerk V-1 Zählerstand erfassen" in clerk.read("/journal")
    assert not o.stage.dead_letters()


def test_a_meter_exchange_is_accepted_and_a_cut_for_theft_is_kept_from_clerks(office):
    o = office("switching", "metering")
    o.add_contract()
    o.stage.begin_day(date(2025, 2, 1))
    clerk = o.logged_in("clerk")
    clerk.fill(
        "meter-exchange", {"old_values.total": "10.300", "meter.number": "N", "meter.values.total": "0"}
    )
    page = clerk.read("/contracts/V-1")
    assert "Messwert angenommen" in page
    assert "Energiediebstahl" not in page
    assert clerk.get("/forms/theft-cut?contract=V-1").status_code == 403


def test_a_new_contract_is_registered_once(office):
    o = office("switching", "pricing")
    clerk = o.logged_in("clerk")
    clerk.fill("new-contract", NEW | {"customer.consumer": ""})
    (signed,) = o.stage.published(ContractSigned)
    assert (signed.annual_kwh, signed.customer.household, signed.customer.consumer) == (2500, True, False)
    assert "Testhaushalt Zwei In Anmeldung" in clerk.read("/contracts/V-2")
    assert "1 im Zugang" in clerk.read("/")
    assert "Diesen Vertrag gibt es schon." in text_of(clerk.fill("new-contract", NEW))


@pytest.mark.parametrize(
    ("form", "typed", "field", "fault"),
    [
        ("payment", {"amount": "0"}, "amount", "größer als 0"),
        ("payment", {"amount": "1,005"}, "amount", "zwei Nachkommastellen"),
        ("payment", {"amount": "5", "paid_on": "2025-01-02"}, "paid_on", "in der Zukunft"),
        ("payment", {"amount": "5", "reference": "a\0"}, "reference", "verlangte Form"),
        ("hold", {"reason": "other", "until": "31.02.2025"}, "until", "ein Datum"),
        ("hold", {"reason": "other", "until": "0025-01-01"}, "until", "2000 und 2099"),
        ("reading", {"origin": "customer"}, "values.total", "Bitte ausfüllen"),
        ("reading", {"origin": "customer", "values.ht": "1"}, "values.total", "oder HT und NT"),
        ("payment-plan", {"months": "1,5"}, "months", "ganze Zahl"),
        ("mandate", {"mandate.id": "M", "mandate.iban": "DE00"}, "mandate.iban", "keine gültige IBAN"),
        ("new-contract", NEW | {"malo_id": "51000000010"}, "malo_id", "Prüfziffer"),
        ("new-contract", NEW | {"tariff": "none"}, "tariff", "angebotenen Werte"),
    ],
)
def test_a_slip_is_named_at_its_field_and_nothing_is_sent(office, form, typed, field, fault):
    o = office()
    o.stage.publish(recorded_contract())
    answer = o.logged_in("clerk").fill(form, typed)
    assert answer.status_code == 422
    assert fault in text_of(answer, f"//*[@id='{field}-fault']")
    assert len(o.stage.log) == 1


def test_a_double_click_books_once_and_a_changed_repeat_is_refused(office):
    o = office()
    o.stage.publish(recorded_contract())
    clerk = o.logged_in("clerk")
    form = clerk.get("/forms/payment?contract=V-1")
    assert [clerk.submit(form, {"amount": amount}).status_code for amount in ("5", "5", "6")] == [
        200,
        200,
        409,
    ]
    assert [payment.amount for payment in o.stage.published(PaymentReceived)] == [5]
