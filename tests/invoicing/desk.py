"""Runs `invoicing` alone. The test plays its neighbours, at 30 ct a kWh and no base price."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from lieferwerk_shared.messages.accounts import SettlementReported
from lieferwerk_shared.messages.billing_requests import (
    ConsumptionRequested,
    QuoteRequested,
    SettlementRequested,
)
from lieferwerk_shared.messages.charges import ChargesCalculated, PriceChangeAnnounced, Quote, QuoteGiven
from lieferwerk_shared.messages.consumption import ConsumptionRevised
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued, InvoiceCancelled, InvoiceIssued
from tests.harness import recorded_contract


def day(text):
    return date.fromisoformat(text)


def cents(value):
    return Decimal(value).quantize(Decimal("0.01"), ROUND_HALF_UP)


def quote(on, monthly):
    return Quote(on=on, annual_kwh=3000, annual_gross=12 * monthly, monthly_instalment=monthly, prices=())


def consumption(request, kwh, *, carried=0, meter="conventional", estimate=None):
    days = {"first_day": request.first_day, "last_day": request.last_day}
    obtained = {"start_obtained": "contract", "end_obtained": "customer"}
    register = {"meter_number": "1", "meter_kind": meter, "meter_register": "total", "kwh": kwh}
    return days | {
        "kwh": {"total": kwh},
        "carried_kwh": {"total": carried},
        "segments": [days | {"kwh": {"total": kwh}}],
        "registers": [days | obtained | register],
        "profile": "H25",
        "annual_kwh": {"total": 3000},
        "estimate": estimate,
    }


def charges(request, kwh, *, ct="30", monthly=90, **use):
    net = cents(kwh * Decimal(ct) / 100)
    sums = {"net": net, "vat": cents(net * Decimal("0.19")), "vat_rate": 19}
    line = {"kind": "energy", "text": "Arbeitspreis", "quantity": kwh, "unit": "kWh", "unit_price": ct}
    return ChargesCalculated(
        request_id=request.request_id,
        contract_id=request.contract_id,
        consumption=consumption(request, kwh, **use),
        lines=[dict(request) | line | sums | {"price_unit": "ct/kWh"}],
        vat_shares=[sums],
        components=(),
        gross=net + sums["vat"],
        outlook=quote(request.last_day + timedelta(days=1), monthly),
        **sums,
    )


def settlement(request, paid=0):
    net = cents(Decimal(paid) / Decimal("1.19"))
    shares = [{"vat_rate": 19, "net": net, "vat": paid - net}] if paid else []
    return SettlementReported(
        request_id=request.request_id, contract_id=request.contract_id, instalments_paid=paid, shares=shares
    )


class Desk:
    def __init__(self, stage, **contract):
        self.stage, self._contract = stage, contract | {"version": 0}
        self.change()
        self.give_quote()

    def change(self, **changes):
        self._contract |= changes | {"version": self._contract["version"] + 1}
        self.stage.publish(recorded_contract(**self._contract))

    def give_quote(self, monthly=80):
        for asked in self.stage.published(QuoteRequested)[-1:]:
            answer = QuoteGiven(
                request_id=asked.request_id, contract_id="V-1", quote=quote(asked.on, monthly)
            )
            self.stage.publish(answer)

    def until(self, text):
        self.stage.finish_day(day(text))

    def command(self, type, **data):
        self.stage.send(type, contract_id="V-1", **data)

    def revise(self, first_day, cause="corrected-reading"):
        self.stage.publish(ConsumptionRevised(contract_id="V-1", first_day=day(first_day), cause=cause))

    def announce(self, first_day, percent, *, binding=True):
        change = {"annual_gross_before": 1000, "annual_gross_after": 1000 + 10 * percent, "binding": binding}
        self.stage.publish(PriceChangeAnnounced(contract_id="V-1", first_day=day(first_day), **change))

    def price(self, kwh, **options):
        self.stage.publish(charges(self.asked, kwh, **options))

    def answer(self, kwh, *, paid=0, **options):
        """Answer the newest request, and the question about instalments if one follows."""
        request = self.asked
        self.price(kwh, **options)
        if self.stage.published(SettlementRequested, request_id=request.request_id):
            self.stage.publish(settlement(request, paid))

    def bill(self, on, kwh, **options):
        self.until(on)
        self.answer(kwh, **options)
        return self.invoices[-1]

    @property
    def requests(self):
        return self.stage.published(ConsumptionRequested)

    @property
    def asked(self):
        return self.requests[-1]

    @property
    def invoices(self):
        return self.stage.published(InvoiceIssued)

    @property
    def cancellations(self):
        return self.stage.published(InvoiceCancelled)

    @property
    def plans(self):
        return [(str(plan.first_due), plan.amount) for plan in self.stage.published(InstalmentPlanIssued)]


def days(message):
    return str(message.first_day), str(message.last_day)


def choices(*changes):
    """Return a contract's choices from (first day, tariff, rhythm)."""
    return [
        {"first_day": d, "tariff": tariff, "billing": rhythm, "supply": "basic"}
        for d, tariff, rhythm in changes
    ]


def faults(stage, name="invoicing"):
    with stage.reading(name) as session:
        return [fault for check in stage.world.workers[name].service.checks for fault in check(session)]
