"""Delivery inside one process: each service reads the others' outboxes from where it left off."""

from collections.abc import Mapping, Sequence

from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime import tables
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.service import Service
from lieferwerk_shared.runtime.state import new_tables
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
            rows = session.among(
                "SELECT position, topic, value FROM outbox WHERE position > ? AND position <= ?"
                f" AND topic {{among}} ORDER BY position LIMIT {BATCH_SIZE}",
                self._topics,
                self.positions[owner],
                head,
            )
        return [(position, Delivery(topic, value)) for position, topic, value in rows]

    def read(self, heads: Mapping[str, int]) -> bool:
        """Handle a batch from each outbox that has grown to its position in `heads`. Say if any had."""
        behind = [(owner, head) for owner, head in heads.items() if self.positions[owner] < head]
        for owner, head in behind:
            batch = self.pending(owner, head)
            reached = batch[-1][0] if len(batch) == BATCH_SIZE else head
            if batch:
                self.worker.receive(delivery for _, delivery in batch)
                with self.worker.lock, self.worker.database.writing() as session:
                    session.write(tables.marks, [(f"read:{owner}", reached)], replace=True)
            self.positions[owner] = reached
        return bool(behind)
