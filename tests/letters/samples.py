"""Invoices as `invoicing` would issue them, with figures worked out by hand."""

from datetime import date, timedelta
from decimal import Decimal

from lieferwerk_shared.messages.invoices import InvoiceCancelled, InvoiceIssued
from lieferwerk_shared.messages.letter_requests import LetterRequested
from tests.harness import recorded_contract

ISSUED_ON = date(2026, 1, 5)
YEAR = {"first_day": "2025-01-01", "last_day": "2025-12-31"}
BUSINESS = {"name": "Testbäckerei GmbH", "household": False, "consumer": False, "vat_id": "DE123456789"}
MANDATE = {"id": "M-1", "iban": "DE02120300000000202051", "signed_on": "2024-12-01"}
ESTIMATE = {
    "reason": "Bis zum 21.01.2026 lag uns kein Zählerstand vor.",
    "method": "Wir haben Ihren Verbrauch des Vorjahres nach dem Standardlastprofil fortgeschrieben.",
    "factors": {"Verbrauch im Vorjahr": "1.620 kWh", "Lastprofil": "H25"},
}


def line(text, quantity, unit, unit_price, net, **changes):
    kind, price_unit = ("energy", "ct/kWh") if unit == "kWh" else ("base", "EUR/year")
    given = {"text": text, "quantity": quantity, "unit": unit, "unit_price": unit_price, "net": net}
    return {"kind": kind, "price_unit": price_unit, "vat_rate": 19, **YEAR, **given, **changes}


def share(net, vat, rate=19):
    return {"vat_rate": rate, "net": net, "vat": vat}


def consumption(**changes):
    register = {
        "meter_number": "1TST0000000001",
        "meter_kind": "conventional",
        "meter_register": "total",
        "start_value": 10_000,
        "end_value": 11_500,
        "start_obtained": "contract",
        "end_obtained": "estimated" if "estimate" in changes else "customer",
        "kwh": 1500,
    }
    kwh = {"total": 1500}
    known = {"kwh": kwh, "annual_kwh": kwh, "segments": [YEAR | {"kwh": kwh}], "profile": "H25"}
    return YEAR | known | {"registers": [YEAR | register]} | changes


def invoice(**changes):
    """1,500 kWh on ewag-household: 371.25 + 99.58 = 470.83 net. Eleven instalments of 47 EUR are paid."""
    components = {
        "Stromsteuer": "30.75",
        "Konzessionsabgabe": "19.80",
        "KWKG-Umlage": "4.16",
        "Aufschlag für besondere Netznutzung (§ 19 StromNEV)": "23.37",
        "Offshore-Netzumlage": "12.24",
        "Netzentgelte": "118.05",
        "Messstellenbetrieb": "7.20",
    }
    prices = [
        {"text": "Arbeitspreis", "unit": "ct/kWh", "net": "24.75", "gross": "29.45"},
        {"text": "Grundpreis", "unit": "EUR/year", "net": "99.58", "gross": "118.50"},
    ]
    data = YEAR | {
        "number": "R-2026-000001",
        "kind": "periodic",
        "contract_id": "V-1",
        "issued_on": ISSUED_ON,
        "kwh": 1500,
        "estimated": False,
        "lines": [
            line("Arbeitspreis", 1500, "kWh", "24.75", "371.25"),
            line("Grundpreis", 365, "days", "99.58", "99.58"),
        ],
        "vat_shares": [share("470.83", "89.46")],
        "components": [{"text": text, "net": net} for text, net in components.items()],
        "net": "470.83",
        "vat": "89.46",
        "gross": "560.29",
        "instalments_paid": "517.00",
        "instalments_paid_shares": [share("434.45", "82.55")],
        "balance": "43.29",
        "due": "2026-01-23",
        "next_instalment": "47.00",
        "next_instalment_due": "2026-02-01",
        "consumption": consumption(),
        "year_before": {"first_day": "2024-01-01", "last_day": "2024-12-31", "kwh": 1620},
        "outlook": {
            "on": "2026-01-01",
            "annual_kwh": 1500,
            "annual_gross": "560.25",
            "monthly_instalment": "47.00",
            "prices": prices,
        },
    }
    return InvoiceIssued.model_validate(data | changes)


def credit_invoice(**changes):
    paid = {"instalments_paid": "660.00", "instalments_paid_shares": [share("554.62", "105.38")]}
    return invoice(**paid, balance="-99.71", **changes)


def estimated_invoice(**changes):
    return invoice(estimated=True, consumption=consumption(estimate=ESTIMATE), **changes)


def two_rate_invoice(**changes):
    """The year 2020, whose second half carried 16 % VAT. It is a leap year: 182 and 184 of 366 days."""
    first = {"first_day": "2020-01-01", "last_day": "2020-06-30"}
    second = {"first_day": "2020-07-01", "last_day": "2020-12-31", "vat_rate": 16}
    split = "Nach dem Standardlastprofil H25 entfallen {} % des Verbrauchs auf diese Tage."
    return invoice(
        first_day="2020-01-01",
        last_day="2020-12-31",
        lines=[
            line("Arbeitspreis", 760, "kWh", "24.75", "188.10", **first, explanation=split.format("50,7")),
            line("Arbeitspreis", 740, "kWh", "24.75", "183.15", **second, explanation=split.format("49,3")),
            line("Grundpreis", 182, "days", "99.58", "49.52", **first),
            line("Grundpreis", 184, "days", "99.58", "50.06", **second),
        ],
        vat_shares=[share("237.62", "45.15"), share("233.21", "37.31", 16)],
        vat="82.46",
        gross="553.29",
        balance="36.29",
        **changes,
    )


def cancellation(original=None, **changes):
    original = original or invoice()
    data = {name: Decimal(0) - getattr(original, name) for name in ("net", "vat", "gross")} | {
        "number": "R-2026-000002",
        "cancels": original.number,
        "contract_id": original.contract_id,
        "issued_on": original.issued_on + timedelta(days=30),
        "reason": "Uns liegt jetzt ein abgelesener Zählerstand vor.",
        "original": original,
        "replaced_by": "R-2026-000003",
    }
    return InvoiceCancelled.model_validate(data | changes)


def request(kind="reminder", letter_id="L-1", facts=(), **changes):
    data = {"letter_id": letter_id, "contract_id": "V-1", "contract_version": 1, "kind": kind}
    return LetterRequested.model_validate(data | {"facts": dict(facts)} | changes)


def started(stage, *, contract=(), customer=(), start=ISSUED_ON, **options):
    """Return a stage on which `letters` knows contract V-1."""
    running = stage("letters", start=start, **options)
    running.publish(recorded_contract(customer=customer, **dict(contract)))
    return running


def note(letter_id="L-1", **changes):
    """Return a request that fits the reminder of the `configured` fixture."""
    return request("reminder", letter_id, {"number": 1, "amount": "12.50"}, **changes)
