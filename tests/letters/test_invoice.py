import io
from datetime import date
from decimal import Decimal

import pytest
from pypdf import PdfReader

from lieferwerk.letters import girocode
from lieferwerk.letters.documents import invoice_document
from lieferwerk.letters.pages import page_data
from lieferwerk_shared.config import load_config
from tests.harness import malo, recorded_contract
from tests.letters import samples
from tests.letters.reading import pages_of, text_of
from tests.letters.samples import BUSINESS, ISSUED_ON, MANDATE

CONFIG = load_config()


def document_for(invoice, *, today=ISSUED_ON, config=CONFIG, **contract):
    return invoice_document(config, recorded_contract(**contract), invoice, today=today)


def text_for(invoice, **options):
    return text_of(document_for(invoice, **options).letter)


def transfers(invoice, **options):
    passages = document_for(invoice, **options).letter.passages
    return [(passage.amount, passage.reference) for passage in passages if passage.style == "transfer"]


@pytest.fixture(scope="module")
def pdf():
    config = CONFIG.with_section("letters", partner_names={"9900000000029": "Testmessdienst GmbH"})
    document = document_for(samples.invoice(), config=config, meter_operator="9900000000029")
    return document.pdf(config, for_screen=False)


@pytest.fixture(scope="module")
def pages(pdf):
    return pages_of(pdf)


def test_the_first_page_says_how_much_by_when_and_the_new_instalment(pages):
    for answer in (
        "Zu zahlen 43,29 €",
        "Fällig am 23.01.2026",
        "Neuer Abschlag im Monat 47,00 € erstmals am 01.02.2026",
    ):
        assert answer in pages[0]


STATUTORY_ITEMS = {
    "Abs. 1": ["erläutern Ihnen diese Rechnung auf Wunsch kostenlos"],
    "Nr. 1": [
        "Am Musterwerk 1",
        "Amtsgericht Beispielstadt",
        "kundenservice@stadtwerke.example",
        "+49 30 23125000",
    ],
    "Nr. 2": ["Verbrauchsstelle Beispielweg 1, 01917 Kamenz", f"Marktlokations-ID {malo()}"],
    "Nr. 3": ["seit 01.01.2025, auf unbestimmte Zeit", "Arbeitspreis 24,75 ct/kWh 29,45 ct/kWh"],
    "Nr. 4": ["Kündigungsfrist 2 Wochen", "Kündigungstermin 19.01.2026"],
    "Nr. 5": ["Testmessdienst GmbH, Codenummer 9900000000029", "Netzbetreiber Codenummer 9900000000011"],
    "Nr. 6": ["10.000 11.500 1.500 kWh", "Endstand: von Ihnen abgelesen"],
    "Nr. 7": ["Vergleich zum Vorjahr 01.01.2024 bis 31.12.2024 1.620 kWh"],
    "Nr. 8": ["Richtwert für 2 Personen 2.500 kWh", "auf ein Jahr gerechnet 1.500 kWh"],
    "Nr. 9": ["Schlichtungsstelle Energie e. V., Friedrichstraße 133, 10117 Berlin"],
    "Nr. 10": ["Verbraucherservice Energie der Bundesnetzagentur, Postfach 8001"],
    "Nr. 11": ["www.verbraucherzentrale-energieberatung.de"],
    "Nr. 12": ["Lieferantenwechsel", "Vertrauenszeichen nach § 41c EnWG"],
    "Nr. 13": ["Belieferung in der Grundversorgung"],
    "Abs. 3": ["Stromsteuer 30,75 €", "Konzessionsabgabe 19,80 €", "Netzentgelte 118,05 €"],
    "Abs. 4": ["1.500 kWh 24,75 ct/kWh 19 % 371,25 €", "365/365 Tage 99,58 €/Jahr 19 % 99,58 €"],
    "§ 42": ["Stromkennzeichnung", "Kohle 17,0 % 34,0 % 23,0 %", "Radioaktiver Abfall", "Norwegen 55,0 %"],
    "§ 14 Abs. 4 UStG": [
        "R-2026-000001",
        "USt-IdNr. DE000000000",
        "19 % Umsatzsteuer 470,83 € 89,46 € 560,29 €",
    ],
    "§ 14 Abs. 5 UStG": ["Gezahlte Abschläge mit 19 % Umsatzsteuer -434,45 € -82,55 € -517,00 €"],
}


