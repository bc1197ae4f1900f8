"""The real services on a clock that only this class moves."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import date, time
from typing import Protocol, Self

from lieferwerk_shared.config import Config
from lieferwerk_shared.domain.days import ONE_DAY, at
from lieferwerk_shared.messages.envelope import Message, Outgoing
from lieferwerk_shared.runtime import Service
from lieferwerk_shared.runtime.clock import SimulatedClock, epoch_ms
from lieferwerk_shared.runtime.embedded import ENTRY, Reader, enter, newest_position
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker

START_OF_BUSINESS = time(8)


class Network(Protocol):
    def send(self, records: Sequence[Outgoing]) -> None: ...

    def drain(self) -> None:
        """Return once every outbox is empty and every consumer has handled all of it."""

    def close(self) -> None: ...


Connect = Callable[[Sequence[Worker], Stores], Network]


class EmbeddedNetwork:
    def __init__(self, workers: Sequence[Worker], stores: Stores) -> None:
        self._stores, self._entry, self._clock = stores, stores.open(ENTRY), workers[0].clock
        self.outboxes = {ENTRY.name: self._entry} | {worker.name: worker.database for worker in workers}
        self.readers = [Reader(worker, self.outboxes) for worker in workers]
        self._grown = set(self.outboxes)
        self._heads: dict[str, int] = {}
        for worker in workers:
            worker.on_published.append(lambda _, name=worker.name: self._grown.add(name))  # type: ignore[misc]

    def send(self, records: Sequence[Outgoing]) -> None:
        enter(self._entry, records, now_ms=epoch_ms(self._clock.now()))
        self._grown.add(ENTRY.name)

    def drain(self) -> None:
        busy = True
        while busy:
            busy = False
            for reader in self.readers:
                while self._grown:
                    owner = self._grown.pop()
                    self._heads[owner] = newest_position(self.outboxes[owner])
                busy |= reader.read({owner: self._heads[owner] for owner in self.outboxes})

    def close(self) -> None:
        self._stores.discard(self._entry)
        self._entry.close()


class World:
    """A day starts at 08:00 with what is sent; its timers follow, each service's in the order given."""

    def __init__(
        self,
        config: Config,
        services: Sequence[Service],
        stores: Stores,
        *,
        start: date,
        record: Callable[[bytes], object] = lambda _value: None,
        connect: Connect = EmbeddedNetwork,
    ) -> None:
        self.config = config
        self.clock = SimulatedClock(at(start, START_OF_BUSINESS))
        self.workers: dict[str, Worker] = {}
        self._record = record
        with ExitStack() as opened:
            for service in services:
                database = stores.open(service)
                opened.callback(database.close)
                opened.callback(stores.discard, database)
                self.workers[service.name] = Worker(service, database, config, self.clock)
                self.workers[service.name].on_published.append(self._record_published)
            self.network = connect(list(self.workers.values()), stores)
            opened.callback(self.network.close)
            for worker in self.workers.values():
                worker.start()
            self.settle()
            self._opened = opened.pop_all()

    @property
    def today(self) -> date:
        return self.clock.now().date()

    def send(self, records: Sequence[Outgoing]) -> None:
        """Publish from outside, and wait until all that follows from it has happened. No timer fires."""
        for record in records:
            self._record(record.value)
        self.network.send(records)
        self.settle()

    def settle(self) -> None:
        self.network.drain()
        while any(worker.service.poll(worker) for worker in self.workers.values() if worker.service.poll):
            self.network.drain()

    def begin_day(self, day: date) -> None:
        """Live through the days before `day`, and stop on its morning before any of its timers."""
        self.finish_day(day - ONE_DAY)
        self.clock.move_to(at(day, START_OF_BUSINESS))

    def finish_day(self, day: date) -> None:
        """Fire every timer up to the end of `day`. Days on which nothing is due cost nothing."""
        while True:
            due = [(when, worker) for worker in self.workers.values() if (when := worker.next_due())]
            first = min((when for when, _ in due), key=epoch_ms, default=None)
            if first is None or max(first.date(), self.today) > day:
                break
            self.clock.move_to(at(first.date(), START_OF_BUSINESS))
            self.clock.move_to(first)
            next(worker for when, worker in due if epoch_ms(when) <= epoch_ms(self.clock.now())).tick()
            self.settle()
        self.clock.move_to(at(day, START_OF_BUSINESS))

    def _record_published(self, published: Sequence[tuple[Message, bytes]]) -> None:
        for _, value in published:
            self._record(value)

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
