"""Declares the service. Its handlers register here."""

from lieferwerk.switching.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("switching", TABLES, migrations="lieferwerk.switching.migrations")
