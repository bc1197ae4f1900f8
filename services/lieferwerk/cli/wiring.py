"""Which services there are. Each is imported only when it is asked for."""

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.config import Config, Section
    from lieferwerk_shared.runtime import Service

# In a simulation, timers that are due at the same time fire in this order.
SERVICE_NAMES = (
    "switching",
    "metering",
    "pricing",
    "invoicing",
    "accounts",
    "letters",
    "market",
    "dunning",
    "console",
)


def load_service(name: str) -> "Service":
    service: Service = importlib.import_module(f"lieferwerk.{name}.handlers").service
    return service


def load_services(names: Sequence[str] = ()) -> list["Service"]:
    return [load_service(name) for name in dict.fromkeys(names or SERVICE_NAMES)]


def sections_of(services: Sequence["Service"]) -> list[type["Section"]]:
    from lieferwerk_shared.config.settings import Broker, Settings, Supplier

    return list(
        dict.fromkeys([Settings, Supplier, Broker, *(s for service in services for s in service.settings)])
    )


def check_configuration(config: "Config", services: Sequence["Service"]) -> None:
    """Read all that these services will need, so that a fault shows now and not as a dead letter."""
    known = ("supplier", "broker", *SERVICE_NAMES, *(["simulation"] if config.simulated else []))
    if stray := [table for table in config.tables if table not in known]:
        raise InputError(f"{config.file}: there is no table [{stray[0]}]; known: {', '.join(known)}")
    for section in sections_of(services):
        config.section(section)
    for service in services:
        for prepare in service.prepare:
            config.derived(prepare)
