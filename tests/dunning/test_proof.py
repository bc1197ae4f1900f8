"""A seeded state machine plays a customer's life against the real services; the checker judges the log.

`DUNNING_PROOF_LIVES=500 pytest tests/dunning/test_proof.py -k lives` plays more lives.
"""

import os
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from lieferwerk.dunning import bars, ladder, limits, reconnection
from lieferwerk.dunning.case import Case
from lieferwerk_shared.domain.days import Span, add_months
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued
from tests.dunning.office import FIRM, Office
from tests.harness import Stage

LIVES = int(os.environ.get("DUNNING_PROOF_LIVES", 20))
CUSTOMERS = st.sampled_from(
    [
        {"tariff": "ewag-household"},
        {"tariff": "ewag-household", "customer": {"state": "BY"}},
        {"tariff": "egtf-n2025", "customer": {"state": "SN"}},
        {"tariff": "geldern-example"},
        {"tariff": "ehinger-example", "customer": FIRM},
    ]
)
# Each lets a ladder run into Easter, Christmas or a change of the law.
STARTS = st.sampled_from([date(2026, 1, 1), date(2025, 8, 1), date(2025, 12, 1), date(2023, 12, 1)])
STAGES = ["threatened", "noticed", "ordered", "disconnected"]
SEEN = Counter()
"""Decisions and message types, to show that the lives reach the hard cases."""


class Life(RuleBasedStateMachine):
    @initialize(
        customer=CUSTOMERS,
        start=STARTS,
        instalment=st.sampled_from([80, 45, 210]),
        grid=st.booleans(),
        stage=st.sampled_from(["ordered", "noticed", "disconnected", "threatened"]),
    )
    def sign_up_and_fall_behind(self, customer, start, instalment, grid, stage):
        self.folder = Path(tempfile.mkdtemp())
        self.office = Office(
            lambda *services, **options: Stage(self.folder, *services, **options),
            start=start,
            instalment=instalment,
            grid=grid,
            **customer,
        )
        self.payments, self.grid, self.down = [], grid, False
        self.pay_nothing_until(stage)

    def teardown(self):
        office = getattr(self, "office", None)
        if office is None:
            return
        try:
            if self.down:
                office.come_up()
            office.wait(45)
            assert office.stage.dead_letters() == []
            findings = office.findings()
            assert not findings, "\n".join(findings)
            SEEN.update(decision.action for decision in office.decisions())
            SEEN.update(message.data.type for message in office.stage.messages())
        finally:
            office.stage.close()
            shutil.rmtree(self.folder)

    @rule(days=st.sampled_from([1, 2, 5, 9, 20, 40]))
    def time_passes(self, days):
        self.office.morning_of(self.office.today + timedelta(days=days))

    @precondition(lambda self: not self.down)
    @rule(stage=st.sampled_from(STAGES))
    def pay_nothing_until(self, stage):
        office = self.office
        for _ in range(180):
            if office.wait(1).stage_now in STAGES[STAGES.index(stage) :]:
                break
            if (
                not self.grid
                and office.stage_now == "ordered"
                and office.orders[-1].earliest_date <= office.today
            ):
                office.answer("done")

    @rule(share=st.sampled_from(["0.1", "0.5", "0.75", "1"]))
    def pay(self, share):
        if self.office.account.balance >= 1:
            amount = (self.office.account.balance * Decimal(share)).quantize(Decimal("0.01"))
            self.payments.append(self.office.pay(amount))

    @precondition(lambda self: self.payments)
    @rule()
    def the_bank_returns_a_payment(self):
        self.office.send("payment.returned", payment_id=self.payments.pop(), bank_fee="3.00")

    @rule(amount=st.sampled_from([20, 100, 250]), settled=st.booleans())
    def dispute(self, amount, settled):
        if settled:
            self.office.send("dispute.settled", upheld=amount == 20)
        else:
            self.office.send("claim.disputed", amount=amount, reason="objection")

    @rule(reason=st.sampled_from(["hardship", "prospect-of-payment"]), days=st.sampled_from([0, 3, 20, None]))
    def place_hold(self, reason, days):
        until = None if days is None else self.office.today + timedelta(days=days)
        self.office.send("hold.placed", reason=reason, until=until)

    @rule()
    def clerk_clears_the_way(self):
        for command in ("hold.lifted", "welfare-agency.informed", "dunning.resumed"):
            self.office.send(command)

    @rule(wish=st.sampled_from(["agreement.accepted", "agreement.requested", "welfare-consent.received"]))
    def customer_writes(self, wish):
        self.office.send(wish)

    @precondition(lambda self: not self.down and not self.office.decisions("plan-agreed"))
    @rule()
    def agree_on_a_plan(self):
        self.office.send("payment-plan.agreed", months=4)

    @precondition(lambda self: len(self.office.stage.published(InstalmentPlanIssued)) < 3)
    @rule(amount=st.sampled_from([260, 0, 60]))
    def instalment_changes(self, amount):
        self.office.plan(amount, first_due=add_months(self.office.today.replace(day=1), 1))

    @precondition(lambda self: self.office.contract.last_day is None)
    @rule(days=st.sampled_from([0, 6, 14, 60, 200]), new_tenant=st.booleans())
    def terminate(self, days, new_tenant):
        last_day = self.office.today + timedelta(days=days)
        self.office.change_contract(last_day=last_day, end_reason="move")
        if new_tenant:
            self.office.move_in(last_day + timedelta(days=1))

    @precondition(lambda self: not self.grid and self.office.orders)
    @rule(outcome=st.sampled_from(["done", "accepted", "refused", "failed"]))
    def grid_operator_answers(self, outcome):
        self.office.answer(outcome, customer_at_fault=True)

    @rule(
        services=st.sampled_from([["letters"], ["accounts"], ["dunning"], ["letters", "accounts", "dunning"]])
    )
    def outage_begins_or_ends(self, services):
        self.office.come_up() if self.down else self.office.go_down(*services)
        self.down = not self.down

    @precondition(lambda self: not self.down)
    @rule(days=st.sampled_from([2, 6, 15]))
    def letters_are_late(self, days):
        self.office.go_down("letters")
        self.office.wait(days)
        self.office.come_up()


