"""The one way from a page or the API to a topic: it checks the role, and publishes once for each key."""

from functools import cache

from lieferwerk.console import journal
from lieferwerk.console.queries.search import contract_line
from lieferwerk.console.queries.tasks import open_task
from lieferwerk.console.roles import Actor, role_for
from lieferwerk.console.views import Receipt
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.dunning_commands import DunningCommand
from lieferwerk_shared.messages.envelope import LARGEST_INBOUND_BYTES, Message, content_id
from lieferwerk_shared.messages.grid_replies import GridOrderUnacknowledged
from lieferwerk_shared.messages.market_commands import FilePartSubmitted
from lieferwerk_shared.messages.market_in import MARKET_IN
from lieferwerk_shared.messages.tasks import TaskClosed
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.tables import CONTRACT_COPIES
from lieferwerk_shared.runtime.worker import Worker


class DeclinedError(Exception):
    """A request is not carried out. The API says why in English, and a page in German."""

    def __init__(self, status: int, english: str, german: str) -> None:
        super().__init__(english)
        self.status, self.german = status, german


class _KeyUsedError(Exception):
    pass


@cache
def offered() -> dict[str, type[Payload]]:
    """Return the commands that may be sent unasked. Nobody speaks here for a market partner or a service."""
    return {
        name: command
        for name, command in sorted(catalogue.payloads().items())
        if command.topic.inbound
        and "console" in command.topic.writers
        and command.topic is not MARKET_IN
        and command not in (FilePartSubmitted, GridOrderUnacknowledged)
    }


def check_role(actor: Actor, command: type[Payload]) -> None:
    if not actor.may_send(command):
        english = f"{command.type} needs the role {role_for(command)}"
        raise DeclinedError(403, english, "Dafür fehlt Ihnen die Berechtigung.")


def send(
    worker: Worker,
    actor: Actor,
    command: Payload,
    *,
    key: str,
    contract_id: str | None = None,
    task_id: str | None = None,
) -> Receipt:
    """Publish the command together with its entry in the journal. A user's `key` stands for one command."""
    check_role(actor, type(command))
    if isinstance(command, DunningCommand):
        command = command.model_copy(update={"clerk": actor.login})
    with worker.database.reading() as session:
        contract_id = getattr(command, "contract_id", None) or contract_id or _supplied_at(session, command)
        line = contract_line(session, contract_id) if contract_id else None
    id, data = message_id(actor, key), command.model_dump_json(exclude_none=True, exclude_unset=True)
    subject = command.key() or (line.malo_id if line else None)
    message = Message(command, id, worker.service.source, subject, worker.clock.now())
    if len(message.encode()) > LARGEST_INBOUND_BYTES:
        raise too_large()

    def record(session: Session) -> None:
        about = {"contract_id": contract_id, "task_id": task_id, "message_id": id}
        if not journal.record(session, worker.clock.now(), actor, command.type, data, **about):
            raise _KeyUsedError

    try:
        worker.submit([message], along=record)
    except _KeyUsedError:
        with worker.database.reading() as session:
            earlier = session.run("SELECT action, data FROM journal WHERE message_id = ?", [id])
        if earlier != [(command.type, data)]:
            german = "Dieses Formular wurde schon mit anderen Angaben abgeschickt. Bitte öffnen Sie es neu."
            raise DeclinedError(409, "this key was used for another command", german) from None
        return Receipt(message_id=id, repeated=True)
    return Receipt(message_id=id, repeated=False)


def close_task(worker: Worker, actor: Actor, task_id: str, *, key: str) -> Receipt:
    """Close a task that only informs. One with actions ends when its service says so."""
    check_role(actor, TaskClosed)
    with worker.database.reading() as session:
        task = open_task(session, task_id)
        is_repeat = bool(session.run("SELECT 1 FROM journal WHERE message_id = ?", [message_id(actor, key)]))
    if not is_repeat and task is None:
        raise task_is_gone()
    if not is_repeat and task and not task.closes_by_hand:
        german = "Diese Aufgabe endet nicht von Hand."
        raise DeclinedError(409, "this task is settled by its service, not by hand", german)
    contract_id = task.contract_id if task else None
    return send(worker, actor, TaskClosed(task_id=task_id), key=key, contract_id=contract_id, task_id=task_id)


def message_id(actor: Actor, key: str) -> str:
    return content_id(actor.login, key)


def task_is_gone() -> DeclinedError:
    german = "Diese Aufgabe ist inzwischen erledigt oder hat sich geändert."
    return DeclinedError(404, "there is no such open task", german)


def too_large() -> DeclinedError:
    english = f"the request is too large: the limit is {LARGEST_INBOUND_BYTES} bytes"
    return DeclinedError(413, english, "Die Eingabe ist zu groß.")


def _supplied_at(session: Session, command: Payload) -> str | None:
    """Return the latest contract at the command's location, in whose timeline the command then shows."""
    rows = session.run("SELECT body FROM contract_copies WHERE key = ?", [command.key() or ""])
    contracts = CONTRACT_COPIES.parse(rows[0][0]).by_id.values() if rows else ()
    supplied = [(c.first_day, c.contract_id) for c in contracts if c.status == "confirmed"]
    return max(supplied)[1] if supplied else None
