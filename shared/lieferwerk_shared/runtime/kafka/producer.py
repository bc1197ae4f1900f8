"""Sends records to the partitions of their keys, in order, and waits until Kafka has them."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.partitioner import murmur2

from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.kafka.cluster import LARGEST_RECORD_BYTES, Cluster

CONTENT_TYPE = "content-type", b"application/cloudevents+json"
BATCH_BYTES = 512 * 1024
SEND_TIMEOUT_S = 20


class Producer:
    """Connects when first used. After a failure it starts afresh, and the caller sends everything again."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._client: AIOKafkaProducer | None = None
        self.ends: dict[TopicPartition, int] = {}
        """The offset after the last record sent, by partition."""

    async def send(self, records: Sequence[Outgoing]) -> None:
        try:
            # An idempotent producer would otherwise wait for an absent broker for ever.
            async with asyncio.timeout(SEND_TIMEOUT_S):
                await self._send(records)
        except TimeoutError:
            await self.close()
            raise TimeoutError(f"Kafka took nothing for {SEND_TIMEOUT_S} s") from None
        except Exception:
            await self.close()
            raise

    async def _send(self, records: Sequence[Outgoing]) -> None:
        if self._client is None:
            self._client = AIOKafkaProducer(
                **self._cluster.client_options,
                enable_idempotence=True,
                max_batch_size=BATCH_BYTES,
                max_request_size=LARGEST_RECORD_BYTES,
            )
            await self._client.start()
        client = self._client
        names = {topic: self._cluster.name(topic) for topic in {record.topic for record in records}}
        counts = {topic: len(await client.partitions_for(name)) for topic, name in names.items()}
        shares: dict[tuple[str, int], list[Outgoing]] = defaultdict(list)
        for record in records:
            # The choice that Kafka's Java client and aiokafka make for a key.
            partition = (murmur2(record.key.encode()) & 0x7FFFFFFF) % counts[record.topic]
            shares[names[record.topic], partition].append(record)
        results = await asyncio.gather(
            *(self._send_share(client, TopicPartition(*where), share) for where, share in shares.items()),
            return_exceptions=True,
        )
        for result in results:
            if result is not None:
                raise result

    async def _send_share(self, client: AIOKafkaProducer, to: TopicPartition, share: list[Outgoing]) -> None:
        """Fill whole batches: a call and a future for each record would cost several times as much."""
        sent = 0
        while sent < len(share):
            batch = client.create_batch()
            for _, key, value, traceparent in share[sent:]:
                headers = (
                    [CONTENT_TYPE, ("traceparent", traceparent.encode())] if traceparent else [CONTENT_TYPE]
                )
                if batch.append(timestamp=None, key=key.encode(), value=value, headers=headers) is None:
                    break
            count = batch.record_count()
            stored = await (await client.send_batch(batch, to.topic, partition=to.partition))
            sent += count
            self.ends[to] = stored.offset + count

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            # A plain stop would first wait for what a broker that is away never takes.
            stopping = asyncio.ensure_future(client.stop())
            await asyncio.wait([stopping], timeout=1)
            if not stopping.done():
                await client._sender.close()
                await client.client.close()
                stopping.cancel()
