"""Behaves as Kafka may on its worst day, and crashes the services on it. A seed decides everything."""

import random
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import replace
from zlib import crc32

from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.kafka.relay import relay

PARTITIONS = 3


class Crash(BaseException):
    """The process dies here. No handler of ordinary errors gets to see it."""


class FaultyNetwork:
    """`crash_rate` is the chance of each crash: before a commit, after it, and in the middle of a relay.

    `sabotage` breaks a guarantee on purpose: "offset first" or "no inbox".
    """

    def __init__(self, workers, _stores, *, seed, crash_rate, record, sabotage=None):
        self._random, self._crash_rate = random.Random(seed), crash_rate
        self._record, self._sabotage = record, sabotage
        self._workers = {worker.name: worker for worker in workers}
        self._readers = defaultdict(list)
        self._log = defaultdict(list)
        self._offsets = Counter()
        self._unread, self._unrelayed = {}, {}
        self._armed = None
        self.faults = Counter()
        for worker in workers:
            for topic in worker.service.reads:
                self._readers[topic.name].append(worker.name)
            self._make_fragile(worker)

    def send(self, records):
        for record in records:
            self._record(record.value)
            # A key may be an id, which differs from run to run, and a replay must not depend on it.
            partition = record.topic, crc32(record.key.encode()) % PARTITIONS if record.key.isdigit() else 0
            self._log[partition].append(Delivery(record.topic, record.value))
            self._unread |= {(name, partition): True for name in self._readers[record.topic]}

    def drain(self):
        while work := [*self._unrelayed, *self._unread]:
            chosen = self._random.choice(work)
            self._relay(chosen) if isinstance(chosen, str) else self._deliver(*chosen)

    def close(self):
        pass

    def _relay(self, name):
        def send_some_and_die(records):
            self.send(records[: self._random.randint(0, len(records))])
            raise Crash

        database = self._workers[name].database
        if self._strikes():
            self._survives("in a relay", lambda: relay(database, send_some_and_die))
        if not relay(database, self.send):
            del self._unrelayed[name]

    def _deliver(self, name, partition):
        worker, log, place = self._workers[name], self._log[partition], (name, partition)
        start = self._offsets[place]
        if start and self._random.random() < self._crash_rate / 4:
            self.faults["offset lost"] += 1
            start -= self._random.randint(1, min(start, 10))
        end = self._random.randint(start + 1, len(log))
        for point in self._crash_points():
            if self._sabotage == "no inbox":
                with worker.database.engine.begin() as connection:
                    connection.exec_driver_sql("DELETE FROM inbox")
            if (
                self._survives(point, lambda: worker.receive(log[start:end]))
                or self._sabotage == "offset first"
            ):
                break
        self._offsets[place] = end
        if end == len(log):
            del self._unread[place]

    def _strikes(self):
        return self._random.random() < self._crash_rate

    def _crash_points(self):
        return [*(point for point in ("before a commit", "after a commit") if self._strikes()), None]

    def _survives(self, point, work):
        self._armed = point
        try:
            work()
        except Crash:
            self.faults[point] += 1
            return False
        finally:
            self._armed = None
        return True

    def _make_fragile(self, worker):
        writing, tick, poll = worker.database.writing, worker.tick, worker.service.poll

        @contextmanager
        def fragile_writing():
            with writing() as session:
                yield session
                if self._armed == "before a commit":
                    raise Crash
            self._unrelayed[worker.name] = True
            if self._armed == "after a commit":
                raise Crash

        def with_crashes(work):
            """Whatever is still due after a crash is found again by the simulation's own loop."""
            results = []
            for point in self._crash_points():
                if self._survives(point, lambda: results.append(work())) or point == "after a commit":
                    break
            return results[0] if results else True

        worker.database.writing = fragile_writing
        worker.tick = lambda: with_crashes(tick)
        if poll:
            worker.service = replace(worker.service, poll=lambda _: with_crashes(lambda: poll(worker)))
