"""Declares the service. Its handlers register here."""

from typing import TYPE_CHECKING

from lieferwerk.console.settings import ConsoleSettings
from lieferwerk.console.store import TABLES
from lieferwerk_shared.messages.operations import UNROUTED
from lieferwerk_shared.runtime import Service

if TYPE_CHECKING:
    from fastapi import FastAPI

    from lieferwerk_shared.runtime.worker import Worker


def _routes(app: "FastAPI", worker: "Worker") -> None:
    # Imported late: a simulation and most commands serve no pages.
    from lieferwerk.console.web.app import mount

    mount(app, worker)


service = Service(
    "console",
    TABLES,
    migrations="lieferwerk.console.migrations",
    settings=[ConsoleSettings],
    routes=_routes,
    also_reads=[UNROUTED],
)
