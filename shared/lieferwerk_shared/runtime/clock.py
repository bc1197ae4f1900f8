"""The one place that reads the time."""

from datetime import datetime
from typing import Protocol

from lieferwerk_shared.domain.days import BERLIN


class Clock(Protocol):
    def now(self) -> datetime:
        """Return the present in German legal time."""


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(BERLIN)


class SimulatedClock:
    """Stands still until a simulation moves it, and never runs backwards."""

    def __init__(self, start: datetime) -> None:
        self._now = start.astimezone(BERLIN)

    def now(self) -> datetime:
        return self._now

    def move_to(self, moment: datetime) -> None:
        self._now = max(self._now, moment.astimezone(BERLIN), key=datetime.timestamp)


def epoch_ms(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)


def from_epoch_ms(milliseconds: int) -> datetime:
    return datetime.fromtimestamp(milliseconds / 1000, BERLIN)
