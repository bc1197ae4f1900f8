"""Embedded delivery in a live process: one watch on all outboxes wakes each worker's reader."""

import asyncio
import contextlib
from collections.abc import Mapping

from lieferwerk_shared.runtime.backoff import Backoff, StoppedError, pause
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.embedded import ENTRY, Reader, backlog, newest_position
from lieferwerk_shared.runtime.status import Backlog
from lieferwerk_shared.runtime.worker import Worker

WATCH_EVERY_S = 0.2
"""For what other processes write. A commit in this one wakes the watch at once."""


class Outboxes:
    def __init__(self, databases: Mapping[str, Database], backoff: Backoff) -> None:
        self.databases, self.backoff = databases, backoff
        self.heads: dict[str, int] = {}
        self.readers: list[asyncio.Event] = []
        self.written = asyncio.Event()
        self.turn = asyncio.Lock()
        """Batches side by side would only fight over the interpreter, and their memory would add up."""

    async def watch(self) -> None:
        with contextlib.suppress(StoppedError):
            while not self.backoff.stop.is_set():
                self.written.clear()
                heads = await self.backoff.in_thread(ENTRY.name, "watching the outboxes", self._newest)
                if heads != self.heads:
                    self.heads = heads
                    self._wake_readers()
                await pause(self.written, WATCH_EVERY_S)
        self._wake_readers()

    def _newest(self) -> dict[str, int]:
        return {owner: newest_position(database) for owner, database in self.databases.items()}

    def _wake_readers(self) -> None:
        for grown in self.readers:
            grown.set()


class EmbeddedLink:
    def __init__(self, worker: Worker, outboxes: Outboxes) -> None:
        self.caught_up = asyncio.Event()
        self._worker, self._outboxes, self._backoff = worker, outboxes, outboxes.backoff
        self.turn = None if worker.is_slow else outboxes.turn
        self._grown = asyncio.Event()
        outboxes.readers.append(self._grown)
        loop = asyncio.get_running_loop()

        def wake_the_watch(_published: object) -> None:
            loop.call_soon_threadsafe(outboxes.written.set)

        worker.on_published.append(wake_the_watch)

    def backlog(self) -> Backlog:
        return backlog(self._worker.service, self._outboxes.databases)

    def fault(self) -> None:
        """A reader that fails shows as an outage, or ends the process."""

    async def run(self) -> None:
        with contextlib.suppress(StoppedError):
            name, databases = self._worker.name, self._outboxes.databases
            reader = await self._backoff.in_thread(name, "handling messages", Reader, self._worker, databases)
            await self._grown.wait()
            at_start = self._outboxes.heads
            # What people sent during downtime, such as a payment or a hold, goes before other requests.
            for heads in ({ENTRY.name: at_start.get(ENTRY.name, 0)}, at_start):
                while await self._read(reader, heads):
                    pass
            self.caught_up.set()
            while True:
                self._grown.clear()
                if not await self._read(reader, self._outboxes.heads):
                    await self._grown.wait()

    async def _read(self, reader: Reader, heads: Mapping[str, int]) -> bool:
        if self._backoff.stop.is_set():
            raise StoppedError
        return await self._backoff.in_thread(
            self._worker.name, "handling messages", reader.read, heads, turn=self.turn
        )
