"""Reads an outbox in order, in batches that are bounded in records and in bytes."""

from collections.abc import Collection

from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.database import Row, Session

BATCH_BYTES = 16 * 2**20
LAST_POSITION = 2**63 - 1


def read_outbox(
    session: Session,
    *,
    limit: int,
    after: int = 0,
    up_to: int = LAST_POSITION,
    topics: Collection[str] | None = None,
) -> list[tuple[int, Outgoing]]:
    """Return the next records with their positions."""
    rows = f"FROM outbox WHERE position > ? AND position <= ? {'' if topics is None else 'AND topic {among}'}"

    def select(columns: str, last: int) -> list[Row]:
        sql = f"SELECT position, {columns} {rows} ORDER BY position LIMIT {limit}"
        return session.run(sql, [after, last]) if topics is None else session.among(sql, topics, after, last)

    last = total_bytes = 0
    for position, size in select("length(value)", up_to):
        last, total_bytes = position, total_bytes + size
        if total_bytes >= BATCH_BYTES:
            break
    return (
        [(row[0], Outgoing(*row[1:])) for row in select("topic, key, value, traceparent", last)]
        if last
        else []
    )
