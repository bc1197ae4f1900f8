"""An installation of real processes on a clock that the caller moves, for fault tests and benchmarks."""

import asyncio
import json
import signal
from contextlib import ExitStack, closing
from unittest import mock

from aiokafka import AIOKafkaConsumer, TopicPartition

from lieferwerk.cli.stores import Installation, backlogs
from lieferwerk.cli.wiring import load_services
from lieferwerk_shared.config.loading import read_config
from lieferwerk_shared.config.settings import Broker
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.envelope import route
from lieferwerk_shared.runtime.clock import epoch_ms, from_epoch_ms
from lieferwerk_shared.runtime.embedded import ENTRY
from lieferwerk_shared.runtime.entrance import entrance
from lieferwerk_shared.runtime.kafka.cluster import Cluster
from lieferwerk_shared.runtime.outbox import read_outbox
from lieferwerk_shared.runtime.stores import Stores
from tests import replica
from tests.live import Process, eventually

NEXT_DUE = "SELECT (SELECT min(due_ms) FROM timers), (SELECT min(retry_ms) FROM parked)"


class Deployment:
    """`env` selects Kafka and PostgreSQL; without them it is embedded. Letters are not rendered."""

    def __init__(self, folder, env, *, now):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.clock, self.processes = folder, replica.FileClock(folder / "clock"), []
        self.clock.set(now)
        own = {"LIEFERWERK_DATA_DIR": folder / "data", "LIEFERWERK_LETTERS__RENDER": "false"}
        self.env = {name: str(value) for name, value in (own | env | {"TEST_CLOCK": self.clock.path}).items()}
        with mock.patch.dict("os.environ", self.env):
            self.config = read_config(None)
            self.config.section(Broker)
        self.on_kafka = bool(self.config.settings.kafka)
        self._opened, services = ExitStack(), load_services()
        if self.on_kafka:
            asyncio.run(Cluster.of(self.config).ensure_topics(catalogue.topics().values()))
        self.databases = {
            service.name: self._opened.enter_context(closing(Stores.of(self.config).open(service)))
            for service in (services if self.on_kafka else [ENTRY, *services])
        }
        self.installation = Installation(self.config, services, self.databases)

    def start(self, *services, command=replica.COMMAND, **options):
        self.processes.append(Process(self.folder, self.env, *services, command=command, **options))
        return self.processes[-1]

    def send(self, events):
        records = [route(event.encode())[0] for event in events]
        with entrance(self.config) as send:
            for start in range(0, len(records), 5000):
                send(records[start : start + 5000])

    def next_due(self):
        times = [ms for row in self._ask(NEXT_DUE) for ms in row if ms is not None]
        return from_epoch_ms(min(times)) if times else None

    def published_so_far(self):
        on_kafka = "SELECT last_value - (NOT is_called)::int FROM outbox_position_seq"
        return sum(
            n or 0 for (n,) in self._ask(on_kafka if self.on_kafka else "SELECT max(position) FROM outbox")
        )

    def received_so_far(self):
        """Count a message once for each service that has handled it."""
        return sum(n for (n,) in self._ask("SELECT count(*) FROM inbox"))

    def busy(self):
        """Say if anything is due, unpublished or unread, or has moved while this was being asked."""
        for process in self.processes:
            assert (process.popen.poll() or 0) <= 0, (
                f"a service has died: {process.log_file.read_text()[-2000:]}"
            )
        before = self.published_so_far()
        if self._is_due() or (self.on_kafka and self._ask("SELECT 1 FROM outbox LIMIT 1")):
            return True
        waiting = any(backlog.lag for backlog in backlogs(self.installation).values())
        return waiting or self._is_due() or self.published_so_far() != before

    def settle(self, seconds=300):
        eventually(lambda: not self.busy(), "all messages to be handled", seconds=seconds, every=0.5)

    def _is_due(self):
        due = self.next_due()
        return due is not None and epoch_ms(due) <= epoch_ms(self.clock.now())

    def _ask(self, sql):
        rows = []
        for database in self.databases.values():
            with database.reading() as session:
                rows += session.run(sql)
        return rows

    def published(self, topic, type=None):
        """Return a topic's events, each id once: delivery is at least once."""
        values = asyncio.run(self._from_kafka(topic)) if self.on_kafka else self._from_outboxes(topic)
        events = {event["id"]: event for event in map(json.loads, values)}
        return [event for event in events.values() if type in (None, event["type"])]

    def _from_outboxes(self, topic):
        for database in self.databases.values():
            position = 0
            with database.reading() as session:
                while rows := read_outbox(session, limit=5000, after=position, topics=[topic.name]):
                    position = rows[-1][0]
                    yield from (record.value for _, record in rows)

    async def _from_kafka(self, topic):
        cluster, values = Cluster.of(self.config), []
        partitions = [TopicPartition(cluster.name(topic.name), n) for n in range(cluster.settings.partitions)]
        async with AIOKafkaConsumer(**cluster.client_options, auto_offset_reset="earliest") as consumer:
            consumer.assign(partitions)
            count = sum((await consumer.end_offsets(partitions)).values())
            while len(values) < count:
                values += [
                    r.value for part in (await consumer.getmany(timeout_ms=1000)).values() for r in part
                ]
        return values

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        for process in self.processes:
            process.stop(signal.SIGKILL)
        self._opened.close()
