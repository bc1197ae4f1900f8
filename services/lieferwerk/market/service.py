"""Declares the service. Its handlers register here."""

from lieferwerk.market.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("market", TABLES, migrations="lieferwerk.market.migrations")
