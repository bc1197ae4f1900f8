"""Runs services in one process until it is told to stop."""

import asyncio
import contextlib
import signal
import socket
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import structlog

from lieferwerk_shared.config import Config
from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime import pruning, web
from lieferwerk_shared.runtime.backoff import Backoff, StoppedError, pause
from lieferwerk_shared.runtime.clock import Clock, epoch_ms
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.embedded import ENTRY
from lieferwerk_shared.runtime.embedded_link import EmbeddedLink, Outboxes
from lieferwerk_shared.runtime.link import Link
from lieferwerk_shared.runtime.metrics import Metrics
from lieferwerk_shared.runtime.service import Service
from lieferwerk_shared.runtime.stores import Stores
from lieferwerk_shared.runtime.worker import Worker

OnStarted = Callable[[str, Mapping[str, Worker]], None]
"""Is given the HTTP address and the workers by name."""
TIMERS_EVERY_S = 0.5
POLL_EVERY_S = 1.0
STORE_CHECK_EVERY_S, STORE_TIMEOUT_S = 2.0, 5.0
PRUNE_EVERY_S = 86_400
THREADS = 64
"""Enough for every loop of every service to wait on a store at once."""


class Host:
    def __init__(
        self,
        config: Config,
        services: Sequence[Service],
        *,
        everyone: Callable[[], Sequence[Service]],
        stores: Stores,
        clock: Clock,
    ) -> None:
        """`everyone` loads all services there are: embedded delivery reads the outboxes of them all."""
        self._config, self._services, self._stores, self._clock = config, services, stores, clock
        self._everyone = everyone() if stores.embedded else services
        self._stop = asyncio.Event()
        self._backoff = Backoff(self._stop)
        self._databases: dict[str, Database] = {}
        self._links: dict[str, Link] = {}
        self._metrics = Metrics(self.faults)
        self._app = web.create_app(self.faults, self._metrics.render)

    def run(self, on_started: OnStarted = lambda _url, _workers: None) -> None:
        """Block until SIGTERM or SIGINT. The batch in hand is finished first."""
        with self._alone(), web.listen(self._config.settings.http) as listener:
            try:
                asyncio.run(self._run(listener, on_started))
            except* InputError as refused:
                raise refused.exceptions[0] from None
            finally:
                for database in self._databases.values():
                    database.close()

    def faults(self) -> dict[str, str]:
        """Say what keeps this process from being ready."""
        links = self._links
        faults = {s.name: links[s.name].fault() if s.name in links else "starting" for s in self._services}
        return {name: fault for name, fault in faults.items() if fault} | self._backoff.failing

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        """Refuse a second `run` of a service, unless replicas share Kafka and PostgreSQL."""
        with contextlib.ExitStack() as held:
            for service in self._services if self._stores.embedded or not self._stores.url else ():
                self._stores.folder.mkdir(parents=True, exist_ok=True)
                # SQLite's file lock works on every system, and ends with the process however that dies.
                lock = sqlite3.connect(self._stores.folder / f"{service.name}.lock", timeout=0)
                held.callback(lock.close)
                try:
                    lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                        raise
                    where = self._config.data_dir
                    raise InputError(f"{service.name} is already running on the data in {where}") from None
            yield

    async def _run(self, listener: socket.socket, on_started: OnStarted) -> None:
        loop, log = asyncio.get_running_loop(), structlog.get_logger()
        loop.set_default_executor(ThreadPoolExecutor(THREADS))
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self._stop.set))
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(web.serve(self._app, listener, self._stop))
            with contextlib.suppress(StoppedError):
                workers = await self._open_workers()
                for worker, link in zip(workers, self._connect(workers, tasks), strict=True):
                    self._metrics.watch(worker, link)
                    if worker.service.routes:
                        worker.service.routes(self._app, worker)
                    tasks.create_task(link.run())
                    tasks.create_task(self._keep_house(worker, link))
                    self._links[worker.name] = link
                    log.info("service.started", service=worker.name, http=web.url_of(listener))
                on_started(web.url_of(listener), {worker.name: worker for worker in workers})
        for name in self._links:
            log.info("service.stopped", service=name)

    async def _open_workers(self) -> list[Worker]:
        for service in [ENTRY, *self._everyone] if self._stores.embedded else self._services:
            database = await self._backoff.in_thread(
                service.name, "opening its store", self._stores.open, service
            )
            self._databases[service.name] = database
        workers = [Worker(s, self._databases[s.name], self._config, self._clock) for s in self._services]
        for worker in workers:
            await self._backoff.in_thread(worker.name, "starting", worker.start)
        return workers

    def _connect(self, workers: Sequence[Worker], tasks: asyncio.TaskGroup) -> Sequence[Link]:
        if self._stores.embedded:
            outboxes = Outboxes(self._databases, self._backoff)
            tasks.create_task(outboxes.watch())
            return [EmbeddedLink(worker, outboxes) for worker in workers]
        from lieferwerk_shared.runtime.kafka.cluster import Cluster
        from lieferwerk_shared.runtime.kafka.link import KafkaLink

        return [KafkaLink(worker, Cluster.of(self._config), self._backoff) for worker in workers]

    async def _keep_house(self, worker: Worker, link: Link) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._watch_store(worker))
            if poll := worker.service.poll:
                tasks.create_task(self._repeat(worker, "polling", partial(poll, worker), POLL_EVERY_S))
            # After downtime, what came in the meantime is known before any deadline is acted on.
            while not (link.caught_up.is_set() or self._stop.is_set()):
                await pause(link.caught_up, TIMERS_EVERY_S)
            tasks.create_task(self._repeat(worker, "firing timers", worker.tick, TIMERS_EVERY_S, link.turn))
            tasks.create_task(self._repeat(worker, "pruning", partial(self._prune, worker), PRUNE_EVERY_S))

    async def _repeat(
        self,
        worker: Worker,
        activity: str,
        work: Callable[[], object],
        idle_s: float,
        turn: asyncio.Lock | None = None,
    ) -> None:
        with contextlib.suppress(StoppedError):
            while not self._stop.is_set():
                if not await self._backoff.in_thread(worker.name, activity, work, turn=turn):
                    await pause(self._stop, idle_s)

    async def _watch_store(self, worker: Worker) -> None:
        """Notice also a store that has fallen silent, where other calls hang instead of failing."""
        name = f"{worker.name} store"
        while not self._stop.is_set():
            asking = asyncio.create_task(asyncio.to_thread(worker.next_due))
            if (await asyncio.wait([asking], timeout=STORE_TIMEOUT_S))[1]:
                self._backoff.failing[name] = f"no answer for {STORE_TIMEOUT_S:.0f} s"
            try:
                await asking
                self._backoff.failing.pop(name, None)
            except Exception:
                self._backoff.failing[name] = "cannot be reached"
            await pause(self._stop, STORE_CHECK_EVERY_S)

    def _prune(self, worker: Worker) -> None:
        now_ms = epoch_ms(self._clock.now())
        with worker.lock:
            pruning.prune_inbox(worker.database, now_ms=now_ms)
            if self._stores.embedded:
                for owner in [worker.name, *([ENTRY.name] if worker.service is self._services[0] else [])]:
                    pruning.prune_outbox(owner, self._databases, self._everyone, now_ms=now_ms)
