"""Judges a message log: no unlawful order, no lawful one overdue, balanced books.

It imports nothing of Lieferwerk, and trusts none of dunning's decisions. Its law, terms and calendars are
written down a second time on purpose. It assumes the default settings.

    python -m tests.dunning.checker OUT/messages.jsonl
"""

import json
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path

import holidays
from bdew_datetimes.periods import is_bdew_working_day

DAY = timedelta(days=1)
LONGEST_LADDER_DAYS = 100
ENERGY = {"instalment", "prepayment", "invoice"}
COSTS = {"fee", "interest"}
LEAST_ARREARS_OF_TERMS = {"ewag": 100, "ehinger": 100, "geldern": 100}

day = date.fromisoformat
is_market_day = cache(is_bdew_working_day)


@cache
def is_working_day(on, state):
    return on.weekday() < 5 and on not in holidays.Germany(subdiv=state, years=on.year)


def days_between(first, last):
    """Neither end belongs to them."""
    return [first + DAY * n for n in range(1, (last - first).days)]


@dataclass
class Customer:
    contract: dict = None
    account: dict = None
    statement_on: date = None
    booked: Decimal = Decimal(0)
    payments_booked: Decimal = Decimal(0)
    costs_booked: Decimal = Decimal(0)
    payments: dict = field(default_factory=dict)
    holds: dict = field(default_factory=dict)
    reminded: bool = False
    threat_on: date = None
    offer_on: date = None
    notice_on: date = None
    announced: dict = None
    """The newest notice's request, for as long as nothing has spoken against the cut."""
    agreement: str = None
    broken: bool = False
    withdrawn: bool = False
    consent: bool = False
    welfare_informed_on: date = None
    deposit_counts: bool = False
    order: dict = None
    cut: dict = None
    stopped: bool = False
    ripe_since: date = None

    def working_days(self, days):
        return sum(is_working_day(on, self.contract["customer"].get("state")) for on in days)

    def arrival(self, sent_on):
        on = sent_on
        while self.working_days(days_between(sent_on, on + DAY)) < 4:
            on += DAY
        return on

    def supplied_on(self, on):
        last_day = day(self.contract.get("last_day") or "9999-12-31")
        return self.contract["status"] == "confirmed" and day(self.contract["first_day"]) <= on <= last_day

    def choice(self, on):
        choices = self.contract["choices"]
        return next((c for c in reversed(choices) if day(c["first_day"]) <= on), choices[0])

    @property
    def is_household(self):
        return self.contract["customer"].get("household", True)

    def is_owed_an_offer(self, on):
        if self.choice(on)["supply"] != "special":
            return self.is_household and on >= date(2021, 12, 1)
        return self.is_household and date(2022, 12, 24) <= on <= date(2024, 4, 30)

    def overdue(self, kinds, on):
        items = (
            i for i in self.account["items"] if i["kind"] in kinds and i.get("due") and day(i["due"]) < on
        )
        return sum(
            max(Decimal(i["open"]) - Decimal(i["disputed"]) - Decimal(i["deferred"]), 0) for i in items
        )

    def debt(self, on, *, less=0):
        """Return the arrears: never more than the open items show, nor than `accounts` last reported."""
        if self.account is None:
            return 0
        reported = Decimal(self.account["arrears"])
        since = self.overdue(ENERGY, on) - self.overdue(ENERGY, day(self.account["as_of"]))
        arrears = min(reported + since, self.overdue(ENERGY, on) - less)
        return max(arrears, self.overdue({"deposit"}, on)) if self.deposit_counts else arrears

    def paid_beside_energy(self):
        costs_open = sum(Decimal(item["open"]) for item in self.account["items"] if item["kind"] in COSTS)
        return max(self.costs_booked - costs_open, 0) + Decimal(self.account.get("credit", 0))

    def below_threshold(self, on):
        debt = self.debt(on, less=self.paid_beside_energy()) if self.account else 0
        terms = self.choice(on)["tariff"].split("-")[0]
        if debt <= 0:
            return True
        fees = (i for i in self.account["items"] if i.get("fee_kind") in ("reminder", "collection"))
        with_fees = debt + sum(Decimal(fee["open"]) for fee in fees)
        if (with_fees if terms == "geldern" else debt) < LEAST_ARREARS_OF_TERMS.get(terms, 0):
            return True
        instalment = Decimal(self.account.get("monthly_instalment") or 0)
        annual = Decimal(self.account.get("expected_annual_bill") or "Infinity")
        too_little = debt < 2 * instalment if instalment else 6 * debt < annual
        return self.is_household and (debt < 100 or too_little)

    def obstacles(self, on, cut_on, *, theft=False):
        """Yield the conditions that can fall away at any time."""
        if not self.supplied_on(max(on, cut_on)):
            yield "we do not supply the customer on that day"
        if any(until is None or on <= day(until) for until in self.holds.values()):
            yield "a hold is in force"
        if theft:
            return
        if self.below_threshold(on):
            yield "the arrears are below the threshold"
        if self.agreement:
            yield "an agreement is being kept"
        informed = self.welfare_informed_on
        if self.consent and (not informed or self.working_days(days_between(informed, on)) < 8):
            yield "the welfare agency still has time"

    def missing_steps(self, on, cut_on):
        if self.statement_on != on:
            yield "there was no statement of that day"
        if not self.reminded:
            yield "there was no reminder"
        if not self.threat_on or on <= self.arrival(self.threat_on) + 28 * DAY:
            yield "the four weeks of the threat are not over"
        if not self.notice_on or self.working_days(days_between(self.arrival(self.notice_on), cut_on)) < 8:
            yield "the notice leaves fewer than eight working days"
        if sum(map(is_market_day, days_between(on, cut_on + DAY))) < 6:
            yield "the grid operator has fewer than six market days"
        offered = self.offer_on and self.notice_on and self.offer_on <= self.notice_on
        if any(map(self.is_owed_an_offer, (on, cut_on))) and not offered:
            yield "no agreement was offered with the notice"

    def start_afresh(self):
        self.reminded = self.broken = self.consent = self.stopped = self.deposit_counts = False
        self.threat_on = self.offer_on = self.notice_on = self.announced = self.welfare_informed_on = None


