"""All that a handler sees of the world. Whatever it does here commits together, or not at all."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any

from pydantic_core import to_jsonable_python
from sqlalchemy import Executable, Row
from sqlmodel import SQLModel

from lieferwerk_shared.config import Config
from lieferwerk_shared.domain.days import at
from lieferwerk_shared.messages.base import Payload, Timer, Topic, contract_alias
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.envelope import (
    LARGEST_INBOUND_BYTES,
    LARGEST_INTERNAL_BYTES,
    Message,
    new_id,
)
from lieferwerk_shared.messages.letter_requests import LetterRequested, Recipient
from lieferwerk_shared.messages.tasks import Action, TaskClosed, TaskRaised
from lieferwerk_shared.runtime import tables
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.database import columns_of
from lieferwerk_shared.runtime.state import Documents, S, table_of
from lieferwerk_shared.runtime.workspace import Mode, Workspace


class NotYet(Exception):
    """The message came before something that it needs. What the handler did is undone, and it is parked.

    It is tried again after each later message for its key, when `until` is signalled, and at growing
    intervals of at most a day. The reason is logged, so it holds no personal data.
    """

    def __init__(self, reason: str, *, until: str | None = None) -> None:
        super().__init__(reason)
        self.until = until


class Refused(Exception):
    """The message cannot be handled and becomes a dead letter. The reason holds no personal data."""


class Transaction:
    message: Message
    """The message being handled."""
    key: str
    """Its MaLo-ID, or whatever else it is about. No other replica works on this key meanwhile."""
    correlation_id: str
    """Goes on to everything published or scheduled. Set it to take up an earlier thread."""

    def __init__(
        self,
        workspace: Workspace,
        config: Config,
        now: datetime,
        service: str,
        may_write: Callable[[Topic], bool],
    ) -> None:
        self.config = config
        self.now = now
        self.today = now.date()
        self._workspace = workspace
        self._service = service
        self._may_write = may_write
        self._replaced_contract: Contract | None = None

    def begin(self, message: Message, key: str) -> None:
        self.message, self.key = message, key
        self.correlation_id = message.correlationid or message.id

    # State

    def edit(self, documents: Documents[S], key: str | None = None) -> S:
        """Return the document of this key, or of another one under a lock, to change in place."""
        return self._workspace.edit(documents, key or self.key)

    def view(self, documents: Documents[S], key: str | None = None) -> S:
        """Return a document that must not be changed. It costs neither a lock nor a write."""
        return self._workspace.view(documents, key or self.key)

    def insert(self, model: type[SQLModel], /, **values: object) -> None:
        """Add a row. A column left out is null."""
        self._write(model, "insert", values)

    def replace(self, model: type[SQLModel], /, **values: object) -> None:
        """Add a row, or overwrite the one with the same primary key."""
        self._write(model, "replace", values)

    def delete(self, model: type[SQLModel], /, **primary_key: object) -> None:
        table = table_of(model)
        self._workspace.current.rows.append(
            (table, "delete", tuple(primary_key[column.name] for column in table.primary_key))
        )

    def _write(self, model: type[SQLModel], mode: Mode, values: dict[str, object]) -> None:
        table = table_of(model)
        row = tuple([values.pop(name, None) for name in columns_of(table)])
        if values:
            raise TypeError(f"{table.name} has no column {', '.join(values)}")
        self._workspace.current.rows.append((table, mode, row))

    def select(self, query: Executable) -> Sequence[Row[Any]]:
        """Read rows, with those of earlier messages but not this one's. Too slow for a hot path."""
        self._workspace.write_rows()
        return self._workspace.session.connection.execute(query).all()

    # Contracts

    def contracts(self) -> list[Contract]:
        """Return every contract known at this location, the earliest first."""
        return sorted(self.view(tables.CONTRACT_COPIES).by_id.values(), key=lambda c: c.first_day)

    def contract(self, contract_id: str, *, version: int = 0) -> Contract:
        """Return a contract at this location, or park the message until at least that version is here."""
        contract = self.view(tables.CONTRACT_COPIES).by_id.get(contract_id)
        if contract is None or contract.version < version:
            raise NotYet(f"waiting for contract {contract_id}")
        return contract

    @property
    def replaced_contract(self) -> Contract | None:
        """While `contract.recorded` is handled: the version that it replaces."""
        return self._replaced_contract

    def keep_contract(self, contract: Contract) -> bool:
        """Store the contract, unless a copy that is at least as new is here already."""
        copies = self.edit(tables.CONTRACT_COPIES).by_id
        self._replaced_contract = copies.get(contract.contract_id)
        if self._replaced_contract is None:
            self.add_alias(contract_alias(contract.contract_id))
        elif self._replaced_contract.version >= contract.version:
            return False
        copies[contract.contract_id] = contract
        return True

    # Names

    def add_alias(self, name: str) -> None:
        """Lead messages that know only this name (see `Payload.alias`) to this key, parked ones too."""
        self._workspace.current.aliases[name] = self.key

    def resolve(self, name: str) -> str | None:
        return self._workspace.resolve(name)

    def signal(self, name: str) -> None:
        """Wake every message, of any key, that was parked with `NotYet(until=name)`."""
        self._workspace.current.signals.add(name)

    # Messages

    def publish(self, data: Payload, *, key: str | None = None, id: str | None = None) -> str:
        """Publish about this key, or about the data's own or another one. Return the message's id."""
        if not self._may_write(data.topic):
            raise TypeError(f"{self._service} is not a writer of {data.topic.name}")
        message = self._follow_up(data, key or data.key() or self.key, id)
        value = message.encode()
        if len(value) > (LARGEST_INBOUND_BYTES if data.topic.inbound else LARGEST_INTERNAL_BYTES):
            raise Refused(f"the resulting {data.type} would be too large: {len(value)} bytes")
        self._workspace.current.published.append((message, value))
        return message.id

    def schedule(
        self, timer: Timer, when: date | datetime, *, name: str = "", key: str | None = None
    ) -> None:
        """Have `timer` handled at that time, or at the start of that day; if that has passed, next.

        A key has one timer for each type and `name`, so scheduling again moves it.
        """
        due = when if isinstance(when, datetime) else at(when)
        value = self._follow_up(timer, key or self.key).encode()
        row = key or self.key, f"{timer.type}:{name}", epoch_ms(due), value
        self._workspace.current.rows.append((tables.timers, "replace", row))

    def cancel(self, timer: type[Timer], *, name: str = "") -> None:
        self._workspace.current.rows.append((tables.timers, "delete", (self.key, f"{timer.type}:{name}")))

    def _follow_up(self, data: Payload, key: str, id: str | None = None) -> Message:
        cause, source = self.message, f"lieferwerk/{self._service}"
        return Message(
            data, id or new_id(), source, key, self.now, self.correlation_id, cause.id, cause.traceparent
        )

    def send_letter(
        self,
        contract: Contract,
        kind: str,
        *,
        by_post: bool = False,
        send_by: date | None = None,
        to: Recipient | None = None,
        **facts: object,
    ) -> str:
        """Ask for a letter and return its `letter_id`. It has not left until `letter.sent` says so."""
        request = LetterRequested(
            letter_id=new_id(),
            contract_id=contract.contract_id,
            contract_version=contract.version,
            kind=kind,
            facts=to_jsonable_python(facts),
            by_post=by_post,
            send_by=send_by,
            to=to,
        )
        self.publish(request, key=contract.malo_id)
        return request.letter_id

    def raise_task(
        self,
        kind: str,
        about: str,
        text: str,
        *,
        contract_id: str | None = None,
        due: date | None = None,
        actions: Sequence[Action] = (),
    ) -> None:
        """Ask for a clerk, in German. There is one task for each `kind` and `about`."""
        self.publish(
            TaskRaised(
                task_id=f"{self._service}:{kind}:{about}",
                service=self._service,
                kind=kind,
                text=text,
                contract_id=contract_id,
                due=due,
                actions=tuple(actions),
            )
        )

    def close_task(self, kind: str, about: str) -> None:
        self.publish(TaskClosed(task_id=f"{self._service}:{kind}:{about}"))

    def log(self, event: str, *, level: str = "info", **fields: object) -> None:
        """Log once the batch has committed. Whatever is published is logged anyway. No personal data."""
        context = log_context(self.message.id, self.correlation_id, self.key)
        self._workspace.current.log.append((level, event, context | fields))


def log_context(message_id: str, correlation_id: str | None, key: str) -> dict[str, object]:
    about = "malo_id" if len(key) == 11 and key.isdigit() else "subject"
    return {"message_id": message_id, "correlation_id": correlation_id, about: key}
