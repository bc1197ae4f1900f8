"""Delivery inside one process: each service reads the others' outboxes from where it left off."""

from collections.abc import Mapping, Sequence

from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime import tables
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.outbox import BATCH_BYTES, read_outbox
from lieferwerk_shared.runtime.service import Service
from lieferwerk_shared.runtime.state import new_tables
from lieferwerk_shared.runtime.status import Backlog
from lieferwerk_shared.runtime.worker import BATCH_SIZE, Worker

ENTRY = Service("entry", new_tables(), keeps_contracts=False)
"""Not a service but a store, whose outbox takes what `send` and `import` publish."""


def enter(entry: Database, records: Sequence[Outgoing], *, now_ms: int) -> None:
    with entry.writing() as session:
        session.write(tables.outbox, [(*record, now_ms) for record in records])


def newest_position(database: Database) -> int:
    with database.reading() as session:
        return session.run("SELECT max(position) FROM outbox")[0][0] or 0


def stored_positions(database: Database) -> dict[str, int]:
    """Return how far a consumer has read, by the name of the outbox's owner."""
    with database.reading() as session:
        rows = session.run("SELECT name, value FROM marks WHERE name LIKE ?", ["read:%"])
    return {name.removeprefix("read:"): position for name, position in rows}


def backlog(service: Service, outboxes: Mapping[str, Database]) -> Backlog:
    """Measure what a service has yet to read."""
    positions, count, times = stored_positions(outboxes[service.name]), 0, []
    sql = "SELECT count(*), min(written_ms) FROM outbox WHERE position > ? AND topic {among}"
    for owner, database in outboxes.items():
        with database.reading() as session:
            ((waiting, oldest_ms),) = session.among(
                sql, [topic.name for topic in service.reads], positions.get(owner, 0)
            )
        count += waiting
        times += [oldest_ms] if waiting else []
    return Backlog(count, min(times, default=None))


class Reader:
    """One consumer's way through all outboxes. Like a Kafka offset, its position is stored afterwards."""

    def __init__(self, worker: Worker, outboxes: Mapping[str, Database]) -> None:
        self.worker = worker
        self._outboxes = outboxes
        self._topics = [topic.name for topic in worker.service.reads]
        self.positions = dict.fromkeys(outboxes, 0) | stored_positions(worker.database)

    def pending(self, owner: str, head: int) -> list[tuple[int, Delivery]]:
        """Return the next batch from that outbox, up to position `head`."""
        with self._outboxes[owner].reading() as session:
            rows = read_outbox(
                session, limit=BATCH_SIZE, after=self.positions[owner], up_to=head, topics=self._topics
            )
        return [(position, Delivery(record.topic, record.value)) for position, record in rows]

    def read(self, heads: Mapping[str, int]) -> bool:
        """Handle a batch from each outbox that has grown to its position in `heads`. Say if any had."""
        behind = [(owner, head) for owner, head in heads.items() if self.positions[owner] < head]
        for owner, head in behind:
            batch = self.pending(owner, head)
            full = len(batch) == BATCH_SIZE or sum(len(item.value) for _, item in batch) >= BATCH_BYTES
            reached = batch[-1][0] if full else head
            if batch:
                self.worker.receive(delivery for _, delivery in batch)
            if batch or reached // BATCH_SIZE > self.positions[owner] // BATCH_SIZE:
                with self.worker.lock, self.worker.database.writing() as session:
                    session.write(tables.marks, [(f"read:{owner}", reached)], replace=True)
            self.positions[owner] = reached
        return bool(behind)