@pytest.mark.parametrize("item", STATUTORY_ITEMS)
def test_the_invoice_prints_what_the_statute_lists(pages, item):
    for text in STATUTORY_ITEMS[item]:
        assert text in " ".join(pages)


def test_the_charts_are_drawn_from_the_figures_that_they_print():
    enclosures = page_data(document_for(samples.invoice()).letter, CONFIG.supplier)["enclosures"]
    year_before, groups, mix = (block["sizes"] for block in enclosures if "sizes" in block)
    assert year_before == [["1620"], ["1500"]]
    assert groups == [["1500"], ["2500"], ["3500"], ["4250"], ["1500"]]
    assert mix[1] == ["17.0", "34.0", "23.0"]


def test_the_document_declares_pdf_a_3_and_is_din_a4(pdf):
    reader = PdfReader(io.BytesIO(pdf))
    assert b"<pdfaid:part>3</pdfaid:part>" in reader.root_object["/Metadata"].get_data()
    assert {(round(p.mediabox.width), round(p.mediabox.height)) for p in reader.pages} == {(595, 842)}


def test_an_estimate_is_highlighted_with_its_reason_and_factors():
    passages = document_for(samples.estimated_invoice()).letter.passages
    on_first_page, in_detail = (passage for passage in passages if passage.style == "warning")
    assert "geschätzt" in on_first_page.title
    assert "kein Zählerstand" in in_detail.text[0] and "Verbrauch im Vorjahr: 1.620 kWh" in in_detail.items
    assert "geschätzt" not in text_for(samples.invoice())


def test_two_vat_rates_can_be_redone_line_by_line():
    text = text_for(samples.two_rate_invoice())
    assert "184/366 Tage 99,58 €/Jahr 16 % 50,06 €" in text
    assert "entfallen 49,3 % des Verbrauchs" in text
    assert "19 % Umsatzsteuer 237,62 € 45,15 € 282,77 €" in text
    assert "16 % Umsatzsteuer 233,21 € 37,31 € 270,52 €" in text


def test_transformer_rollover_curve_and_carried_energy_are_explained():
    known = samples.consumption()["registers"][0]
    registers = [
        known | {"start_value": 99_990, "end_value": 20, "factor": 40, "loss_percent": 3, "kwh": 1236},
        known | {"meter_kind": "smart", "start_value": None, "end_value": None, "end_obtained": "substitute"},
    ]
    text = text_for(
        samples.invoice(consumption=samples.consumption(registers=registers, carried_kwh={"total": -7}))
    )
    for explanation in (
        "übergelaufen",
        "Wandlerfaktor 40",
        "3 % Umspannverluste",
        "Ersatzwert",
        "-7 kWh enthalten",
    ):
        assert explanation in text


def test_only_one_who_has_to_transfer_money_gets_a_girocode():
    assert transfers(samples.invoice()) == [(Decimal("43.29"), "V-1 R-2026-000001")]
    assert not transfers(samples.invoice(), mandate=MANDATE)
    assert not transfers(samples.credit_invoice())
    assert not transfers(samples.invoice(instalments_paid="560.29", balance="0.00"))


def test_the_girocode_follows_the_epc_format_or_is_left_out():
    content = girocode.payload(supplier=CONFIG.supplier, amount=Decimal("1043.20"), reference="V-1 R-1")
    assert content.decode().split("\n") == [
        *("BCD", "002", "1", "SCT", "COBADEFFXXX", "Stadtwerke Beispielstadt GmbH"),
        *("DE89370400440532013000", "EUR1043.20", "", "", "V-1 R-1"),
    ]
    assert girocode.payload(supplier=CONFIG.supplier, amount=Decimal(1), reference="x" * 141) is None
    assert girocode.payload(supplier=CONFIG.supplier, amount=Decimal(0), reference="V-1") is None


def test_a_debit_is_announced_without_the_whole_iban():
    text = text_for(samples.invoice(), mandate=MANDATE)
    assert "43,29 € am 23.01.2026 und die Abschläge" in text
    assert "DE** **** **** **** **20 51 ab (SEPA-Mandat M-1, Gläubiger-ID DE98ZZZ09999999999)" in text


