"""A service's consumer group. The offset is committed after the batch's transaction, never before."""

import asyncio
import dataclasses
import logging
import re
import time
from collections.abc import Awaitable, Callable, Collection, Sequence
from functools import cache
from typing import Any

from aiokafka import ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from faststream import AckPolicy
from faststream.kafka import KafkaBroker

from lieferwerk_shared.runtime.arrivals import Delivery
from lieferwerk_shared.runtime.backoff import StoppedError
from lieferwerk_shared.runtime.kafka.cluster import LARGEST_RECORD_BYTES, REQUEST_TIMEOUT_MS, Cluster
from lieferwerk_shared.runtime.outbox import BATCH_BYTES
from lieferwerk_shared.runtime.worker import BATCH_SIZE, Worker

Records = Sequence[ConsumerRecord]
IDLE_POLL_MS, SIMULATED_IDLE_POLL_MS = 50, 15
"""FastStream sleeps this long after an empty poll: less costs CPU while idle, more delays every hop."""
BATCHES_A_POLL = 4
"""The worker stands idle during each offset commit and poll."""
TRACEPARENT = re.compile(rb"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")


def delivery(record: ConsumerRecord, prefix: str) -> Delivery:
    traceparent = fault = None
    for name, value in record.headers:
        if name == "traceparent" and value and TRACEPARENT.fullmatch(value):
            traceparent = value.decode()
        elif value and not value.isascii():
            try:
                value.decode()
            except UnicodeDecodeError:
                fault = f"the Kafka header {name[:50]!r} is binary, not UTF-8 text"
    return Delivery(record.topic.removeprefix(prefix), record.value or b"", traceparent, fault)


async def _parse(records: Records, original: Callable[[Records], Awaitable[Any]]) -> Any:
    """Keep headers from FastStream's parser: on a binary one it raises, and the batch would be skipped."""
    message = await original((dataclasses.replace(records[0], headers=()),))
    message.raw_message = records
    return message


async def _decode(message: Any) -> list[Records]:
    return [message.raw_message]


@cache
def _errors_only() -> logging.Logger:
    logger = logging.getLogger("faststream")
    logger.setLevel(logging.ERROR)
    logger.addFilter(lambda line: not (line.exc_info and line.exc_info[0] is StoppedError))
    return logger


class Consumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, cluster: Cluster, worker: Worker, handle: Callable[[list[Delivery]], Awaitable[None]]
    ) -> None:
        self.handled: dict[TopicPartition, int] = {}
        """The offset after the last record handled, by partition."""
        self.busy = False
        self.last_active = time.monotonic()
        self.assigned = asyncio.Event()
        self._prefix, self._handle = cluster.settings.topic_prefix, handle
        self._held_back: set[str] = set()
        self._broker = KafkaBroker(
            cluster.servers,
            security=cluster.security,
            client_id=f"lieferwerk-{worker.name}",
            request_timeout_ms=REQUEST_TIMEOUT_MS,
            consumer_only=True,
            graceful_timeout=None,
            apply_types=False,
            logger=_errors_only(),
        )
        self.subscriber = self._broker.subscriber(
            *(cluster.name(topic.name) for topic in worker.service.reads),
            group_id=cluster.group(worker.name),
            batch=True,
            max_records=BATCH_SIZE * (1 if worker.is_slow else BATCHES_A_POLL),
            batch_timeout_ms=SIMULATED_IDLE_POLL_MS if worker.config.simulated else IDLE_POLL_MS,
            # FastStream's default commits first, and its default for a new group skips what is there.
            ack_policy=AckPolicy.NACK_ON_ERROR,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            # A replica gets the same partition of each topic, so replicas rarely want the same key.
            partition_assignment_strategy=(RangePartitionAssignor,),
            session_timeout_ms=cluster.settings.session_timeout_ms,
            heartbeat_interval_ms=min(cluster.settings.session_timeout_ms // 4, 1000),
            fetch_max_bytes=max(BATCH_BYTES, LARGEST_RECORD_BYTES),
            listener=self,
            no_reply=True,
            parser=_parse,
            decoder=_decode,
        )
        self.subscriber(self._on_batch)

    async def _on_batch(self, batch: list[Records]) -> None:
        (records,) = batch
        self.busy = True
        try:
            await self._handle([delivery(record, self._prefix) for record in records])
        finally:
            self.busy, self.last_active = False, time.monotonic()
        ends = {(record.topic, record.partition): record.offset + 1 for record in records}
        self.handled |= {TopicPartition(*where): offset for where, offset in ends.items()}

    async def start(self) -> None:
        try:
            await self._broker.start()
        except BaseException:
            await self._broker.stop()
            raise

    async def stop(self) -> None:
        await self._broker.stop()

    @property
    def running(self) -> bool:
        return self.subscriber.running and any(not task.done() for task in self.subscriber.tasks)

    def hold_back(self, topics: Collection[str]) -> None:
        """Read nothing of these topics until the next call."""
        self._held_back = {self._prefix + topic for topic in topics}
        self._apply_holds()

    def _apply_holds(self) -> None:
        if client := self.subscriber.consumer:
            for partition in client.assignment():
                (client.pause if partition.topic in self._held_back else client.resume)(partition)

    # FastStream would call plain functions in another thread.
    async def on_partitions_assigned(self, assigned: object) -> None:
        self._apply_holds()
        self.assigned.set()

    async def on_partitions_revoked(self, revoked: object) -> None:
        self.assigned.clear()

    async def ends(self) -> dict[TopicPartition, int]:
        """Ask the broker where this replica's partitions end."""
        client: Any = self.subscriber.consumer
        return dict(await client.end_offsets(list(client.assignment())))

    async def behind(self, ends: dict[TopicPartition, int]) -> int:
        """Count the records before these ends that are still to be fetched, held-back topics aside."""
        client: Any = self.subscriber.consumer
        count = 0
        for partition, end in ends.items():
            if partition in client.assignment() and partition.topic not in self._held_back:
                count += max(0, end - await client.position(partition))
        return count
