"""One service on its database. Every transport drives it through the same few calls."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from itertools import islice
from typing import TypeVar

from lieferwerk_shared.config import Config
from lieferwerk_shared.messages.base import Timer
from lieferwerk_shared.messages.envelope import Message, new_id
from lieferwerk_shared.runtime import logs, tables
from lieferwerk_shared.runtime.arrivals import Delivery, arrive
from lieferwerk_shared.runtime.batch import Batch, explain
from lieferwerk_shared.runtime.clock import Clock, epoch_ms, from_epoch_ms
from lieferwerk_shared.runtime.database import Database, Session, is_outage
from lieferwerk_shared.runtime.service import Service
from lieferwerk_shared.runtime.workspace import Effects, outbox_row

T = TypeVar("T")
BATCH_SIZE = 500


class _Started(Timer, type="service.started"):
    pass


class Worker:
    """Calls block, and run one at a time. An outage is raised, and the caller tries again."""

    def __init__(self, service: Service, database: Database, config: Config, clock: Clock) -> None:
        self.service, self.database, self.config, self.clock = service, database, config, clock
        self.on_published: list[Callable[[Sequence[tuple[Message, bytes]]], None]] = []
        """Told after each commit that added to the outbox."""
        self.counts: Counter[str] = Counter()
        """Published messages by type, since the process started."""
        self.lock = threading.RLock()

    @property
    def name(self) -> str:
        return self.service.name

    @property
    def is_slow(self) -> bool:
        return self.service.most_at_once(self.config) is not None

    def start(self) -> None:
        """Let the service see its configuration, and retry what is parked, as it may have waited for that."""
        with self.lock, self.database.writing() as session:
            batch = Batch(self.service, self.config, session, self.clock.now())
            session.run("UPDATE parked SET retry_ms = ? WHERE retry_ms > ?", [batch.now_ms] * 2)
            if self.service.on_start:
                batch.workspace.claim(["service"])
                batch.tx.begin(Message(_Started(), new_id(), self.service.source), "service")
                self.service.on_start(batch.tx)
                batch.workspace.keep()
            batch.workspace.write_all(now_ms=batch.now_ms)
        self._committed(batch.workspace.finished)

    def receive(self, deliveries: Iterable[Delivery]) -> None:
        """Handle records in batches. When this returns, each has had its effect or is stored."""
        rest = iter(deliveries)
        while batch := list(islice(rest, BATCH_SIZE)):
            self._commit(Batch.receive, [a for delivery in batch if (a := arrive(self.service, delivery))])

    def tick(self) -> bool:
        """Handle one batch of parked messages and one of timers that are due. Say if there were any."""
        now_ms = epoch_ms(self.clock.now())
        with self.database.reading() as session:
            sql = "SELECT id FROM parked WHERE retry_ms <= ? ORDER BY retry_ms, parked_ms, id LIMIT ?"
            parked = [id for (id,) in session.run(sql, [now_ms, BATCH_SIZE])]
            sql = "SELECT key, name, due_ms FROM timers WHERE due_ms <= ? ORDER BY due_ms LIMIT ?"
            due = sorted(session.run(sql, [now_ms, BATCH_SIZE]), key=lambda row: (row[2], row[0], row[1]))
        self._commit(Batch.retry, parked)
        self._commit(Batch.fire, [(key, name) for key, name, _ in due])
        return bool(parked or due)

    def next_due(self) -> datetime | None:
        """Return when `tick` will next have work."""
        with self.database.reading() as session:
            sql = "SELECT (SELECT min(due_ms) FROM timers), (SELECT min(retry_ms) FROM parked)"
            times = [ms for ms in session.run(sql)[0] if ms is not None]
        return from_epoch_ms(min(times)) if times else None

    def submit(self, messages: Iterable[Message], *, along: Callable[[Session], None] | None = None) -> None:
        """Publish messages that no other message caused, such as a clerk's. They are stored on return.

        What `along` writes commits together with them; if it raises, nothing is published.
        """
        effects, now = Effects(), self.clock.now()
        for message in messages:
            if not self.service.may_write(message.data.topic):
                raise TypeError(f"{self.name} is not a writer of {message.data.topic.name}")
            message.time = message.time or now
            effects.published.append((message, message.encode()))
        with self.lock:
            with self.database.writing() as session:
                if along:
                    along(session)
                session.write(tables.outbox, [outbox_row(*sent, epoch_ms(now)) for sent in effects.published])
            self._committed(effects)

    def _commit(
        self,
        work: Callable[[Batch, Sequence[T], str | None], None],
        items: Sequence[T],
        blame: str | None = None,
    ) -> None:
        """Commit the items together. If the store refuses, halve them until the one at fault stands alone."""
        if not items:
            return
        if (most := self.service.most_at_once(self.config)) and len(items) > most:
            for start in range(0, len(items), most):
                self._commit(work, items[start : start + most])
            return
        try:
            with self.lock:
                with self.database.writing() as session:
                    batch = Batch(self.service, self.config, session, self.clock.now())
                    work(batch, items, blame)
                    batch.workspace.write_all(now_ms=batch.now_ms)
                self._committed(batch.workspace.finished)
        except Exception as error:
            if is_outage(error) or blame:
                raise
            if len(items) == 1:
                self._commit(work, items, f"could not be stored: {explain(error)}")
            else:
                self._commit(work, items[: len(items) // 2])
                self._commit(work, items[len(items) // 2 :])

    def _committed(self, effects: Effects) -> None:
        logs.write_batch(self.name, effects)
        if effects.published:
            self.counts.update(message.data.type for message, _ in effects.published)
            for listener in self.on_published:
                listener(effects.published)
