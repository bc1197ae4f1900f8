"""The work list."""

import json
from datetime import date

from lieferwerk.console.queries import PAGE_SIZE, page_of
from lieferwerk.console.views import Area, OpenTask, Page
from lieferwerk_shared.runtime.database import Row, Session

_TASKS = """
    SELECT place, body, (SELECT customer FROM contracts c WHERE c.contract_id = t.contract_id),
        (SELECT max(login) FROM journal j WHERE j.task_id = t.task_id AND j.at_ms >= t.raised_ms)
    FROM tasks t"""


def _task(row: Row) -> OpenTask:
    _place, body, customer, login = row
    return OpenTask.model_validate(json.loads(body) | {"customer": customer, "acted_on_by": login})


def work_list(session: Session, *, area: Area | None, after: str) -> Page[OpenTask]:
    """The nearest deadline comes first, and then the oldest."""
    sql = f"{_TASKS} WHERE {'area = ? AND' if area else ''} place > ? ORDER BY place LIMIT ?"
    return page_of(session.run(sql, [*filter(None, [area]), after, PAGE_SIZE + 1]), _task)


def open_task(session: Session, task_id: str) -> OpenTask | None:
    return next(map(_task, session.run(f"{_TASKS} WHERE task_id = ?", [task_id])), None)


def tasks_of(session: Session, contract_id: str) -> list[OpenTask]:
    return [
        _task(row) for row in session.run(f"{_TASKS} WHERE contract_id = ? ORDER BY place", [contract_id])
    ]


def count_by_area(session: Session) -> dict[Area, int]:
    return dict(session.run("SELECT area, count(*) FROM tasks GROUP BY area"))


def count_overdue(session: Session, today: date) -> int:
    return int(session.run("SELECT count(*) FROM tasks WHERE due < ?", [str(today)])[0][0])
