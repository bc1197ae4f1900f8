"""How far each service's consumer group is behind, seen from outside it."""

import asyncio
from collections.abc import Sequence
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.service import Service

TRIES, PAUSE_S = 40, 0.25


async def group_lags(cluster: Cluster, services: Sequence[Service]) -> dict[str, int]:
    reads = {service.name: {cluster.name(topic.name) for topic in service.reads} for service in services}
    async with cluster.admin() as admin, AIOKafkaConsumer(**cluster.client_options) as client:
        names = set().union(*reads.values()) & set(await admin.list_topics())
        partitions = [
            TopicPartition(topic["topic"], partition["partition"])
            for topic in (await admin.describe_topics(sorted(names)) if names else ())
            for partition in topic["partitions"]
        ]
        await client.topics()
        starts, ends = await client.beginning_offsets(partitions), await client.end_offsets(partitions)
        lags = {}
        for name, topics in reads.items():
            committed = await _committed(admin, cluster.group(name))
            done = starts | {p: max(at.offset, starts[p]) for p, at in committed.items() if p in starts}
            lags[name] = sum(max(0, ends[p] - done[p]) for p in partitions if p.topic in topics)
    return lags


async def _committed(admin: AIOKafkaAdminClient, group: str) -> Any:
    """A broker that has just started needs a moment before it knows its groups."""
    for _ in range(TRIES):
        try:
            return await admin.list_consumer_group_offsets(group)
        except KafkaError as error:
            if not error.retriable:
                raise
            await asyncio.sleep(PAUSE_S)
    return await admin.list_consumer_group_offsets(group)
