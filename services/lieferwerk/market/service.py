"""Declares the service. Its handlers register here."""

from lieferwerk.market.settings import Market, folders_of
from lieferwerk.market.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service(
    "market",
    TABLES,
    migrations="lieferwerk.market.migrations",
    settings=[Market],
    prepare=[folders_of],
    keeps_contracts=False,
)
