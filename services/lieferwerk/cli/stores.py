"""Opens the services' stores for a command that looks at them, beside a running system or without one."""

import asyncio
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

from lieferwerk.cli.wiring import load_services
from lieferwerk_shared.config import Config, load_config
from lieferwerk_shared.runtime import Service
from lieferwerk_shared.runtime.database import Database
from lieferwerk_shared.runtime.embedded import ENTRY, backlog
from lieferwerk_shared.runtime.status import Backlog, oldest_in_outbox_ms
from lieferwerk_shared.runtime.stores import Stores


class Installation(NamedTuple):
    config: Config
    services: Sequence[Service]
    databases: dict[str, Database]
    """By service; embedded, the entry store too."""


@contextmanager
def installation() -> Iterator[Installation]:
    config, services = load_config(), load_services()
    stores = Stores.of(config)
    if not (stores.url or stores.folder.exists()):
        # Or else a call in the wrong folder would look like a clean bill of health.
        print(f"There is no data yet in {config.data_dir}.", file=sys.stderr)
    with ExitStack() as opened:
        owners = [ENTRY, *services] if stores.embedded else services
        databases = {owner.name: opened.enter_context(closing(stores.open(owner))) for owner in owners}
        yield Installation(config, services, databases)


def backlogs(system: Installation) -> dict[str, Backlog]:
    if not system.config.settings.kafka:
        return {service.name: backlog(service, system.databases) for service in system.services}
    from lieferwerk_shared.runtime.kafka.cluster import Cluster
    from lieferwerk_shared.runtime.kafka.lag import group_lags

    lags = asyncio.run(group_lags(Cluster.of(system.config), system.services))
    return {name: Backlog(lag, oldest_in_outbox_ms(system.databases[name])) for name, lag in lags.items()}
