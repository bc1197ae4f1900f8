"""Whatever happens to a contract, and however late the answers come, every day and kWh is billed once."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from lieferwerk_shared.messages.billing_requests import SettlementRequested
from lieferwerk_shared.messages.charges import PricesRevised
from tests.invoicing.desk import charges, choices, settlement

START = date(2025, 1, 1)
RHYTHMS = ["yearly", "half-yearly", "quarterly", "monthly"]


class History:
    """Plays the neighbours: a truth that changes, and answers that are slow, stale and repeated."""

    def __init__(self, desk, seed):
        self.random = random.Random(seed)
        self.choices = [(START, "ewag-household", self.random.choice(RHYTHMS))]
        self.d = desk(choices=choices(*self.choices))
        self.extra_kwh, self.ct, self.last_day = {}, Decimal(30), None
        self.answered, self.under_way = set(), []

    def used_by(self, last_day):
        return 8 * ((last_day - START).days + 1) + sum(
            k for day, k in self.extra_kwh.items() if day <= last_day
        )

    def some_day(self, ahead=0):
        return START + timedelta(days=self.random.randint(0, (self.d.stage.today - START).days + ahead))

    def happen(self):
        d, pick = self.d, self.random.choice
        match pick(["time", "time", "time", "reading", "price", "end", "interim", "rhythm"]):
            case "time":
                d.stage.finish_day(d.stage.today + timedelta(days=self.random.randint(1, 70)))
            case "reading":
                day = self.some_day()
                self.extra_kwh[day] = pick([1, 3, 40, 200])
                d.revise(str(day))
            case "price":
                self.ct += pick([Decimal("0.05"), Decimal("-0.05"), 1])
                d.stage.publish(PricesRevised(contract_id="V-1", first_day=START))
            case "end":
                self.last_day = pick([None, self.some_day(60)])
                d.change(last_day=self.last_day)
            case "interim":
                d.command("invoice.requested", last_day=self.some_day(60))
            case "rhythm":
                first_day = max(d.stage.today, self.choices[-1][0]) + timedelta(days=20)
                self.choices.append((first_day, "ewag-household", pick(RHYTHMS)))
                d.change(choices=choices(*self.choices))

    def answer(self, *, promptly):
        for request in self.d.requests:
            if request.request_id not in self.answered:
                kwh = self.used_by(request.last_day) - request.billed_before.get("total", 0)
                self.under_way.append(charges(request, kwh, ct=self.ct))
                self.answered.add(request.request_id)
        for question in self.d.stage.published(SettlementRequested):
            if ("paid", question.request_id) not in self.answered:
                self.under_way.append(settlement(question, 10))
                self.answered.add(("paid", question.request_id))
        self.random.shuffle(self.under_way)
        waiting, self.under_way = self.under_way, []
        for answer in waiting:
            chance = 1 if promptly else self.random.random()
            if chance > 0.2:
                self.d.stage.publish(answer)
            if chance < 0.4:
                self.under_way.append(answer)
        if self.d.stage.open_tasks("invoice-held"):
            self.d.command("invoice.released")
            return True
        return bool(waiting)


@pytest.mark.parametrize("seed", range(15))
def test_the_invoices_in_force_cover_the_supply_and_its_consumption(desk, seed):
    history = History(desk, seed)
    d = history.d
    for _ in range(25):
        history.happen()
        for _ in range(history.random.randint(0, 8)):
            history.answer(promptly=False)
    last_day = history.last_day or d.stage.today
    d.change(last_day=last_day)
    d.stage.finish_day(max(last_day, d.stage.today) + timedelta(days=1))
    while history.answer(promptly=True):
        pass
    cancelled = {cancellation.cancels for cancellation in d.cancellations}
    in_force = sorted((i for i in d.invoices if i.number not in cancelled), key=lambda i: i.first_day)
    assert (in_force[0].first_day, in_force[-1].last_day, in_force[-1].kind) == (START, last_day, "final")
    # Only a claim under 5 EUR after the final invoice is given up.
    used, worth = history.used_by(last_day), history.used_by(last_day) * history.ct / 100
    assert abs(used - sum(invoice.kwh for invoice in in_force)) <= 14
    assert Decimal("-0.30") <= worth - sum(invoice.net for invoice in in_force) <= Decimal("4.50")
    settled = [invoice for invoice in d.invoices if invoice.settlement_id]
    assert sum(invoice.instalments_paid for invoice in in_force) == 10 * len(settled)
    assert d.stage.open_tasks() == []
