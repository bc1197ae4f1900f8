"""What the host needs from either way of delivery."""

import asyncio
from typing import Protocol

from lieferwerk_shared.runtime.status import Backlog


class Link(Protocol):
    """Connects one worker with the other services."""

    turn: asyncio.Lock | None
    """Held for each batch, where services in one process take turns."""
    caught_up: asyncio.Event
    """Set once all that was waiting at the start has been handled."""

    async def run(self) -> None:
        """Deliver until asked to stop, then finish the batch in hand."""

    def backlog(self) -> Backlog:
        """Measure what waits in transit. May block."""

    def fault(self) -> str | None:
        """Say why nothing is being consumed, if that is so."""
