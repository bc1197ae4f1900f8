"""Declares the service. Its handlers register here."""

from lieferwerk.accounts.store import TABLES
from lieferwerk_shared.runtime import Service

service = Service("accounts", TABLES, migrations="lieferwerk.accounts.migrations")
