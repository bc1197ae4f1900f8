"""From publishing a reading to receiving its result, as a meter-data provider sees it."""

import asyncio
import json
import time
from collections.abc import Sequence

from aiokafka import AIOKafkaConsumer

from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.messages.reading_results import READING_RESULTS
from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.kafka.producer import Producer

SEND_EVERY_S = 0.02


async def delays_ms(cluster: Cluster, readings: Sequence[Outgoing], *, per_second: float) -> list[float]:
    """Each delay counts from when the reading was due to be sent, so a slow sender hides nothing."""
    due_s = {json.loads(record.value)["id"]: n / per_second for n, record in enumerate(readings)}
    producer, arrivals = Producer(cluster), []
    async with AIOKafkaConsumer(cluster.name(READING_RESULTS.name), **cluster.client_options) as consumer:
        await consumer.seek_to_end()
        await producer.send([])
        started = time.perf_counter()

        async def send() -> None:
            sent = 0
            while sent < len(readings):
                await asyncio.sleep(SEND_EVERY_S)
                due = int((time.perf_counter() - started) * per_second)
                await producer.send(readings[sent:due])
                sent = due

        sending = asyncio.create_task(send())
        while len(arrivals) < len(readings):
            for batch in (await consumer.getmany(timeout_ms=1000)).values():
                arrivals += [(time.perf_counter() - started, record.value) for record in batch]
        await sending
    await producer.close()
    return [1000 * (at_s - due_s[json.loads(value)["data"]["submission_id"]]) for at_s, value in arrivals]
