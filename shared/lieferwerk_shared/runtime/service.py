"""A service is its handlers, its tables and its settings."""

import typing
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, TypeVar

from sqlalchemy.orm import registry

from lieferwerk_shared.config import Config, Section
from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import TIMERS, Payload, Topic
from lieferwerk_shared.messages.contracts import Contract
from lieferwerk_shared.messages.operations import OPERATIONS
from lieferwerk_shared.runtime.database import Session
from lieferwerk_shared.runtime.transaction import Transaction

if TYPE_CHECKING:
    from fastapi import FastAPI

    from lieferwerk_shared.runtime.worker import Worker

P = TypeVar("P", bound=Payload)
Handler = Callable[[Transaction, Any], None]
Figures = Callable[[Session], Iterable[tuple[str, str]]]
Check = Callable[[Session], Iterable[str]]
Gauge = Callable[[Session, date], int]


@dataclass
class Service:
    name: str
    tables: registry
    migrations: str | None = None
    """The package that holds its Alembic revisions. Only a simulated actor has none."""
    settings: Sequence[type[Section]] = ()
    prepare: Sequence[Callable[[Config], object]] = ()
    """Read and check the service's own configuration files before it starts; see `Config.derived`."""
    keeps_contracts: bool = True
    """The runtime keeps a copy of each contract for `Transaction.contract`."""
    most_at_once: Callable[[Config], int | None] = lambda _config: None
    """Caps the messages in one transaction, for a service whose handlers are slow."""
    on_start: Callable[[Transaction], None] | None = None
    """Runs at every start, under the key "service": to react to a changed configuration."""
    poll: "Callable[[Worker], bool] | None" = None
    """Called again and again to fetch messages from outside with `Worker.submit`; says if it found any."""
    routes: "Callable[[FastAPI, Worker], None] | None" = None
    also_reads: Sequence[Topic] = ()
    simulated: bool = False
    """An actor of a simulation, which stands for the outside world and may write to inbound topics."""
    handlers: dict[str, tuple[type[Payload], Handler]] = field(default_factory=dict)
    figures: dict[str, Figures] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    gauges: list[Gauge] = field(default_factory=list)

    def on(self, handler: Callable[[Transaction, P], None]) -> Callable[[Transaction, P], None]:
        """Register a handler for the type, or union of types, of its second parameter."""
        hint = list(typing.get_type_hints(handler).values())[1]
        for model in typing.get_args(hint) or (hint,):
            if model.type in self.handlers:
                raise ValueError(f"{self.name} already has a handler for {model.type}")
            self.handlers[model.type] = model, handler
        return handler

    def audited(self, name: str) -> Callable[[Figures], Figures]:
        """Register (id, value) pairs that `lieferwerk audit` compares among all services giving that name."""
        return lambda figures: self.figures.setdefault(name, figures)

    def check(self, check: Check) -> Check:
        """Register a check of the service's own books, which yields a sentence for each fault."""
        self.checks.append(check)
        return check

    def gauge(self, gauge: Gauge) -> Gauge:
        """Register a figure of today for /metrics, under the function's name and with its docstring."""
        self.gauges.append(gauge)
        return gauge

    @property
    def source(self) -> str:
        return f"lieferwerk/{self.name}"

    @property
    def reads(self) -> list[Topic]:
        topics = {model.topic for model, _ in self.handlers.values()} - {TIMERS}
        topics |= {*self.also_reads, *([Contract.topic] if self.keeps_contracts else [])}
        return sorted(topics if self.simulated else topics | {OPERATIONS}, key=lambda topic: topic.name)

    @property
    def writes(self) -> list[Topic]:
        return [topic for topic in catalogue.topics().values() if self.may_write(topic)]

    def may_write(self, topic: Topic) -> bool:
        return self.name in topic.writers or "*" in topic.writers or (self.simulated and topic.inbound)
