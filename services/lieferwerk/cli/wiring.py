"""Which services there are. Each is imported only when it is asked for."""

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk_shared.config import Config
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
    if name not in SERVICE_NAMES:
        raise InputError(f"there is no service {name!r}; choose from {', '.join(SERVICE_NAMES)}")
    service: Service = importlib.import_module(f"lieferwerk.{name}.handlers").service
    return service


def load_services(names: Sequence[str] = ()) -> list["Service"]:
    return [load_service(name) for name in dict.fromkeys(names or SERVICE_NAMES)]


def check_configuration(config: "Config", services: Sequence["Service"]) -> None:
    """Read all that these services will need, so that a fault shows now and not as a dead letter."""
    _ = config.supplier
    for service in services:
        for section in service.settings:
            config.section(section)
        for prepare in service.prepare:
            config.derived(prepare)
