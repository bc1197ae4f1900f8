"""The e-invoice for business customers: ZUGFeRD / Factur-X in the profile EN 16931 (§ 14 Abs. 1 UStG)."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from drafthorse.models.accounting import ApplicableTradeTax
from drafthorse.models.document import Document
from drafthorse.models.note import IncludedNote
from drafthorse.models.party import TaxRegistration
from drafthorse.models.payment import PaymentMeans, PaymentTerms
from drafthorse.models.tradelines import LineItem

from lieferwerk.letters.invoice_facts import units_a_year
from lieferwerk_shared.config.settings import Supplier
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.money import rounded
from lieferwerk_shared.messages.charges import ChargeLine
from lieferwerk_shared.messages.contracts import Address, Contract, Customer
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued

PROFILE = "urn:cen.eu:en16931:2017"
INVOICE, CREDIT_NOTE = "380", "381"
UNSPECIFIED, SEPA_TRANSFER, SEPA_DEBIT = "1", "58", "59"
UNIT_CODES = {"kWh": "KWH", "days": "DAY", "months": "MON", "kW": "KWT"}
ONE_PIECE = "C62"
LAST_DAY_OF_PAPER = date(2026, 12, 31)
SMALL_INVOICE = Decimal(250)
PRICE_STEP = Decimal("1e-10")


def is_business(customer: Customer) -> bool:
    """A small business may be a Haushaltskunde, and is owed an e-invoice all the same (§ 14 Abs. 2 UStG)."""
    return not (customer.consumer and customer.household) or customer.vat_id is not None


def is_compulsory(*, customer: Customer, gross: Decimal, sent_on: date) -> bool:
    """Say whether paper alone is no longer a proper invoice (§ 27 Abs. 38 UStG, § 33 UStDV)."""
    return is_business(customer) and sent_on > LAST_DAY_OF_PAPER and abs(gross) > SMALL_INVOICE


def xml(
    *, supplier: Supplier, contract: Contract, document: InvoiceIssued | InvoiceCancelled, due: date | None
) -> bytes:
    """A cancellation is a credit note, which repeats the original's sums with their own signs."""
    invoice = document if isinstance(document, InvoiceIssued) else document.original
    root = Document()
    root.context.guideline_parameter.id = PROFILE
    root.header.id = document.number
    root.header.type_code = INVOICE if invoice is document else CREDIT_NOTE
    root.header.issue_date_time = document.issued_on
    _add_notes(root.header, supplier, contract, document, invoice)
    for number, line in enumerate(invoice.lines, 1):
        root.trade.items.add(_line_item(number, line))
    _set_parties(root.trade, supplier, contract)
    root.trade.delivery.event.occurrence = invoice.last_day
    settlement = root.trade.settlement
    _set_sums(settlement, invoice)
    _set_payment(settlement, supplier, contract, invoice, due if invoice.balance > 0 else None)
    if earlier := document.replaces if isinstance(document, InvoiceIssued) else document.cancels:
        settlement.invoice_referenced_document.issuer_assigned_id = earlier
    content: bytes = root.serialize(schema=None)
    return content


def _add_notes(
    header: Any,
    supplier: Supplier,
    contract: Contract,
    document: InvoiceIssued | InvoiceCancelled,
    invoice: InvoiceIssued,
) -> None:
    notes = [
        f"{supplier.register_court}, {supplier.register_number}. {supplier.management}",
        f"Marktlokation {contract.malo_id}",
    ]
    # The norm has no field for the VAT in what was prepaid (§ 14 Abs. 5 UStG).
    notes += [
        f"Abgesetzte Abschläge: {german.eur(share.net)} netto und {german.eur(share.vat)}"
        f" Umsatzsteuer zu {german.number(share.vat_rate)} %"
        for share in invoice.instalments_paid_shares
    ]
    if isinstance(document, InvoiceCancelled):
        notes.append(f"Storno der Rechnung {document.cancels}. {document.reason}")
    elif estimate := invoice.consumption.estimate:
        notes.append(f"Der Verbrauch ist geschätzt. {estimate.reason}")
    for text in notes:
        header.notes.add(IncludedNote(content=text))


