"""Connects a worker with Kafka: its consumer, its relay, and a watch on both."""

import asyncio
import contextlib
import time
from collections.abc import Sequence

from aiokafka.errors import KafkaError

from lieferwerk_shared.messages.contracts import CONTRACTS
from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.backoff import Backoff, StoppedError, pause
from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.kafka.consumer import Consumer
from lieferwerk_shared.runtime.kafka.producer import Producer
from lieferwerk_shared.runtime.kafka.relay import relay
from lieferwerk_shared.runtime.status import Backlog, oldest_in_outbox_ms
from lieferwerk_shared.runtime.worker import Worker

RELAY_EVERY_S = 1.0
"""A commit wakes the relay at once. This finds what a replica that died has left behind."""
RELAY_TAKEN_S = 0.02
WATCH_EVERY_S, WATCH_TIMEOUT_S = 2.0, 5.0
STALLED_AFTER_S = 60.0
CLOSING_S = 5.0


class KafkaLink:
    turn: asyncio.Lock | None = None

    def __init__(self, worker: Worker, cluster: Cluster, backoff: Backoff) -> None:
        self.worker, self._cluster, self._backoff, self._stop = worker, cluster, backoff, backoff.stop
        self.caught_up = asyncio.Event()
        self.consumer = Consumer(cluster, worker, self._handle)
        self.producer = Producer(cluster)
        self._published = asyncio.Event()
        self._lag, self._nothing_waited_at = 0, time.monotonic()
        self._loop = asyncio.get_running_loop()
        self._commits, self._relayed_commits = 1, 0
        worker.on_published.append(self._note_commit)

    @property
    def relayed(self) -> bool:
        """Say if all that this worker has committed is in Kafka."""
        return self._relayed_commits == self._commits

    def backlog(self) -> Backlog:
        return Backlog(self._lag, oldest_in_outbox_ms(self.worker.database))

    def fault(self) -> str | None:
        if not self.consumer.running:
            return "the consumer is not running"
        idle_s = time.monotonic() - max(self.consumer.last_active, self._nothing_waited_at)
        if self._lag and not self.consumer.busy and idle_s > STALLED_AFTER_S:
            return f"the consumer has taken nothing for {idle_s:.0f} s, and {self._lag} messages wait"
        return None

    async def run(self) -> None:
        # What people sent during downtime, such as a payment or a hold, goes before other requests.
        first = [topic for topic in self.worker.service.reads if topic.inbound or topic is CONTRACTS]
        self.consumer.hold_back([topic.name for topic in self.worker.service.reads if topic not in first])
        try:
            await self._backoff.until_done(self.worker.name, "connecting to Kafka", self._connect)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._relay_until_stopped())
                watch = tasks.create_task(self._watch())
                await self._stop.wait()
                watch.cancel()
                await self._stop_consuming()
                self._published.set()
        except StoppedError:
            pass
        finally:
            await self.producer.close()

    async def _connect(self) -> None:
        await self._cluster.ensure_topics([*self.worker.service.reads, *self.worker.service.writes])
        await self.consumer.start()

    async def _stop_consuming(self) -> None:
        self.consumer.hold_back([topic.name for topic in self.worker.service.reads])
        while self.consumer.busy:
            await asyncio.sleep(0.01)
        with contextlib.suppress(TimeoutError, KafkaError):
            await asyncio.wait_for(self.consumer.stop(), CLOSING_S)

    async def _handle(self, deliveries: list[Delivery]) -> None:
        if self._stop.is_set():
            # After one batch was given back, no later one may commit an offset.
            raise StoppedError
        await self._backoff.in_thread(self.worker.name, "handling messages", self.worker.receive, deliveries)

    def _note_commit(self, _published: object) -> None:
        self._commits += 1
        self._loop.call_soon_threadsafe(self._published.set)

    async def _relay_until_stopped(self) -> None:
        with contextlib.suppress(StoppedError):
            while True:
                self._published.clear()
                last_round = self._stop.is_set() and not self.consumer.running
                sent = await self._backoff.in_thread(self.worker.name, "publishing", self._relay)
                if last_round:
                    return
                if not sent:
                    await pause(self._published, RELAY_TAKEN_S if sent is None else RELAY_EVERY_S)

    def _relay(self) -> int | None:
        commits = self._commits
        sent = relay(self.worker.database, self._send)
        if sent == 0:
            self._relayed_commits = commits
        return sent

    def _send(self, records: Sequence[Outgoing]) -> None:
        asyncio.run_coroutine_threadsafe(self.producer.send(records), self._loop).result()

    async def _watch(self) -> None:
        with contextlib.suppress(StoppedError):
            for _ in ("what people sent", "the rest"):
                await self._backoff.until_done(self.worker.name, "reaching Kafka", self._catch_up)
                self.consumer.hold_back([])
            self.caught_up.set()
            while True:
                await self._backoff.until_done(self.worker.name, "reaching Kafka", self._measure_lag)
                await asyncio.sleep(WATCH_EVERY_S)

    async def _catch_up(self) -> None:
        await self.consumer.assigned.wait()
        ends = await self.consumer.ends()
        while lag := await self.consumer.behind(ends):
            self._lag = lag
            await asyncio.sleep(0.05)
        last_batch = self.consumer.last_active
        while self.consumer.busy and self.consumer.last_active == last_batch:
            await asyncio.sleep(0.01)

    async def _measure_lag(self) -> None:
        try:
            async with asyncio.timeout(WATCH_TIMEOUT_S):
                self._lag = await self.consumer.behind(await self.consumer.ends())
        except TimeoutError:
            raise TimeoutError(f"Kafka has not answered for {WATCH_TIMEOUT_S:.0f} s") from None
        if not self._lag:
            self._nothing_waited_at = time.monotonic()
