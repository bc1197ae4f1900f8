"""Declares the service. Its handlers register here."""

from lieferwerk.switching.settings import Switching, check_default_tariffs
from lieferwerk.switching.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service(
    "switching",
    TABLES,
    migrations="lieferwerk.switching.migrations",
    settings=[Switching],
    prepare=[check_default_tariffs],
    # It stores each contract as it publishes it, and so need not read its own topic.
    keeps_contracts=False,
)