def _line_item(number: int, line: ChargeLine) -> Any:
    quantity, price, per = _quantity_and_price(line)
    unit = UNIT_CODES.get(line.unit, ONE_PIECE)
    item = LineItem()
    item.document.line_id = str(number)
    item.product.name = line.text
    if line.explanation:
        item.product.description = line.explanation
    item.agreement.net.amount = f"{price:f}"
    item.agreement.net.basis_quantity = (per, unit)
    item.delivery.billed_quantity = (f"{quantity:f}", unit)
    _set_tax(item.settlement.trade_tax, line.vat_rate)
    item.settlement.period.start, item.settlement.period.end = line.first_day, line.last_day
    item.settlement.monetary_summation.total_amount = line.net
    return item


def _quantity_and_price(line: ChargeLine) -> tuple[Decimal, Decimal, int]:
    """Return quantity, price in euros and the quantity that it is for, such that they give the line's net."""
    quantity, per = line.quantity, units_a_year(line) if line.price_unit == "EUR/year" else 1
    price = line.unit_price / 100 if line.price_unit == "ct/kWh" else line.unit_price
    if quantity and rounded(quantity * price / per) != line.net:
        # An average of spot prices, or a demand charge for part of a year.
        price = rounded(line.net * per / quantity, PRICE_STEP)
    # The norm allows no negative price (BR-27).
    return (-quantity, -price, per) if price < 0 else (quantity, price, per)


def _set_tax(tax: Any, percent: Decimal) -> None:
    tax.type_code, tax.category_code, tax.rate_applicable_percent = "VAT", "S" if percent else "Z", percent


def _set_parties(trade: Any, supplier: Supplier, contract: Contract) -> None:
    agreement, customer = trade.agreement, contract.customer
    for party, given in (agreement.seller, supplier), (agreement.buyer, customer):
        party.name = given.name
        _set_address(party.address, given)
        if given.email:
            party.electronic_address.uri_ID = ("EM", given.email)
        # A mistyped number would make the whole invoice invalid (BR-CO-09), and the buyer's is optional.
        vat_id = (given.vat_id or "").replace(" ", "").upper()
        if given is supplier or re.fullmatch(r"[A-Z]{2}[0-9A-Z]{2,12}", vat_id):
            party.tax_registrations.add(TaxRegistration(id=("VA", vat_id)))
    agreement.buyer_reference = agreement.contract.issuer_assigned_id = contract.contract_id
    trade.delivery.ship_to.id = contract.malo_id
    _set_address(trade.delivery.ship_to.address, contract.site)


def _set_address(address: Any, given: Address | Supplier) -> None:
    address.line_one, address.postcode, address.city_name = given.street, given.postcode, given.city
    address.country_id = "DE"


def _set_sums(settlement: Any, invoice: InvoiceIssued) -> None:
    settlement.currency_code = "EUR"
    settlement.period.start, settlement.period.end = invoice.first_day, invoice.last_day
    for share in invoice.vat_shares:
        tax = ApplicableTradeTax(calculated_amount=share.vat, basis_amount=share.net)
        _set_tax(tax, share.vat_rate)
        settlement.trade_tax.add(tax)
    sums = settlement.monetary_summation
    sums.line_total = sums.tax_basis_total = invoice.net
    sums.tax_total = (invoice.vat, "EUR")
    sums.grand_total, sums.prepaid_total = invoice.gross, invoice.instalments_paid
    sums.due_amount = invoice.balance


def _set_payment(
    settlement: Any, supplier: Supplier, contract: Contract, invoice: InvoiceIssued, due: date | None
) -> None:
    means, terms = PaymentMeans(), PaymentTerms()
    if due is None:
        means.type_code, terms.description = UNSPECIFIED, "Der Betrag wird verrechnet oder ausgezahlt."
    elif mandate := contract.mandate:
        means.type_code, means.payer_account.iban = SEPA_DEBIT, mandate.iban
        settlement.creditor_reference_id = supplier.creditor_id
        terms.due, terms.debit_mandate_id = due, mandate.id
    else:
        means.type_code, means.payee_account.iban = SEPA_TRANSFER, supplier.iban
        means.payee_institution.bic = supplier.bic
        settlement.payment_reference = f"{contract.contract_id} {invoice.number}"
        terms.due = due
    settlement.payment_means.add(means)
    settlement.terms.add(terms)