def play(lives):
    SEEN.clear()
    options = {"stateful_step_count": 25, "phases": [Phase.generate], "report_multiple_bugs": False}
    run_state_machine_as_test(
        Life, settings=settings(max_examples=lives, suppress_health_check=list(HealthCheck), **options)
    )


def test_in_many_lives_no_order_is_unlawful_none_is_overdue_and_the_books_balance():
    play(LIVES)
    print(f"{LIVES} lives:", dict(sorted(SEEN.items())))
    hard_cases = ["disconnection-cancelled", "reconnection-ordered", "agreement-broken"]
    assert SEEN["disconnection-ordered"] >= LIVES // 4
    assert all(SEEN[case] for case in hard_cases)


def shorten_the_notice(patch):
    """Count the notice period from five working days before the letter arrives."""

    def early(real, *, arrives_on, situation):
        return real(arrives_on=situation.post.working_days.add(arrives_on, -5), situation=situation)

    for name in ("first_cut_day", "first_order_day"):
        patch.setattr(limits, name, partial(early, getattr(limits, name)))


def lower_the_threshold(patch):
    """Take one instalment where the law asks for two."""
    patch.setattr(limits, "household_threshold", lambda **facts: max(facts["monthly_instalment"] or 0, 100))


def shorten_the_threat(patch):
    patch.setattr(limits, "threat_period", lambda **_: limits.Wait(Span(days=14), "mutant"))


def ignore_holds(patch):
    patch.setattr(Case, "holds_on", lambda *_: [])


def never_cancel(patch):
    patch.setattr(bars, "bar_to_order", lambda **_: None)


def never_order(patch):
    def idle(real=ladder.next_step, **facts):
        step = real(**facts)
        return replace(step, action="wait") if step.action == "order" else step

    patch.setattr(ladder, "next_step", idle)


def never_reconnect(patch):
    patch.setattr(reconnection, "ground_to_reconnect", lambda **_: None)


@pytest.mark.parametrize(
    ("mutate", "finding"),
    [
        (shorten_the_notice, "unlawful order: the notice leaves fewer than eight working days"),
        (lower_the_threshold, "the arrears are below the threshold"),
        (shorten_the_threat, "unlawful order: the four weeks of the threat are not over"),
        (ignore_holds, "a hold is in force"),
        (never_cancel, "an order stays open although"),
        (never_order, "a lawful order is overdue"),
        (never_reconnect, "the reconnection is overdue"),
    ],
)
def test_the_checker_catches_a_service_that_was_tampered_with(monkeypatch, mutate, finding):
    mutate(monkeypatch)
    with pytest.raises(AssertionError, match=finding):
        play(100)


def test_the_checker_notices_a_booking_that_is_missing_from_the_log(office):
    case = office().evening_of(date(2026, 3, 31))
    case.stage.log.remove(next(line for line in case.stage.log if b'"kind":"instalment","text"' in line))
    assert "the bookings add up to" in case.findings()[0]


def test_the_checker_imports_nothing_of_the_product():
    source = Path(__file__).with_name("checker.py").read_text()
    assert not [
        line for line in source.splitlines() if line.startswith(("import", "from")) and "lieferwerk" in line
    ]
