"""A year's bill run whose every result is known beforehand, and the check that it came out so."""

from collections import Counter
from datetime import date, time
from decimal import ROUND_HALF_UP, Decimal

from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.accounts import ACCOUNTS
from lieferwerk_shared.messages.invoices import INVOICES
from lieferwerk_shared.messages.letters import LETTERS
from lieferwerk_shared.messages.operations import DEAD_LETTERS
from lieferwerk_shared.messages.reading_results import READING_RESULTS
from tests.harness import lieferwerk, malo, new_contract
from tests.live import event

BEFORE_THE_END = at(date(2025, 12, 31), time(12))
AFTER_THE_END = at(date(2026, 1, 2), time(8))


def kwh(number):
    return 2000 + number % 1500


def gross(number):
    """`ewag-household` above 200 kWh: 24.75 ct a kWh and 99.58 EUR a year, plus 19 % VAT."""

    def cents(amount):
        return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)

    net = cents(kwh(number) * Decimal("0.2475")) + Decimal("99.58")
    return net + cents(net * Decimal("0.19"))


def contracts(numbers):
    return [event("contract.imported", f"contract-{n}", new_contract(n, instalment="0")) for n in numbers]


def reading(number, read_at="2025-12-31", used_kwh=None):
    values = {"total": 10_000 + (used_kwh or kwh(number))}
    data = {"malo_id": malo(number), "read_at": read_at, "values": values, "origin": "meter-operator"}
    return event("reading.submitted", f"reading-{number}-{read_at}", data)


def payment(number):
    return event(
        "payment.received", f"payment-{number}", {"contract_id": f"V-{number}", "amount": gross(number)}
    )


def check(system, numbers, *, paid=()):
    assert [dead["data"]["reason"] for dead in system.published(DEAD_LETTERS)] == []
    results = Counter((e["type"], e["data"]["submission_id"]) for e in system.published(READING_RESULTS))
    assert results == Counter(("reading.accepted", f"reading-{n}-2025-12-31") for n in numbers)

    invoices = [e["data"] for e in system.published(INVOICES, "invoice.issued")]
    billed = Counter((invoice["contract_id"], Decimal(invoice["gross"])) for invoice in invoices)
    assert billed == Counter((f"V-{n}", gross(n)) for n in numbers)
    serials = sorted(int(invoice["number"].rpartition("-")[2]) for invoice in invoices)
    assert serials == list(range(1, len(numbers) + 1))

    letters = [e["data"] for e in system.published(LETTERS, "letter.sent")]
    sent = Counter(letter["contract_id"] for letter in letters if letter["kind"] == "invoice")
    assert sent == Counter(f"V-{n}" for n in numbers)

    booked = Counter(
        (e["data"]["contract_id"], movement["kind"], Decimal(movement["amount"]))
        for e in system.published(ACCOUNTS, "account.changed")
        for movement in e["data"]["movements"]
        if movement["kind"] in ("invoice", "payment")
    )
    expected = [(f"V-{n}", "invoice", gross(n)) for n in numbers] + [
        (f"V-{n}", "payment", -gross(n)) for n in paid
    ]
    assert booked == Counter(expected)

    audit = lieferwerk("audit", env=system.env)
    assert audit.returncode == 0, audit.stdout + audit.stderr
