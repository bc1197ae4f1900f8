"""One contract with its dossier, and the few things that every process does to them."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Literal, Self

from lieferwerk.switching.dossiers import Dossier
from lieferwerk.switching.machines import JOINING, JOINING_TEXTS, LEAVING, LEAVING_TEXTS, Joining, Leaving
from lieferwerk.switching.store import LOCATIONS
from lieferwerk_shared.domain.calendars import Post
from lieferwerk_shared.domain.days import day_of
from lieferwerk_shared.domain.notice import Binding
from lieferwerk_shared.domain.terms import Terms
from lieferwerk_shared.messages.contracts import Contract, SwitchProgressed
from lieferwerk_shared.messages.tasks import Action
from lieferwerk_shared.runtime import Refused, Transaction

Cause = Literal["switch", "move", "default-supply", "termination"]


class Case:
    def __init__(self, tx: Transaction, contract_id: str) -> None:
        self.tx, self.id = tx, contract_id
        self.location = tx.edit(LOCATIONS)
        self.dossier = self.location.dossiers.setdefault(self.contract.contract_id, Dossier())

    @classmethod
    def in_force(cls, tx: Transaction, contract_id: str) -> Self:
        """Open the case of a contract that is neither void nor over."""
        case = cls(tx, contract_id)
        if case.contract.status == "void" or case.is_over:
            raise Refused(f"contract {contract_id} is void or has ended")
        return case

    @classmethod
    def holder(cls, tx: Transaction, day: date) -> Self | None:
        """Return the case of the latest supply here that began by that day. It may have ended since."""
        begun = [c for c in tx.contracts() if c.status == "confirmed" and c.first_day <= day]
        return cls(tx, begun[-1].contract_id) if begun else None

    @property
    def contract(self) -> Contract:
        return self.tx.contract(self.id)

    @property
    def is_over(self) -> bool:
        return (self.contract.last_day or date.max) < self.tx.today

    @property
    def terms(self) -> Terms:
        return self.tx.config.terms_of(self.contract.choice_on(self.tx.today).tariff)

    @property
    def binding(self) -> Binding:
        """What binds the customer now or, once another tariff is agreed, what that one says."""
        choices = self.contract.choices
        agreed = choices[-1] if choices[-1].supply == "special" else self.contract.choice_on(self.tx.today)
        return self.contract.binding_on(agreed.first_day, self.tx.config.terms_of(agreed.tariff))

    @property
    def post(self) -> Post:
        return self.tx.config.post(self.contract.customer.state)

    def record(self, **changes: object) -> bool:
        """Publish a new version of the contract, if these values change it."""
        contract = self.contract
        if all(getattr(contract, name) == value for name, value in changes.items()):
            return False
        publish_contract(self.tx, contract.model_copy(update={**changes, "version": contract.version + 1}))
        return True

    def write(self, kind: str, /, **facts: Any) -> str:
        return self.tx.send_letter(self.contract, kind, **facts)

    def ask_clerk(self, kind: str, text: str, *actions: Action, due: date | None = None) -> None:
        open_task(self.tx, kind, self.id, text, contract_id=self.id, actions=actions, due=due)

    def settle(self, kind: str) -> None:
        close_task(self.tx, kind, self.id)

    def join(self, state: Joining) -> None:
        self.dossier.joining = JOINING.step(self.dossier.joining, state)
        if state != "stalled":
            self.settle("start-refused")
        cause: Cause = "move" if self.dossier.moving_in else "switch"
        self.tx.publish(
            SwitchProgressed(
                contract_id=self.id,
                direction="in",
                cause="default-supply" if self.dossier.default_supply else cause,
                state=state,
                under_way=state not in ("supplying", "void"),
                needs_clerk=state == "stalled",
                day=self.contract.first_day,
                text=JOINING_TEXTS[state],
            )
        )

    def leave(self, state: Leaving) -> None:
        self.dossier.leaving = LEAVING.step(self.dossier.leaving, state)
        if state != "stalled":
            self.settle("end-refused")
        self.report_leaving()

    def report_leaving(self) -> None:
        state, contract = self.dossier.leaving, self.contract
        done = state in ("released", "handed_over") and (self.is_over or contract.status == "void")
        causes: dict[str | None, Cause] = {"move": "move", "switch": "switch"}
        self.tx.publish(
            SwitchProgressed(
                contract_id=self.id,
                direction="out",
                cause=causes.get(contract.end_reason, "termination"),
                state=state,
                under_way=not done and state != "assigned",
                needs_clerk=state == "stalled",
                day=contract.last_day,
                text="Lieferung beendet"
                if done or (state == "assigned" and self.is_over)
                else LEAVING_TEXTS[state],
            )
        )


def publish_contract(tx: Transaction, contract: Contract) -> None:
    tx.keep_contract(contract)
    tx.publish(contract)


def day_of_receipt(tx: Transaction, stated: date | None) -> date:
    """Return when a customer's word reached the supplier. Our own downtime must not cost them a day."""
    return min(stated or day_of(tx.message.time or tx.now), tx.today)


def open_task(
    tx: Transaction,
    kind: str,
    about: str,
    text: str,
    *,
    contract_id: str | None,
    actions: Sequence[Action] = (),
    due: date | None = None,
) -> None:
    """Raise a task that `close_task` may close again."""
    tasks = tx.edit(LOCATIONS).open_tasks
    if f"{kind}:{about}" not in tasks:
        tasks.append(f"{kind}:{about}")
    tx.raise_task(kind, about, text, contract_id=contract_id, actions=actions, due=due)


def close_task(tx: Transaction, kind: str, about: str) -> None:
    tasks = tx.edit(LOCATIONS).open_tasks
    if f"{kind}:{about}" in tasks:
        tasks.remove(f"{kind}:{about}")
        tx.close_task(kind, about)
