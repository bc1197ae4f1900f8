"""Waits out an outage of a store, a disk or the broker."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from typing import TypeVar, TypeVarTuple

import structlog
from sqlalchemy import exc

from lieferwerk_shared.errors import InputError
from lieferwerk_shared.runtime.batch import explain
from lieferwerk_shared.runtime.database import is_outage

T = TypeVar("T")
Ts = TypeVarTuple("Ts")
FIRST_WAIT_S, LONGEST_WAIT_S = 0.1, 10.0


class StoppedError(Exception):
    """The process was asked to stop while it waited to try again."""


def describe_outage(error: BaseException) -> str | None:
    """Put an outage into one line for an operator; return None for any other error."""
    if type(error).__module__.startswith("aiokafka"):
        return f"Kafka cannot be used: {error}"
    if not is_outage(error):
        return None
    cause = error.orig if isinstance(error, exc.DBAPIError) else error
    first_line = str(cause).partition("\n")[0] or type(cause).__name__
    return first_line if isinstance(cause, OSError) else f"a store cannot be used: {first_line}"


async def pause(event: asyncio.Event, seconds: float) -> None:
    """Sleep until the event is set, but no longer than `seconds`."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()


class Backoff:
    """Tries something until it works, and remembers what is failing, for the readiness check."""

    def __init__(self, stop: asyncio.Event) -> None:
        self.stop = stop
        self.failing: dict[str, str] = {}

    async def in_thread(
        self,
        service: str,
        activity: str,
        call: Callable[[*Ts], T],
        *arguments: *Ts,
        turn: asyncio.Lock | None = None,
    ) -> T:
        """`turn` is held during each try, but not while waiting for the next."""

        async def attempt() -> T:
            async with turn or contextlib.nullcontext():
                return await asyncio.to_thread(call, *arguments)

        return await self.until_done(service, activity, attempt)

    async def until_done(self, service: str, activity: str, attempt: Callable[[], Awaitable[T]]) -> T:
        name, wait_s = f"{service} {activity}", FIRST_WAIT_S
        log = structlog.get_logger().bind(service=service, activity=activity)
        while True:
            try:
                result = await attempt()
            except InputError:
                raise
            except Exception as error:
                self.failing[name] = describe_outage(error) or explain(error)
                with contextlib.suppress(OSError):  # The log may be on the disk that is full.
                    log.error("outage.retrying", cause=self.failing[name], wait_s=wait_s)
                await pause(self.stop, wait_s)
                if self.stop.is_set():
                    raise StoppedError from None
                wait_s = min(2 * wait_s, LONGEST_WAIT_S)
            else:
                if self.failing.pop(name, None):
                    log.info("outage.over")
                return result
