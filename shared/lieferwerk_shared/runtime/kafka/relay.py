"""Moves an outbox to Kafka. A crash between sending and deleting repeats records, which inboxes absorb."""

from collections.abc import Callable, Sequence

from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.database import RELAY_LOCK, Database
from lieferwerk_shared.runtime.outbox import read_outbox

RECORDS_AT_ONCE = 2000


def relay(database: Database, send: Callable[[Sequence[Outgoing]], None]) -> int | None:
    """Send the oldest records and return how many, or None while another replica is doing so.

    One relay at a time keeps the order of a key, whose transactions wrote their rows one after another.
    """
    with database.reading() as session:
        if session.is_postgresql and not session.run(f"SELECT pg_try_advisory_xact_lock({RELAY_LOCK})")[0][0]:
            return None
        rows = read_outbox(session, limit=RECORDS_AT_ONCE)
        if rows:
            send([record for _, record in rows])
            # Under the lock, so that the next relay finds them gone. Losing this commit only repeats them.
            if session.is_postgresql:
                session.run("SET LOCAL synchronous_commit = off")
            session.among("DELETE FROM outbox WHERE position {among}", [position for position, _ in rows])
    return len(rows)