def test_a_credit_is_promised_within_two_weeks():
    assert "Ihr Guthaben 99,71 € Rechnungsbetrag 560,29 € Sie erhalten es bis 19.01.2026" in text_for(
        samples.credit_invoice()
    )


def test_an_invoice_that_is_written_late_prints_later_due_dates():
    # Sent on Monday 26 January, it arrives on Friday the 30th, and two weeks on is 13 February.
    text = text_for(samples.invoice(), today=date(2026, 1, 26))
    assert "Fällig am 13.02.2026" in text and "erstmals am 13.02.2026" in text


@pytest.mark.parametrize(
    ("replaced", "headline", "transfer"),
    [
        ("30.00", "Zu zahlen 13,29 €", "13.29"),
        ("-20.00", "Zu zahlen 63,29 €", "63.29"),
        ("50.00", "Ihr Guthaben 6,71 €", None),
    ],
)
def test_a_replacement_asks_only_for_the_difference(replaced, headline, transfer):
    invoice = samples.invoice(replaces="R-0", replaced_balance=replaced, next_instalment=None)
    text = text_for(invoice)
    assert f"{headline} Unterschied zur alten Rechnung" in text and "Ihr Abschlag unverändert" in text
    assert "noch ganz offen, gilt stattdessen eine Nachzahlung von 43,29 €" in text
    assert [str(amount) for amount, _ in transfers(invoice)] == ([transfer] if transfer else [])


def test_a_final_invoice_names_the_end_and_no_instalment():
    text = text_for(samples.invoice(kind="final", next_instalment=None, next_instalment_due=None))
    assert "Schlussrechnung" in text and "Ihr Abschlag entfällt" in text
    assert "entfällt, Vertragsende am 31.12.2025" in text


def test_a_running_first_term_is_the_next_possible_end():
    text = text_for(samples.invoice(), tariff="ehinger-example", first_term_until=date(2026, 6, 30))
    assert "Erstlaufzeit bis 30.06.2026" in text and "Kündigungstermin 30.06.2026" in text
    assert "außerhalb der Grundversorgung" in text


def test_a_business_is_compared_with_businesses_and_a_missing_year_is_said_to_be():
    text = text_for(samples.invoice(year_before=None), customer=BUSINESS)
    assert "anderen Betrieben" in text and "anderen Haushalten" not in text
    assert "Vorjahreszeitraum liegt uns nicht vor" in text


def test_a_cancellation_negates_each_line_and_names_what_follows():
    text = text_for(samples.cancellation())
    assert "1.500 kWh 19 % -371,25 €" in text and "Stornobetrag -470,83 € -89,46 € -560,29 €" in text
    assert "berichtigte Rechnung R-2026-000003" in text
    assert "berichtigte" not in text_for(samples.cancellation(replaced_by=None))


def test_a_long_table_runs_over_pages_and_repeats_its_head():
    lines = [samples.line(f"Posten {n}", 1, "kWh", "1.00", "0.01") for n in range(70)]
    pages = pages_of(document_for(samples.invoice(lines=lines)).pdf(CONFIG, for_screen=False))
    assert all(f"Posten {n} " in " ".join(pages) for n in range(70))
    assert sum("Position Zeitraum Menge" in page for page in pages) >= 2


@pytest.mark.parametrize(("first_due", "runs_on"), [("2026-02-01", False), ("2026-03-01", True)])
def test_the_invoice_says_that_the_old_instalment_runs_on_until_the_new_one_is_due(first_due, runs_on):
    text = text_for(samples.invoice(next_instalment_due=first_due))
    assert ("vorher wie bisher" in text) == ("Ein bisheriger Abschlag gilt bis dahin" in text) == runs_on


@pytest.mark.parametrize("kind", ["periodic", "final"])
def test_the_invoice_says_where_instalments_for_later_months_go(kind):
    later = "Abschläge für Monate nach dem 31.12.2025 rechnen wir auf die nächste Rechnung an"
    assert (later in text_for(samples.invoice(kind=kind))) == (kind != "final")
