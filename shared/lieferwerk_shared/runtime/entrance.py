"""Publishes from a command, beside a running system or before it starts."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from lieferwerk_shared.config import Config
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.envelope import Outgoing
from lieferwerk_shared.runtime.clock import SystemClock, epoch_ms
from lieferwerk_shared.runtime.embedded import ENTRY, enter
from lieferwerk_shared.runtime.stores import Stores


@contextmanager
def entrance(config: Config) -> Iterator[Callable[[Sequence[Outgoing]], None]]:
    """Yield a function that returns once the records are durably stored."""
    if not config.settings.kafka:
        with closing(Stores.of(config).open(ENTRY)) as entry:
            yield lambda records: enter(entry, records, now_ms=epoch_ms(SystemClock().now()))
        return
    from lieferwerk_shared.runtime.kafka.cluster import Cluster
    from lieferwerk_shared.runtime.kafka.producer import Producer

    with asyncio.Runner() as runner:
        cluster = Cluster.of(config)
        producer, known = Producer(cluster), set[str]()

        async def send(records: Sequence[Outgoing]) -> None:
            if new := {record.topic for record in records} - known:
                await cluster.ensure_topics(catalogue.topics()[name] for name in new)
                known.update(new)
            await producer.send(records)

        try:
            yield lambda records: runner.run(send(records))
        finally:
            runner.run(producer.close())
