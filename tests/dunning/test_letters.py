"""Each letter says what the statute asks of it, and nothing that does not apply to its reader."""

from datetime import date

from lieferwerk.letters.documents import requested_document
from lieferwerk_shared.messages.letter_requests import LetterRequested
from lieferwerk_shared.messages.letters import LetterSent
from tests.dunning.office import FIRM
from tests.letters.reading import flattened, letter_text, pages_of

FOR_EVERY_HOUSEHOLD = [
    "frühestens 4 Wochen nachdem",
    "Gefahr für Leib oder Leben",
    "in Textform mit: per E-Mail an kundenservice@stadtwerke.example oder per Brief an",
    "ohne Mehrkosten",
    "Ratenplan",
    "Vorauszahlung",
    "Energieberatung",
    "Zuständig ist das Sozialamt",
    "Schuldner- und Verbraucherberatung",
    "Hilfe vor Ort",
]
FOR_BASIC_SUPPLY = [
    "innerhalb einer Woche, wenn Sie es verlangen",
    "Ein Muster finden Sie unter www.stadtwerke.example",
    "Antwortformular: Abwendungsvereinbarung anfordern",
    "Einwilligung: Kontakt zum Sozialhilfeträger",
    "Wir dürfen ihn auch ohne Ihre Einwilligung",
]


def present(phrases, text):
    return [phrase for phrase in phrases if phrase in text]


def highlighted(case, kind):
    request = case.stage.published(LetterRequested, kind=kind)[-1]
    letter = requested_document(case.stage.config, case.contract, request, today=case.today).letter
    boxes = (passage for passage in letter.passages if passage.style in ("highlight", "warning"))
    return flattened(" ".join(text for box in boxes for text in (box.title, *box.text)))


def test_the_reminder_adds_its_fee_and_threatens_nothing(office):
    text = letter_text(office().until("reminded").stage, "reminder")
    assert "Bitte zahlen Sie 83,80 € innerhalb von 7 Tagen" in text
    assert "unterbr" not in text.lower()


def test_the_threat_in_basic_supply_has_all_of_sections_41f_and_41g(office):
    case = office(dunning={"local_help": ["Beratungsstelle Beispielstadt, Markt 1"]}).until("threatened")
    wanted = [*FOR_EVERY_HOUSEHOLD, *FOR_BASIC_SUPPLY, "Beratungsstelle Beispielstadt, Markt 1"]
    assert present(wanted, letter_text(case.stage, "disconnection-threat")) == wanted


def test_the_threat_on_a_special_contract_promises_no_agreement(office):
    text = letter_text(office(tariff="egtf-n2025").until("threatened").stage, "disconnection-threat")
    assert present(FOR_EVERY_HOUSEHOLD + FOR_BASIC_SUPPLY, text) == FOR_EVERY_HOUSEHOLD


def test_the_threat_to_a_firm_speaks_of_no_household(office):
    text = letter_text(
        office(tariff="egtf-n2025", customer=FIRM).until("threatened").stage, "disconnection-threat"
    )
    assert present(["Haushalt", "Sozial", "§ 41f"], text) == []


def test_a_threat_speaks_of_the_welfare_agency_only_if_its_cut_may_fall_under_section_41g(office):
    early, late = (
        letter_text(office(start=start).until("threatened").stage, "disconnection-threat")
        for start in (date(2025, 1, 1), date(2025, 9, 1))
    )
    assert present(["§ 19 Abs. 2 StromGVV", "Sozialhilfeträger"], early) == ["§ 19 Abs. 2 StromGVV"]
    assert "Ab dem 23.12.2025 dürfen wir ihn auch ohne Ihre Einwilligung" in late


def test_threat_and_notice_highlight_the_reason_and_the_costs(office):
    case = office().until("noticed")
    for kind, arrears in (("disconnection-threat", "160,00 €"), ("disconnection-notice", "240,00 €")):
        wanted = [f"trotz Mahnung mit {arrears}", "voraussichtlich 65,49 €", "weitere 65,59 €"]
        assert present(wanted, highlighted(case, kind)) == wanted
    assert "beginnt am 05.05.2026" in highlighted(case, "disconnection-notice")


def test_gelderns_notice_names_the_day_of_the_order(office):
    text = letter_text(office(tariff="geldern-example").until("noticed").stage, "disconnection-notice")
    assert "Wir beauftragen den Netzbetreiber damit am 27.04.2026" in text


def test_the_offer_explains_rates_supply_objections_and_breach(office):
    text = letter_text(office().until("noticed").stage, "agreement-offer")
    wanted = ["240,00 € in 10 Monatsraten zu 24,00 €", "zinsfrei", "Wir beliefern Sie zu den Bedingungen"]
    wanted += ["Bis einen Monat nach Abschluss", "acht Werktage vorher", "Annahme der Abwendungsvereinbarung"]
    assert present([*wanted, "Pause", "gegen Vorauszahlung"], text) == wanted


def test_earlier_offers_carry_the_prepayment_of_2022_and_the_pause_of_2023(office):
    for year, phrase in ((2022, "gegen Vorauszahlung"), (2023, "bis zu drei Monatsraten aussetzen")):
        assert phrase in letter_text(office(start=date(year, 1, 1)).until("noticed").stage, "agreement-offer")


def test_the_letter_after_the_cut_names_the_sum_that_brings_the_supply_back(office):
    case = office().until("disconnected")
    total = case.account.overdue + sum(case.fees()[kind] for kind in ("disconnection", "reconnection"))
    assert f"Zahlen Sie {total} €".replace(".", ",") in letter_text(case.stage, "disconnection-done")


def test_the_notice_goes_by_post_to_a_customer_who_chose_email_and_each_form_has_its_own_page(office):
    case = office(customer={"email": "kunde@haushalt.example", "delivery": "email"}, pdf=True).until(
        "noticed"
    )
    letters = {letter.kind: letter for letter in case.stage.published(LetterSent)}
    assert letters["disconnection-notice"].channel == "post"
    pages = pages_of((case.stage.config.data_dir / letters["disconnection-threat"].file).read_bytes())
    assert "Bitte schicken Sie mir das Angebot" in pages[-2]
    assert "Ich willige ein" in pages[-1]
