import io
from decimal import Decimal
from importlib.resources import files

import facturx
import pytest
from lxml import etree
from pypdf import PdfReader
from saxonche import PySaxonProcessor

from lieferwerk.letters.documents import invoice_document
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.money import rounded
from tests.harness import recorded_contract
from tests.letters import samples
from tests.letters.samples import BUSINESS, ISSUED_ON, MANDATE, line, share

CONFIG = load_config()


def unusual_invoice():
    """A negative spot average, a month's metering, a demand charge for a month, and a credit."""
    spot = line("Börsenpreis", "12345.678", "kWh", "-0.123", "-15.23")
    metering = line("Messstellenbetrieb", 1, "months", "20.00", "1.67")
    demand = line("Leistungspreis", "40.5", "kW", "100.00", "343.97", price_unit="EUR/kW/year")
    bonus = line("Bonus", 1, "piece", "-30.00", "-30.00", price_unit="EUR", kind="credit")
    sums = {"net": "300.41", "vat": "57.08", "gross": "357.49", "balance": "357.49"}
    unpaid = {"instalments_paid": "0.00", "instalments_paid_shares": []}
    return samples.invoice(
        lines=[spot, metering, demand, bonus], vat_shares=[share("300.41", "57.08")], **sums, **unpaid
    )


CASES = {
    "ordinary": samples.invoice(),
    "credit": samples.credit_invoice(),
    "two-rate": samples.two_rate_invoice(),
    "cancelling": samples.cancellation(),
    "cancelling a credit": samples.cancellation(samples.credit_invoice()),
    "replacing": samples.estimated_invoice(replaces="R-2025-000009"),
    "unusual": unusual_invoice(),
}


def document_for(invoice, customer=BUSINESS, **contract):
    return invoice_document(
        CONFIG, recorded_contract(customer=customer, **contract), invoice, today=ISSUED_ON
    )


def values(xml, path):
    tree = etree.fromstring(xml)
    return [
        element.text for element in tree.findall(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))
    ]


@pytest.fixture(scope="module")
def faults():
    """Return a function that runs the XSD, and the Schematron of the EN 16931 profile."""
    rules = files("facturx") / "xsd_and_schematron/facturx-en16931"
    schema = etree.XMLSchema(etree.parse(str(rules / "Factur-X_EN16931.xsd")))
    saxon = PySaxonProcessor(license=False)
    schematron = saxon.new_xslt30_processor().compile_stylesheet(
        stylesheet_file=str(rules / "FACTUR-X_EN16931.xslt")
    )

    def check(xml):
        schema.assertValid(etree.fromstring(xml))
        report = schematron.transform_to_string(xdm_node=saxon.parse_xml(xml_text=xml.decode())).encode()
        assert values(report, "fired-rule")
        return values(report, "failed-assert/text") + values(report, "successful-report/text")

    return check


@pytest.mark.parametrize("case", CASES)
def test_the_schematron_finds_no_fault(faults, case):
    assert faults(document_for(CASES[case]).xml) == []


def test_a_direct_debit_names_mandate_and_creditor(faults):
    xml = document_for(samples.invoice(), mandate=MANDATE).xml
    assert faults(xml) == []
    assert values(xml, "SpecifiedTradeSettlementPaymentMeans/TypeCode") == ["59"]
    assert values(xml, "DirectDebitMandateID") == ["M-1"]
    assert values(xml, "CreditorReferenceID") == ["DE98ZZZ09999999999"]


def test_a_wrong_total_fails_the_schematron(faults):
    wrong = samples.invoice(gross="560.30", balance="43.30")
    assert any("BR-CO-15" in fault for fault in faults(document_for(wrong).xml))


def test_a_name_like_markup_and_a_mistyped_vat_id_leave_the_invoice_valid(faults):
    name = "</ram:Name> & Söhne <![CDATA[ 李"
    xml = document_for(samples.invoice(), BUSINESS | {"name": name, "vat_id": "123/456"}).xml
    assert faults(xml) == []
    assert values(xml, "BuyerTradeParty/Name") == [name]


def test_the_sums_are_those_of_the_invoice():
    xml = document_for(samples.two_rate_invoice()).xml
    sums = "SpecifiedTradeSettlementHeaderMonetarySummation/*"
    assert values(xml, sums) == ["470.83", "470.83", "82.46", "553.29", "517.00", "36.29"]
    assert values(xml, "ApplicableTradeTax/CalculatedAmount") == ["45.15", "37.31"]
    assert values(xml, "DueDateDateTime/DateTimeString") == ["20260123"]


def test_a_cancellation_is_a_credit_note_that_names_the_original():
    xml = document_for(samples.cancellation()).xml
    assert values(xml, "ExchangedDocument/TypeCode") == ["381"]
    assert values(xml, "InvoiceReferencedDocument/IssuerAssignedID") == ["R-2026-000001"]
    assert values(xml, "GrandTotalAmount") == ["560.29"]


@pytest.mark.parametrize("case", ["two-rate", "unusual"])
def test_quantity_times_price_gives_each_line(case):
    xml = document_for(CASES[case]).xml
    columns = [
        map(Decimal, values(xml, name)) for name in ("BilledQuantity", "ChargeAmount", "BasisQuantity")
    ]
    nets = [rounded(quantity * price / per) for quantity, price, per in zip(*columns, strict=True)]
    assert nets == [line.net for line in CASES[case].lines]


def test_the_pdf_carries_the_xml_and_says_so_in_its_metadata():
    document = document_for(samples.invoice())
    pdf = document.pdf(CONFIG, for_screen=True)
    assert facturx.get_xml_from_pdf(pdf, check_xsd=False, check_schematron=False) == (
        "factur-x.xml",
        document.xml,
    )
    root = PdfReader(io.BytesIO(pdf), strict=True).root_object
    metadata = root["/Metadata"].get_data()
    assert values(metadata, "part") == ["3"] and values(metadata, "ConformanceLevel") == ["EN 16931"]
    assert values(metadata, "prefix")[-1] == "fx"
    assert root["/AF"][0].get_object()["/AFRelationship"] == "/Alternative"
    assert "/OutputIntents" in root and "/StructTreeRoot" in root


@pytest.mark.parametrize(
    ("customer", "gets_one"),
    [
        ({}, False),
        ({"consumer": False}, True),
        ({"household": False}, True),
        ({"vat_id": "DE123456789"}, True),
    ],
)
def test_only_businesses_get_an_e_invoice_however_small(customer, gets_one):
    assert (document_for(samples.invoice(), customer).xml is not None) == gets_one
