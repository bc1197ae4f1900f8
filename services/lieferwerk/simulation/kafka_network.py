"""Carries a simulation over real Kafka, under a topic prefix of its own, and knows when all is handled."""

import asyncio
import contextlib
import secrets
import threading
import time
from collections.abc import Coroutine, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from aiokafka.errors import KafkaError

from lieferwerk_shared.errors import InputError
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.backoff import Backoff
from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.kafka.link import KafkaLink
from lieferwerk_shared.runtime.kafka.producer import Producer
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker

T = TypeVar("T")
PARTITIONS = 2
LONGEST_OUTAGE_S = 120


class KafkaNetwork:
    def __init__(self, workers: Sequence[Worker], _stores: Stores) -> None:
        live = Cluster.of(workers[0].config)
        prefix = f"{live.settings.topic_prefix}simulation-{secrets.token_hex(6)}."
        settings = live.settings.model_copy(update={"topic_prefix": prefix, "partitions": PARTITIONS})
        self.cluster = replace(live, settings=settings)
        self._topics = asyncio.run(self.cluster.ensure_topics(catalogue.topics().values()))
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.call(self._start(workers))

    def call(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self, workers: Sequence[Worker]) -> None:
        self._backoff, self.producer = Backoff(asyncio.Event()), Producer(self.cluster)
        self.links = [KafkaLink(worker, self.cluster, self._backoff) for worker in workers]
        self._running = asyncio.gather(*(link.run() for link in self.links))

    def send(self, records: Sequence[Outgoing]) -> None:
        self.call(self.producer.send(records))

    def drain(self) -> None:
        self.call(self._drain())

    async def _drain(self) -> None:
        healthy_at = time.monotonic()
        while not self._is_drained():
            if self._running.done():
                self._running.result()
            faults = [*self._backoff.failing.values(), *filter(None, (link.fault() for link in self.links))]
            if not faults:
                healthy_at = time.monotonic()
            elif time.monotonic() - healthy_at > LONGEST_OUTAGE_S:
                raise InputError(f"the simulation gave up: {'; '.join(faults)}")
            await asyncio.sleep(0.002)

    def _is_drained(self) -> bool:
        """Offsets move only in this event loop, and a handler's commit is noted before its offset moves."""
        if not all(link.relayed and not link.consumer.busy for link in self.links):
            return False
        producers = [self.producer, *(link.producer for link in self.links)]
        for link in self.links:
            topics = {self.cluster.name(topic.name) for topic in link.worker.service.reads}
            for partition, end in (item for producer in producers for item in producer.ends.items()):
                if partition.topic in topics and link.consumer.handled.get(partition, 0) < end:
                    return False
        return True

    def close(self) -> None:
        try:
            self.call(self._stop())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    async def _stop(self) -> None:
        self._backoff.stop.set()
        await self._running
        await self.producer.close()
        with contextlib.suppress(KafkaError):
            async with self.cluster.admin() as admin:
                await admin.delete_topics(self._topics)
