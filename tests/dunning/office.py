"""One location before the real `accounts`, `letters` and `dunning`. The test plays everyone else."""

import json
from datetime import date, timedelta

from lieferwerk.simulation import grid_operator
from lieferwerk.simulation.world import EmbeddedNetwork
from lieferwerk_shared.domain.days import add_months
from lieferwerk_shared.messages.accounts import AccountState
from lieferwerk_shared.messages.dunning import DunningDecided
from lieferwerk_shared.messages.grid_orders import (
    DisconnectionCancelled,
    DisconnectionOrdered,
    ReconnectionOrdered,
)
from lieferwerk_shared.messages.invoices import InstalmentPlanIssued
from lieferwerk_shared.messages.letters import LetterSent
from tests.dunning import checker
from tests.harness import recorded_contract

DECIDED = b'"type":"dunning.decided"'
FIRM = {"household": False, "consumer": False}


class FaultyNetwork(EmbeddedNetwork):
    """Delivers nothing to the services that are down."""

    def __init__(self, workers, stores):
        super().__init__(workers, stores)
        self.everyone = list(self.readers)

    def take_down(self, *names):
        self.readers = [reader for reader in self.everyone if reader.worker.name not in names]


class Office:
    """The supply starts on `start`. The first instalment falls due a month later, and nobody pays it."""

    def __init__(
        self, stage, *, start=date(2026, 1, 1), instalment=80, grid=True, pdf=False, dunning=(), **contract
    ):
        services = ["accounts", "letters", "dunning", *([grid_operator.service] if grid else [])]
        self.stage = stage(*services, start=start, pdf=pdf, connect=FaultyNetwork, dunning=dict(dunning))
        self.outages, self.expected_dead_letters = [], []
        self.contract = recorded_contract(first_day=start, **contract)
        self.stage.publish(self.contract)
        self.plan(instalment, first_due=add_months(start, 1))

    @property
    def today(self):
        return self.stage.today

    # What happens

    def plan(self, amount, *, first_due, annual=960):
        plan = {"amount": amount, "first_due": first_due, "expected_annual_bill": annual}
        self.stage.publish(InstalmentPlanIssued(contract_id="V-1", **plan))

    def change_contract(self, **changes):
        self.contract = self.contract.model_copy(update={"version": self.contract.version + 1, **changes})
        self.stage.publish(self.contract)

    def move_in(self, first_day):
        self.stage.publish(recorded_contract(2, malo_id=self.contract.malo_id, first_day=first_day))

    def send(self, type, **data):
        return self.stage.send(type, contract_id="V-1", **data)

    def pay(self, amount=None):
        return self.send("payment.received", amount=self.account.balance if amount is None else amount)

    def answer(self, outcome, order=None, **data):
        order_id = (order or self.orders[-1]).order_id
        self.stage.send("grid-order.answered", order_id=order_id, outcome=outcome, **data)

    # Time

    def morning_of(self, day):
        self.stage.begin_day(day)
        return self

    def evening_of(self, day):
        self.stage.finish_day(day)
        return self

    def wait(self, days):
        return self.evening_of(self.today + timedelta(days=days))

    def until(self, stage, *, within=200):
        """Live to the evening of the day on which the case reaches that stage."""
        for _ in range(within):
            if self.wait(1).stage_now == stage:
                return self
        raise AssertionError(f"still {self.stage_now} on {self.today}: {self.decisions()[-1].reason}")

    def go_down(self, *names):
        world = self.stage.world
        world.network.take_down(*names)
        self._workers = dict(world.workers)
        world.workers = {name: worker for name, worker in world.workers.items() if name not in names}
        self._down_since = self.today

    def come_up(self):
        world = self.stage.world
        world.network.take_down()
        world.workers = self._workers
        self.outages.append((self._down_since, self.today))
        world.settle()

    # What came of it

    @property
    def account(self):
        return self.stage.published(AccountState, contract_id="V-1")[-1]

    @property
    def orders(self):
        return self.stage.published(DisconnectionOrdered)

    @property
    def cancellations(self):
        return self.stage.published(DisconnectionCancelled)

    @property
    def reconnections(self):
        return self.stage.published(ReconnectionOrdered)

    @property
    def stage_now(self):
        line = next((line for line in reversed(self.stage.log) if DECIDED in line), None)
        return json.loads(line)["data"]["stage"] if line else "clear"

    def decisions(self, action=None):
        found = self.stage.published(DunningDecided, contract_id="V-1")
        return [decision for decision in found if action in (None, decision.action)]

    def sent(self, kind):
        """Return the days on which letters of this kind left."""
        return [letter.sent_on for letter in self.stage.published(LetterSent, kind=kind)]

    def days_of(self, model):
        return [message.time.date() for message in self.stage.messages(model)]

    def fees(self):
        return {item.fee_kind: item.open for item in self.account.items if item.kind == "fee"}

    def tasks(self):
        return {task.kind: task for task in self.stage.open_tasks() if task.service == "dunning"}

    def press(self, kind, label, **filled_in):
        (action,) = (action for action in self.tasks()[kind].actions if action.label == label)
        self.stage.send(action.type, action.data | filled_in)

    def findings(self, **options):
        return checker.findings(self.stage.log, until=self.today, outages=self.outages, **options)
