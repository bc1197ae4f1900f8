"""The work list: every service's tasks, and dead letters."""

from datetime import date

from lieferwerk.console.queries.tasks import count_by_area, count_overdue
from lieferwerk.console.service import service
from lieferwerk.console.store import TASK_MARKS, Refusal, TaskRow
from lieferwerk.console.views import Area, Task
from lieferwerk_shared.messages.envelope import content_id
from lieferwerk_shared.messages.operations import DeadLetterClosed, DeadLetterDecided, MessageDeadLettered
from lieferwerk_shared.messages.tasks import Action, TaskClosed, TaskRaised
from lieferwerk_shared.runtime import Transaction
from lieferwerk_shared.runtime.clock import epoch_ms
from lieferwerk_shared.runtime.database import Session

AREAS: dict[str, Area] = {
    "metering": "readings",
    "pricing": "invoices",
    "invoicing": "invoices",
    "accounts": "payments",
    "dunning": "dunning",
    "switching": "market",
    "market": "market",
    "letters": "letters",
    "console": "complaints",
}
FOR_GOOD_MS = 2**62


def _is_news(tx: Transaction, task_id: str) -> bool:
    """Under one key the order of arrival is right, even where two replicas' clocks differ."""
    mark, sent_ms = tx.edit(TASK_MARKS, f"task:{task_id}"), epoch_ms(tx.message.time or tx.now)
    if sent_ms < mark.changed_ms and tx.key != mark.under_key:
        return False
    mark.changed_ms, mark.under_key = sent_ms, tx.key
    return True


def _list(tx: Transaction, task: Task) -> None:
    if _is_news(tx, task.task_id):
        raised_ms = epoch_ms(task.raised_at)
        tx.replace(
            TaskRow,
            task_id=task.task_id,
            place=f"{task.due or date.max:%Y%m%d}{raised_ms:014}{content_id(task.task_id)[:16]}",
            area=task.area,
            contract_id=task.contract_id,
            due=task.due,
            raised_ms=raised_ms,
            body=task.model_dump_json(exclude_none=True),
        )


@service.on
def list_task(tx: Transaction, raised: TaskRaised) -> None:
    area = "faults" if raised.kind == "parked-message" else AREAS.get(raised.service, "other")
    _list(tx, Task.model_validate(vars(raised) | {"area": area, "raised_at": tx.message.time or tx.now}))


@service.on
def drop_task(tx: Transaction, closed: TaskClosed) -> None:
    if _is_news(tx, closed.task_id):
        tx.delete(TaskRow, task_id=closed.task_id)


@service.on
def list_dead_letter(tx: Transaction, dead: MessageDeadLettered) -> None:
    retry = DeadLetterDecided(service=dead.service, dead_letter_id=dead.dead_letter_id, action="retry")
    discard = retry.model_copy(update={"action": "discard"})
    # A message id from outside may hold what no store takes.
    message_id = dead.message_id and dead.message_id.replace("\0", "")
    task = Task(
        task_id=f"dead-letter:{dead.dead_letter_id}",
        area="faults",
        kind="dead-letter",
        text=f"Der Dienst {dead.service} konnte eine Nachricht nicht verarbeiten: {dead.reason}",
        message_id=message_id,
        raised_at=tx.message.time or tx.now,
        actions=(Action.sending("Erneut versuchen", retry), Action.sending("Verwerfen", discard)),
    )
    _list(tx, task)
    if message_id:
        tx.replace(Refusal, dead_letter_id=dead.dead_letter_id, message_id=message_id, reason=dead.reason)


@service.on
def drop_dead_letter(tx: Transaction, closed: DeadLetterClosed) -> None:
    task_id = f"dead-letter:{closed.dead_letter_id}"
    mark = tx.edit(TASK_MARKS, f"task:{task_id}")
    mark.changed_ms, mark.under_key = FOR_GOOD_MS, ""
    tx.delete(TaskRow, task_id=task_id)
    if closed.action == "retry":
        tx.delete(Refusal, dead_letter_id=closed.dead_letter_id)


@service.gauge
def open_tasks(session: Session, _today: date) -> int:
    """Items on the clerks' work list."""
    return sum(count_by_area(session).values())


@service.gauge
def overdue_tasks(session: Session, today: date) -> int:
    """Items on the clerks' work list whose deadline has passed."""
    return count_overdue(session, today)
