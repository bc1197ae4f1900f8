"""What the wording of an invoice needs beyond the invoice itself."""

from datetime import date
from decimal import Decimal

from lieferwerk.letters.energy_mix import read_energy_mix
from lieferwerk.letters.templating import Facts
from lieferwerk_shared.config import Config
from lieferwerk_shared.domain.days import ONE_DAY, Period, Span, days_in_year, first_of_a_month
from lieferwerk_shared.domain.money import ZERO, net_of
from lieferwerk_shared.messages.charges import ChargeLine, VatShare
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued

TIME_TO_REFUND = Span(days=14)
"""§ 40c Abs. 3 EnWG."""


def units_a_year(line: ChargeLine) -> int:
    """Return what the quantity of a line at an annual price is divided by."""
    return {"days": days_in_year(line.first_day.year), "months": 12}.get(line.unit, 1)


def invoice_facts(config: Config, contract: Contract, invoice: InvoiceIssued, *, today: date) -> Facts:
    """A letter that is written late prints later due dates (§ 40c Abs. 1 EnWG)."""
    earliest_due = config.post(contract.customer.state).earliest_due(today)
    first_due = invoice.next_instalment_due
    mix = config.derived(read_energy_mix)
    binding = contract.binding_on(today, config.terms_of(contract.choice_on(today).tariff))
    return {
        "invoice": invoice,
        "days": Period(invoice.first_day, invoice.last_day).days,
        "due": max(invoice.due, earliest_due),
        "refund_by": TIME_TO_REFUND.after(invoice.issued_on),
        "replaced_balance": invoice.replaced_balance,
        "payable": invoice.balance - (invoice.replaced_balance or ZERO),
        "contract_end": contract.last_day or (invoice.last_day if invoice.kind == "final" else None),
        "instalment_due": first_due and max(first_due, earliest_due),
        "old_instalment_runs_on": first_due and first_due > first_of_a_month(on_or_after=today + ONE_DAY),
        "instalment": _with_vat(
            invoice.next_instalment or ZERO, config.rates.vat.carried_to(first_due or today)
        ),
        "sums": _sums(invoice),
        "lines": _lines(invoice),
        "annual_kwh": sum(invoice.consumption.annual_kwh.values()),
        "binding": binding,
        "next_end": binding.last_day(received_on=today),
        "mix": mix,
        "product_mix": mix.product_of(contract.choice_on(invoice.last_day).tariff),
    }


def cancellation_facts(cancellation: InvoiceCancelled) -> Facts:
    original = cancellation.original
    return {"cancellation": cancellation, "invoice": original, "lines": _lines(original)}


def _sums(invoice: InvoiceIssued) -> list[Facts]:
    """Return the rows that add up to the balance: the costs, less what was paid, by VAT rate."""
    costs = [dict(share) | {"paid": False} for share in invoice.vat_shares]
    return [
        *costs,
        *(
            {"paid": True, "vat_rate": share.vat_rate, "net": 0 - share.net, "vat": 0 - share.vat}
            for share in invoice.instalments_paid_shares
        ),
    ]


def _with_vat(gross: Decimal, percent: Decimal) -> VatShare:
    net = net_of(gross, percent=percent)
    return VatShare(vat_rate=percent, net=net, vat=gross - net)


def _lines(invoice: InvoiceIssued) -> list[Facts]:
    return [dict(line) | {"units_a_year": units_a_year(line)} for line in invoice.lines]
