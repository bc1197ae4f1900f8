"""The figures by which an operator judges a service, for `lieferwerk status` and `/metrics`."""

from typing import NamedTuple

from lieferwerk_shared.runtime.database import Database

OVERDUE_AFTER_MS = 60_000


class Backlog(NamedTuple):
    lag: int
    """Messages that wait for the service."""
    oldest_ms: int | None
    """When the oldest undelivered message was written: in its outbox or, embedded, in those it reads."""

    def age_s(self, now_ms: int) -> float:
        return 0 if self.oldest_ms is None else max(0, now_ms - self.oldest_ms) / 1000


class StoreStatus(NamedTuple):
    dead_letters: int
    parked: int
    overdue_timers: int


def store_status(database: Database, *, now_ms: int) -> StoreStatus:
    sql = (
        "SELECT (SELECT count(*) FROM dead_letters WHERE status = 'open'), (SELECT count(*) FROM parked),"
        " (SELECT count(*) FROM timers WHERE due_ms < ?)"
    )
    with database.reading() as session:
        return StoreStatus(*session.run(sql, [now_ms - OVERDUE_AFTER_MS])[0])


def oldest_in_outbox_ms(database: Database) -> int | None:
    with database.reading() as session:
        rows = session.run("SELECT written_ms FROM outbox ORDER BY position LIMIT 1")
    return rows[0][0] if rows else None
