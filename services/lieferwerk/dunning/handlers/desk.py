"""One case laid open, with the few things that every handler does to it."""

import json
from datetime import date

from pydantic_core import to_jsonable_python

from lieferwerk.dunning import limits
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Case
from lieferwerk.dunning.limits import Situation
from lieferwerk.dunning.settings import DunningSettings
from lieferwerk.dunning.store import LOCATIONS, Decision, Watch
from lieferwerk_shared.messages.base import Payload, Timer
from lieferwerk_shared.messages.dunning import DunningDecided
from lieferwerk_shared.runtime import Transaction


class Review(Timer, type="dunning.review"):
    """Ask for a statement. A contract has at most one of these, and none while nothing is open."""

    contract_id: str


def set_review(tx: Transaction, contract_id: str, watch: Watch, day: date | None) -> None:
    if day == watch.review_on:
        return
    watch.review_on = day
    if day is None:
        tx.cancel(Review, name=contract_id)
    else:
        tx.schedule(Review(contract_id=contract_id), day, name=contract_id)


class Desk:
    def __init__(self, tx: Transaction, contract_id: str) -> None:
        self.tx, self.contract_id = tx, contract_id
        self.contract = contract = tx.contract(contract_id)
        self.location = tx.edit(LOCATIONS)
        self.case = self.location.cases.setdefault(contract_id, Case())
        self.watch = self.location.watches.setdefault(contract_id, Watch())
        later = (
            c.first_day
            for c in tx.contracts()
            if c.status == "confirmed" and c.first_day > contract.first_day
        )
        self.situation = Situation(
            today=tx.today,
            contract=contract,
            terms=tx.config.terms_of(contract.choice_on(tx.today).tariff),
            post=tx.config.post(contract.customer.state),
            settings=tx.config.section(DunningSettings),
            next_tenant_from=min(later, default=None),
        )
        self.clerk: str | None = None
        self.wants_statement = False
        self.is_reviewed = False
        """Today's statement has been worked off, so the next review can wait for the next deadline."""
        self.waits_until: date | None = None

    def have_booked(self, request: Payload) -> None:
        """Ask `accounts` to book something, and distrust the account's copy until a statement shows it."""
        self.tx.publish(request)
        self.case.books_behind = self.wants_statement = True

    def hold_back(self, verdict: Verdict) -> None:
        """Record why nothing is done, once for as long as the cause stays the same."""
        self.waits_until = verdict.until
        if verdict.code != self.case.held_back_by:
            self.decide("held-back", verdict)
            self.case.held_back_by = verdict.code

    def decide(self, action: str, verdict: Verdict, **more: object) -> None:
        """Store and publish a decision, with the facts as they stand after it."""
        self.case.held_back_by = None
        facts = self._facts() | {"cause": verdict.code, "clerk": self.clerk} | more
        decided = DunningDecided(
            contract_id=self.contract_id,
            stage=self.case.stage,
            action=action,
            reason=verdict.reason,
            rule=verdict.rule,
            facts=to_jsonable_python({name: value for name, value in facts.items() if value is not None}),
        )
        self.tx.publish(decided)
        self.location.decisions_taken += 1
        row = dict(decided) | {"facts": json.dumps(decided.facts, ensure_ascii=False)}
        number = self.location.decisions_taken
        self.tx.insert(Decision, malo_id=self.tx.key, number=number, decided_on=self.tx.today, **row)

    def _facts(self) -> dict[str, object]:
        case, situation, ladder = self.case, self.situation, self.case.ladder
        facts: dict[str, object] = {
            "household": self.contract.customer.household,
            "supply": self.contract.choice_on(situation.today).supply,
            "terms": situation.terms.id,
            "last_day_of_supply": self.contract.last_day,
            "holds": case.holds_on(situation.today),
            "welfare_informed_on": ladder.welfare_informed_on,
        }
        for name in ("reminder", "threat", "offer", "notice"):
            if letter := getattr(ladder, name):
                facts |= {f"{name}_letter_id": letter.letter_id, f"{name}_arrives_on": letter.arrives_on}
        if account := case.account:
            cut_on = ladder.notice.cut_on if ladder.notice else situation.today
            threshold = limits.thresholds(account=account, situation=situation, cut_on=cut_on)[0]
            facts |= {
                "account_version": account.version,
                "account_as_of": account.as_of,
                "balance": account.balance,
                "overdue": account.overdue,
                "arrears": account.arrears,
                "earlier_costs_paid": account.earlier_costs_paid or None,
                "disputed": sum(item.disputed for item in account.items) or None,
                "deferred": sum(item.deferred for item in account.items) or None,
                "monthly_instalment": account.monthly_instalment,
                "expected_annual_bill": account.expected_annual_bill,
                "threshold": threshold.amount,
                "threshold_rule": threshold.rule,
            }
        return facts