class Checker:
    def __init__(self, outages, expects_orders):
        self.outages, self.expects_orders = outages, expects_orders
        self.customers = defaultdict(Customer)
        self.orders, self.theft_instructions = {}, set()
        self.found = []
        self.today = None

    def report(self, customer, text):
        self.found.append(f"{self.today} {customer.contract['contract_id']}: {text}")

    def read(self, event):
        handler = getattr(self, "on_" + event["type"].replace(".", "_").replace("-", "_"), None)
        if handler:
            contract_id = event["data"].get("contract_id")
            handler(self.customers[contract_id] if contract_id else None, event["data"], event)

    def live_until(self, morning):
        self.today = self.today or morning
        while self.today < morning:
            for customer in self.customers.values():
                if customer.contract and customer.account:
                    self.evening(customer)
            self.today += DAY

    # The books

    def on_contract_recorded(self, customer, data, _event):
        customer.contract = data

    def on_payment_received(self, customer, data, event):
        customer.payments[event["id"]] = Decimal(str(data["amount"]))

    def on_payment_returned(self, customer, data, _event):
        customer.payments.pop(data["payment_id"], None)

    def on_account_statement(self, customer, data, event):
        customer.statement_on = day(data["as_of"])
        self.on_account_changed(customer, data, event)

    def on_account_changed(self, customer, data, _event):
        for movement in data.get("movements", ()):
            kind, amount = movement["kind"], Decimal(movement["amount"])
            customer.booked += amount
            customer.payments_booked -= amount * (kind in ("payment", "return"))
            customer.costs_booked += amount * (kind in (*COSTS, "write-off"))
        balance = Decimal(data["balance"])
        if balance != customer.booked:
            self.report(customer, f"the balance is {balance}, but the bookings add up to {customer.booked}")
        if balance != sum(Decimal(item["open"]) for item in data["items"]) - Decimal(data.get("credit", 0)):
            self.report(customer, "the open items do not add up to the balance")
        was_deferred = customer.account and customer.account.get("deferrals")
        customer.account = data
        if was_deferred and not data.get("deferrals") and customer.agreement:
            customer.agreement = None
            customer.start_afresh()
        cleared = not customer.debt(day(data["as_of"])) and not Decimal(data["arrears"])
        cleared &= bool(customer.threat_on) or not customer.overdue({"deposit"}, day(data["as_of"]))
        if cleared and (customer.agreement != "statutory" or balance <= 0) and not customer.cut:
            customer.start_afresh()
            if not data.get("deferrals"):
                customer.agreement = None
        self.note_obstacles(customer)

    # The customer and the clerk

    def on_hold_placed(self, customer, data, _event):
        customer.holds[data["reason"]] = data.get("until")
        self.note_obstacles(customer)

    def on_hold_lifted(self, customer, data, _event):
        customer.holds = {
            r: until for r, until in customer.holds.items() if data.get("reason") not in (None, r)
        }

    def on_agreement_accepted(self, customer, _data, _event):
        if customer.offer_on and not customer.broken and not customer.cut and customer.debt(self.today):
            customer.agreement = customer.agreement or "statutory"

    def on_deferral_agreed(self, customer, _data, _event):
        customer.agreement = customer.agreement or "plan"

    def on_letter_requested(self, customer, data, _event):
        if data["kind"] == "agreement-confirmation" and data["facts"]["statutory"]:
            customer.agreement = "statutory"
        if data["kind"] in ("disconnection-threat", "disconnection-notice"):
            for obstacle in customer.obstacles(self.today, self.today):
                self.report(customer, f"{data['kind']} although {obstacle}")
        if data["kind"] == "disconnection-notice":
            customer.announced = data

    def on_agreement_withdrawn(self, customer, _data, _event):
        customer.withdrawn = bool(customer.agreement)

    def on_deferral_ended(self, customer, _data, _event):
        if not customer.withdrawn and not Decimal(customer.account["arrears"]):
            self.report(customer, "an agreement was ended although it was kept")
        customer.broken = customer.agreement == "statutory" and not customer.withdrawn
        customer.offer_on = None if customer.withdrawn else customer.offer_on
        customer.agreement, customer.withdrawn = None, False

    def on_welfare_consent_received(self, customer, _data, _event):
        if customer.threat_on and not customer.consent:
            customer.consent, customer.welfare_informed_on = True, None

    def on_welfare_agency_informed(self, customer, data, _event):
        if customer.consent and not customer.welfare_informed_on:
            customer.welfare_informed_on = day(data["sent_on"]) if data.get("sent_on") else self.today

    def on_deposit_cut_instructed(self, customer, _data, _event):
        customer.deposit_counts = True

    def on_theft_cut_instructed(self, customer, _data, event):
        self.theft_instructions.add(event["id"])
        if running := customer.order or customer.cut:
            running["theft"] = True

    def on_dunning_resumed(self, customer, _data, _event):
        customer.stopped = False

    def on_letter_sent(self, customer, data, _event):
        match data["kind"]:
            case "reminder":
                customer.reminded = True
            case "disconnection-threat":
                customer.threat_on = self.today
                if customer.broken:
                    customer.broken, customer.offer_on = False, None
            case "welfare-information":
                customer.welfare_informed_on = self.today
            case "agreement-offer":
                customer.offer_on = customer.offer_on or self.today
            case "disconnection-notice" if data["channel"] == "post":
                customer.notice_on = self.today

    # The orders

    def on_disconnection_ordered(self, _customer, data, event):
        cut_on, theft = day(data["earliest_date"]), event.get("causationid") in self.theft_instructions
        here = [c for c in self.customers.values() if c.contract and c.contract["malo_id"] == data["malo_id"]]
        customer = next((c for c in here if c.supplied_on(cut_on)), here[-1])
        faults = [*customer.obstacles(self.today, cut_on, theft=theft)]
        faults += [] if theft else customer.missing_steps(self.today, cut_on)
        faults += ["another order is open or done"] if customer.order or customer.cut else []
        for fault in faults:
            self.report(customer, f"unlawful order: {fault}")
        order = {"customer": customer, "cut_on": cut_on, "theft": theft, "cancelled": False, "done": False}
        customer.order = self.orders[data["order_id"]] = order
        customer.notice_on = customer.announced = None

    def on_disconnection_cancelled(self, _customer, data, _event):
        order = self.orders[data["order_id"]]
        order["cancelled"], order["customer"].order = True, None

    def on_grid_order_answered(self, _customer, data, _event):
        order = self.orders.get(data["order_id"])
        if (
            not order
            or order["done"]
            or data.get("concerns") == "cancellation"
            or data["outcome"] == "accepted"
        ):
            return
        customer = order["customer"]
        if customer.order is order:
            customer.order, customer.stopped = None, data["outcome"] != "done"
        if data["outcome"] == "done":
            order["done"], customer.cut, customer.stopped = True, customer.cut or order, False

    def on_reconnection_ordered(self, _customer, data, _event):
        for customer in self.customers.values():
            if customer.contract and customer.contract["malo_id"] == data["malo_id"]:
                customer.cut = customer.ripe_since = None

    # What must have happened by the end of a day

    def note_obstacles(self, customer):
        if not customer.contract:
            return
        cut_on = day(customer.announced["facts"]["cut_on"]) if customer.announced else self.today + 30 * DAY
        if any(customer.obstacles(self.today, cut_on)) or customer.order or customer.cut or customer.stopped:
            customer.ripe_since = customer.announced = None
        else:
            customer.ripe_since = customer.ripe_since or self.today

    def evening(self, customer):
        today, order, cut = self.today, customer.order, customer.cut
        if any(first <= today <= last for first, last in self.outages):
            customer.ripe_since = customer.announced = None
            return
        if customer.payments and customer.payments_booked < sum(customer.payments.values()):
            self.report(customer, "a payment is not in the books")
        if order:
            for obstacle in customer.obstacles(today, order["cut_on"], theft=order["theft"]):
                self.report(customer, f"an order stays open although {obstacle}")
        if cut and (cut["cancelled"] or (not cut["theft"] and Decimal(customer.account["balance"]) <= 0)):
            self.report(customer, "the reconnection is overdue")
        self.note_obstacles(customer)
        if not self.expects_orders:
            return
        if customer.ripe_since and (today - customer.ripe_since).days >= LONGEST_LADDER_DAYS:
            self.report(
                customer, f"a lawful order is overdue: the threshold was reached on {customer.ripe_since}"
            )
            customer.ripe_since = None
        cut_on = customer.announced and day(customer.announced["facts"]["cut_on"])
        if cut_on and sum(map(is_market_day, days_between(today, cut_on + DAY))) < 6:
            self.report(customer, f"a lawful order is overdue: the cut was announced for {cut_on}")
            customer.announced = None


def findings(lines, *, until=None, outages=(), expects_orders=True):
    """Return a sentence for each fault.

    Nothing is expected on the days of `outages`, pairs of first and last day. Without `expects_orders` a
    lawful order may stay away, as it does while it waits for a clerk or a bank statement.
    """
    checker = Checker(outages, expects_orders)
    undated = []
    for event in map(json.loads, lines):
        undated.append(event)
        # A sender from outside need give no time. Its message counts from the next one that has a time.
        if event.get("time"):
            checker.live_until(day(event["time"][:10]))
            while undated:
                checker.read(undated.pop(0))
    checker.live_until((until or checker.today) + DAY)
    return checker.found


if __name__ == "__main__":
    faults = findings(Path(sys.argv[1]).read_bytes().splitlines())
    print("\n".join(faults) or "No fault found.")
    sys.exit(bool(faults))
